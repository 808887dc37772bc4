"""Scores of a table of forecasts. Only measured load is scored, and what is undefined is None."""

from typing import Any

import numpy as np
import pandas as pd

from loadsift.evaluation.intervals import LEVELS

Metrics = dict[str, Any]


def score(table: pd.DataFrame, naive_scale: float) -> Metrics:
    """`table` has the columns of forecasts.csv and `naive`; `naive_scale` is the naive MAE in training."""
    table = table[table["actual"].notna()]
    error = table["forecast"] - table["actual"]
    percent, mae = percent_errors(table["actual"], table["forecast"]), error.abs().mean()
    peak = _daily_peaks(table)
    scores = {
        "mape": percent.mean(),
        "mae": mae,
        "rmse": np.sqrt((error**2).mean()),
        "mse": (error**2).mean(),
        "mean_error": error.mean(),
        "mase": _ratio(mae, naive_scale),
        "within_3pct": 100 * (percent.dropna() <= 3).mean(),
        "peak_mape": percent_errors(peak["actual"], peak["forecast"]).mean(),
        "grey_degree": grey_relational_degree(error.to_numpy()[None])[0] if len(error) else np.nan,
        "naive_mape": percent_errors(table["actual"], table["naive"]).mean(),
        "skill": 1 - _ratio(mae, (table["naive"] - table["actual"]).abs().mean()),
        **_interval_scores(table.dropna()),
    }
    counts = {"scored": len(table), "mape_excluded": int(percent.isna().sum())}
    return {name: float(value) if np.isfinite(value) else None for name, value in scores.items()} | counts


def percent_errors(actual: pd.Series, forecast: pd.Series) -> pd.Series:
    """Absolute errors in percent of the load's size; NaN where the load is zero."""
    return 100 * (forecast - actual).abs() / actual.abs().where(actual != 0)


def grey_relational_degree(errors: np.ndarray, resolution: float = 0.5) -> np.ndarray:
    """He et al. (2017), eqs. 15-16, for (models, steps) errors. It only compares models given together."""
    size = np.abs(errors)
    if size.max() == 0:
        return np.ones(len(size))
    return ((size.min() + resolution * size.max()) / (size + resolution * size.max())).mean(-1)


def _daily_peaks(table: pd.DataFrame) -> pd.DataFrame:
    """Each day's highest load and forecast, once for each earlier day that it was forecast from."""
    day, made = (table[name].dt.tz_localize(None).dt.normalize() for name in ("time", "origin"))
    latest = table.assign(day=day, made=made).drop_duplicates(["made", "time"], keep="last")
    return latest.groupby(["made", "day"])[["actual", "forecast"]].max()


def _interval_scores(table: pd.DataFrame) -> dict[str, float]:
    actual, scores, pinball = table["actual"], {}, []
    for level in LEVELS:
        low, high = table[f"lo{level}"], table[f"hi{level}"]
        scores[f"coverage{level}"] = 100 * actual.between(low, high).mean()
        scores[f"width{level}"] = (high - low).mean()
        for bound, quantile in ((low, 0.5 - level / 200), (high, 0.5 + level / 200)):
            pinball.append(((actual - bound) * (quantile - (actual < bound))).mean())
    return scores | {"pinball": float(np.mean(pinball))}


def _ratio(value: float, reference: float) -> float:
    return value / reference if reference > 0 else np.nan
