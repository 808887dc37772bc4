"""What `compare` ranks: the runs under some folders and outside tables, sorted by data set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import FinishedRun
from loadsift.evaluation.data_sets import DataSet, by_data_set, on_rows, on_shared_series, scores_of
from loadsift.levels import BOUNDS, levels_in
from loadsift.runs.finished import find_runs, without_repeats
from loadsift.runs.outside_tables import OutsideTable, RowMatch

UNVOUCHED = "It comes from an outside table, so loadsift cannot vouch that it was made without the future."
UNDATED = "It names no origins, so it may have been made from later load than the runs."


def gather(paths: Sequence[Path]) -> tuple[list[DataSet], list[str]]:
    """The data sets with their entries, and notes on what was left out."""
    tables = [
        OutsideTable.read(file)
        for file in {each.resolve(): each for each in paths if each.is_file()}.values()
    ]
    runs, failed, notes = find_runs([each for each in paths if not each.is_file()])
    data_sets = by_data_set(runs, failed)
    for each in data_sets:
        kept, repeats = without_repeats(each.runs)
        each.runs, narrowing = on_shared_series(kept)
        notes += repeats + narrowing
    if tables and not data_sets:
        first = next((each for each in tables if "actual" in each.rows), tables[0])
        references = {DataSet(first.file.stem): _in_order(first.as_reference())}
        data_sets = list(references)
    else:
        for each in data_sets:
            each.runs = [
                run if run.forecasts is None else replace(run, forecasts=_in_order(run.forecasts))
                for run in each.runs
            ]
        references = {
            each: run.forecasts for each in data_sets for run in each.runs[::-1] if run.forecasts is not None
        }
    for table in tables:
        for data_set, found in _matches(table, references).items():
            notes += [f"{table.file}: {note}" for note in found.notes]
            taken = {str(run.options.get("name") or run.model) for run in data_set.runs}
            for model in table.models:
                name = f"{model} ({table.file})" if model in taken else model
                data_set.runs.append(_entry(table, model, name, found, references[data_set]))
    for data_set in references if tables else ():
        notes += _narrow_to_shared_rows(data_set)
    return data_sets, notes


def _in_order(forecasts: pd.DataFrame) -> pd.DataFrame:
    """So that the same row has the same place in every entry."""
    return forecasts.sort_values("series", kind="stable", ignore_index=True)


def _matches(table: OutsideTable, references: dict[DataSet, pd.DataFrame]) -> dict[DataSet, RowMatch]:
    found, faults = {}, []
    for data_set, reference in references.items():
        try:
            found[data_set] = table.match(reference)
        except LoadsiftError as error:
            faults.append(f"\n  {data_set.label}: {error}")
    if not found:
        raise LoadsiftError(
            f"{table.file} is not on the data and origins of any tested run:{''.join(faults[:5])}\n"
            "Train a run with its data, split, horizon, stride and gap."
        )
    if len(found) > 1 and not {"actual", "series"} & set(table.rows):
        raise LoadsiftError(f"{table.file} fits several data sets. Give it a column actual or series.")
    return found


def _entry(
    table: OutsideTable, model: str, name: str, found: RowMatch, reference: pd.DataFrame
) -> FinishedRun:
    """With our actual values, and with those of its quantiles that our runs have too."""
    theirs = table.models[model].reindex(found.rows).set_axis(reference.index)
    asked, complete = levels_in(reference), theirs.dropna(subset="forecast").dropna(axis=1)
    columns: dict[str, str | float] = {"forecast": "forecast"}
    for levels in (*({key: BOUNDS[key] for key in BOUNDS if band in key} for band in ("80", "95")), asked):
        if all(round(level, 9) in complete for level in levels.values()):
            columns |= {column: round(level, 9) for column, level in levels.items()}
    forecasts = reference[["series", "origin", "time", "actual"]].assign(
        **{column: theirs[key] for column, key in columns.items()}
    )
    if not forecasts["forecast"].where(forecasts["actual"].notna()).count():
        raise LoadsiftError(
            f"In {table.file}, {model} has no forecast for any time that the runs were scored on."
        )
    scores = scores_of(forecasts.dropna(subset="forecast"))
    metrics = {
        "model": name,
        "lookahead": table.lookahead,
        "outside": True,
        "notes": [UNVOUCHED, *[UNDATED] * table.rows.filter(["origin", "cutoff"]).empty],
    }
    options = {"seed": 0, "name": name, "quantiles": list(levels_in(forecasts).values())}
    return FinishedRun(
        table.file,
        options,
        metrics | scores | {"val": {key: None for key in scores if key != "series"}},
        forecasts,
    )


def _narrow_to_shared_rows(data_set: DataSet) -> list[str]:
    """No entry may gain from leaving out a hard day, so all are scored on the rows that all have."""
    tables = [run.forecasts for run in data_set.runs if run.forecasts is not None]
    measured = tables[0]["actual"].notna().to_numpy()
    shared = np.logical_and.reduce([each["forecast"].notna().to_numpy() for each in tables])
    if (shared | ~measured).all():
        return []
    if not (shared & measured).any():
        raise LoadsiftError(f"On {data_set.label}, there is no time that all the outside tables forecast.")
    data_set.runs = [run if run.forecasts is None else on_rows(run, shared) for run in data_set.runs]
    times = tables[0]["time"][shared]
    return [
        f"An outside table lacks some forecasts, so on {data_set.label} every entry is scored on the "
        f"{(shared & measured).sum():,} of {measured.sum():,} rows that all have, "
        f"from {times.min()} to {times.max()}."
    ]
