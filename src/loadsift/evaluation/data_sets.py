"""Sorting runs by the data that they forecast, and narrowing them to what they all forecast."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.comparison import AnyRun, FailedRun, FinishedRun, require_same_task, task_difference
from loadsift.evaluation.metrics import Metrics, band_scores, over_series, point_scores

_SOURCE = ("name", "path", "zone", "region", "sheet", "target", "sum", "series")
"""The `data.*` options that say which load is meant."""


@dataclass(eq=False)
class DataSet:
    label: str
    runs: list[FinishedRun] = field(default_factory=list)
    failed: list[FailedRun] = field(default_factory=list)

    @property
    def every_run(self) -> list[AnyRun]:
        return [*self.runs, *self.failed]


def by_data_set(runs: Sequence[FinishedRun], failed: Sequence[FailedRun]) -> list[DataSet]:
    """Runs belong together if they read the same load, and must then have faced the same task."""
    groups: list[list[AnyRun]] = []
    for run in list[AnyRun]([*runs, *failed]):
        homes = (
            each
            for same in (_same_source, _same_load)
            for each in groups
            if any(same(run, other) for other in _one_of_each_source(each))
        )
        if home := next(homes, None):
            home.append(run)
        else:
            groups.append([run])
    data_sets = [DataSet(label) for label in _labels([_source(each[0]) for each in groups])]
    for data_set, group in zip(data_sets, groups, strict=True):
        data_set.runs += [run for run in group if isinstance(run, FinishedRun)]
        data_set.failed += [run for run in group if isinstance(run, FailedRun)]
        require_same_task(data_set.runs)
    return data_sets


def on_shared_series(runs: Sequence[FinishedRun]) -> tuple[list[FinishedRun], list[str]]:
    """A series that failed in one run leaves the means of all, which could not be compared otherwise."""
    tested = [run for run in runs if run.forecasts is not None]
    scored = [set(run.metrics.get("series", ())) for run in tested]
    if not tested or not (odd := set.union(*scored) - set.intersection(*scored)):
        return list(runs), []
    if not set.intersection(*scored):
        raise LoadsiftError(
            f"{tested[0].folder} and the other runs have no series that all of them forecast."
        )

    def narrowed(run: Any) -> FinishedRun:
        means = over_series([each for name, each in run.metrics["series"].items() if name not in odd])
        forecasts, daily = (
            each if each is None else each[~each["series"].isin(odd)] for each in (run.forecasts, run.daily)
        )
        return replace(run, metrics=run.metrics | means, forecasts=forecasts, daily=daily)

    note = f"Some runs failed on {listing(sorted(odd), 5)}, so every run's means are over the other series."
    return [narrowed(run) if run in tested else run for run in runs], [note]


def on_rows(run: FinishedRun, kept: np.ndarray) -> FinishedRun:
    """Scored again on some of its rows. What cannot be worked out from those is blank."""
    assert run.forecasts is not None
    table, blank = run.forecasts[kept], dict.fromkeys(run.metrics["val"])
    others = {key: value for key, value in run.metrics.items() if key != "series"}
    metrics: Metrics = others | blank | {"warnings": []} | scores_of(table)
    return replace(run, metrics=metrics, forecasts=table, daily=None)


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


def _source(run: AnyRun) -> dict[str, str]:
    source = {
        key: str(value) for key in _SOURCE if (value := run.options.get(f"data.{key}")) not in (None, [])
    }
    return source | ({"path": os.path.normpath(source["path"])} if "path" in source else {})


def _one_of_each_source(runs: Sequence[AnyRun]) -> list[AnyRun]:
    return list({(*_source(run).items(), run.kind.validated_only): run for run in runs[::-1]}.values())


def _same_source(run: AnyRun, other: AnyRun) -> bool:
    ours, theirs = _source(run), _source(other)
    if "all" in (ours.get("series"), theirs.get("series")):
        ours["series"] = theirs["series"] = "all"
    return ours == theirs


def _same_load(run: AnyRun, other: AnyRun) -> bool:
    """It may go by two names."""
    return (
        isinstance(run, FinishedRun)
        and isinstance(other, FinishedRun)
        and run.kind.validated_only == other.kind.validated_only
        and task_difference(run, other) is None
    )


def _labels(sources: Sequence[Mapping[str, str]]) -> list[str]:
    """The name of each data set or file, and what tells those of one name apart."""
    names = [Path(each["path"]).stem if "path" in each else each.get("name", "data") for each in sources]
    labels = []
    for name, source in zip(names, sources, strict=True):
        alike = [each for each, other in zip(sources, names, strict=True) if other == name]
        apart = [value for key, value in source.items() if any(each.get(key) != value for each in alike)]
        labels.append(" ".join([name, *apart]))
    return labels
