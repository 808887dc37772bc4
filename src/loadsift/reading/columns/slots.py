"""Tables with a row for each day and a column for each slot, or a row a year and a column a month."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.reading import limits
from loadsift.reading.columns.table import Table
from loadsift.reading.instants.periods import PER_DAY
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_clock, is_stamp
from loadsift.reading.notation.names import fold, plain
from loadsift.reading.notation.units import Stated


def stacked(table: Table) -> Table:
    """The table with its slots one below the other, in a column `load`; unchanged if it has none."""
    kind, slots = _slots(table.names)
    others = [name for name in table.names if name not in slots]
    if not slots or any(_has_times(table, name) for name in others):
        return table
    height, width = len(table.cells), len(slots)
    limits.require_within(limits.CELLS, height * width * (len(others) + 2), table.name, "cells")
    values = pd.concat([table.cells[name] for name in slots], ignore_index=True)
    row, slot = np.divmod(np.arange(height * width), width)
    filled = (values != "").to_numpy()[slot * height + row]
    row, slot = row[filled], slot[filled]
    cells = table.cells[others].iloc[row].reset_index(drop=True)
    cells = cells.rename(columns=lambda name: f"{name} (row)" if fold(name) in (kind, "load") else name)
    cells[kind] = pd.array(list(slots.values()), dtype="str").take(slot)
    cells["load"] = values.array.take(slot * height + row)
    units = dict.fromkeys(cells, Stated("", "")) | table.units | {"load": table.units[next(iter(slots))]}
    return replace(table, cells=cells, lines=table.lines[row], parts=table.parts[row], units=units)


def _slots(names: list[str]) -> tuple[str, dict[str, str]]:
    """What the slots are, and the text of each slot's column as a cell would have it."""
    bare = {name: re.sub(r"(?i) ?\(\d\)$| ?[(\[]?[km]wh?[)\]]?$", "", plain(name)) for name in names}
    bare = _without_shared_words(bare)
    clocks = {name: text for name, text in bare.items() if is_clock(text) and not re.fullmatch(r"\d+h", text)}
    if len(clocks) > 3:
        return "time of day", clocks
    numbered = {name: found[1] for name in names if (found := words.SLOT.match(fold(bare[name])))}
    if numbered:
        kind = _kind_of(sorted(set(map(int, numbered.values()))), names)
        return kind, numbered if kind else {}
    months = {name: name for name in names if words.month_number(name)}
    return "month", months if len(months) == 12 else {}


def _kind_of(numbers: list[int], names: list[str]) -> str:
    run = numbers == list(range(numbers[0], numbers[-1] + 1)) and numbers[0] < 2
    if run and len(numbers) == 12 and words.named(words.YEAR, names):
        return "month"
    if any(len(numbers) in (size, size * 25 // 24) for size in PER_DAY) and (run or numbers[-1] >= 2300):
        return "period" if run else "time"
    return ""


def _without_shared_words(names: dict[str, str]) -> dict[str, str]:
    """V0015 or Import 00:15 as its figures alone, if a day's worth of headings begin with the same words."""
    pattern = re.compile(r"(\D+)(\d\d[:_.h]?\d\d(?:\D{1,3}\d\d:\d\d)?)")
    times = {name: found for name, text in names.items() if (found := pattern.fullmatch(text))}
    evident = {each[2][:2] for each in times.values()} >= {"01", "12", "23"}
    if not evident or len({each[1] for each in times.values()}) > 1:
        return names
    return names | {name: re.sub("^(..)[_.]", r"\1:", each[2]) for name, each in times.items()}


def _has_times(table: Table, name: str) -> bool:
    """Whether the rows are finer than days, so that numbered columns must be series."""
    stamps = [cell for cell in table.samples[name] if is_stamp(cell)]
    times = {found[0] for cell in stamps if (found := re.search(r"\d\d?:\d\d", cell))}
    return len(times) > 2 and not words.says(name, words.ISSUED)
