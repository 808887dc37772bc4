"""Scores of a table of forecasts. Only measured load is scored, and what is undefined is None."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
_PEAK_BANDS = {
    "peak_coverage80": ("actual", "lo80", "hi80"),
    "peak_time_coverage80": ("actual_time", "earliest80", "latest80"),
}


def point_scores(actual: ArrayLike, forecasts: Mapping[str, ArrayLike]) -> dict[str, dict[str, float]]:
    """The scores of named forecasts, on the rows that all of them have and whose load was measured.

    They have the same rows. A skill is the share of a forecast's absolute error that the first one removes.
    """
    values = np.array([_floats(each) for each in (actual, *forecasts.values())])
    load, *columns = values[:, ~np.isnan(values).any(0)]
    scores = dict[str, dict[str, float]]()
    for name, forecast in zip(forecasts, columns, strict=True):
        error = forecast - load
        mae, percent = _mean(np.abs(error)), percent_errors(load, forecast)[load != 0]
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
    table: pd.DataFrame,
    peaks: pd.DataFrame | None,
    step: Step,
    naive_scale: float,
    open_steps: int | None = None,
) -> Metrics:
    """Of anyone's forecasts, with the column `naive`. `naive_scale` is the MAE of that in training.

    `open_steps` is how many steps of a day are recorded, if not all.
    """
    actual, forecast = _floats(table["actual"]), _floats(table["forecast"])
    ours, naive = (_scores_of(table, name)[name] for name in ("forecast", "naive"))
    against, error = recent_skill(table, step), (forecast - actual)[~np.isnan(forecast - actual)]
    scores = {
        **{name: ours[name] for name in ("mape", "mae", "rmse", "mse", "mean_error")},
        "mase": _ratio(ours["mae"], naive_scale),
        **{name: ours[name] for name in ("nmae", "within_3pct")},
        "peak_mape": _mean(percent_errors(*_daily_peaks(table, (open_steps or step.day) - step.day // 24))),
        "grey_degree": grey_relational_degree(error[None])[0] if len(error) else np.nan,
        "naive_mape": naive["mape"],
        "naive_mae": naive["mae"],
        "skill": against.skill,
        "latest_skill": against.latest_skill,
        **_against_persistence(table),
        **band_scores(table),
        "crps": _mean(np.where(np.isnan(actual), np.nan, table.get("crps", np.nan))),
        **{
            f"coverage_{name}": _within(actual, -np.inf, table[name])
            for name in BOUNDS | levels_in(table)
            if name in table
        },
        **{
            name: None if peaks is None else _within(*(peaks[column] for column in columns))
            for name, columns in _PEAK_BANDS.items()
        },
    }
    counts = {name: ours[name] for name in ("scored", "mape_excluded")}
    return {name: number(value) for name, value in scores.items()} | counts


def total_scores(table: pd.DataFrame, totals: pd.DataFrame) -> Metrics:
    """How the sums did. An energy is what a column adds up to, in percent of what the load did."""
    measured = ~np.isnan(load := _floats(table["actual"]))
    energies = {name: np.nansum(_floats(table[name])[measured]) for name in ("forecast", "mean")}
    actual = np.where(totals["lo80"].isna(), np.nan, totals["actual"])
    forecast = _floats(totals["forecast"])
    scores = {
        **{f"{name}_energy": 100 * _ratio(each, load[measured].sum()) for name, each in energies.items()},
        "total_mape": _mean(percent_errors(actual, forecast)),
        "total_mae": _mean(np.abs(forecast - actual)),
        **{f"total_coverage{b}": _within(actual, totals[f"lo{b}"], totals[f"hi{b}"]) for b in BANDS},
        "total_above80": 100 - _within(actual, -np.inf, totals["hi80"]),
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
    values = np.array([_floats(table[name]) for name in ("actual", "forecast", "naive")])
    if not (known := ~np.isnan(values).any(0)).any():
        return RecentSkill(step, None)
    values, ticks = values[:, known], step.ticks(pd.DatetimeIndex(table["time"]))[known]
    span = min(latest_span(step), int(np.ptp(ticks)) + 1)
    whole, latest = (
        point_scores(actual, {"forecast": forecast, "naive": naive})
        for actual, forecast, naive in (values, values[:, ticks > ticks.max() - span])
    )
    skills = (number(each["naive"]["skill"]) for each in (whole, latest))
    return RecentSkill(step, next(skills), next(skills), latest["forecast"]["mae"], span)


def band_scores(table: pd.DataFrame) -> dict[str, float]:
    """Of those bands and quantiles that the table has, each on the measured rows that have it."""
    actual, scores = _floats(table["actual"]), dict[str, float]()
    for band in (band for band in BANDS if f"lo{band}" in table and f"hi{band}" in table):
        low, high = _floats(table[f"lo{band}"]), _floats(table[f"hi{band}"])
        scores[f"coverage{band}"] = _within(actual, low, high)
        scores[f"width{band}"] = _mean((high - low)[~np.isnan(actual)])
    if set(BOUNDS) <= set(table):
        scores["pinball"] = scores["quantile_loss"] = quantile_losses(table, BOUNDS).mean()
    if asked := levels_in(table):
        scores["quantile_loss"] = quantile_losses(table, asked).mean()
    return scores


def quantile_losses(table: pd.DataFrame, levels: dict[str, float]) -> pd.Series:
    """Each row's mean pinball loss over some columns of quantiles."""
    actual = _floats(table["actual"])
    losses = [pinball(actual, _floats(table[name]), level) for name, level in levels.items()]
    return pd.Series(np.mean(losses, axis=0), table.index)


def percent_errors(actual: Any, forecast: Any) -> Any:
    """Absolute errors in percent of the load's size; NaN where the load is zero."""
    return 100 * abs(forecast - actual) / (abs(actual) * np.where(actual == 0, np.nan, 1))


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


def _daily_peaks(table: pd.DataFrame, fewest_steps: int) -> np.ndarray:
    """(2, days): the highest load and forecast of each day that one origin covers."""
    dates = pd.DatetimeIndex(table["time"]).tz_localize(None).to_numpy().astype("datetime64[D]")
    origins, (days, distinct) = pd.factorize(table["origin"])[0], pd.factorize(dates)
    groups, distinct = pd.factorize(origins * len(distinct) + days)
    highest, actual = np.full((2, len(distinct)), np.nan), _floats(table["actual"])
    for row, values in zip(highest, (actual, _floats(table["forecast"])), strict=True):
        np.fmax.at(row, groups, values)
    return highest[:, np.bincount(groups, ~np.isnan(actual) & (origins >= 0)) >= fewest_steps]


def _within(actual: Any, low: Any, high: Any) -> float:
    """The percentage of the values that lie between their bounds, where all three are known."""
    actual, low, high = map(_floats, (actual, low, high))
    return 100 * _mean(((low <= actual) & (actual <= high))[~np.isnan(actual + np.maximum(low, high))])


def _floats(values: Any) -> np.ndarray:
    """Times become seconds."""
    if not isinstance(values, pd.Series):
        return np.asarray(values, float)
    if values.dtype.kind == "M":
        return (values.to_numpy("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return values.to_numpy(float)


def number(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def _mean(values: np.ndarray) -> float:
    """Of those that are not NaN."""
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else np.nan


def _ratio(value: float, reference: float) -> float:
    return value / reference if reference > 0 else np.nan
