"""Which rows of a series count, oldest first. A rule gives the rows that it keeps, and a note, or None."""

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.instants.spacing import is_unsteady
from loadsift.reading.notation.zones import named, passes
from loadsift.reading.notes import Caveat, count, quoted, when
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import LOAD

Columns = dict[str, np.ndarray]
Kept = tuple[np.ndarray | slice, str] | None


def selected(values: Columns, stamps: Columns, plan: ReadPlan) -> tuple[Columns, list[str]]:
    """The rows of `stamps` with their `load`, whether any value is `filled`, and where they were (`at`)."""
    filled, notes = ~np.all([*map(pd.isna, values.values())], axis=0), list[str]()
    rows = stamps | {"load": values[LOAD], "filled": filled, "at": np.arange(len(filled))}
    for rule in (_without_padding, _of_one_length, _within_data, _latest_published, _oldest_first):
        if kept := rule(rows, plan):
            rows = {name: column[kept[0]] for name, column in rows.items()}
            notes += filter(None, kept[1:])
    return rows, notes


def _without_padding(rows: Columns, plan: ReadPlan) -> Kept:
    """A 25th hour may be padded with zero on ordinary days."""
    return ((rows["clock"] < DAY) | (rows["load"] != 0), "") if plan.numbered else None


def _of_one_length(rows: Columns, plan: ReadPlan) -> Kept:
    """A row of another length is a total or a part if it overlaps a usual row, or is a month among days."""
    if "length" not in rows or not (known := (rows["length"] > 0) & ~np.isnan(rows["load"])).any():
        return None
    start, length = rows["wall"], rows["length"]
    usual = np.quantile(length[known], 0.5, method="lower")
    odd = known & ((length > 1.5 * usual) | (length < usual / 1.5))
    order = np.flatnonzero(known & ~odd)[np.argsort(start[known & ~odd])]
    margin = np.minimum(length, usual) / 2
    last = np.searchsorted(start[order], start + length - margin, side="right") - 1
    overlaps = (last >= 0) & ((start + length)[order][last] >= start + margin)
    if not (odd := odd & (overlaps | ((length >= 27 * DAY) & (usual <= DAY)))).any():
        return None
    first = f"{when(start[odd][0])} to {when((start + length)[odd][0])}"
    return ~odd, f"Left out {count(odd.sum(), 'row')} of another length than the rest, such as {first}."


def _within_data(rows: Columns, plan: ReadPlan) -> Kept:
    """From the first load, or the first observed weather, to the last value of any kind."""
    wall, measured = rows["wall"], ~np.isnan(rows["load"])
    if not measured.any():
        raise LoadsiftError("The load has no value but in hours that no day has. Check data.time.")
    first, last = wall[rows["filled"] if plan.roles.observed else measured].min(), wall[rows["filled"]].max()
    if last < wall.max() and is_unsteady(np.unique(wall)):
        last = wall[wall > last].min()  # in a log, this row says until when the last value held
    limits.require_span(first, last)
    if (inside := (wall >= first) & (wall <= last)).all():
        return None
    return inside, f"Left out {count((~inside).sum(), 'row')} with no load at the start or the end."


def _latest_published(rows: Columns, plan: ReadPlan) -> Kept:
    """Two rows in the hour that the clock repeats are two hours, and no revision."""
    if "published" not in rows or pd.Index(moments := rows["wall"] - np.nan_to_num(rows["offset"])).is_unique:
        return None
    same = pd.Series(np.where(np.isnan(rows["load"]), np.nan, rows["published"])).groupby(moments)
    early, late = passes(rows["wall"], named(plan.stamp_timezone))
    twice = np.isnan(rows["offset"]) & (late > early) & (same.transform("size").to_numpy() == 2)
    best = same.transform("min" if plan.duplicates == "first" else "max").to_numpy()
    if not (other := (np.abs(rows["published"] - best) > 0) & ~twice).any():
        return None
    note = f"{count(len(set(moments[other])), 'time')} had several publications in {quoted(plan.published)}."
    if plan.duplicates == "first":
        return ~other, f"{note} The first of each was kept."
    final = "so a backtest uses final figures. For the first ones, give data.duplicates=first."
    return ~other, Caveat(f"{note} The latest of each was kept, {final}")


def _oldest_first(rows: Columns, plan: ReadPlan) -> Kept:
    """The order tells apart the two passes of an hour."""
    moves = np.diff(rows["wall"])
    if (moves < 0).sum() <= 0.8 * (moves != 0).sum():
        return None
    return slice(None, None, -1), "The rows run from newest to oldest, and were turned round."
