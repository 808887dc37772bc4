"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.formats.sheet import Sheet, cells_of, framed, tidy
from loadsift.reading.notation.dates import is_stamp
from loadsift.reading.notation.numbers import is_number


def delimited_sheet(name: str, text: str) -> Sheet:
    separator, notes = _separator(text), []
    if _cut_short(text, separator):
        text = text[: max(text.rfind("\n"), text.rfind("\r"))]
        notes.append(f"{name} ends in the middle of a row, which was left out. The file may be cut short.")
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_within(limits.CELLS, lines + text.count(separator), name, "cells")
    data = text.encode(errors="replace")
    cells = _even_cells(data, separator, lines)
    cells = cells_of(name, _rows(name, data, separator)) if cells is None else cells
    return Sheet(name, cells, separator, notes=tuple(notes))


def _separator(text: str) -> str:
    """The one that leaves the most text in cells that are times or numbers."""
    middle = len(text) // 2
    lines = text[:20_000].splitlines()[:60] + text[middle : middle + 20_000].splitlines()[1:20]

    def score(separator: str) -> int:
        rows = (_split(line[:2000], separator) for line in lines)
        cells = (cell.strip() for row in rows if len(row) > 1 for cell in row[:12])
        return sum(len(cell) + 1 for cell in cells if is_number(cell) or is_stamp(cell))

    common = [separator for separator in "\t;|," if sum(separator in line for line in lines) > len(lines) / 5]
    return common[0] if len(common) == 1 else max(common or "\t;|, ", key=score)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _cut_short(text: str, separator: str) -> bool:
    """The last line has no end, and fewer cells than those before it, or an open quote."""
    *before, last = text[-20_000:].splitlines()[-6:] or [""]
    if text.endswith(("\r", "\n")) or len(before) < 2 or last[:1].isdigit() != before[-1][:1].isdigit():
        return False
    fewer = len(_split(last, separator)) < min(len(_split(line, separator)) for line in before[1:])
    return bool(re.search(r"\d", last[:12])) and (fewer or last.count('"') % 2 == 1)


def _even_cells(data: bytes, separator: str, lines: int) -> pd.DataFrame | None:
    """The cells by a reader that is ten times as fast as `_rows`, if every line is one row of one length."""
    names = [str(at) for at in range(data[:20_000].partition(b"\n")[0].count(separator.encode()) + 1)]
    if separator == " " or f'{separator} "'.encode() in data or lines * len(names) > limits.CELLS:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    whole = len(table) == lines + (not data.endswith((b"\n", b"\r")))
    return framed(map(tidy, table.columns)) if whole else None


def _rows(name: str, data: bytes, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1 and _swallows_rows(row, separator):
                raise csv.Error
            done = reader.line_num
            yield row
    except csv.Error as error:
        raise LoadsiftError(
            f"Line {done + 1} of {name} opens a quote that it does not close, or is far too long. Mend it."
        ) from error


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = (line for cell in row for line in cell.splitlines()[1:] if separator in line)
    return any(is_stamp(cell.strip('" ')) for line in inner for cell in line.split(separator))
