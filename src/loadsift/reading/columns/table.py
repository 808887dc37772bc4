"""Finding the table among a sheet's titles and notes, and naming its columns."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.blocks import Block, blocks_of, dates_from_lone_rows
from loadsift.reading.formats.sheet import Sheet
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_date, is_dated, is_stamp
from loadsift.reading.notation.names import DASHES, fold, plain
from loadsift.reading.notation.numbers import decimal_mark, is_missing, is_number, plain_numbers
from loadsift.reading.notation.units import Stated
from loadsift.reading.notes import NoLoadError, quoted, some

_TOP = 200  # rows in which a table must begin
_UNITS = re.compile(r"(?i)[(\[].*[)\]]|(in )?([kmgt]?wh?|°[cf]|%|units?)|[-=_: ]+|.*[$€£].*|[a-z]+/[kmg]wh")


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text. The index of `cells` points into `lines` and `parts`."""

    cells: pd.DataFrame
    lines: np.ndarray
    parts: np.ndarray
    """Which of `sheets` each row came from."""
    sheets: tuple[Sheet, ...]
    units: dict[str, Stated]
    remarks: dict[str, str]
    """What stands under each heading of the file, such as a unit."""

    @property
    def sheet(self) -> Sheet:
        return self.sheets[0]

    @property
    def name(self) -> str:
        return self.sheet.name

    @cached_property
    def names(self) -> list[str]:
        return self.cells.columns.tolist()

    def only(self, rows: pd.Index) -> "Table":
        return self if len(rows) == len(self.cells) else replace(self, cells=self.cells.loc[rows])

    @cached_property
    def unit_columns(self) -> list[str]:
        return words.named(words.UNIT, self.names)

    @cached_property
    def describing(self) -> list[str]:
        """The columns that say what a row measures."""
        return self.unit_columns + words.named(words.DESCRIPTION, self.names)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The one that the columns of numbers agree on."""
        names = [name for name in self.names[:40] if not words.says(name, words.TIME)]
        marks = {decimal_mark(self.cells[name][:2000]) for name in self.numeric(names)} - {None}
        return marks.pop() if len(marks) == 1 else None

    def numeric(self, names: list[str]) -> list[str]:
        return self.holding(is_number, names)

    def holding(self, kind: Callable[[str], object], names: Iterable[str]) -> list[str]:
        return [name for name in names if self.holds(name, kind)]

    def where(self, row: int) -> str:
        return f"{self.sheet.row} {self.lines[row]} of {self.sheets[self.parts[row]].name}"

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """Cells that hold something, from all along each column."""
        samples = {}
        for name, cells in zip(self.names, _spread(self.cells, 40).to_numpy().T, strict=True):
            filled = [cell for cell in cells if not is_missing(cell)]
            if len(filled) <= min(10, len(self.cells) / 2):
                filled = [cell for cell in self.cells[name].unique()[:60].tolist() if not is_missing(cell)]
            samples[name] = filled
        return samples

    def holds(self, name: str, kind: Callable[[str], object]) -> bool:
        """Whether most of a column is of a kind."""
        half = (len(cells := self.samples[name]) + 1) // 2
        return bool(cells) and len(list(islice(filter(kind, cells), half))) == half

    def counts(self, name: str) -> bool:
        """Whether a column numbers things, such as rows, hours or days, and so is no measurement."""
        numbers = plain_numbers(self.cells[name][:500])
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) < 2 or (numbers % 1).any():
            return False
        moves = np.abs(np.diff(numbers))
        return bool(numbers.max() <= 60 or np.isin(moves, (0, np.median(moves))).mean() > 0.7)


def joined(tables: Sequence[Table]) -> Table:
    """Tables with the same columns, in whatever order and case, one below the other."""
    first, *others = tables
    if not others:
        return first
    spelling = {plain(name).casefold(): name for name in first.names}
    cells = [table.cells.rename(columns=lambda name: spelling[plain(name).casefold()]) for table in tables]
    return replace(
        first,
        cells=pd.concat(cells, ignore_index=True),
        lines=np.concatenate([table.lines for table in tables]),
        parts=np.repeat(np.arange(len(tables)), [len(table.lines) for table in tables]),
        sheets=tuple(table.sheet for table in tables),
    )


def find_tables(sheet: Sheet) -> list[Table]:
    """A table for each header in the sheet."""
    filled = (sheet.cells != "").to_numpy(bool)
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    written = sheet.cells if rows.all() and columns.all() else sheet.cells.loc[rows, columns]
    if written.empty:
        raise NoLoadError(f"{sheet.name} is empty. Export it again.")
    cells, spelling = _in_plain_characters(written)
    cells = dates_from_lone_rows(_upright(cells))
    first, key = _first_row(cells, sheet.name)
    return [_table(sheet, block, key, spelling) for block in blocks_of(cells, first, key) if len(block.body)]


def _in_plain_characters(cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The cells with plain digits, spaces and dashes, and how those that may be headings were spelt."""
    cells, spelling = cells.copy(deep=False), dict[str, str]()
    for name, column in cells.items():
        if not column.str.isascii().all():
            texts = [" ".join(text.split()) for text in column[~column.str.isascii()].unique()[:_TOP]]
            spelling |= {plain(text): text for text in texts}
            cells[name] = column.str.normalize("NFKC").str.replace(DASHES, "-", regex=True).str.strip()
    return cells, spelling


