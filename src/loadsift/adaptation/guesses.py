"""The first guesses that running regressions improve on, each with the inputs that bear on its error.

Every input is a change relative to the size of the load, so what was learnt at one level holds at the next.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from loadsift.data.calendar import DAY_OFF
from loadsift.data.step import Step
from loadsift.data.windows import Windows
from loadsift.transforms.neighbours import signals

WEEKS = 3
NEIGHBOURS = 4
IDLE = 0.7
"""A weekday is idle if its load is usually below this share of a median day's."""
DEAD = 0.02
"""Below this share, an idle day says nothing of the others, and the day before stands in for it."""
WEATHER = 3.0
"""The size of the weather's inputs, which lets a few days teach its effect."""


@dataclass(frozen=True, eq=False)
class Guess:
    """Arrays are (origins, leads), and inputs (origins, leads, columns)."""

    load: np.ndarray
    size: np.ndarray
    changes: np.ndarray
    others: np.ndarray

    @property
    def inputs(self) -> np.ndarray:
        return np.dstack([self.changes, self.others])


def lookback(step: Step) -> int:
    return WEEKS * step.season + 2 * step.day


class Recent:
    """The windows of one series. A place is a step counted from the origin, or one such for each lead."""

    def __init__(self, windows: Windows, step: Step, climate: np.ndarray) -> None:
        """`climate` is (3, rows, 1): each covariate's middle, its warm bend and its deviation."""
        self.windows, self.step, self.day, self.week = windows, step, step.day, step.season
        self.leads, self.steps = np.arange(windows.horizon), windows.steps
        self._degrees = _degrees(windows.covariates[0], climate, step)
        values = signals(windows.neighbours[0, :, :NEIGHBOURS], step)[..., :3]
        self.neighbours = list(values.reshape(len(values), 3 * values.shape[1], 1).swapaxes(0, 1))
        """The signals that say most, of the neighbours that do."""
        self._take(windows.load[0])

    def _take(self, load: np.ndarray) -> None:
        self._load, self._totals, self._sizes = load, _running_total(load), _running_total(np.abs(load))
        self.size = self._sizes[:, -1:] / self.steps + 1e-9
        """(origins, 1): the mean size of the load in the whole window."""

    def with_idle_days_raised(self) -> tuple["Recent", np.ndarray]:
        """The windows with each idle weekday at the level of the others, and the level of each lead's day."""
        if self.week != 7 * self.day:
            return self, np.ones(1)
        sizes = self.size_of_day(np.arange(-WEEKS * self.week, 0, self.day), floor=1e-6).reshape(-1, WEEKS, 7)
        shares = np.median(sizes / np.median(sizes, axis=2, keepdims=True), axis=1).clip(max=50)
        levels = np.where((shares < IDLE) | (shares > 1 / IDLE), shares, 1)
        days_from_origin = self.windows.ticks(-self.steps, len(self.leads))[0] // self.day
        days_from_origin -= self.windows.origin[0, :, None] // self.day
        past, ahead = np.split(np.take_along_axis(levels, days_from_origin % 7, 1), [self.steps], axis=1)
        load, raised = self._load / past.clip(DEAD), copy(self)
        for place in np.flatnonzero((past[:, self.day :] < DEAD).any(0)) + self.day:
            load[:, place] = np.where(past[:, place] < DEAD, load[:, place - self.day], load[:, place])
        raised._take(load)
        return raised, ahead

    def days_ago(self, days: int) -> np.ndarray:
        """The same time of day; one day ago is the latest that is known."""
        return self.leads % self.day - days * self.day

    def weeks_ago(self, weeks: int) -> np.ndarray:
        return self.leads % self.week - weeks * self.week

    def load(self, places: np.ndarray | int) -> np.ndarray:
        return self._load[:, np.atleast_1d(self.steps + places).clip(0)]

    def mean(self, steps: int, ago: int = 0) -> np.ndarray:
        stop = self.steps - ago
        return (self._totals[:, [stop]] - self._totals[:, [stop - steps]]) / steps

    def size_of_day(self, places: np.ndarray | int, floor: float = 0.02) -> np.ndarray:
        """The mean size of the load on the calendar day of each place, or else in the latest 24 hours."""
        to_midnight = self.day - (self.windows.origin[0, :, None] + places) % self.day
        stops = (self.steps + places + to_midnight).clip(self.day, self.steps)
        stop, start = (np.take_along_axis(self._sizes, each, 1) for each in (stops, stops - self.day))
        return (stop - start) / self.day + floor * self.size

    def change(self, new: np.ndarray | int, old: np.ndarray | int) -> np.ndarray:
        return (self.load(new) - self.load(old)) / self.size_of_day(old)

    def change_of_mean(self, steps: int, ago: int) -> np.ndarray:
        return (self.mean(steps) - self.mean(steps, ago)) / self.size_of_day(-1 - ago)

    def day_off(self, places: np.ndarray) -> np.ndarray:
        return self.windows.known[0, :, DAY_OFF][:, (self.steps + places).clip(0)]

    def weekdays(self, *numbers: int) -> list[np.ndarray]:
        weekday = self.windows.ticks(0, len(self.leads))[0] // self.day % 7
        return [weekday == number for number in numbers] if self.week == 7 * self.day else []

    def weather(self, new: np.ndarray, *old: np.ndarray) -> list[np.ndarray]:
        """How the degrees at some places differ from their mean at others."""
        now, *then = (self._degrees[..., (self.steps + places).clip(0)] for places in (new, *old))
        return list(WEATHER * (now - np.mean(then, axis=0)).swapaxes(0, 1))

    def guess(self, load: np.ndarray, size: np.ndarray, changes: list, others: list) -> Guess:
        shape = (len(self._load), len(self.leads))
        load, size = np.broadcast_to(load, shape), np.broadcast_to(size, shape)
        inputs = (
            np.stack([np.broadcast_to(x, shape) for x in each], -1, dtype=float) for each in (changes, others)
        )
        return Guess(load, size, *map(np.nan_to_num, inputs))


