"""`data.neighbours`: the load of other series, in one table."""

from collections.abc import Sequence

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.errors import listing
from loadsift.reading.notes import some, when
from loadsift.reading.pipeline import Reading

_MANY_GAPS = 0.01
"""The share of missing values that is worth a note."""


def with_neighbours(readings: Sequence[Reading], others: Sequence[LoadSeries]) -> list[Reading]:
    """Series of one step share one table. In a fleet it holds each of them too, which a model skips."""
    others = [each for each in others if readings[1:] or each.name != readings[0].series.name]
    shared = {}
    for grid in {_grid(reading.series) for reading in readings}:
        loads = {each.name: each.kept_load for each in others if _grid(each) == grid}
        table = pd.concat(loads, axis=1, sort=True) if loads else pd.DataFrame()
        end = max(each.series.load.last_valid_index() for each in readings if _grid(each.series) == grid)
        shared[grid] = table, _notes(loads, end, [each.name for each in others if _grid(each) != grid])

    def amended(reading: Reading) -> Reading:
        table, notes = shared[_grid(reading.series)]
        names = [name for name in table.columns[:13] if name != reading.series.name]
        if not names:
            return reading.amended([*notes, "data.neighbours found no other series to use."])
        more = f" and others, {table.shape[1]:,} in all" * (table.shape[1] > 13)
        return reading.amended(notes, {"neighbours": listing(names) + more}, neighbours=table)

    return [amended(reading) for reading in readings]


def _grid(series: LoadSeries) -> tuple[object, bool]:
    return series.step, bool(series.timezone)


def _notes(loads: dict[str, pd.Series], end: pd.Timestamp, unlike: list[str]) -> list[str]:
    lasts = {name: load.last_valid_index() for name, load in loads.items()}
    notes = []
    if late := [f"{name} at {when(last)}" for name, last in lasts.items() if last < end]:
        notes.append(f"Some neighbours end before the load does: {listing(late, 5)}.")
    if holed := [name for name, load in loads.items() if load[: lasts[name]].isna().mean() > _MANY_GAPS]:
        notes.append(f"Some neighbours have gaps, in which they are of no help: {some(holed, 5)}.")
    if unlike:
        notes.append(
            f"data.neighbours left out {some(unlike, 5)}, for having another step, or a zone where the load "
            "has none or the reverse. Give data.freq or data.timezone."
        )
    return notes
