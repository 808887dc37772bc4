"""JSON and JSON Lines. Whatever its shape, a document is flattened to a row for each record."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.formats.sheet import Sheet, cell_text, cells_of
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_stamp
from loadsift.reading.notation.numbers import is_number
from loadsift.reading.notes import NoLoadError

Row = dict[str, str]
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', text))


def json_sheet(name: str, text: str) -> Sheet:
    rows = [row for row in _rows(list(documents(name, text)), "") if row]
    if len(rows) < 2:
        raise NoLoadError(f"{name} is JSON with no list of readings. Give each a time and a value.")
    names = list(dict.fromkeys(chain.from_iterable(rows)))
    limits.require_within(limits.COLUMNS, len(names), f"A record of {name}", "fields")
    limits.require_within(limits.CELLS, len(names) * len(rows), name, "cells")
    table = chain([names], ([row.get(each, "") for each in names] for row in rows))
    return Sheet(name, cells_of(name, table).set_axis(range(len(rows) + 1)), row="record")


def documents(name: str, text: str) -> Iterator[Any]:
    marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    depths = np.where(np.isin(marks, list(b"[{")), 1, -1).cumsum()
    if depths.max(initial=0) > limits.NESTING:
        raise LoadsiftError(f"{name} is JSON nested past the limit of {limits.NESTING} levels. Flatten it.")
    decoder = json.JSONDecoder(parse_int=str, parse_float=lambda number: cell_text(float(number)))
    at = len(text) - len(text.lstrip())
    while at < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise LoadsiftError(f"{name} is damaged or cut short ({error}). Export it again.") from error
        yield document
        at = space.end() if (space := _SPACE.match(text, at)) else at


def _rows(node: Any, name: str) -> list[Row]:
    """`name` is the key that leads to the node."""
    if _is_plain(node):
        return [{name or "value": cell_text(node)}]
    if isinstance(node, list):
        if all(map(_is_plain, node)):  # [time, value], or the slots of a day
            numbered = enumerate(node, 1)
            return [{f"column {at}" if len(node) < 23 else str(at): cell_text(cell) for at, cell in numbered}]
        return [row for each in node for row in _rows(each, name)]
    if _is_indexed(node):
        return [_timed(key) | row for key, each in node.items() for row in _rows(each, name)]
    return _record(_with_named_cells(node))


def _record(node: dict[str, Any]) -> list[Row]:
    """An object's own fields, beside each row of the lists that it holds."""
    own, lists = _fields_and_lists(node)
    lists = {key: rows for key, rows in lists.items() if any(map(_tells_time, rows[0].items()))} or lists
    if not lists:
        return [own]
    # A count or a total of the whole reply would look like a column of load.
    own = {key: cell for key, cell in own.items() if not is_number(cell) or _is_label(key)}
    limits.require_within(limits.CELLS // 10, len(own) * sum(map(len, lists.values())), "The JSON", "fields")
    if len(lists) > 1:  # such as import and export
        for key, rows in lists.items():
            for row in rows:
                row["series"] = f"{key} {row.get('series', '')}".strip()
    return [own | row for rows in lists.values() for row in rows]


def _fields_and_lists(node: dict[str, Any]) -> tuple[Row, dict[str, list[Row]]]:
    columns, own = {key: each for key, each in node.items() if _is_column(each)}, Row()
    lists = {"": _side_by_side(columns)} if len(columns) > 1 else {}
    for key, each in node.items():
        if _is_plain(each):
            own[key] = cell_text(each)
        elif not (key in columns and len(columns) > 1) and (rows := _rows(each, key)):
            if len(rows) > 1 or (isinstance(each, list) and not all(map(_is_plain, each))):
                lists[key] = rows
            else:
                own |= {_field(key, inner): cell for inner, cell in rows[0].items()}
    return own, lists


def _with_named_cells(node: dict[str, Any]) -> dict[str, Any]:
    """`{"columns": [...], "data": [[...], ...]}`, as pandas and some databases write it, as records."""
    names = node.get("columns")
    key = next((key for key in ("data", "values", "rows") if isinstance(node.get(key), list)), None)
    if not (key and isinstance(names, list) and all(isinstance(each, str) for each in names)):
        return node
    records = [dict(zip(names, row, strict=False)) for row in node[key] if isinstance(row, list)]
    if isinstance(index := node.get("index"), list):
        records = [_timed(cell_text(at)) | record for at, record in zip(index, records, strict=False)]
    return {key: records} if records else node


def _side_by_side(columns: dict[str, Any]) -> list[Row]:
    rows: dict[str, Row] = {}
    for name, cells in columns.items():
        for key, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
            rows.setdefault(str(key), _timed(str(key)))[name] = cell_text(cell)
    return list(rows.values())


def _field(outer: str, inner: str) -> str:
    return inner if inner.isdigit() or inner == outer else f"{outer}.{inner}"


def _is_plain(node: Any) -> bool:
    return not isinstance(node, list | dict)


def _is_column(node: Any) -> bool:
    if isinstance(node, dict):
        return _is_indexed(node) and all(map(_is_plain, node.values()))
    return isinstance(node, list) and len(node) > 1 and all(map(_is_plain, node))


def _is_indexed(node: dict[str, Any]) -> bool:
    """Whether an object's keys are times, or the numbers of rows."""
    return "0" in node if all(len(key) < 9 and key.isdigit() for key in node) else all(map(_is_time, node))


def _is_time(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{9,13}", cell)) or (cell[:1].isdigit() and is_stamp(cell))


def _timed(key: str) -> Row:
    return {"time" if len(key) > 8 else "time of day": key} if _is_time(key) else {}


def _tells_time(field: tuple[str, str]) -> bool:
    return _is_time(field[1]) or bool(words.named(words.TIME, field[:1]))


def _is_label(key: str) -> bool:
    return words.says(key, words.CODE, words.SERIES, words.TIME)