def _table(sheet: Sheet, block: Block, key: int, spelling: dict[str, str]) -> Table:
    above, body = block.above.iloc[-6:].to_numpy().tolist(), block.body
    if above:  # details above the table, or another table below it, may be wider than it is
        used = [at for at, name in enumerate(body) if at <= key or above[-1][at] or (body[name] != "").any()]
        above = [[row[at] for at in used] for row in above]
        body = body if len(used) == body.shape[1] else body.iloc[:, used]
    headings, remarks = _headings(above, key, body.iloc[:1].to_numpy().tolist()[0], spelling)
    if sheet.separator in (",", " ") and any(headings):
        _require_aligned(body, headings, sheet)
    names = _distinct([heading or f"column {at + 1}" for at, heading in enumerate(headings)])
    cells = body.set_axis(names, axis=1).reset_index(drop=True)
    under = dict(zip(names, remarks, strict=True))
    told = {name: each for name, each in block.told.items() if name not in map(fold, names)}
    stated = {name: Stated.by(name, under.get(name, "")) for name in (*names, *told)}
    lines = body.index.to_numpy()
    return Table(cells.assign(**told), lines, np.zeros_like(lines), (sheet,), stated, under)


def _spread(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """Rows from first to last, unevenly, so as not to fall in step with a cycle."""
    if len(rows) <= most:
        return rows
    return rows.iloc[np.unique((np.linspace(0, 1, most) ** 1.1 * (len(rows) - 1)).astype(int))]


def _upright(cells: pd.DataFrame) -> pd.DataFrame:
    """Turn a table whose dates run along a row."""
    for at, row in enumerate(cells.iloc[:12].to_numpy().tolist()[:-1]):
        if _is_row_of_dates(row):
            below = _spread(cells.iloc[at + 1 :], 5).to_numpy().ravel().tolist()
            if any(map(is_number, below)) and not any(map(is_dated, below)):
                turned = pd.DataFrame(cells.iloc[at:].to_numpy().T, dtype="str")
                return turned.set_axis(pd.Index([cells.index[at]] * len(turned)))
    return cells


def _is_row_of_dates(row: list[str]) -> bool:
    if not all(map(is_date, filter(is_number, row))):
        return False
    dates = list(filter(is_date, row))
    steps = set(np.abs(np.diff([int(date) for date in dates if date.isdigit()])))
    many = len(set(dates)) > 1 and len(dates) >= 0.6 * sum(map(bool, row))
    return many and (all(map(is_stamp, dates)) or (len(dates) > 4 and steps == {1}))


def _first_row(cells: pd.DataFrame, name: str) -> tuple[int, int]:
    """Where the data begin, and the column that tells their rows from others: a time, else a number."""
    cells = cells.iloc[:, :60] if cells.shape[1] > 60 else cells
    rows, top = _spread(cells, 50).to_numpy().tolist(), cells[:_TOP].to_numpy().tolist()
    measured = [row for row in rows if any(map(is_number, row))]
    for kind, sample in ((is_stamp, measured), (is_stamp, rows), (is_number, measured)):
        counts = np.array([[kind(cell) for cell in row] for row in sample]).sum(axis=0)
        if np.max(counts) > len(sample) / 3:
            key = int(np.argmax(counts > np.max(counts) / 2))
            break
    else:
        start = some(filter(None, top[0]))
        raise NoLoadError(f"{name} has no rows with a time and a number. It begins {start}.")

    def keyed(at: int) -> bool:
        return kind(top[at][key])

    def valued(at: int) -> bool:
        return keyed(at) and any(map(is_number, top[at][:key] + top[at][key + 1 :]))

    def heading(at: int) -> bool:
        wordy = not any(is_number(cell) or is_stamp(cell) for cell in top[at])
        return wordy and all(top[at][key : key + 2]) and words.says(top[at][key], words.TIME)

    def damaged(at: int) -> bool:
        """A row with a spoilt time, whose numbers already have a heading each."""
        titles = [title for title, cell in zip(top[header], top[at], strict=True) if is_number(cell)]
        return 0 <= header < at and bool(titles) and all(titles) and len(set(titles)) == len(titles)

    # Details above the header can look like data: "From, 2024-01-01, Meter, 17".
    header = next(filter(heading, range(min(12, len(top) - 1))), -1)
    later = range(header + 1 if sum(map(valued, range(header))) < 3 else 0, len(top))
    first = next(filter(valued, later), next(filter(keyed, later), None))
    if first is None:
        raise NoLoadError(f"No data begin in the first {_TOP} rows of {name}. Remove what stands above them.")
    while first and (keyed(first - 1) or damaged(first - 1)):
        first -= 1
    return first, key


def _headings(above: list[list[str]], key: int, data: list[str], spelling: dict) -> tuple[list, list]:
    """The name and the unit of each column, from the rows above the data."""
    blank = under = [""] * len(data)
    rows = [[" ".join(cell.split()) for cell in row] for row in above]
    while any(sum(map(bool, row)) > 1 for row in rows) and rows[-1][0] and not any(rows[-1][1:]):
        rows.pop()  # a remark between the header and the data
    while len(rows) > 1 and _is_units(rows[-1], rows[-2], key, data):
        under = [f"{cell} {unit}".strip() for cell, unit in zip(rows.pop(), under, strict=True)]
    if not rows or (sum(map(bool, rows[-1])) < 2 and rows[-1][0]):
        return blank, under
    rows = [[spelling.get(cell, cell) for cell in row] for row in rows]
    names = [re.sub(r"^#+ ?", "", cell) for cell in rows.pop()]
    if "UTC" in under[key].upper():
        names[key] += f" {under[key]}"
    return _grouped(names, rows, key), under


def _grouped(names: list[str], rows: list[list[str]], key: int) -> list[str]:
    """Names that are alike or blank, with the groups that the rows above put them in."""
    while rows and (len(set(names)) < len(names) or not names[key]) and any(rows[-1][1:]):
        groups = rows.pop()
        spanned = pd.Series(groups).replace("", None).ffill().fillna("").tolist()
        names = [
            f"{span} {name}".strip() if name and names.count(name) > 1 else name or group
            for name, group, span in zip(names, groups, spanned, strict=True)
        ]
    return names


def _is_units(row: list[str], above: list[str], key: int, data: list[str]) -> bool:
    if words.says(row[key], words.TIME) and not words.says(above[key], words.TIME):
        return False
    under = [at for at, value in enumerate(data) if row[at] and is_number(value)]
    found = [bool(above[at] and (_UNITS.fullmatch(row[at]) or row[at] in ("kg", "m", "s"))) for at in under]
    return any(found) and (sum(found) >= len(found) / 2 or words.says(above[key], words.TIME))


def _require_aligned(body: pd.DataFrame, headings: list[str], sheet: Sheet) -> None:
    """Digits beyond the last heading betray a number that its own comma has split in two."""
    width = max(at for at, heading in enumerate(headings) if heading) + 1
    beyond = body.iloc[:, min(width, len(headings) - 1)]
    if width < len(headings) and len(split := beyond[beyond.str.fullmatch(r"[\d.]+")]):
        raise LoadsiftError(
            f"Line {split.index[0]} of {sheet.name} has more cells than the header, so "
            f"{quoted(split.iloc[0])} may be part of a number. Name that column, or quote the numbers."
        )


def _distinct(names: list[str]) -> list[str]:
    seen: dict[str, Iterator[int]] = {}
    turns = (next(seen.setdefault(plain(name).casefold(), count(1))) for name in names)
    return [name if turn == 1 else f"{name} ({turn})" for name, turn in zip(names, turns, strict=True)]
