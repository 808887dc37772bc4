"""Ranking finished runs that faced the same task."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.metrics import EFFORT, Metrics, grey_relational_degree
from loadsift.evaluation.significance import (
    ALPHA,
    against_the_first,
    daily_losses,
    days_spanned,
    pairwise_tests,
    telling_loss,
)
from loadsift.levels import BOUNDS, checked_levels

_NEEDS = {
    "pinball": "the bounds lo80 to hi95",
    "quantile_loss": "the runs' quantiles",
    "crps": "a whole distribution",
}
RANKED_BY = {"mape": "mape", "mae": "mae", "rmse": "mse"} | {name: name for name in _NEEDS}
"""The scores that can rank runs, each with the daily loss that tests it."""
FINISHED = "finished"
T = TypeVar("T")


class Kind(NamedTuple):
    """Runs of different kinds are never ranked together."""

    validated_only: bool
    lookahead: bool


@dataclass(frozen=True, eq=False)
class PastRun:
    """Or a table of someone else's forecasts, as if a run had made it."""

    folder: Path
    options: Mapping[str, Any]
    """Its config, under dotted keys."""
    metrics: Metrics
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """forecasts.csv, with its times as text. A sweep's trial has none."""
    daily: pd.DataFrame = field(default_factory=pd.DataFrame)
    """daily.csv, which runs of format 1 lack."""
    state: str = FINISHED
    """Or `failed`, `unfinished` or `damaged`. The metrics then hold only `model` and `lookahead`."""

    @property
    def tested(self) -> bool:
        return not self.forecasts.empty

    @property
    def scores(self) -> Metrics:
        return self.metrics if self.tested else self.metrics.get("val", {})

    @property
    def model(self) -> str:
        return str(self.metrics["model"])

    @property
    def kind(self) -> Kind:
        trial = not self.tested if self.state == FINISHED else self.options.get("validate_only")
        return Kind(bool(trial), self.metrics["lookahead"])


@dataclass(frozen=True, eq=False)
class Ranking:
    by: str
    entries: dict[str, list[PastRun]]
    """The seeds of each configuration under its name, best first."""
    scores: pd.DataFrame
    """For each entry the mean scores and costs, `seeds`, and `spread`: the standard deviation of `by`."""
    by_seed: pd.DataFrame
    """The scores of each run, under the name of its entry."""

    @classmethod
    def of(cls, entries: Mapping[str, list[PastRun]], by: str | None = None) -> Self:
        """The runs must have faced the same task, and have their rows in one order."""
        names, runs = zip(*((name, run) for name in entries for run in entries[name]), strict=True)
        _require_score(runs, by := by or telling_score(runs))
        by_seed = pd.DataFrame(map(_numbers, runs), names, dtype=float)
        seeds = by_seed.groupby(level=0)
        scores = seeds.mean().assign(seeds=seeds.size(), spread=seeds[by].std())
        if scores[by].isna().all():
            raise LoadsiftError(f"{by} is undefined for these runs. Rank them with by=mae.")
        if runs[0].tested:
            by_seed["grey_degree"] = _grey_degrees(runs)
            scores["grey_degree"] = by_seed["grey_degree"].groupby(level=0).mean()
        scores = scores.sort_values(by, kind="stable")
        return cls(by, {name: entries[name] for name in scores.index}, scores, by_seed)

    @property
    def first(self) -> PastRun:
        return next(iter(self.entries.values()))[0]

    @cached_property
    def headline(self) -> str:
        return _headline([run for seeds in self.entries.values() for run in seeds])

    @cached_property
    def losses(self) -> pd.DataFrame:
        """(days, entries): means over seeds and series. Empty where there are validation scores only."""
        entries = self.entries.items() if self.first.tested else ()
        return pd.DataFrame({name: _mean_losses(runs, RANKED_BY[self.by]) for name, runs in entries})

    @cached_property
    def horizon(self) -> int:
        return days_spanned(self.first.forecasts) if self.first.tested else 1

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A test for each two entries: `better`, `worse`, `statistic`, `p`, `p_holm` and the `MARGIN`."""
        return pairwise_tests(self.losses, self.horizon)

    @cached_property
    def p_mcs(self) -> pd.Series:
        """Each entry's p-value for the model confidence set. NaN where nothing can be tested."""
        return against_the_first(self.losses.reindex(columns=list(self.entries)), self.pairs, self.horizon)

    @property
    def confidence_set(self) -> list[str]:
        """The entries that may be the best. It is empty where nothing can be tested."""
        return list(self.p_mcs.index[self.p_mcs >= ALPHA])

    def p_holm(self, one: str, other: str) -> float:
        return self.pairs["p_holm"][self.pairs[["better", "worse"]].isin([one, other]).all(axis=1)].max()


