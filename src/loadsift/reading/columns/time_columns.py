"""Which columns hold the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import filterfalse

import numpy as np

from loadsift.reading.columns.table import Table
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import RANGES, is_clock, is_date, is_dated, is_range, split
from loadsift.reading.notation.names import fold, require_column
from loadsift.reading.notation.numbers import plain_numbers
from loadsift.reading.notation.packed_dates import is_packed
from loadsift.reading.notation.zones import ABBREVIATIONS, fixed_offset
from loadsift.reading.notes import NoLoadError, quoted, some

_NUMBER = re.compile(r"(?i)(he? ?)?\d{1,4}([ab*x]| dst|([.,]\d*)?(e[-+]?\d+)?)")


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[str, ...]
    """A column of dates or stamps; or those of the year, then the month, quarter or week, then the day."""
    clock: str | None = None
    """These three are for dates that have no time of day: 13:30, ..."""
    number: str | None = None
    """... or the number of the hour or period, ..."""
    minute: str | None = None
    """... with the minute or the interval within that hour."""
    zone: str | None = None
    end_clock: str | None = None
    rivals: tuple[str, ...] = ()
    """The other columns of dates."""
    doubt: str = ""

    def possible_ends(self, table: Table, used: Sequence[str]) -> list[str]:
        """The rivals that are as fine and on the same clock, and do not say when a row was written."""
        if self.number in used or (self.clock in used and not self.end_clock):
            return []

        def clock(name: str) -> tuple[bool, bool]:
            return is_utc(name) or table.holds(name, re.compile(r"(Z|\+00:00)$").search), "loc" in fold(name)

        alike = [name for name in self.rivals if clock(name) == clock(self.date[0])]
        return [name for name in alike if not words.says(name, words.ISSUED)][:3]


def find_time_columns(table: Table, wanted: Sequence[str]) -> TimeColumns:
    chosen = [require_column("time", name, table.names) for name in wanted]
    names = list(dict.fromkeys((*chosen, *table.names)))
    dated, parts = _dates(table, names, chosen)
    date, doubt = _best(table, dated, chosen)
    dates = (date,) if date else parts
    rest = [name for name in names if name not in (*dates, *dated) and not _is_quantity(name)]
    clocks = table.holding(is_clock, [name for name in names if name not in dated])
    clock, _ = _best(table, clocks, chosen)
    zone, *_ = *table.holding(_is_zone, words.named(words.ZONE, rest)), None
    end_clock = next((name for name in words.named(words.END, clocks) if name != clock), None)
    number, minute = _numbers(table, rest, chosen, dates)
    if unused := [name for name in chosen if name not in (*dates, *dated, clock, number, minute, zone)]:
        raise NoLoadError(
            f"data.time names {quoted(unused[0])}, which holds no times that can be read: it has "
            f"{some(table.samples[unused[0]], 3) or 'nothing'}. The columns are {some(table.names)}."
        )
    rivals = tuple(name for name in dated if name != date)
    return TimeColumns(dates, clock, number, minute, zone, end_clock, rivals, doubt)


def with_ranges_split(table: Table) -> Table:
    """Where a column holds a start and an end in each cell, with the ends in a column of their own."""
    for name in filter(lambda name: table.holds(name, is_range), table.names[:20]):
        starts, ends = split(table.cells[name], RANGES, "start", "end")
        cells = table.cells.assign(**{name: starts, f"{name} (end)": ends})
        return replace(table, cells=cells, units=dict.fromkeys(cells, table.units[name]) | table.units)
    return table


def is_utc(name: str) -> bool:
    return bool(re.search("utc|gmt", fold(name)))


def _dates(table: Table, names: list[str], chosen: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The columns of whole dates, as text or else as numbers; and those with the parts of one."""
    dated = table.holding(is_dated, names)
    counted = table.holding(_is_counted, [name for name in chosen if name not in dated])
    parts = _date_parts(table, names)
    if counted or dated == words.named(words.ISSUED, dated):
        timely = filterfalse(_is_quantity, words.named(words.TIME, names) + words.named(words.ISSUED, names))
        counted = counted or table.holding(_is_counted, dict.fromkeys((*chosen, *timely)))
        counted = table.holding(lambda cell: len(cell) > 4, counted) or counted
        dated = [name for name in counted if name not in parts] or ([] if parts else dated)
    if not (dated or parts or (dated := [*filter(partial(_counts_time, table), names[:3])][:1])):
        raise NoLoadError(
            f"Found no column of dates in {table.name}. Its columns are {some(table.names)}. "
            "Name one with data.time, and write its dates like 2024-01-31 13:00."
        )
    return dated, parts


