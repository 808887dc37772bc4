"""Ranking finished runs that faced the same task."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.metrics import Metrics, grey_relational_degree
from loadsift.evaluation.significance import (
    ALPHA,
    against_the_first,
    daily_losses,
    days_spanned,
    pairwise_tests,
    telling_loss,
)
from loadsift.levels import BOUNDS, checked_levels

RANKED_BY = {"mape": "mape", "mae": "mae", "rmse": "mse"}
RANKED_BY |= {name: name for name in ("pinball", "quantile_loss", "crps")}
"""The scores that can rank runs, each with the daily loss that tests it."""
T = TypeVar("T")
COSTS = ("fit_seconds", "predict_seconds", "parameters", "epochs")


class Kind(NamedTuple):
    """Runs of different kinds are never ranked together."""

    validated_only: bool
    lookahead: bool


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """Or a table of someone else's forecasts, as if a run had made it."""

    folder: Path
    options: Mapping[str, Any]
    """Its config, under dotted keys."""
    metrics: Metrics
    forecasts: pd.DataFrame | None
    """forecasts.csv, with its times as text. A sweep's trial has none."""
    daily: pd.DataFrame | None = None
    """daily.csv, which runs of format 1 lack."""

    @property
    def scores(self) -> Metrics:
        return self.metrics["val"] if self.forecasts is None else self.metrics

    @property
    def model(self) -> str:
        return str(self.metrics["model"])

    @property
    def kind(self) -> Kind:
        return Kind(self.forecasts is None, self.metrics["lookahead"])


@dataclass(frozen=True, eq=False)
class FailedRun:
    folder: Path
    options: Mapping[str, Any]
    state: str
    """`failed`, `unfinished` or `damaged`."""

    @property
    def model(self) -> str:
        return str(self.options.get("model.name") or self.options.get("model.part"))

    @property
    def kind(self) -> Kind:
        return Kind(bool(self.options.get("validate_only")), bool(self.options.get("lookahead")))


AnyRun = FinishedRun | FailedRun


@dataclass(frozen=True, eq=False)
class Ranking:
    by: str
    headline: str
    """`mae` where the load comes so near zero that percentage errors mislead, and else `mape`."""
    lookahead: bool
    entries: dict[str, list[FinishedRun]]
    """The seeds of each configuration under its name, best first."""
    scores: pd.DataFrame
    """For each entry the mean scores and costs, `seeds`, and `spread`: the standard deviation of `by`."""
    by_seed: pd.DataFrame
    """The scores of each run, under the name of its entry."""
    losses: pd.DataFrame | None
    """(days, entries): means over seeds and series. None where there are validation scores only."""
    pairs: pd.DataFrame
    """A test for each two entries: `better`, `worse`, `statistic`, `p`, `p_holm` and the `MARGIN`."""
    p_mcs: pd.Series
    """Each entry's p-value for the model confidence set. NaN where nothing can be tested."""

    @property
    def confidence_set(self) -> list[str]:
        """The entries that may be the best. It is empty where nothing can be tested."""
        return list(self.p_mcs.index[self.p_mcs >= ALPHA])

    def p_holm(self, one: str, other: str) -> float:
        pair = self.pairs[self.pairs["better"].isin([one, other]) & self.pairs["worse"].isin([one, other])]
        return pair["p_holm"].max()


Naming = Callable[[Sequence[FinishedRun]], Mapping[FinishedRun, str]]


def rank(runs: Sequence[FinishedRun], names: Naming, by: str | None = None) -> list[Ranking]:
    """One ranking for each kind of run: tested or only validated, with look-ahead or without.

    Runs of one name are seeds of one entry. They must have passed `require_same_task`.
    """
    kinds = grouped(runs, lambda run: run.kind)
    apart = [kinds[kind] for kind in sorted(kinds)]
    return [_ranking(grouped(alike, names(alike).__getitem__), by or telling_score(alike)) for alike in apart]


def require_same_task(runs: Sequence[FinishedRun]) -> None:
    for first, *others in grouped(runs, lambda run: run.forecasts is None).values():
        if odd := [f"\n  {run.folder}: {how}" for run in others if (how := task_difference(run, first))]:
            more = f"\n  and {len(odd) - 5} more" if len(odd) > 5 else ""
            raise LoadsiftError(
                f"Not on the same data and origins as {first.folder}:{''.join(odd[:5])}{more}\n"
                "Compare them apart, or train again with the same data, split, horizon, stride and gap."
            )


