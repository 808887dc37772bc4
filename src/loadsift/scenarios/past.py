"""The load and the weather before an origin, a row for each day. Nothing later is in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadsift.data.calendar import DAY_OFF
from loadsift.data.gaps import SHORT_GAP_HOURS, run_lengths
from loadsift.data.named_days import BESIDE
from loadsift.data.series import LoadSeries
from loadsift.data.timeline import Timeline
from loadsift.scenarios.years import YEAR

LOAD_YEARS, WEATHER_YEARS = 10, 20
"""At most so many are used."""


@dataclass(frozen=True, eq=False)
class Past:
    """Its arrays end at the last midnight before the origin."""

    load: np.ndarray
    """(days, steps), NaN where it was not measured or is not believed."""
    repaired: np.ndarray
    """The same with its gaps filled, and zero at the times that are never recorded."""
    weather: dict[str, np.ndarray]
    """For each column, (days, steps). It has the same days as the load, which may begin years later."""
    calendar: np.ndarray
    """(days and coming days, kinds): the weekday, days off, and each named day."""
    first_day: int
    """The tick of the first row, in days."""

    @property
    def days(self) -> int:
        return len(self.load)

    @property
    def off(self) -> np.ndarray:
        """(days and coming days,): weekends and holidays."""
        return self.calendar[:, [5, 6, 7]].sum(1) > 0.5


class Archive:
    """All the weather of a series on its clock, from which each origin is shown its past."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, step, table = timeline, timeline.step, _weather_of(timeline.series)
        ticks = step.ticks(table.index) if len(table.columns) else np.zeros(0, int)
        self.first_tick = int(ticks.min(initial=timeline.first_tick)) // step.day * step.day
        # Of an hour that the clock repeats, the first pass is kept, as it is of the load.
        ticks, first = np.unique(ticks, return_index=True)
        self.names = list(map(str, table.columns))
        self.weather = np.full(
            (len(self.names), ticks.max(initial=self.first_tick) + 1 - self.first_tick), np.nan
        )
        self.weather[:, ticks - self.first_tick] = table.to_numpy(float)[first].T
        traits = timeline.named.days(0, len(timeline.wall)).traits()
        flags = [each for (group, _), each in traits.items() if group != BESIDE]
        self._named = np.array(flags or [np.zeros(len(timeline.wall))], float).T

    def before(self, origin: int, start: int, leads: int) -> Past:
        """With the load from the position `start`, and the calendar for so many leads."""
        timeline, day = self.timeline, self.timeline.step.day
        tick = timeline.first_tick + origin
        today = tick // day
        first = max(self.first_tick // day, today - round(WEATHER_YEARS * YEAR))

        def by_day(values: np.ndarray, first_tick: int, stop: int = today) -> np.ndarray:
            grid, at = np.full((stop - first) * day, np.nan), first_tick - first * day
            part = values[max(0, -at) : max(0, len(grid) - at)]
            grid[max(0, at) :][: len(part)] = part
            return grid.reshape(-1, day)

        repaired, start = timeline.seen_from(origin), max(start, origin - round(LOAD_YEARS * YEAR) * day, 0)
        load, begins = (
            (repaired.load[:origin] * timeline.recorded[:origin])[start:],
            timeline.first_tick + start,
        )
        stop = (tick + leads - 1) // day + 1
        off = np.nan_to_num(by_day(timeline.known[DAY_OFF], timeline.first_tick, stop)).mean(1)
        days = np.arange(first, stop)
        named = self._named[(days - timeline.first_tick // day).clip(0)] * (days >= begins // day)[:, None]
        calendar = np.column_stack([np.eye(7)[days % 7], off, named[:, named[: today - first].any(0)]])
        weather = {
            name: _bridged(by_day(row, self.first_tick), SHORT_GAP_HOURS * day // 24)
            for name, row in zip(self.names, self.weather, strict=True)
        }
        return Past(
            by_day(np.where(repaired.filled[start:origin], np.nan, load), begins),
            by_day(load, begins),
            weather,
            calendar,
            first,
        )


def _weather_of(series: LoadSeries) -> pd.DataFrame:
    """What was measured, or else what was last forecast before its time."""
    forecasts = series.covariates.select_dtypes("number")
    if (issues := series.issues) is not None:
        in_time = issues[issues.index.get_level_values(1) <= issues.index.get_level_values(0)]
        forecasts = forecasts.assign(**in_time.groupby(level=0).last())
    tables = [series.observed.select_dtypes("number"), forecasts]
    tables += [series.earlier_weather()] if series.earlier_weather else []
    zone, table = series.load.index.tz, pd.DataFrame()
    for each in filter(lambda each: each.size, tables):
        each = each.tz_convert(zone) if zone else each
        table = table.combine_first(each) if table.size else each
    return table[[name for name in dict.fromkeys([*tables[0], *forecasts]) if name in table]]


def _bridged(values: np.ndarray, most: int) -> np.ndarray:
    """With a line across each short gap."""
    flat = values.ravel()
    if (short := np.isnan(flat) & (run_lengths(np.isnan(flat)) <= most)).any() and not np.isnan(flat).all():
        known = np.flatnonzero(~np.isnan(flat))
        flat[short] = np.interp(np.flatnonzero(short), known, flat[known])
    return flat.reshape(values.shape)
