"""Dates whose parts run together with the year last: 1112001 is 11 January or 1 November."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.notes import quoted

_PACKED = r"^([0-9]{2,4}(?:19|20)[0-9][0-9])((?:[ T][0-9].*)?)$"
_ORDERS = {"mdy": "month", "dmy": "day"}


def is_packed(cell: str) -> bool:
    found = re.match(_PACKED, cell)
    return bool(found and any(_meanings(found[1], order) for order in _ORDERS))


def unpacked(cells: pd.Series, stated: str | None) -> pd.Series:
    """The stamps with their dates written as 2001-01-11. Each is the one nearest to the row before it."""
    digits = cells.str.extract(_PACKED)[0].dropna()
    new = (digits != digits.shift()).to_numpy()
    runs = digits[new].tolist()
    ways = {order: _in_sequence(runs, order) for order in _ORDERS if stated in (None, order)}
    ways = {order: dates for order, dates in ways.items() if dates}
    travels = {order: sum(abs(b - a).days for a, b in pairwise(dates)) for order, dates in ways.items()}
    likely = [order for order in ways if travels[order] <= 2 * min(travels.values())]
    best = [ways[order] for order in likely]
    if not best or any(all(len(_meanings(each, order)) > 1 for each in runs) for order in likely):
        raise LoadsiftError(
            f"The order of the rows does not tell day from month in dates such as {quoted(runs[0])}. "
            "Write them like 2024-01-31, or check data.date_order."
        )
    for digit, first, last in zip(runs, best[0], best[-1], strict=True):
        if first != last:
            both = f"{first} (data.date_order=mdy) or {last} (data.date_order=dmy)"
            raise LoadsiftError(f"{quoted(digit)} can be {both}. Give one of these options.")
    written = pd.Series(np.array(list(map(str, best[0])))[new.cumsum() - 1], digits.index, dtype="str")
    return (written + cells.str.replace(r"^\d+", "", regex=True)).fillna(cells)


def _in_sequence(runs: list[str], order: str) -> list[date]:
    """The date of each run of rows; empty if one has none in this order."""
    meanings = [_meanings(digits, order) for digits in runs]
    sure = next((at for at, each in enumerate(meanings) if len(each) == 1), 0)
    if not all(meanings):
        return []
    dates = {sure: meanings[sure][0]}
    for at in [*range(sure + 1, len(runs)), *range(sure - 1, -1, -1)]:
        neighbour = dates[at - 1 if at > sure else at + 1]
        dates[at] = min((abs(day - neighbour), day) for day in meanings[at])[1]
    return [dates[at] for at in range(len(runs))]


@lru_cache(maxsize=4096)
def _meanings(digits: str, order: str) -> tuple[date, ...]:
    year, both = int(digits[-4:]), digits[:-4]
    dates = []
    for first, second in ((both[:at], both[at:]) for at in (1, 2) if 0 < len(both) - at < 3):
        # A spreadsheet drops the zero in front of 01022001, but no one pads the first part alone.
        if first.startswith("0") and len(both) < 4:
            continue
        month, day = (first, second) if order == "mdy" else (second, first)
        with suppress(ValueError):
            dates.append(date(year, int(month), int(day)))
    return tuple(dates)
