"""`data.days` and `data.exclude`: tables of dates, or of starts and ends."""

import re
from functools import partial

import numpy as np
import pandas as pd

from loadsift.data.spans import TimeSpan, touched
from loadsift.errors import LoadsiftError, listing
from loadsift.reading.columns.labels import each_called
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation import dates, zones
from loadsift.reading.notes import about, count, quoted, some, when
from loadsift.reading.pipeline import Reading
from loadsift.reading.side.sites import side_table

MOST_NAMES = 200
_SPELLINGS = {"from": "start", "to": "end", "until": "end", "day": "date", "reason": "name"}
_SPELLINGS |= {f"{edge} {kind}": edge for edge in ("start", "end") for kind in ("date", "time")}


def with_spans(fleet: list[Reading], option: str, source: Source | None, order: str | None) -> list[Reading]:
    """`order` is that of the load's dates. A row with no series is for all."""
    if source is None:
        return fleet
    named, spans = option == "data.days", dict[str, list[TimeSpan]]()
    columns = ("name", "date", "start", "end") if named else ("start", "end", "date", "name")
    with about(option):
        table = side_table(source, option, (*columns, "series"), _SPELLINGS)
        written = [row[key] for _, row in table.rows for key in ("date", "start", "end") if row.get(key)]
        days, clocks = dates.split_stamps(pd.Series(written, dtype="str"))
        whole_days = table.typed and bool(clocks.isin(["", "00:00:00"]).all())
        rows = list(table.parsed(partial(_row, named, dates.proven_order(days) or order, whole_days)))
        if named and (total := len({span.name for _, span in rows})) > MOST_NAMES:
            advice = "Give like days one name."
            raise LoadsiftError(f"There are {total:,} names, and the limit is {MOST_NAMES}. {advice}")
    wanted = dict.fromkeys(series for series, _ in rows if series)
    names, notes = each_called(wanted, (each.series.name for each in fleet)), table.notes
    for series, span in rows:
        spans.setdefault(names.get(series, series), []).append(span)
    if absent := [each for each in wanted if each not in names]:
        notes.append(f"{option} has rows for {some(absent, 8)}, for which no load was read.")
    add, common = _with_days if named else _excluding, spans.get("", [])
    return [add(each.amended(notes), (*common, *spans.get(each.series.name, ()))) for each in fleet]


def _with_days(reading: Reading, spans: tuple[TimeSpan, ...]) -> Reading:
    return reading.amended((), {"days": listing(dict.fromkeys(each.name for each in spans), 8)}, days=spans)


def _excluding(reading: Reading, spans: tuple[TimeSpan, ...]) -> Reading:
    """A series begins with a value that can be believed, so what is excluded before that one is dropped."""
    series, measured = reading.series, reading.series.load.notna().to_numpy()
    out = touched(spans, series.load.index, series.step) & measured
    if not (kept := measured & ~out).any():
        raise LoadsiftError(f"data.exclude leaves out all the load of {quoted(series.name)}.")
    share, first = 100 * out.sum() / measured.sum(), series.load.index[kept.argmax()]
    note = f"data.exclude leaves out {count(out.sum(), 'value')}, which is {share:.3g}% of them."
    if kept.argmax():
        note += f" It now begins at {when(first)}."
        names = ("load", "covariates", "observed", "incumbent")
        tables = {name: each for name in names if (each := getattr(series, name)) is not None and len(each)}
        reading = reading.amended(**{name: each.loc[first:] for name, each in tables.items()})
    return reading.amended([note], excluded=spans) if spans else reading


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
    has_day = len(re.findall(r"\d+|[^\W\d_]+", date[0])) >= 3 or re.fullmatch(r"\d{8}", date[0])
    if not days or np.isnan(seconds + offset) or not has_day:
        raise LoadsiftError(f"{quoted(text)} is not a date. Write it like 2024-01-31 or 2024-01-31T10:00.")
    order = order or ("dmy" if "." in text[:6] else None)
    if len(possible := {days[order]} if order in days else set(days.values())) > 1:
        advice = "Write it like 2024-01-31, or give data.date_order."
        raise LoadsiftError(f"{quoted(text)} can be read in two ways. {advice}")
    time = pd.Timestamp(int(possible.pop() * 86_400 + seconds), unit="s")
    return time.tz_localize(zones.fixed_zone(offset) if tag else None), bool(clock.iloc[0])
