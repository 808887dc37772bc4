"""What the calendar knows in advance about each step."""

from functools import lru_cache

import holidays
import numpy as np
import pandas as pd

from loadsift.data.holidays import holiday_calendar
from loadsift.data.step import Step

HOLIDAY, DAY_OFF, BRIDGE, EVE, LULL, YEAR_FRACTION, NEW_NAME = range(7)
"""A holiday; a holiday on a working day, or -1 for a weekend day that is worked; a working day between a
holiday and a weekend; the day before a holiday; a working day between two holidays that are close, as at the
year's end; the time of year; a day of the user's own whose name training has not seen."""
CALENDAR_ROWS = 7
_NEAR_DAYS = 6


def calendar_rows(wall: pd.DatetimeIndex, step: Step, code: str | None) -> np.ndarray:
    """(CALENDAR_ROWS, steps) for consecutive wall-clock times.

    A step of several days counts those of each kind. Weekday and hour need no row: they follow from a tick.
    """
    return _rows(wall[0], len(wall), step, code).copy()


@lru_cache(maxsize=4)
def _rows(start: pd.Timestamp, count: int, step: Step, code: str | None) -> np.ndarray:
    wall = step.range(start, count + 1)
    edges = wall.to_numpy().astype("datetime64[D]")
    first, after = edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)
    so_far = np.pad(kinds_of_day(first[0], after[-1], code).cumsum(1), [(0, 0), (1, 0)])
    counts = so_far[:, (after - first[0]).astype(int)] - so_far[:, (first - first[0]).astype(int)]
    return np.vstack([counts, (wall.day_of_year[:-1] - 1) / 365.25, np.zeros(count)])


@lru_cache(maxsize=16)
def kinds_of_day(start: np.datetime64, stop: np.datetime64, code: str | None) -> np.ndarray:
    """(YEAR_FRACTION, days)."""
    days, years = np.arange(start, stop), range(pd.Timestamp(start).year - 1, pd.Timestamp(stop).year + 2)
    known = holiday_calendar(code, years) if code else holidays.HolidayBase()
    dates = np.sort(np.array(list(known), dtype="datetime64[D]"))
    # Some countries have moved their weekend.
    around = np.arange(start - 1, stop + 1).tolist()
    usual = np.array([known.is_weekend(day) for day in around])
    resting = usual & [day not in known.weekend_workdays for day in around]
    after_weekend, weekend, before_weekend = resting[:-2], resting[1:-1], resting[2:]

    def holiday(first: int, last: int) -> np.ndarray:
        return np.searchsorted(dates, days + last, side="right") > np.searchsorted(dates, days + first)

    working = ~weekend & ~holiday(0, 0)
    kinds = [
        holiday(0, 0),
        (holiday(0, 0) & ~weekend).astype(int) - (usual[1:-1] & working),
        working & (holiday(-1, -1) & before_weekend | holiday(1, 1) & after_weekend),
        holiday(1, 1),
        working & holiday(-_NEAR_DAYS, -1) & holiday(1, _NEAR_DAYS),
    ]
    return np.array(kinds)
