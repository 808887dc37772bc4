"""The weeks before each origin, in the terms that the stages ask about them."""

import numpy as np

from loadsift.data.calendar import DAY_OFF
from loadsift.data.step import Step
from loadsift.data.windows import Windows

HISTORY_DAYS = 28
IDLE = 0.02
"""A day's size is at least this share of the usual size, so that a change from an idle day stays finite."""


def steps_of_history(step: Step) -> int:
    return max(HISTORY_DAYS * step.day, 3 * step.season + step.day)


def climate_of(covariates: np.ndarray) -> np.ndarray:
    """(rows, steps) -> (3, rows): each covariate's median, where it turns warm, and its spread."""
    if not covariates.size:
        return np.zeros((3, len(covariates)))
    deviation = covariates.std(-1)
    return np.vstack([np.quantile(covariates, [0.5, 0.7], axis=-1), np.where(deviation, deviation, np.inf)])


class History:
    """The windows of one series. Results are (1, origins, leads), or broadcast to that.

    A place is a step counted from the origin, or one such for each lead.
    """

    def __init__(self, windows: Windows, step: Step, climate: np.ndarray) -> None:
        self.actual, self.effect = windows.load, windows.effect_ahead
        """The load as it was, and what named days add to each lead."""
        windows = windows.ordinary()
        self.windows, self.step, self.climate = windows, step, climate
        self.leads, self.steps = np.arange(windows.horizon), windows.steps
        self._sizes = _running_total(np.abs(windows.load))
        usual = 0 if windows.usual_size is None else windows.usual_size[..., None]
        self._least = IDLE * np.fmax(self._sizes[..., -1:] / self.steps, usual) + 1e-300

    @property
    def size(self) -> np.ndarray:
        """The mean size of the load over the last season. Errors are measured against it."""
        season = self.step.season
        return (self._sizes[..., -1:] - self._sizes[..., [-season - 1]]) / season + self._least

    @property
    def latest_effect(self) -> np.ndarray:
        """The size of what named days added to the last hours. An error in that carries over."""
        return np.abs(self.actual - self.windows.load)[..., -self.step.hours(6) :].mean(-1, keepdims=True)

    def same_time(self, cycle: int, ago: int = 1) -> np.ndarray:
        """The places so many cycles before each lead. One ago is the latest that is known."""
        return self.leads % cycle - ago * cycle

    def load(self, places: np.ndarray) -> np.ndarray:
        """With gaps and faults filled, and as if every day were an ordinary one."""
        return self.windows.load[..., places]

    def measured(self, places: np.ndarray, ordinary: bool = False) -> np.ndarray:
        """NaN in gaps and faults."""
        assert self.windows.usable is not None
        load = self.load(places) if ordinary else self.actual[..., places]
        return np.where(self.windows.usable[..., places], load, np.nan)

    def size_of_day(self, places: np.ndarray) -> np.ndarray:
        """The mean size of the load on the calendar day of each place, or else in the latest 24 hours."""
        day = self.step.day
        to_midnight = day - (self.windows.origin[..., None] + places) % day
        stops = (self.steps + places + to_midnight).clip(day, self.steps)
        stop, start = (np.take_along_axis(self._sizes, each, -1) for each in (stops, stops - day))
        return (stop - start) / day + self._least

    def change(self, new: np.ndarray, old: np.ndarray) -> np.ndarray:
        """Relative to the size of the load, so that what is learnt at one level holds at the next."""
        return (self.load(new) - self.load(old)) / self.size_of_day(old)

    def day_off(self, places: np.ndarray) -> np.ndarray:
        return self.calendar(DAY_OFF, places)

    def calendar(self, row: int, places: np.ndarray) -> np.ndarray:
        return self.windows.known[:, :, row][..., self.steps + places]

    def weekdays(self, *numbers: int) -> list[np.ndarray]:
        """A flag for each of these weekdays, Monday being 0."""
        weekday = self.windows.ticks(0, len(self.leads)) // self.step.day % 7
        return [weekday == number for number in numbers] if self.step.has_weekdays else []

    def degrees(self, places: np.ndarray) -> np.ndarray:
        """(kinds, 1, origins, leads): heating and cooling degrees of each covariate and its 12-hour mean."""
        if not self.climate.size:
            return np.zeros((0, *self.windows.origin.shape, len(places)))
        middle, warm, deviation = self.climate[:, :, None, None, None]
        hours, first = self.step.hours(12), self.steps + int(places.min())
        values = np.moveaxis(
            self.windows.covariates[..., first - hours + 1 : self.steps + places.max() + 1], 2, 0
        )
        values, at = np.where(np.isnan(values), middle, values), self.steps + places - first
        totals = _running_total(values)
        kinds = [values[..., at + hours - 1], (totals[..., at + hours] - totals[..., at]) / hours]
        sides = [side for each in kinds[: 1 + self.step.sub_daily] for side in (middle - each, each - warm)]
        return np.concatenate([side.clip(0) / deviation for side in sides])

    def table(self, columns: list) -> np.ndarray:
        """(1, origins, leads, columns)."""
        table = np.empty((*self.windows.origin.shape, len(self.leads), len(columns)), np.float32)
        for number, column in enumerate(columns):
            table[..., number] = column
        return np.nan_to_num(table)


def _running_total(values: np.ndarray) -> np.ndarray:
    """Along the last axis, from zero."""
    return np.concatenate([np.zeros_like(values[..., :1]), values.cumsum(-1)], axis=-1)
