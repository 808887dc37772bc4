"""Scoring a record against the load, series by series, and writing the folder of `loadsift score`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError, listing, require_choice
from loadsift.evaluation.issued import IssuedScores
from loadsift.evaluation.metrics import Metrics, over_series
from loadsift.files import csv_text, joined_csv, write_csv, write_text
from loadsift.levels import BOUNDS, named
from loadsift.reading.side.incumbent import misfits
from loadsift.reporting import wording
from loadsift.reporting.breakdown import ChosenSpan
from loadsift.reporting.report import write_scores
from loadsift.reporting.summary import write_summary
from loadsift.reporting.tables import SeriesTables, daily_scores, lead_scores
from loadsift.runs import run_folder
from loadsift.runs.entries import UNVOUCHED
from loadsift.runs.outside_tables import OutsideTable, label
from loadsift.runs.record import PART

_COUNTS = ("issued", "recorded_late", "awaiting_load")


def scores_for(
    table: OutsideTable, data: Sequence[LoadSeries], model: str | None, span: ChosenSpan
) -> tuple[list[IssuedScores], dict[str, str]]:
    """The scores of the table's series within `span`, and why the others have none."""
    rows, recorded = table.rows, "issued" in table.rows
    if recorded and model is not None:
        require_choice("name", model, rows["model"].unique())
        rows = rows[rows["model"] == model]
    elif model is not None:
        require_choice("name", model, table.models)
    column = model if model and not recorded else next(iter(table.models))
    remarks = [] if recorded else [UNVOUCHED]
    if model is None and len(table.models) > 1:
        remarks.append(f"The table has {listing(table.models)}. The first is scored: name= chooses another.")
    names = {level: name for name, level in BOUNDS.items()} | {"forecast": "forecast"}
    values = table.models[column].rename(columns=lambda key: names.get(key) or next(iter(named([key]))))

    found, failed = [], {}
    for name, series, own in _paired(table.file, rows, data):
        try:
            if series is None:
                raise LoadsiftError("No load was read for it.")
            placed, notes = table.on_clock(series, own)
            if (kept := span.rows(placed.join(values))).empty:
                first, last = placed["time"].agg(["min", "max"])
                raise LoadsiftError(f"The forecasts run from {first} to {last}, outside start and end.")
            scores = IssuedScores.of(kept, series, listing(own["model"].unique()) if recorded else column)
        except LoadsiftError as error:  # one bad series must not lose the others
            failed[name] = str(error)
            continue
        forecast = scores.table.set_index("time")["forecast"].reindex(series.load.index)
        doubts = () if recorded else misfits("The forecast", series.load, forecast)
        scores.metrics["notes"] += [*notes, *doubts, *remarks]
        scores.metrics["lookahead"] = table.lookahead
        found.append(scores)
    if not found:
        raise LoadsiftError(next(iter(failed.values())))
    return found, failed


def _paired(
    file: Path, rows: pd.DataFrame, data: Sequence[LoadSeries]
) -> Iterator[tuple[str, LoadSeries | None, pd.DataFrame]]:
    """Each series of the table with its load. Where both hold one alone, its name may differ."""
    theirs = dict(list(rows.groupby(rows.get("series", pd.Series("", rows.index)), sort=False)))
    ours = {label(name): each for each in data for name in (each.label or each.name, each.name)}
    if len(theirs) == len(data) == 1:
        ours = {label(*theirs): data[0]}
    if not any(label(name) in ours for name in theirs):
        held = f"forecasts {listing(map(str, theirs), 5)}" if "series" in rows else "has no column series"
        raise LoadsiftError(
            f"{file} {held}, but the load is {listing([each.name for each in data], 5)}. Set data.series."
        )
    for name, own in theirs.items():
        if label(name) in ours or len(data) > 1:  # or else data.series has chosen one
            yield str(name), ours.get(label(name)), own


def write(folder: Path, results: Sequence[IssuedScores], failed: dict[str, str], command: str) -> Metrics:
    """As in a run's folder, metrics.json comes last."""
    outcomes = [SeriesTables(each.series.name, each.metrics, _tables(each)) for each in results]
    for name in outcomes[0].tables:
        write_text(folder / name, joined_csv(each.tables[name] for each in outcomes))
    if len(results) == 1 and not failed:
        metrics = results[0].metrics
        if metrics["train_again"]:
            metrics["warnings"].append(metrics["notes"].pop(0))
        parts = results[0].table.filter(regex=f"^{PART}").rename(columns=lambda name: name.removeprefix(PART))
        write_scores(folder / "report.html", results[0], parts, command)
    else:
        metrics = _of_several(results) | {"failed": failed}
        rows = pd.DataFrame([{"series": each.name, **each.metrics} for each in outcomes])
        write_csv(
            folder / "summary.csv", rows.drop(columns=["span", "warnings", "notes", "val", "missing_days"])
        )
        data = [each.series for each in results]
        write_summary(folder / "report.html", outcomes, data, failed, command, pooled=False)
    run_folder.finish(folder, metrics)
    return metrics


def _of_several(results: Sequence[IssuedScores]) -> Metrics:
    """Each note then names the series that it is about, unless it is about all."""
    by_name = {each.series.name: each.metrics for each in results}
    notes = wording.attributed({name: own["notes"] for name, own in by_name.items()})
    for own in by_name.values():
        own["notes"] = [next(each for each in notes if each.endswith(note)) for note in own["notes"]]
    every = list(by_name.values())
    return over_series(every) | {
        **{name: sum(each[name] or 0 for each in every) for name in _COUNTS},
        "missing_days": sorted({day for each in every for day in each["missing_days"]}),
        "train_again": any(each["train_again"] for each in every),
        "series": by_name,
    }


def _tables(scores: IssuedScores) -> dict[str, str]:
    columns = ["series", "origin", "time", "actual", "forecast", *BOUNDS]
    further = scores.table.filter(regex=r"^(q\d.*|lead|issued|late)$")
    tables = {
        "forecasts.csv": scores.table[columns].join(further),
        "daily.csv": daily_scores(scores.table),
        "leads.csv": lead_scores(scores.every),
    }
    return {name: csv_text(each) for name, each in tables.items()}
