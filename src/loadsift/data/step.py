"""The spacing of a series, and durations counted in it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError

Duration = int | str | list[int | str]
"""Steps (`24`), a time (`7d`), a cycle (`day`, `season`), or a list that means the longest of these."""

DAY = 86_400
_SECONDS = {"w": 7 * DAY, "d": DAY, "h": 3600, "min": 60, "s": 1}
_MONTHS = {"y": 12, "mo": 1}
_WORDS = {"s": "second", "min": "minute", "h": "hour", "d": "day", "w": "week", "mo": "month", "y": "year"}
_MONDAY = np.datetime64("1970-01-05", "s")


@dataclass(frozen=True)
class Step:
    """A fixed number of seconds, or of calendar months."""

    seconds: int = 0
    months: int = 0

    @classmethod
    def parse(cls, text: str) -> "Step":
        match = re.fullmatch(r"(\d*)\s*(min|mo|[shdwy])", str(text).strip().lower())
        if not match:
            raise LoadsiftError(f"{text!r} is not a duration. Write it like 30min, 14h, 7d, 2w, 3mo or 1y.")
        count, unit = int(match[1] or 1), match[2]
        return cls(count * _SECONDS.get(unit, 0), count * _MONTHS.get(unit, 0))

    def __str__(self) -> str:
        size, units = (self.months, _MONTHS) if self.months else (self.seconds, _SECONDS)
        return next(f"{size // length}{unit}" for unit, length in units.items() if size % length == 0)

    @property
    def sub_daily(self) -> bool:
        return 0 < self.seconds < DAY

    @property
    def day(self) -> int:
        """Steps in a day; one for coarser data."""
        return round(DAY / self.seconds) if self.sub_daily else 1

    @property
    def season(self) -> int:
        """Steps in the cycle that load repeats best: a week, or a year for weekly and coarser data."""
        if self.months:
            return max(1, 12 // self.months)
        return max(1, round((7 if self.seconds <= DAY else 364) * DAY / self.seconds))

    @property
    def has_weekdays(self) -> bool:
        """Whether its season is a week of whole days."""
        return self.season == 7 * self.day

    @property
    def year(self) -> int:
        """Steps in a year of 52 weeks, after which both the season and the weekday recur."""
        return self.season if self.months else max(1, round(364 * DAY / self.seconds))

    def hours(self, count: float) -> int:
        """The whole steps in so many hours, but at least one."""
        return max(1, int(count * self.day // 24))

    def span(self, steps: int = 1) -> str:
        """So many steps in words, such as `2 weeks`."""
        text = str(Step(self.seconds * steps, self.months * steps))
        unit = text.lstrip("0123456789")
        count = int(text.removesuffix(unit))
        return f"{count:,} {_WORDS[unit]}{'s' * (count != 1)}"

    def count(self, duration: Duration) -> int:
        """How many steps make a duration."""
        if isinstance(duration, list):
            return max(self.count(each) for each in duration)
        if str(duration).lstrip("-").isdigit():
            return int(duration)
        if duration in ("day", "season"):
            return self.day if duration == "day" else self.season
        span = Step.parse(str(duration))
        if span.months and not self.months:  # months differ in length, so this is their mean, in whole days
            return max(1, round(round(span.months * 365.25 / 12) * DAY / self.seconds))
        length, size = (span.months, self.months) if self.months else (span.seconds, self.seconds)
        if length % size or (length == 0 and span != Step()):
            raise LoadsiftError(
                f"{duration} is not a whole number of this data's {self} steps. Give a multiple of {self} or "
                "a count of steps; a model that needs a daily or weekly cycle needs finer data."
            )
        return length // size

    def range(self, start: pd.Timestamp, periods: int) -> pd.DatetimeIndex:
        """Interval starts: evenly spaced instants within a day, the same clock time for longer steps."""
        if self.sub_daily:
            return pd.date_range(start, periods=periods, freq=f"{self.seconds}s", unit="s")
        freq = pd.DateOffset(months=self.months) if self.months else f"{self.seconds}s"
        wall = pd.date_range(start.tz_localize(None), periods=periods, freq=freq, unit="s")
        return wall.tz_localize(start.tz, ambiguous=np.ones(periods, bool), nonexistent="shift_forward")

    def ticks(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Number the steps of the wall clock from a Monday midnight, so that `tick % cycle` is a phase."""
        wall = times.tz_localize(None)
        if self.months:
            return np.asarray((wall.year * 12 + wall.month - 1) // self.months, dtype=np.int64)
        return (wall.to_numpy().astype(_MONDAY.dtype) - _MONDAY).astype(np.int64) // self.seconds

    def wall(self, ticks: np.ndarray) -> pd.DatetimeIndex:
        """The wall-clock time at which each tick starts."""
        if self.months:
            return pd.DatetimeIndex((ticks * self.months - 1970 * 12).astype("datetime64[M]"))
        return pd.DatetimeIndex(_MONDAY + ticks * self.seconds)

    def tick(self, time: pd.Timestamp) -> int:
        return int(self.ticks(pd.DatetimeIndex([time]))[0])
