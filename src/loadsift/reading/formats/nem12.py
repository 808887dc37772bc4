"""NEM12, the interval data of Australian meters, after AEMO's Meter Data File Format.

A record 200 opens a channel of a meter. Each 300 under it holds a day's values and their quality, and where
that varies, a 400 gives it for a range of the day's intervals. Records 100, 500 and 900 hold no data, and
real exports leave them out or repeat them.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from loadsift.errors import LoadsiftError
from loadsift.reading.formats.sheet import Sheet, cells_of
from loadsift.reading.notation.words import unit_in
from loadsift.reading.notes import NoLoadError, count, quoted

_OPENING = re.compile(r'(?im)^ *"?(?:100"?([,;\t]) *"?NEM1[23]|200"?([,;\t]).*[\r\n]+ *"?300"?\2 *"?\d{8}\b)')
_QUALITY = re.compile(r"[AEFNSV](\d\d)?")
_HEADER = ["Interval start", "NMI", "NMI suffix", "Measure", "Unit", "Updated", "Interval value"]


class _Channel(NamedTuple):
    nmi: str
    suffix: str
    unit: str
    minutes: int


class _Day(NamedTuple):
    channel: _Channel
    line: int
    date: str
    values: list[str]
    qualities: list[str]
    updated: str


def is_nem12(text: str) -> bool:
    return bool(_OPENING.search(text[:5000]))


def nem12_sheet(name: str, text: str) -> Sheet:
    opening, lines, days, notes = _OPENING.search(text[:5000]), text.splitlines(), list[_Day](), []
    separator, channel = (opening[1] or opening[2]) if opening else ",", None
    for line, record in enumerate(lines, 1):
        cells = next(csv.reader([record[:100_000]], delimiter=separator, skipinitialspace=True))
        kind, *fields = (cell.strip() for cell in cells or [""])
        try:
            if kind == "200":
                channel = _channel(fields)
            elif kind == "300":
                days.append(_day(channel, line, fields))
            elif kind == "400" and days and days[-1].channel is channel:
                _qualify(days[-1], fields)
        except ValueError as error:
            if line < len(lines) or text.endswith(("\r", "\n")):
                raise LoadsiftError(f"Line {line} of {name} {error}. Export the NEM12 again.") from error
            notes.append(f"{name} ends in the middle of a record, which was left out. It may be cut short.")
    if not days:
        raise NoLoadError(f"{name} holds no record 300 of interval data. Ask for NEM12, not NEM13.")
    qualities = Counter(quality for day in days for quality in day.qualities)
    notes += quality_notes(name, qualities["F"] + qualities["S"], qualities["E"])
    numbers = [0, *(day.line for day in days for _ in day.values)]
    return Sheet(name, cells_of(name, _rows(days)).set_axis(numbers), notes=tuple(notes))


def quality_notes(name: str, substitutes: int, unmeasured: int) -> Iterator[str]:
    if substitutes:
        yield f"{name} marks {count(substitutes, 'value')} as estimated or substituted. They were kept."
    if unmeasured:
        yield f"{name} marks {count(unmeasured, 'value')} as forecast or doubtful. They count as missing."


def _channel(fields: list[str]) -> _Channel:
    nmi, _, register, suffix, _, _, unit, minutes, *_ = fields + [""] * 8
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", minutes) or 1440 % int(minutes):
        raise ValueError(f"gives {quoted(minutes)} as the minutes of an interval, which do not divide a day")
    return _Channel(nmi, (suffix or register).upper(), unit, int(minutes))


def _day(channel: _Channel | None, line: int, fields: list[str]) -> _Day:
    if channel is None:
        raise ValueError("holds values, but no record 200 above it names their meter")
    date, *cells = fields or [""]
    size = 1440 // channel.minutes
    given = next((at for at, cell in enumerate(cells) if _QUALITY.fullmatch(cell.upper())), len(cells))
    if given < size or any(cells[size:given]):
        raise ValueError(f"has {given} values, but a day has {size} intervals of {channel.minutes} minutes")
    quality, _, _, updated, *_ = (cells[given:] or ["A"]) + [""] * 3
    updated = f"{updated[:8]} {updated[8:10]}:{updated[10:12]}:{updated[12:]:0>2}" * updated[11:].isdigit()
    return _Day(channel, line, date, cells[:size], [quality[0].upper()] * size, updated)


def _qualify(day: _Day, fields: list[str]) -> None:
    first, last, quality, *_ = fields + [""] * 3
    if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= len(day.values)):
        raise ValueError(f"names intervals {quoted(first)} to {quoted(last)} of a day of {len(day.values)}")
    day.qualities[int(first) - 1 : int(last)] = [quality[:1].upper()] * (int(last) - int(first) + 1)


def _rows(days: list[_Day]) -> Iterator[list[str]]:
    yield _HEADER
    channels = {day.channel[:2] for day in days}
    for (nmi, suffix, unit, minutes), _, date, values, qualities, updated in days:
        # A, B and C export. F is the check meter of E, and D the mean of the two.
        measure = "export" if suffix.startswith(("A", "B", "C")) else "import"
        if suffix.startswith(("D", "F")) and (nmi, f"E{suffix[1:]}") in channels:
            measure = "check meter"
        about = [nmi, suffix, measure if unit_in(f"({unit})") else "reactive or other", f"({unit})", updated]
        for at, value, quality in zip(range(0, 1440, minutes), values, qualities, strict=True):
            value = "" if quality in ("N", "E") else value  # null, or a forecast
            yield [f"{date} {at // 60:02}:{at % 60:02}", *about, value]