def from_last_week(recent: Recent) -> Guess:
    """This one compares a day only with the same weekday, so it serves any weekly pattern."""
    week, today, yesterday = recent.week, recent.leads, recent.days_ago(1)
    last_week, earlier = recent.weeks_ago(1), [recent.weeks_ago(weeks) for weeks in range(2, WEEKS + 1)]
    changes = [
        *(
            recent.change(place, place - weeks * week)
            for place in (yesterday, -1)
            for weeks in range(1, WEEKS + 1)
        ),
        *(recent.change(place, last_week) for place in earlier),
        recent.change(recent.days_ago(2), recent.days_ago(2) - week),
        *(recent.change_of_mean(steps, week) for steps in (recent.step.hours(4), recent.day)),
    ]
    others = [
        recent.day_off(today),
        recent.day_off(last_week),
        recent.day_off(yesterday) - recent.day_off(yesterday - week),
        *recent.weather(today, last_week),
        *recent.weather(today, *earlier),
        *recent.weather(yesterday, yesterday - week),
    ]
    return recent.guess(recent.load(last_week), recent.size_of_day(last_week), changes, others)


def from_yesterday(recent: Recent) -> Guess:
    """This one has a new level or shape a day after it begins."""
    recent, ahead = recent.with_idle_days_raised()
    day, today, yesterday, size = recent.day, recent.leads, recent.days_ago(1), recent.size_of_day(-1)
    days = range(1, min(7, recent.week // day) + 1)
    same_times = [recent.days_ago(ago) for ago in days]
    usual, usual_latest = (
        np.mean([recent.load(place - ago * day) for ago in days], axis=0) for place in (yesterday + day, -1)
    )
    changes = [
        (usual - recent.load(yesterday)) / size,
        (recent.load(-1) - usual_latest) / size,
        (recent.mean(day) - recent.mean(len(days) * day)) / size,
        *(recent.change(recent.weeks_ago(weeks), yesterday - weeks * recent.week) for weeks in (1, 2)),
        recent.change(recent.days_ago(2), yesterday),
        recent.change(-1, -1 - day),
        recent.change_of_mean(recent.step.hours(4), day),
        *recent.neighbours,
    ]
    others = [
        1.0,
        *recent.weekdays(0, 1, 4, 5, 6),
        *(recent.day_off(places) for places in (today, yesterday, recent.weeks_ago(1))),
        *recent.weather(today, yesterday),
        *recent.weather(today, *same_times),
    ]
    return recent.guess(recent.load(yesterday) * ahead, size * ahead.clip(DEAD), changes, others)


def from_trained(recent: Recent, trained: np.ndarray, errors: np.ndarray, rivals: list[np.ndarray]) -> Guess:
    """`errors` is (origins, leads, kinds), of the trained model lately. `rivals` are other forecasts."""
    size = (recent.size_of_day(-1) + recent.size_of_day(recent.weeks_ago(1))) / 2
    changes = [each / size for each in (*np.moveaxis(errors, -1, 0), *(rival - trained for rival in rivals))]
    changes += recent.neighbours
    same_times = [recent.days_ago(ago) for ago in range(1, 8)]
    others = [1.0, sum(recent.weekdays(5, 6)), *recent.weather(recent.leads, *same_times)]
    return recent.guess(trained, size, changes, others)


def plain(recent: Recent) -> np.ndarray:
    """(origins, leads, 3): last week, yesterday, and the mean of the last four days."""
    days = [recent.load(recent.days_ago(ago)) for ago in range(1, 5)]
    return np.stack([recent.load(recent.weeks_ago(1)), days[0], np.mean(days, axis=0)], axis=-1)


def climate_of(covariates: np.ndarray) -> np.ndarray:
    """(rows, steps) -> what `Recent` takes as `climate`."""
    if not covariates.size:
        return np.zeros((3, len(covariates), 1))
    deviation = covariates.std(-1)
    return np.vstack([np.quantile(covariates, [0.5, 0.7], axis=-1), np.where(deviation, deviation, np.inf)])[
        ..., None
    ]


def _degrees(covariates: np.ndarray, climate: np.ndarray, step: Step) -> np.ndarray:
    """Heating and cooling degrees of each covariate, and of its mean over the 12 hours before."""
    middle, warm, deviation = climate
    values, hours = np.where(np.isnan(covariates), middle, covariates), step.hours(12)
    totals = _running_total(np.pad(values, [(0, 0), (0, 0), (hours - 1, 0)], mode="edge"))
    kinds = [values, (totals[..., hours:] - totals[..., :-hours]) / hours][: 1 + step.sub_daily]
    return np.hstack([side.clip(0) / deviation for each in kinds for side in (middle - each, each - warm)])


def _running_total(values: np.ndarray) -> np.ndarray:
    """Along the last axis, from zero."""
    return np.concatenate([np.zeros_like(values[..., :1]), values.cumsum(-1)], axis=-1)