def _is_quantity(name: str) -> bool:
    return words.says(name, words.LOAD, words.POWER)


def is_serial(cell: str) -> bool:
    """A count of days, as in a spreadsheet, or of seconds since 1970."""
    if re.fullmatch(r"(?i)1\.\d{5,}e\+?(0?9|12)", cell):  # Unix time, as NumPy saves it
        return True
    found = re.fullmatch(r"(\d{5}|\d{9,10}|\d{12,13})(?:[.,]\d*(?:e0)?)?", cell)
    return bool(found and (len(found[1]) > 5 or 10_000 < int(found[1]) < 75_000)) and not is_date(cell)


def _is_counted(cell: str) -> bool:
    dated = is_date(cell.removesuffix(".0")) and not re.match(r"(0\d|1[0-6]|2[2-9]|[3-9]\d)\d\d", cell)
    return dated or is_serial(cell) or is_packed(cell)


def _is_zone(cell: str) -> bool:
    named = cell.upper() in ABBREVIATIONS or re.fullmatch("[A-Z][a-z]+/[A-Za-z_/]+", cell)
    return bool(named) or fixed_offset(cell) is not None


def _counts_time(table: Table, name: str) -> bool:
    """Plain numbers under an unknown name are times only if they advance evenly."""
    if _is_quantity(name) or not table.holds(name, _is_counted):
        return False
    steps = np.diff(np.unique(numbers := plain_numbers(table.cells[name][:500])))
    even = len(steps) > 1 and np.isclose(steps, np.nanmedian(steps), rtol=0.01).mean() > 0.6
    return bool(even and abs(np.sign(np.nan_to_num(np.diff(numbers))).sum()) > 0.8 * len(steps))


def _date_parts(table: Table, names: list[str]) -> tuple[str, ...]:
    kinds = (words.YEAR, words.MONTH, words.QUARTER, words.WEEK, words.DAY)
    year, month, quarter, week, days = (words.named(kind, names) for kind in kinds)
    parts = (*year[:1], *(month or quarter or week)[:1], *table.numeric(days if month else [])[:1])
    return parts if table.holding(_is_counted, year[:1]) else ()


def _best(table: Table, names: list[str], chosen: list[str]) -> tuple[str | None, str]:
    """The finest of several columns; then one in UTC, and one that starts its interval. And a note."""
    names = [name for name in names if name in chosen] or names
    if len(names) < 2:
        return next(iter(names), None), ""
    distinct = {name: table.cells[name].nunique() for name in names if not words.says(name, words.ISSUED)}

    def merit(name: str) -> tuple[bool, ...]:
        return (
            name in distinct,
            distinct.get(name, 0) > 0.6 * max(distinct.values(), default=0),
            not words.says(name, words.END),
            is_utc(name),
            table.holds(name, re.compile(r":\d\d ?(Z|[-+]\d\d:?\d\d)$").search),
            words.says(name, words.START),
        )

    best, second, *_ = sorted(names, key=merit, reverse=True)
    tied = merit(best) == merit(second) and not table.cells[best].equals(table.cells[second])
    note = f"Took the time from {quoted(best)}, not {quoted(second)}. To change that, set data.time."
    return best, note * tied


def _numbers(table: Table, names: list[str], chosen: list[str], date: tuple) -> tuple[str | None, ...]:
    """The columns that number the hour or period of the day, and the minute or interval of the hour."""
    names = table.holding(_NUMBER.fullmatch, names)
    hours, periods, minutes = (words.named(kind, names) for kind in (words.HOUR, words.PERIOD, words.MINUTE))
    hours = sorted(hours, key=lambda name: (not table.counts(name), words.says(name, words.END)))
    number = next(iter([name for name in chosen if name in names] + hours + periods), None)
    if number is None:
        repeats = table.cells[date[-1]][:50].duplicated().mean() > 0.8
        number = next((name for name in names if repeats and _cycles(table, name)), None)
    return number, next((name for name in minutes + periods if name != number), None)


def _cycles(table: Table, name: str) -> bool:
    """Whether a column under an unknown name counts through a day, again and again."""
    numbers = plain_numbers(table.cells[name][:300])
    full = np.nanmax(numbers, initial=0) in (23, 24, 25, 47, 48, 50, 95, 96, 100)
    return full and (np.diff(numbers) == 1).mean() > 0.9 and not words.says(name, words.SERIES)