def grouped(items: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def finished(runs: Iterable[PastRun]) -> list[PastRun]:
    return [run for run in runs if run.state == FINISHED]


def telling_score(runs: Sequence[PastRun]) -> str:
    """Trials are ranked by their objective, unless that is a percentage which misleads."""
    if runs[0].tested:
        return _headline(runs)
    objective, *others = {str(run.options.get("objective")) for run in runs}
    misleads = "mape" in objective and _headline(runs) == "mae"
    return "mae" if others or misleads or runs[0].scores.get(objective) is None else objective


def _headline(runs: Sequence[PastRun]) -> str:
    """`mae` where the load comes so near zero that percentages mislead. Format 1 does not record that."""
    if runs[0].tested:
        found = set(runs[0].forecasts.groupby("series")["actual"].agg(telling_loss))
    else:
        found = {run.metrics.get("headline") for run in runs}
    return "mae" if "mae" in found else "mape"


def _grey_degrees(runs: Sequence[PastRun]) -> np.ndarray:
    """Each run's among these runs, as a mean over the series."""
    errors = pd.concat([run.forecasts["forecast"] - run.forecasts["actual"] for run in runs], axis=1)
    by_series = errors.dropna().groupby(runs[0].forecasts["series"])
    return np.mean([grey_relational_degree(each.to_numpy().T) for _, each in by_series], axis=0)


def _require_score(runs: Sequence[PastRun], by: str) -> None:
    lacking = [run for run in runs if by in _NEEDS and by not in run.scores]
    if outside := dict.fromkeys(str(run.folder) for run in lacking if run.metrics.get("outside")):
        raise LoadsiftError(
            f"There is no {by} for {listing(outside, 5)}, which takes {_NEEDS[by]}. Rank with by=mae."
        )
    if lacking:
        older = listing((str(run.folder) for run in lacking), 5)
        raise LoadsiftError(
            f"Runs of format 1, from release 0.1, have no {by}: {older}. "
            "Train them again, or rank with by=pinball."
        )
    asked = grouped(runs, lambda run: checked_levels(run.options.get("quantiles") or BOUNDS.values()))
    if by == "quantile_loss" and len(asked) > 1:
        levels = "".join(f"\n  {alike[0].folder}: {list(each)}" for each, alike in list(asked.items())[:5])
        raise LoadsiftError(
            f"quantile_loss is over other levels in these runs:{levels}\n"
            "Train them with the same quantiles=, or rank with by=pinball or by=crps."
        )


def _numbers(run: PastRun) -> Metrics:
    """A run's own grey degree is relative to its own errors, and so ranks nothing."""
    scores = {name: run.scores.get(name) for name in run.metrics["val"] if name != "grey_degree"}
    return scores | {name: run.metrics[name] for name in EFFORT if run.metrics.get(name) is not None}


def _mean_losses(runs: Sequence[PastRun], loss: str) -> pd.Series:
    if loss == "crps":
        daily = [run.daily.pivot(index="day", columns="series", values=loss) for run in runs]
    else:
        daily = [daily_losses(rows, loss) for run in runs for _, rows in run.forecasts.groupby("series")]
    return pd.concat(daily, axis=1, sort=True).mean(axis=1).dropna()
