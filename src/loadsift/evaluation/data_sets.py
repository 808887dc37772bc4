"""Sorting runs by the data that they forecast, and narrowing them to what they all forecast."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.comparison import PastRun, finished, grouped
from loadsift.evaluation.metrics import Metrics, band_scores, over_series, point_scores
from loadsift.evaluation.tasks import require_same_task, task_difference

DataSets = dict[str, list[PastRun]]
"""Runs under the label of their data."""
_SOURCE = ("name", "path", "zone", "region", "sheet", "target", "sum", "series")
"""The `data.*` options that say which load is meant."""


def by_data_set(runs: Sequence[PastRun]) -> DataSets:
    """Runs belong together if they read the same load, and must then have faced the same task."""
    alike = grouped(runs, lambda run: (*_source(run).items(), run.kind.validated_only)).values()
    homes: dict[PastRun, PastRun] = {}  # for the first run of each source, the first of its data set
    for run, *_ in alike:
        same = (homes[other] for test in (_same_source, _same_load) for other in homes if test(run, other))
        homes[run] = next(same, run)
    groups = [list(chain(*each)) for each in grouped(alike, lambda each: homes[each[0]]).values()]
    for group in groups:
        require_same_task(finished(group))
    return dict(zip(_labels([_source(each[0]) for each in groups]), groups, strict=True))


def on_shared_series(runs: Sequence[PastRun]) -> tuple[list[PastRun], list[str]]:
    """A series that failed in one run leaves the means of all, which could not be compared otherwise."""
    scored = {run: set(run.metrics.get("series", ())) for run in runs if run.tested}
    if not scored or not (
        odd := set.union(*scored.values()) - (shared := set.intersection(*scored.values()))
    ):
        return list(runs), []
    if not shared:
        raise LoadsiftError(f"{next(iter(scored)).folder} and the other runs have no series in common.")

    def narrowed(run: PastRun) -> PastRun:
        means = over_series([each for name, each in run.metrics["series"].items() if name in shared])
        forecasts, daily = (
            each[each["series"].isin(shared)] if len(each) else each for each in (run.forecasts, run.daily)
        )
        return replace(run, metrics=run.metrics | means, forecasts=forecasts, daily=daily)

    note = f"Some runs failed on {listing(sorted(odd), 5)}, so every run's means are over the other series."
    return [narrowed(run) if run.tested else run for run in runs], [note]


def on_shared_rows(runs: Sequence[PastRun], label: str) -> tuple[list[PastRun], list[str]]:
    """No entry may gain from leaving out a hard day, so all are scored again on the rows that all have."""
    tables = [run.forecasts for run in runs if run.tested]
    measured = tables[0]["actual"].notna().to_numpy()
    shared = np.logical_and.reduce([each["forecast"].notna().to_numpy() for each in tables])
    if (shared | ~measured).all():
        return list(runs), []
    if not (shared & measured).any():
        raise LoadsiftError(f"On {label}, there is no time that all the outside tables forecast.")

    def narrowed(run: PastRun) -> PastRun:
        """What cannot be worked out from the rows is blank."""
        table, blank = run.forecasts[shared], dict.fromkeys(run.metrics["val"])
        others = {key: value for key, value in run.metrics.items() if key != "series"}
        return PastRun(run.folder, run.options, others | blank | {"warnings": []} | scores_of(table), table)

    times = tables[0]["time"][shared]
    note = (
        f"An outside table lacks some forecasts, so on {label} every entry is scored on the "
        f"{(shared & measured).sum():,} of {measured.sum():,} rows that all have, "
        f"from {times.min()} to {times.max()}."
    )
    return [narrowed(run) if run.tested else run for run in runs], [note]


def scores_of(table: pd.DataFrame) -> Metrics:
    """The scores that follow from rows of forecasts.csv alone, as means over the series."""
    measured = table.dropna(subset="actual").groupby("series", sort=False)
    by_series = {name: _scores(rows) for name, rows in measured}
    means = pd.DataFrame(list(by_series.values())).mean().to_dict()
    return (
        means
        | {"scored": int(table["actual"].count())}
        | ({"series": by_series} if len(by_series) > 1 else {})
    )


def _scores(rows: pd.DataFrame) -> Metrics:
    scores = point_scores(rows["actual"], {"forecast": rows["forecast"]})["forecast"]
    return {name: scores[name] for name in ("mape", "mae", "mse", "rmse", "nmae")} | band_scores(rows)


def _source(run: PastRun) -> dict[str, str]:
    source = {
        key: str(value) for key in _SOURCE if (value := run.options.get(f"data.{key}")) not in (None, [])
    }
    return source | ({"path": os.path.normpath(source["path"])} if "path" in source else {})


def _same_source(run: PastRun, other: PastRun) -> bool:
    ours, theirs = _source(run), _source(other)
    if "all" in (ours.get("series"), theirs.get("series")):
        ours["series"] = theirs["series"] = "all"
    return ours == theirs


def _same_load(run: PastRun, other: PastRun) -> bool:
    """It may go by two names."""
    return len(finished([run, other])) == 2 and run.tested == other.tested and not task_difference(run, other)


def _labels(sources: Sequence[Mapping[str, str]]) -> list[str]:
    """The name of each data set or file, and what tells those of one name apart."""
    names = [Path(each["path"]).stem if "path" in each else each.get("name", "data") for each in sources]
    labels = []
    for name, source in zip(names, sources, strict=True):
        alike = [each for each, other in zip(sources, names, strict=True) if other == name]
        apart = [value for key, value in source.items() if any(each.get(key) != value for each in alike)]
        labels.append(" ".join([name, *apart]))
    return labels
