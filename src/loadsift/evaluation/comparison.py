"""Ranking finished runs that faced the same task."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.metrics import Metrics
from loadsift.evaluation.significance import (
    daily_losses,
    days_spanned,
    holm,
    loss_difference,
    model_confidence_set,
    telling_loss,
)
from loadsift.levels import BOUNDS, checked_levels

RANKED_BY = {"mape": "mape", "mae": "mae", "rmse": "mse"}
RANKED_BY |= {name: name for name in ("pinball", "quantile_loss", "crps")}
"""The scores that can rank runs, each with the daily loss that tests it."""
ALPHA = 0.05
MARGIN = ["margin", "margin_low", "margin_high"]
"""The worse entry's mean daily loss minus the better one's, and the ends of its confidence interval."""


@dataclass(frozen=True, eq=False)
class FinishedRun:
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


@dataclass(frozen=True, eq=False)
class Ranking:
    by: str
    headline: str
    """`mae` where the load comes so near zero that percentage errors mislead, and else `mape`."""
    lookahead: bool
    entries: dict[str, list[FinishedRun]]
    """The seeds of each configuration under its name, best first."""
    scores: pd.DataFrame
    """For each entry the mean scores, `seeds`, and `spread`: the standard deviation of `by` over seeds."""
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
    kinds = grouped(runs, lambda run: (run.forecasts is None, run.metrics["lookahead"]))
    apart = [kinds[kind] for kind in sorted(kinds)]
    return [_ranking(grouped(alike, names(alike).__getitem__), by or _telling(alike)) for alike in apart]


def require_same_task(runs: Sequence[FinishedRun]) -> None:
    for trials, (first, *others) in grouped(runs, lambda run: run.forecasts is None).items():
        difference = _validation_difference if trials else _test_difference
        if odd := [f"\n  {run.folder}: {how}" for run in others if (how := difference(run, first))]:
            more = f"\n  and {len(odd) - 5} more" if len(odd) > 5 else ""
            raise LoadsiftError(
                f"Not on the same data and origins as {first.folder}:{''.join(odd[:5])}{more}\n"
                "Compare them apart, or train again with the same data, split, horizon, stride and gap."
            )


def grouped(runs: Iterable[FinishedRun], key: Callable[[FinishedRun], Any]) -> dict[Any, list[FinishedRun]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def _ranking(entries: dict[str, list[FinishedRun]], by: str) -> Ranking:
    first, *_ = runs = [run for seeds in entries.values() for run in seeds]
    _require_score(runs, by)
    by_seed = pd.concat({name: pd.DataFrame(map(_numbers, runs)) for name, runs in entries.items()})
    seeds = by_seed.astype(float).groupby(level=0)
    scores = seeds.mean().assign(seeds=seeds.size(), spread=seeds[by].std()).sort_values(by, kind="stable")
    if scores[by].isna().all():
        raise LoadsiftError(f"{by} is undefined for these runs. Rank them with by=mae.")
    entries = {name: entries[name] for name in scores.index}
    losses, tests, p_mcs = None, [], pd.Series(np.nan, scores.index)
    if first.forecasts is not None:
        losses = pd.DataFrame({name: _mean_losses(runs, RANKED_BY[by]) for name, runs in entries.items()})
        horizon = days_spanned(first.forecasts)
        tests = [_test(losses, better, worse, horizon) for better, worse in combinations(entries, 2)]
        p_mcs = model_confidence_set(losses, horizon)
    pairs = pd.DataFrame(tests, columns=["better", "worse", "statistic", "p", *MARGIN])
    # The leader was picked from the same data, so the correction counts every pair, not only the leader's.
    pairs.insert(pairs.columns.get_loc("p") + 1, "p_holm", holm(pairs["p"]))
    return Ranking(by, _headline(runs), first.metrics["lookahead"], entries, scores, losses, pairs, p_mcs)


def _require_score(runs: Sequence[FinishedRun], by: str) -> None:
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


def _test(losses: pd.DataFrame, better: str, worse: str, horizon: int) -> tuple[str | float, ...]:
    margin = loss_difference(losses[worse], losses[better], horizon, confidence=1 - ALPHA)
    return better, worse, -margin.statistic, margin.p, margin.mean, margin.low, margin.high


def _numbers(run: FinishedRun) -> Metrics:
    return {name: run.scores.get(name) for name in run.metrics["val"] if name != "grey_degree"}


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


def _telling(runs: Sequence[FinishedRun]) -> str:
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
    if ours.keys() != theirs.keys():
        return f"only one of the two has the series {', '.join(sorted(ours.keys() ^ theirs.keys())[:5])}"
    differences = ((name, _rows_difference(ours[name], theirs[name])) for name in ours)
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