def task_difference(run: FinishedRun, other: FinishedRun) -> str | None:
    """How the load or the origins of two runs differ. Both must be tested, or both only validated."""
    return (_validation_difference if run.forecasts is None else _test_difference)(run, other)


def grouped(runs: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def _ranking(entries: dict[str, list[FinishedRun]], by: str) -> Ranking:
    first, *_ = runs = [run for seeds in entries.values() for run in seeds]
    _require_score(runs, by)
    by_seed = pd.DataFrame(
        map(_numbers, runs), [name for name in entries for _ in entries[name]], dtype=float
    )
    seeds = by_seed.groupby(level=0)
    scores = seeds.mean().assign(seeds=seeds.size(), spread=seeds[by].std()).sort_values(by, kind="stable")
    if scores[by].isna().all():
        raise LoadsiftError(f"{by} is undefined for these runs. Rank them with by=mae.")
    if first.forecasts is not None:
        by_seed["grey_degree"] = _grey_degrees(runs)
        scores["grey_degree"] = by_seed["grey_degree"].groupby(level=0).mean()
    entries = {name: entries[name] for name in scores.index}
    losses, pairs, p_mcs = None, pairwise_tests(pd.DataFrame()), pd.Series(np.nan, scores.index)
    if first.forecasts is not None:
        losses = pd.DataFrame({name: _mean_losses(runs, RANKED_BY[by]) for name, runs in entries.items()})
        pairs = pairwise_tests(losses, horizon := days_spanned(first.forecasts))
        p_mcs = against_the_first(losses, pairs, horizon)
    return Ranking(by, _headline(runs), first.kind.lookahead, entries, scores, by_seed, losses, pairs, p_mcs)


def _grey_degrees(runs: Sequence[FinishedRun]) -> np.ndarray:
    """Each run's among these runs, as a mean over the series."""

    def errors(table: Any) -> list[np.ndarray]:
        return [
            each.dropna().to_numpy()
            for _, each in (table["forecast"] - table["actual"]).groupby(table["series"])
        ]

    by_series = zip(*(errors(run.forecasts) for run in runs), strict=True)
    return np.mean([grey_relational_degree(np.array(each)) for each in by_series if len(each[0])], axis=0)


def _require_score(runs: Sequence[FinishedRun], by: str) -> None:
    if by in ("pinball", "quantile_loss", "crps") and (
        lacking := [str(run.folder) for run in runs if run.metrics.get("outside") and by not in run.scores]
    ):
        needed = {"pinball": "the bounds lo80 to hi95", "quantile_loss": "the runs' quantiles"}
        raise LoadsiftError(
            f"There is no {by} for {listing(dict.fromkeys(lacking), 5)}, which takes "
            f"{needed.get(by, 'a whole distribution')}. Rank with by=mae."
        )
    if by == "crps" and (older := [str(run.folder) for run in runs if by not in run.scores]):
        raise LoadsiftError(
            f"Runs of format 1, from release 0.1, have no crps: {listing(older, 5)}. "
            "Train them again, or rank with by=pinball."
        )
    asked = grouped(runs, lambda run: checked_levels(run.options.get("quantiles") or BOUNDS.values()))
    if by == "quantile_loss" and len(asked) > 1:
        levels = "".join(f"\n  {alike[0].folder}: {list(each)}" for each, alike in list(asked.items())[:5])
        raise LoadsiftError(
            f"quantile_loss is over other levels in these runs:{levels}\n"
            "Train them with the same quantiles=, or rank with by=pinball or by=crps."
        )


def _numbers(run: FinishedRun) -> Metrics:
    """A run's own grey degree is relative to its own errors, and so ranks nothing."""
    scores = {name: run.scores.get(name) for name in run.metrics["val"] if name != "grey_degree"}
    return scores | {
        name: run.metrics[name] for name in COSTS if isinstance(run.metrics.get(name), int | float)
    }


def _mean_losses(runs: Sequence[FinishedRun], loss: str) -> pd.Series:
    daily = [losses for run in runs for losses in _losses_by_series(run, loss)]
    return pd.concat(daily, axis=1, sort=True).mean(axis=1)


def _losses_by_series(run: FinishedRun, loss: str) -> list[pd.Series]:
    if loss == "crps":
        assert run.daily is not None
        return [days.set_index("day")[loss].dropna() for _, days in run.daily.groupby("series")]
    assert run.forecasts is not None
    return [daily_losses(rows, loss) for _, rows in run.forecasts.groupby("series")]


def _headline(runs: Sequence[FinishedRun]) -> str:
    """Runs of format 1 do not record theirs."""
    if (table := runs[0].forecasts) is None:
        found = {run.metrics.get("headline") for run in runs}
    else:
        found = set(table.groupby("series")["actual"].agg(telling_loss))
    return "mae" if "mae" in found else "mape"


def telling_score(runs: Sequence[FinishedRun]) -> str:
    """Trials are ranked by their objective, unless that is a percentage which misleads."""
    if runs[0].forecasts is not None:
        return _headline(runs)
    objective, *others = {str(run.options.get("objective")) for run in runs}
    misleads = "mape" in objective and _headline(runs) == "mae"
    return "mae" if others or misleads or runs[0].scores.get(objective) is None else objective


def _test_difference(run: FinishedRun, other: FinishedRun) -> str | None:
    assert run.forecasts is not None and other.forecasts is not None
    ours, theirs = dict(list(run.forecasts.groupby("series"))), dict(list(other.forecasts.groupby("series")))
    if len(ours) == len(theirs) == 1:  # the same load may go by two names
        return _rows_difference(*ours.values(), *theirs.values())
    failed = {*run.metrics.get("failed", ()), *other.metrics.get("failed", ())}
    if odd := sorted((ours.keys() ^ theirs.keys()) - failed):
        return f"only one of the two has the series {', '.join(odd[:5])}"
    differences = ((name, _rows_difference(ours[name], theirs[name])) for name in ours if name in theirs)
    return next((f"in {name}, {how}" for name, how in differences if how), None)


def _rows_difference(ours: pd.DataFrame, theirs: pd.DataFrame) -> str | None:
    def origins(rows: pd.DataFrame) -> str:
        times = rows["origin"].unique()
        return f"{len(times):,} origins from {times[0]} to {times[-1]}"

    def reach(rows: pd.DataFrame) -> str:
        first = rows["time"][rows["origin"] == rows["origin"].iloc[0]]
        return f"{len(rows):,} rows, the first forecast from {first.iloc[0]} to {first.iloc[-1]}"

    if not np.array_equal(ours["origin"].unique(), theirs["origin"].unique()):
        return f"it has {origins(ours)}, against {origins(theirs)}"
    if not np.array_equal(ours[["origin", "time"]], theirs[["origin", "time"]]):
        return f"its horizon, gap or step differs: {reach(ours)}, against {reach(theirs)}"
    unequal = ~np.isclose(ours["actual"], theirs["actual"], rtol=1e-9, atol=0, equal_nan=True)
    if not unequal.any():
        return None
    one, other = ours[unequal].iloc[0], theirs[unequal].iloc[0]
    return (
        f"its load differs in {unequal.sum():,} rows, first at {one['time']}: "
        f"{one['actual']:.10g} ({one['series']}) against {other['actual']:.10g} ({other['series']})"
    )


def _same_data_options(run: FinishedRun, other: FinishedRun) -> bool:
    shared = {key for key in run.options.keys() & other.options.keys() if key.startswith(("data.", "split."))}
    return all(run.options[key] == other.options[key] for key in shared - {"data.covariates"})


def _validation_difference(run: FinishedRun, other: FinishedRun) -> str | None:
    """A trial keeps no forecasts, but the naive score depends on the load and the origins alone."""
    for key in ("horizon", "stride", "gap"):
        if run.options.get(key) != other.options.get(key):
            return f"it has {key}={run.options.get(key)}, against {other.options.get(key)}"
    ours, theirs = ([each.scores["scored"], each.scores.get("naive_mape") or 0] for each in (run, other))
    if np.allclose(ours, theirs, rtol=1e-9, atol=0):
        return None
    # Format 1 filled the naive forecast's gaps, so across formats the data's options must vouch for the load.
    formats = {each.metrics.get("format") for each in (run, other)}
    if len(formats) > 1 and ours[0] == theirs[0] and _same_data_options(run, other):
        return None
    described = "{:,} values with a naive MAPE of {:.6g}".format
    return f"it was validated on {described(*ours)}, against {described(*theirs)}"
