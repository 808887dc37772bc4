"""Scores of a table of forecasts. Only measured load is scored, and what is undefined is None."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.quantiles import pinball
from loadsift.data.step import Step
from loadsift.levels import BANDS, BOUNDS, levels_in
from loadsift.online.skill import RecentSkill, latest_span

Metrics = dict[str, Any]
MOST_NOTES = 10
EFFORT = ("fit_seconds", "predict_seconds", "parameters", "epochs")
COUNTS = (
    *EFFORT,
    "scored",
    "mape_excluded",
    "filled_gaps",
    "replaced_faults",
    "incumbent_scored",
    "excluded_scored",
)
"""The scores that add up over series. The others are averaged."""


def point_scores(actual: pd.Series, forecasts: Mapping[str, pd.Series]) -> dict[str, dict[str, float]]:
    """The scores of named forecasts, on the rows that all of them have and whose load was measured.

    They share an index. A skill is the share of a forecast's absolute error that the first one removes.
    """
    values = np.array([each.to_numpy(float) for each in (actual, *forecasts.values())])
    load, *columns = values[:, ~np.isnan(values).any(0)]
    scores = dict[str, dict[str, float]]()
    for name, forecast in zip(forecasts, columns, strict=True):
        error = forecast - load
        mae, percent = _mean(np.abs(error)), 100 * np.abs(error[load != 0] / load[load != 0])
        scores[name] = {
            "mape": _mean(percent),
            "mae": mae,
            "rmse": np.sqrt(_mean(error**2)),
            "mse": _mean(error**2),
            "mean_error": _mean(error),
            "nmae": 100 * _ratio(mae, _mean(np.abs(load))),
            "within_3pct": 100 * _mean(percent <= 3),
            "skill": 1 - _ratio(next(iter(scores.values()), {"mae": mae})["mae"], mae),
            "scored": len(load),
            "mape_excluded": len(load) - len(percent),
        }
    return scores


def score(
    table: pd.DataFrame, peaks: pd.DataFrame, step: Step, naive_scale: float, open_steps: int | None = None
) -> Metrics:
    """`table` is a period's; `naive_scale` is the seasonal naive forecast's MAE in training.

    `open_steps` is how many steps of a day are recorded, if not all.
    """
    highest = _daily_peaks(table, (open_steps or step.day) - step.day // 24).dropna()
    table = table[table["actual"].notna()]
    ours, error = _scores_of(table, "forecast")["forecast"], (table["forecast"] - table["actual"]).to_numpy()
    naive, against = _scores_of(table, "naive")["naive"], recent_skill(table, step)
    scores = {
        **{name: ours[name] for name in ("mape", "mae", "rmse", "mse", "mean_error")},
        "mase": _ratio(ours["mae"], naive_scale),
        **{name: ours[name] for name in ("nmae", "within_3pct")},
        "peak_mape": percent_errors(highest["actual"], highest["forecast"]).mean(),
        "grey_degree": grey_relational_degree(error[None])[0] if len(error) else np.nan,
        "naive_mape": naive["mape"],
        "naive_mae": naive["mae"],
        "skill": against.skill,
        "latest_skill": against.latest_skill,
        **_against_persistence(table),
        **_quantile_scores(table[table["lo80"].notna()]),
        **_peak_scores(peaks),
    }
    counts = {name: ours[name] for name in ("scored", "mape_excluded")}
    return {name: number(value) for name, value in scores.items()} | counts


def total_scores(table: pd.DataFrame, totals: pd.DataFrame) -> Metrics:
    """How the sums did. An energy is what a column adds up to, in percent of what the load did."""
    table, totals = table[table["actual"].notna()], totals.dropna(subset=["actual", "lo80"])
    actual, energy = totals["actual"], table["actual"].sum()
    scores = {
        **{f"{name}_energy": 100 * _ratio(table[name].sum(), energy) for name in ("forecast", "mean")},
        "total_mape": percent_errors(actual, totals["forecast"]).mean(),
        "total_mae": (totals["forecast"] - actual).abs().mean(),
        **{
            f"total_coverage{band}": 100 * actual.between(totals[f"lo{band}"], totals[f"hi{band}"]).mean()
            for band in BANDS
        },
        "total_above80": 100 * (actual > totals["hi80"]).mean(),
    }
    return {name: number(value) for name, value in scores.items()}


def costs(table: pd.DataFrame, prices: Mapping[str, float] | None) -> Metrics:
    """The mean cost of a value's error. A rival's stands beside ours on the rows that both have."""
    if not prices:
        return {}
    errors = table.filter(["forecast", "naive", "incumbent"]).sub(table["actual"], axis=0)
    paid = prices["over"] * errors.clip(lower=0) - prices["under"] * errors.clip(upper=0)
    found = {"cost": paid["forecast"].mean()}
    for rival in paid.columns[1:]:
        theirs, ours = paid[[rival, "forecast"]].dropna().mean()
        found |= {f"{rival}_cost": theirs, f"{rival}_our_cost": ours}
    return {name: number(value) for name, value in found.items()}


def against_incumbent(table: pd.DataFrame) -> Metrics:
    """Both forecasts' scores on the rows that both have."""
    ours, theirs = _scores_of(table, "forecast", "incumbent").values()
    scores = {
        **{f"incumbent_{name}": theirs[name] for name in ("mape", "mae")},
        **{f"incumbent_our_{name}": ours[name] for name in ("mape", "mae")},
        "incumbent_skill": theirs["skill"],
    }
    return {name: number(value) for name, value in scores.items()} | {"incumbent_scored": theirs["scored"]}


