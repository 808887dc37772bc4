"""Cells as text: the form that every kind of file is brought into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice, zip_longest

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from loadsift.reading import limits


@dataclass(frozen=True, eq=False)
class Sheet:
    """All the cells of a file or worksheet, titles and notes included. The index is the line number."""

    name: str
    cells: pd.DataFrame
    separator: str = ""
    workbook: str = ""
    zone: str | None = None
    """Of times that came with a zone of their own."""
    row: str = "line"
    """What the index counts."""
    typed: bool = False
    """Its dates were stored as such, so a day can only stand in it as its midnight."""
    notes: tuple[str, ...] = ()


def cells_of(name: str, rows: Iterable[Sequence[str]]) -> pd.DataFrame:
    """Rows of any lengths as one frame. They are packed in batches, as Python's strings are large."""
    rows, batches, height, width = iter(rows), [], 0, 0
    while batch := list(islice(rows, 5000)):
        height, width = height + len(batch), max(width, *map(len, batch))
        limits.require_within(limits.COLUMNS, width, f"A row of {name}", "columns")
        limits.require_within(limits.CELLS, height * max(width, 1), name, "cells")
        columns = [pa.array(column, pa.large_string()) for column in zip_longest(*batch, fillvalue="")]
        batches.append((len(batch), columns))
    blank = pa.array([""] * 5000, pa.large_string())
    parts = ([each[at] if at < len(each) else blank[:size] for size, each in batches] for at in range(width))
    return framed(tidy(pa.chunked_array(each)) for each in parts)


def framed(columns: Iterable[pa.Array]) -> pd.DataFrame:
    cells = pd.DataFrame({at: pd.array(column, dtype="str") for at, column in enumerate(columns)})
    return cells.set_axis(pd.RangeIndex(1, len(cells) + 1))


def tidy(column: pa.ChunkedArray) -> pa.Array:
    """Without padding or the marks that tell a spreadsheet "this is text"."""
    column = pc.utf8_trim_whitespace(column.combine_chunks())
    if any(pc.any(pc.starts_with(column, mark)).as_py() for mark in ("=", "'")):
        column = pc.replace_substring_regex(column, """^(?:="(.*)"|'(.*?)'?)$""", r"\1\2")
    return column


def cell_text(cell: object) -> str:
    """A typed cell as text that can be read in only one way: 1.234e0 is never a thousand and more."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, float):
        text = repr(float(cell)).removesuffix(".0")
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, date) and (1899, 12, 30) <= cell.timetuple()[:3] <= (1900, 1, 1):
        # A spreadsheet keeps a time of day on its day zero, and 24:00 on the day after.
        cell = cell.time() if isinstance(cell, datetime) and cell.time() != time() else timedelta(days=1)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
