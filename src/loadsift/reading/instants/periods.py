"""Times of day that are written as numbers: hours, settlement periods, 1330, or fractions of a day."""

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading.notation import words
from loadsift.reading.notation.numbers import plain_numbers
from loadsift.reading.notes import quoted

PER_DAY = (24, 48, 96, 144, 288, 1440)


def numbered_clock(
    cells: pd.DataFrame, name: str, finer: str | None, stamp: str | None
) -> tuple[np.ndarray, bool, list[str]]:
    """Seconds since midnight; whether they are starts counted by period; and the columns used."""
    numbers = _numbers(cells[name])
    seen = np.unique(numbers[~np.isnan(numbers)])
    if len(seen) > 3 and seen[-1] > 2 * seen[-2]:  # the column's total
        numbers[numbers == seen[-1]], seen = np.nan, seen[:-1]
    if not len(seen):
        return numbers, False, [name]
    if (seconds := _as_times_of_day(numbers, seen)) is not None:
        return seconds, False, [name]
    per_day = _per_day(name, seen)
    within = _within_hour(cells, finer) if per_day == 24 and finer else None
    extra, used = (0, [name]) if within is None else (within, [name, str(finer)])
    stamp = stamp or words.says(name, words.END) * "end" or words.says(name, words.START) * "start"
    first, length = _first_number(name, seen, per_day, stamp), DAY // per_day
    if stamp == ("end", "start")[first]:  # told otherwise: the number is the time on the clock
        return numbers * length + extra, False, used
    # Some markets call the repeated hour 25, and list it where it happens.
    inserted = np.flatnonzero((numbers[1:-1] == 25) & (numbers[2:] == numbers[:-2] + 1) & (numbers[2:] < 5))
    numbers[inserted + 1] = numbers[inserted] if per_day == 24 else 25
    return (numbers - first) * length + extra, True, used


def _as_times_of_day(numbers: np.ndarray, seen: np.ndarray) -> np.ndarray | None:
    if not (seen % 1).any():
        packed = 100 < seen[-1] <= 2400 and (seen % 100 < 60).all()
        return numbers // 100 * 3600 + numbers % 100 * 60 if packed else None  # 1330
    if seen[-1] <= 1:
        return (numbers * 1440).round() * 60
    if not (seen % 0.25).any():
        return numbers * 3600  # 13.5
    return numbers // 1 * 3600 + (numbers % 1 * 100).round() * 60  # 13.30


def _first_number(name: str, seen: np.ndarray, per_day: int, stamp: str) -> int:
    """That of a day's first period."""
    if seen[0] == 0 or seen[-1] >= per_day:
        return int(seen[0] != 0)
    if not stamp and words.says(name, words.HOUR):
        raise LoadsiftError(
            f"{quoted(name)} runs from {seen[0]:.0f} to {seen[-1]:.0f}, so hour 1 can be 00:00-01:00 "
            "(data.stamp=end) or 01:00-02:00 (data.stamp=start). Give one of these options."
        )
    return int(stamp != "start")


def _numbers(cells: pd.Series) -> np.ndarray:
    codes, texts = cells.factorize()
    return plain_numbers(pd.Series(texts).str.replace(r"(?i)^he? ?|([ab*x]| dst)$", "", regex=True))[codes]


def _per_day(name: str, seen: np.ndarray) -> int:
    last = seen[-1] + (seen[0] == 0)
    hourly = words.says(name, words.HOUR) and last <= 25
    for size in PER_DAY:
        if hourly or size * 23 // 24 <= last <= size * 25 // 24:
            return size
    raise LoadsiftError(
        f"{quoted(name)} numbers {last:.0f} periods a day, so their length is not known. "
        "Give at least one whole day, or write times like 13:30."
    )


def _within_hour(cells: pd.DataFrame, name: str) -> np.ndarray | None:
    numbers = _numbers(cells[name])
    if words.says(name, words.MINUTE):
        return numbers * 60
    last = np.nanmax(numbers, initial=0)
    return (numbers - 1) * 3600 / last if last in (2, 4, 6, 12) and np.nanmin(numbers) == 1 else None