def over_series(metrics: Sequence[Metrics]) -> Metrics:
    """The metrics of several series as one."""
    whole = {name: value for each in metrics[::-1] for name, value in each.items()}
    for name in whole:
        values = [each[name] for each in metrics if each.get(name) is not None]
        if name == "val":
            whole[name] = over_series(values)
        elif name in COUNTS:
            whole[name] = sum(values)
        elif values and isinstance(values[0], float):
            whole[name] = sum(values) / len(values)
    if "val" not in whole:
        return whole
    losing = sum(bool(each["warnings"]) for each in metrics)
    warning = (
        f"On {losing:,} of {len(metrics):,} series the model loses to the seasonal naive forecast, "
        "over the whole test or its latest weeks."
    )
    whole.pop("incumbent_p", None)  # a mean of p-values is none
    return whole | {
        "headline": "mape" if all(each["headline"] == "mape" for each in metrics) else "mae",
        "span": [min(each["span"][0] for each in metrics), max(each["span"][1] for each in metrics)],
        "warnings": [warning] * bool(losing),
        "notes": list(dict.fromkeys(note for each in metrics for note in each["notes"]))[:MOST_NOTES],
    }


def recent_skill(table: pd.DataFrame, step: Step) -> RecentSkill:
    """Only values count for which both the load and that of a season before were measured."""
    if (table := table[["time", "actual", "forecast", "naive"]].dropna()).empty:
        return RecentSkill(step, None)
    ticks = step.ticks(pd.DatetimeIndex(table["time"]))
    span = min(latest_span(step), int(np.ptp(ticks)) + 1)
    whole, latest = (
        _scores_of(rows, "forecast", "naive") for rows in (table, table[ticks > ticks.max() - span])
    )
    skills = (number(each["naive"]["skill"]) for each in (whole, latest))
    return RecentSkill(step, next(skills), next(skills), latest["forecast"]["mae"], span)


def band_scores(table: pd.DataFrame) -> dict[str, float]:
    """Of those bands and quantiles that the table has. Every row's load was measured."""
    actual, scores = table["actual"].to_numpy(), dict[str, float]()
    for band in (band for band in BANDS if {f"lo{band}", f"hi{band}"} <= set(table)):
        low, high = table[f"lo{band}"].to_numpy(), table[f"hi{band}"].to_numpy()
        scores[f"coverage{band}"] = 100 * _mean((low <= actual) & (actual <= high))
        scores[f"width{band}"] = _mean(high - low)
    if set(BOUNDS) <= set(table):
        scores["pinball"] = scores["quantile_loss"] = quantile_losses(table, BOUNDS).mean()
    if asked := levels_in(table):
        scores["quantile_loss"] = quantile_losses(table, asked).mean()
    return scores


def quantile_losses(table: pd.DataFrame, levels: dict[str, float]) -> pd.Series:
    """Each row's mean pinball loss over some columns of quantiles."""
    losses = pinball(
        table[["actual"]].to_numpy(), table[list(levels)].to_numpy(), np.array([*levels.values()])
    )
    return pd.Series(losses.mean(1), table.index)


def percent_errors(actual: pd.Series, forecast: pd.Series) -> pd.Series:
    """Absolute errors in percent of the load's size; NaN where the load is zero."""
    return 100 * (forecast - actual).abs() / actual.abs().where(actual != 0)


def grey_relational_degree(errors: np.ndarray, resolution: float = 0.5) -> np.ndarray:
    """He et al. (2017), eqs. 15-16, for (models, steps) errors. It only compares models given together."""
    size = np.abs(errors)
    if size.max() == 0:
        return np.ones(len(size))
    return ((size.min() + resolution * size.max()) / (size + resolution * size.max())).mean(-1)


def _scores_of(table: pd.DataFrame, *names: str) -> dict[str, dict[str, float]]:
    return point_scores(table["actual"], {name: table[name] for name in names})


def _against_persistence(table: pd.DataFrame) -> dict[str, float]:
    """The last value plus yesterday's change, which is the rival to beat a few hours ahead."""
    if "persistence" not in table:
        return {}
    theirs = _scores_of(table, "forecast", "persistence")["persistence"]
    return {f"persistence_{name}": theirs[name] for name in ("mape", "mae", "skill")}


def _daily_peaks(table: pd.DataFrame, fewest_steps: int) -> pd.DataFrame:
    """The highest load and forecast of each day that one origin covers."""
    days = table.groupby([table["origin"], table["time"].dt.tz_localize(None).dt.normalize()])
    return days[["actual", "forecast"]].max()[days["actual"].count() >= fewest_steps]


def _quantile_scores(table: pd.DataFrame) -> dict[str, float]:
    actual, asked = table["actual"].to_numpy(), levels_in(table)
    below = {f"coverage_{name}": 100 * _mean(actual <= table[name].to_numpy()) for name in BOUNDS | asked}
    return band_scores(table) | {"crps": table["crps"].mean(), **below}


def _peak_scores(peaks: pd.DataFrame) -> dict[str, float]:
    def held(*columns: str) -> float:
        actual, low, high = (column for _, column in peaks[list(columns)].dropna().items())
        return 100 * actual.between(low, high).mean()

    return {
        "peak_coverage80": held("actual", "lo80", "hi80"),
        "peak_time_coverage80": held("actual_time", "earliest80", "latest80"),
    }


def number(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def _ratio(value: float, reference: float) -> float:
    return value / reference if reference > 0 else np.nan
