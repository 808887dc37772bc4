"""The named days of one series, step by step on its clock, with their effect in the load's unit."""

from collections import defaultdict

import numpy as np
import pandas as pd

from loadsift.data.calendar import DAY_OFF, HOLIDAY, NEW_NAME, calendar_rows
from loadsift.data.clock import Clock
from loadsift.data.day_effects import DayEffects
from loadsift.data.faults import Repaired
from loadsift.data.gaps import fill_from_past, in_long_gap
from loadsift.data.named_days import OWN, NamedDays
from loadsift.data.series import LoadSeries
from loadsift.data.spans import touched
from loadsift.data.step import DAY, Step

SIZE_DAYS = 14
LEEWAY = 0.2
"""Once days of the user's own are over, a departure of over this share of the load is put down to them."""


class NamedSteps:
    def __init__(self, clock: Clock, series: LoadSeries, effects: DayEffects | None) -> None:
        self._clock, self._code, step, spans = clock, series.holidays, clock.step, defaultdict(list)
        self._spans = series.days
        for span in series.days:
            spans[span.name].append(span)
        self._by_name = {name: clock.within(each) for name, each in spans.items()}
        self.own = np.any([np.zeros(len(clock.wall), bool), *self._by_name.values()], axis=0)
        self._has_days, self._offset = step.has_weekdays, clock.first_tick % step.day
        seen = effects.traits if effects else ()
        new = [steps for name, steps in self._by_name.items() if (OWN, name) not in seen]
        self._new = np.any([np.zeros_like(self.own), *new], axis=0)
        self._shares = self.effect = np.zeros(len(clock.wall))
        """What named days add to the load of each position, at the size that the load had just before."""
        if effects is not None and (series.holidays or spans):
            self._shares = self._by_step(effects.on(self.days(0, len(clock.wall)), step.day))
            self._sizes = np.nan_to_num(self._by_step(self._size_of_days()[:, None].repeat(step.day, 1)))
            self.effect = self._shares * self._sizes

    def mark(self, calendar: np.ndarray) -> None:
        """Make the user's days holidays in the calendar's rows."""
        if self._has_days and self.own.any():
            weekend = np.isin(self._clock.wall.day_of_week, self.days(0, 1).weekend)
            calendar[HOLIDAY, self.own], calendar[DAY_OFF, self.own] = 1, ~weekend[self.own]
            calendar[NEW_NAME] = self._new
        elif self.own.any():  # a longer step counts its working days that are off
            wall, daily = self._clock.wall, Step(seconds=DAY)
            dates = pd.date_range(wall[0], self._clock.step.range(wall[-1], 2)[1], inclusive="left")
            rows, own = calendar_rows(dates, daily, self._code), touched(self._spans, dates, daily)
            new = own & (rows[HOLIDAY] == 0)
            working = ~np.isin(dates.day_of_week, NamedDays(dates, self._code, {}).weekend)
            for row, flags in ((HOLIDAY, new), (DAY_OFF, new & working)):
                calendar[row] += np.add.reduceat(flags.astype(int), dates.searchsorted(wall))

    def learnt(self, repaired: Repaired, covariates: np.ndarray, start: int, stop: int) -> DayEffects | None:
        """From the positions `start` to `stop`, of which `covariates` has a row each."""
        if not self._has_days:
            return None
        clock, day = self._clock, self._clock.step.day
        unknown = in_long_gap(repaired.filled[:stop] & clock.recorded[:stop], clock.step)
        unknown |= repaired.filled[:stop] & (day == 1)
        first, last = -(-(start + self._offset) // day), (stop + self._offset) // day
        if last <= first:
            return None
        at = np.arange(first * day, last * day).reshape(-1, day) - self._offset
        load = np.where(unknown[at], np.nan, repaired.load[at])
        days = self.days(int(at[0, 0]), int(at[-1, -1]) + 1)
        return DayEffects.learnt(days, load, covariates[:, at - start])

    def effect_seen_from(
        self, origins: np.ndarray, steps: int, horizon: int, load: np.ndarray
    ) -> np.ndarray | None:
        """(1, origins, steps + horizon), as `Windows` has it. `load` is repaired, and reaches the origins.

        A shutdown that was deeper than expected, or did not take place, says nothing of the days after it.
        """
        if not self._shares.any():
            return None
        at = (origins[:, None] + np.arange(-steps, horizon)).clip(0, len(self.effect) - 1)
        past, ahead = self.effect[at[:, :steps]], self._shares[at[:, steps:]] * self._sizes[origins, None]
        if (own := self.own[: len(load)]).any():
            step, ordinary = self._clock.step, load - self.effect[: len(load)]
            usual = fill_from_past(np.where(own, np.nan, ordinary), step.day, step.season)
            leeway = LEEWAY * self._sizes[: len(load)]
            excess = np.where(own & (leeway > 0), ordinary - ordinary.clip(usual - leeway, usual + leeway), 0)
            runs = np.cumsum(~self.own)
            past += excess[at[:, :steps]] * (runs[at[:, :steps]] < runs[origins, None])
        return np.hstack([past, ahead])[None]

    def _size_of_days(self) -> np.ndarray:
        """For each date, the median size of the last days before it that were measured and not the user's."""
        load = np.where(self.own, np.nan, np.abs(self._clock.measured))
        means = pd.DataFrame(self._by_day(load, np.nan)).mean(axis=1)
        medians = means.dropna().rolling(SIZE_DAYS, min_periods=3).median()  # no one reading decides
        return medians.reindex(means.index).ffill().shift().to_numpy()

    def days(self, start: int, stop: int) -> NamedDays:
        """The dates that these positions lie in."""
        day = self._clock.step.day
        first, last = (start + self._offset) // day, (stop - 1 + self._offset) // day + 1
        dates = pd.date_range(self._clock.wall[start].normalize(), periods=last - first, unit="s")
        own = {name: self._by_day(each, False)[first:last] for name, each in self._by_name.items()}
        return NamedDays(dates, self._code, own)

    def _by_day(self, values: np.ndarray, outside: float) -> np.ndarray:
        day = self._clock.step.day
        padding = (self._offset, -(self._offset + len(values)) % day)
        return np.pad(values, padding, constant_values=outside).reshape(-1, day)

    def _by_step(self, values: np.ndarray) -> np.ndarray:
        return values.ravel()[self._offset :][: len(self.own)]
