"""Sheets that hold several blocks of rows, each under a title or a header of its own."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from loadsift.reading import limits
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_clock, is_dated, is_stamp
from loadsift.reading.notation.names import fold
from loadsift.reading.notation.numbers import is_number

_MOST_HEADERS = 50_000
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}")
_TITLES = 3
_SUBJECTS = (
    lambda title: " ".join(re.findall(r"[^\W\d_]{2,}", title)),
    lambda title: " ".join(_DATE.sub("", title).split()),
)
"""What a title may be about: its words, or else all but its date."""
BLOCK = "block"
"""The column that numbers the blocks of the same times, where their titles are alike too."""


class _Span(NamedTuple):
    rows: range
    titles: list[str]
    """The lines over its header, the nearest first."""


class Block(NamedTuple):
    """All the rows that stand under one header, however often that is repeated."""

    above: pd.DataFrame
    body: pd.DataFrame
    told: dict[str, np.ndarray]
    """Columns for what only the titles say."""


def blocks_of(cells: pd.DataFrame, first: int, key: int) -> list[Block]:
    """The data begin in row `first`, and column `key` holds their times."""
    whole = Block(cells.iloc[:first], cells.iloc[first:], {})
    if not (headers := _headers(cells, first, key)):
        return [whole]
    headers = {first - 1: tuple(map(fold, cells.iloc[first - 1])) if first else (), **headers}
    limits.require_within(limits.HEADERS, len(set(headers.values())), "A sheet", "different headers")
    rows, digits = cells.to_numpy(), cells.apply(lambda column: column.str.contains(r"\d")).to_numpy()
    valued = digits[:, key] & (digits.sum(axis=1) > 1)
    spans, since, blocks = dict[tuple[str, ...], list[_Span]](), 0, []
    for (at, header), end in zip(headers.items(), [*list(headers)[1:], len(cells)], strict=True):
        titles = [" ".join(filter(None, row)) for row in rows[max(since, at - _TITLES) : max(at, 0)][::-1]]
        since = at + 2 + int(np.flatnonzero(valued[at + 1 : end]).max(initial=-1))
        spans.setdefault(header, []).append(_Span(range(at + 1, since), titles + [""] * _TITLES))
    for own in spans.values():
        told, start = _told_by_titles(own, rows, key), own[0].rows.start
        if len(spans) == 1 and not (BLOCK in told or any(span.titles[0] for span in own[1:])):
            return [whole]  # a header on every page
        told = {name: np.repeat(each, [len(span.rows) for span in own]) for name, each in told.items()}
        body = cells.iloc[[row for span in own for row in span.rows]]
        blocks.append(Block(cells.iloc[0 if start == first else start - 1 : start], body, told))
    return blocks


def _told_by_titles(spans: list[_Span], rows: np.ndarray, key: int) -> dict[str, Any]:
    """For each block: the date of rows with a time alone, and which series it is."""
    dates = [found[0] if (found := _DATE.search(span.titles[0])) else "" for span in spans]
    bodies = [rows[span.rows.start : span.rows.stop] for span in spans]
    told: dict[str, Any] = {"date": dates} if all(dates) and _has_no_date(bodies[0], key) else {}
    starts = [(date, *filter(is_stamp, body[:1].ravel())) for date, body in zip(dates, bodies, strict=True)]
    times = pd.Series(pd.factorize(pd.Series(starts))[0])
    if names := _subjects(spans, times, turns := times.groupby(times).cumcount()):
        return told | {"title": names}
    if any(map(_differ, bodies, (bodies[at] for at in turns.index[turns == 0][times]))):
        return told | {BLOCK: [f"{BLOCK} {turn + 1}" for turn in turns]}
    return told


def _subjects(spans: list[_Span], times: pd.Series, turns: pd.Series) -> list[str] | None:
    """What the titles say that each block is of, if that tells apart the blocks of one time."""
    subjects = [[of(span.titles[line]) for span in spans] for line in range(_TITLES) for of in _SUBJECTS]
    for each in subjects:
        if len(set(each)) == turns.max() + 1 > 1 and len(set(zip(times, each, strict=True))) == len(spans):
            return each
    return subjects[0] if len(set(subjects[0])) > 1 and not (turns.any() and "" in subjects[0][1:]) else None


def _differ(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two blocks differ by more than some revisions would make them."""
    size = min(len(one), len(other))
    return bool(size and (one[:size] != other[:size]).any(axis=1).mean() > 0.2)


def dates_from_lone_rows(cells: pd.DataFrame) -> pd.DataFrame:
    """Where a row with only a date stands over each day's times, that date in front of each of them."""
    top = cells.iloc[:40].to_numpy().tolist()
    lone = [at for at, (cell, *rest) in enumerate(top[:-1]) if is_dated(cell) and not any(rest)]
    if not (lone and is_clock(top[lone[0] + 1][0]) and _has_no_date(cells.iloc[lone[0] + 1 :], 0)):
        return cells
    times = cells.iloc[:, 0]
    dated = times.str.fullmatch(_DATE.pattern).to_numpy()
    joined = (times.where(dated).ffill() + " " + times).where(times.str.match(r"\d")).fillna(times)
    midnight = joined.str.contains(r" 0?0:00(?::00)?$").to_numpy()
    if (midnight & np.roll(dated, 1) & np.roll(times.str.startswith("23:"), -1)).any():
        joined = joined.str.replace(r" 0?0:00(:00)?$", " 24:00", regex=True)  # newest first, from its end
    cells = cells.copy()
    cells.isetitem(0, joined)
    return cells[~dated]


def _has_no_date(rows: Any, key: int) -> bool:
    first = np.ravel(rows[:1]).tolist()
    return bool(first) and is_clock(first[key]) and not any(map(is_dated, first))


def _headers(cells: pd.DataFrame, first: int, key: int) -> dict[int, tuple[str, ...]]:
    """The rows among the data that name columns again, and their names."""
    times = cells.iloc[first:, key]
    timed = times.str.contains(r"\d").to_numpy()
    wordy = np.flatnonzero(~timed[:-1] & timed[1:] & (times != "").to_numpy()[:-1])[:_MOST_HEADERS] + first
    known = set(map(fold, cells.iloc[first - 1])) - {""} if first and len(wordy) else set()

    def is_header(row: list[str]) -> bool:
        familiar = known & set(map(fold, row)) or words.says(row[key], words.TIME)
        measures = words.named(words.LOAD, row) or any(map(words.is_other_quantity, row))
        return bool(familiar or measures) and sum(map(bool, row)) > 1 and not any(map(is_number, row))

    rows = zip(wordy.tolist(), cells.iloc[wordy].to_numpy().tolist() if len(wordy) else [], strict=True)
    return {at: tuple(map(fold, row)) for at, row in rows if is_header(row)}
