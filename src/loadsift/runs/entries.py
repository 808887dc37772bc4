"""What `compare` ranks: the runs under some folders and outside tables, sorted by data set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import PastRun
from loadsift.evaluation.data_sets import DataSets, by_data_set, on_shared_rows, on_shared_series, scores_of
from loadsift.levels import BOUNDS, levels_in
from loadsift.runs.finished import find_runs, without_repeats
from loadsift.runs.outside_tables import OutsideTable, RowMatch

UNVOUCHED = "It comes from an outside table, so loadsift cannot vouch that it was made without the future."
UNDATED = "It names no origins, so it may have been made from later load than the runs."


def gather(paths: Sequence[Path]) -> tuple[DataSets, list[str]]:
    """The data sets with their entries, and notes on what was left out."""
    files = {each.resolve(): each for each in paths if each.is_file()}
    tables = [OutsideTable.read(file) for file in files.values()]
    runs, notes = find_runs([each for each in paths if not each.is_file()])
    data_sets = by_data_set(runs)
    for label, runs in data_sets.items():
        runs, repeats = without_repeats(runs)
        runs, narrowing = on_shared_series(runs)
        data_sets[label] = [replace(run, forecasts=_in_order(run.forecasts)) for run in runs]
        notes += repeats + narrowing
    references = {label: run.forecasts for label in data_sets for run in data_sets[label][::-1] if run.tested}
    if not data_sets:
        first = next((each for each in tables if "actual" in each.rows), tables[0])
        data_sets[first.file.stem], references[first.file.stem] = [], _in_order(first.as_reference())
    for table in tables:
        for label, found in _matches(table, references).items():
            notes += [f"{table.file}: {note}" for note in found.notes]
            taken = {str(run.options.get("name") or run.model) for run in data_sets[label]}
            for model in table.models:
                name = f"{model} ({table.file})" if model in taken else model
                data_sets[label].append(_entry(table, model, name, found, references[label]))
    for label in references if tables else ():
        data_sets[label], narrowing = on_shared_rows(data_sets[label], label)
        notes += narrowing
    return data_sets, notes


def _in_order(forecasts: pd.DataFrame) -> pd.DataFrame:
    """So that the same row has the same place in every entry."""
    return forecasts.sort_values("series", kind="stable", ignore_index=True) if len(forecasts) else forecasts


def _matches(table: OutsideTable, references: dict[str, pd.DataFrame]) -> dict[str, RowMatch]:
    found, faults = {}, []
    for label, reference in references.items():
        try:
            found[label] = table.match(reference)
        except LoadsiftError as error:
            faults.append(f"\n  {label}: {error}")
    if not found:
        raise LoadsiftError(
            f"{table.file} is not on the data and origins of any tested run:{''.join(faults[:5])}\n"
            "Train a run with its data, split, horizon, stride and gap."
        )
    if len(found) > 1 and not {"actual", "series"} & set(table.rows):
        raise LoadsiftError(f"{table.file} fits several data sets. Give it a column actual or series.")
    return found


def _entry(table: OutsideTable, model: str, name: str, found: RowMatch, reference: pd.DataFrame) -> PastRun:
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
    blank = {key: None for key in scores if key != "series"}
    return PastRun(table.file, options, metrics | scores | {"val": blank}, forecasts)
