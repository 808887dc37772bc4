"""`data.days` and `data.exclude`: tables of dates, or of starts and ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from loadsift.data.spans import TimeSpan, touched
from loadsift.errors import LoadsiftError, listing
from loadsift.reading.columns.labels import each_called
from loadsift.reading.formats.frames import PARQUET
from loadsift.reading.formats.sources import Source, contents, files_of
from loadsift.reading.formats.workbook import WORKBOOK
from loadsift.reading.notation import dates, zones
from loadsift.reading.notes import count, quoted, some, when
from loadsift.reading.pipeline import Reading
from loadsift.reading.side.messages import about
from loadsift.reading.side.sites import side_table

MOST_NAMES = 200
_SPELLINGS = {"from": "start", "to": "end", "until": "end", "day": "date", "reason": "name"}
_SPELLINGS |= {f"{edge} {kind}": edge for edge in ("start", "end") for kind in ("date", "time")}


@dataclass(frozen=True)
class SpanTable:
    option: str
    rows: tuple[tuple[str, TimeSpan], ...]
    """Each with its series, which is empty for all."""
    notes: tuple[str, ...]

    @classmethod
    def read(cls, source: Source, option: str, date_order: str | None) -> "SpanTable":
        four = ("name", "date", "start", "end") if option == "data.days" else ("start", "end", "date", "name")
        columns = (*four, "series")
        with about(option):
            cells, notes = side_table(source, option, columns, dict, _SPELLINGS)
            written = [row[key] for row in cells for key in ("date", "start", "end") if row.get(key)]
            days, clocks = dates.split_stamps(pd.Series(written, dtype="str"))
            whole_days = _is_typed(source) and bool(clocks.isin(["", "00:00:00"]).all())
            parse = partial(_row, option == "data.days", dates.proven_order(days) or date_order, whole_days)
            rows, _ = side_table(source, option, columns, parse, _SPELLINGS)
            if option == "data.days" and (names := len({span.name for _, span in rows})) > MOST_NAMES:
                raise LoadsiftError(
                    f"There are {names:,} names, and the limit is {MOST_NAMES}. Give like days one name."
                )
        return cls(option, tuple(rows), tuple(notes))

    def for_each(self, readings: Sequence[Reading]) -> tuple[list[tuple[TimeSpan, ...]], list[str]]:
        """The spans of each reading, and notes."""
        wanted = list(dict.fromkeys(series for series, _ in self.rows if series))
        names = each_called(wanted, (each.series.name for each in readings))
        spans: dict[str, list[TimeSpan]] = {}
        for series, span in self.rows:
            spans.setdefault(names.get(series, series), []).append(span)
        absent = [each for each in wanted if each not in names]
        notes = [f"{self.option} has rows for {some(absent, 8)}, for which no load was read."] * bool(absent)
        found = [(*spans.get("", ()), *spans.get(each.series.name, ())) for each in readings]
        return found, [*self.notes, *notes]


def with_days(readings: Sequence[Reading], table: SpanTable) -> list[Reading]:
    spans, notes = table.for_each(readings)
    return [
        reading.amended(notes, {"days": listing(dict.fromkeys(each.name for each in own), 8)}, days=own)
        for reading, own in zip(readings, spans, strict=True)
    ]


def with_excluded(readings: Sequence[Reading], table: SpanTable) -> list[Reading]:
    spans, notes = table.for_each(readings)
    return [_excluding(reading.amended(notes), own) for reading, own in zip(readings, spans, strict=True)]


def _excluding(reading: Reading, spans: tuple[TimeSpan, ...]) -> Reading:
    """A series begins with a value that can be believed, so what is excluded before that one is dropped."""
    series = reading.series
    measured = series.load.notna().to_numpy()
    out = touched(spans, series.load.index, series.step) & measured
    if not spans or not (kept := measured & ~out).any():
        if spans:
            raise LoadsiftError(f"data.exclude leaves out all the load of {quoted(series.name)}.")
        return reading
    share = 100 * out.sum() / measured.sum()
    note = f"data.exclude leaves out {count(out.sum(), 'value')}, which is {share:.3g}% of them."
    first = series.load.index[kept.argmax()]
    if kept.argmax():
        note += f" It now begins at {when(first)}."
        names = ("load", "covariates", "observed", "incumbent")
        tables = {name: each for name in names if (each := getattr(series, name)) is not None and len(each)}
        reading = reading.amended(**{name: each.loc[first:] for name, each in tables.items()})
    return reading.amended([note], excluded=spans)


def _row(named: bool, order: str | None, whole_days: bool, cells: dict[str, str]) -> tuple[str, TimeSpan]:
    name, date, start, end = (cells.get(key, "") for key in ("name", "date", "start", "end"))
    if named and not name:
        raise LoadsiftError("The day has no name.")
    if bool(date) == bool(start or end) or bool(start) != bool(end):
        raise LoadsiftError("Give either a date, or both a start and an end.")
    (first, _), (last, timed) = _time(date or start, order), _time(date or end, order)
    if date and timed and last != last.normalize():
        raise LoadsiftError(f"{quoted(date)} has a time of day. For a part of a day, give start and end.")
    last += pd.Timedelta(days=int(bool(date) or whole_days or not timed))
    if bool(first.tz) != bool(last.tz) and timed and first != first.normalize():
        raise LoadsiftError("Give an offset for both the start and the end, or for neither.")
    if last <= first if first.tz and last.tz else last.tz_localize(None) <= first.tz_localize(None):
        raise LoadsiftError(f"The end, {quoted(end)}, is not after the start, {quoted(start)}.")
    return cells.get("series", ""), TimeSpan(first, last, "".join(filter(str.isprintable, name)))


def _time(text: str, order: str | None) -> tuple[pd.Timestamp, bool]:
    """With whether it has a time of day."""
    date, clock = dates.split_stamps(pd.Series([text], dtype="str"))
    (seconds,), (tag,), _ = dates.parse_clocks(clock)
    days = {each: found[0] for each, found in dates.Dates.of(date).days.items() if np.isfinite(found[0])}
    offset = zones.tag_offset(tag, None) if tag else 0
    if not days or np.isnan(seconds + offset) or not _has_day(date.iloc[0]):
        raise LoadsiftError(f"{quoted(text)} is not a date. Write it like 2024-01-31 or 2024-01-31T10:00.")
    order = order or ("dmy" if "." in text[:6] else None)
    if len(possible := {days[order]} if order in days else set(days.values())) > 1:
        raise LoadsiftError(
            f"{quoted(text)} can be read in two ways. Write it like 2024-01-31, or give data.date_order."
        )
    time = pd.Timestamp(int(possible.pop() * 86_400 + seconds), unit="s")
    return time.tz_localize(zones.fixed_zone(offset) if tag else None), bool(clock.iloc[0])


def _has_day(date: str) -> bool:
    return len(re.findall(r"\d+|[^\W\d_]+", date)) >= 3 or bool(re.fullmatch(r"\d{8}", date))


def _is_typed(source: Source) -> bool:
    """Whether a date can only stand in it as that day's midnight."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return any(kind.kind == "M" for kind in pd.DataFrame(source).dtypes)
    return all(data.startswith((*WORKBOOK, PARQUET)) for _, data in contents(files_of(source)))
