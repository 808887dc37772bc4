"""What the calendar knows in advance about each step."""

import holidays
import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError

HOLIDAY, HOLIDAY_TOMORROW, HOLIDAYS_NEAR, YEAR_FRACTION = range(4)
CALENDAR_ROWS = 4
_NEAR_DAYS = 6


def holiday_calendar(code: str, years: range) -> holidays.HolidayBase:
    country, _, subdivision = str(code).upper().partition("-")
    try:
        return holidays.country_holidays(country, subdiv=subdivision or None, years=years)
    except NotImplementedError as error:
        raise LoadsiftError(
            f"data.holidays={code} is not a known calendar. Give an ISO code such as US, DE or AU-VIC."
        ) from error


def calendar_rows(wall: pd.DatetimeIndex, code: str | None) -> np.ndarray:
    """(CALENDAR_ROWS, steps) for wall-clock times. Weekday and hour need no row: they follow from a tick."""
    days = wall.to_numpy().astype("datetime64[D]")
    dates = list(holiday_calendar(code, range(wall[0].year - 1, wall[-1].year + 2))) if code else []
    off = np.sort(np.array(dates, dtype="datetime64[D]"))

    def holidays_within(first: int, last: int) -> np.ndarray:
        return np.searchsorted(off, days + last, side="right") - np.searchsorted(off, days + first)

    # Two holidays within a week of each other mark a lull, such as the one at the year's end.
    lull = (holidays_within(-_NEAR_DAYS, 0) > 0) & (holidays_within(1, _NEAR_DAYS) > 0)
    year_fraction = (wall.dayofyear - 1) / 365.25
    return np.array([holidays_within(0, 0), holidays_within(1, 1), lull, year_fraction], dtype=float)
