"""Whether one forecast is better than another by more than chance."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadsift.errors import LoadsiftError, require_choice
from loadsift.evaluation.metrics import percent_errors

LOSSES = ("mape", "mae", "mse")


def daily_losses(forecasts: pd.DataFrame, loss: str = "mae") -> pd.Series:
    """The mean loss of each local day, for rows of forecasts.csv. Days with nothing to score are left out."""
    require_choice("loss", loss, LOSSES)
    error = forecasts["forecast"] - forecasts["actual"]
    percent = percent_errors(forecasts["actual"], forecasts["forecast"])
    losses = {"mape": percent, "mae": error.abs(), "mse": error**2}[loss]
    days = wall_clock(forecasts["time"]).dt.normalize()
    return losses.groupby(days.to_numpy()).mean().dropna().rename_axis("day")


def telling_loss(actual: pd.Series) -> str:
    """`mape`, unless the load comes so near zero that a few percentages would drown the rest."""
    return "mape" if actual.min() > 0.05 * actual.abs().mean() else "mae"


def days_spanned(forecasts: pd.DataFrame) -> int:
    """How many daily losses one forecast enters: the `horizon` of the test."""
    return int(wall_clock(forecasts["time"]).dt.normalize().groupby(forecasts["origin"]).nunique().max())


def wall_clock(times: pd.Series) -> pd.Series:
    """Times as the local clock shows them. They may be the text of a CSV file, whose offsets vary."""
    if times.dtype.kind == "M":
        return times.dt.tz_localize(None)
    return pd.to_datetime(times.astype(str).str[:19], format="ISO8601")


def diebold_mariano(losses_a: ArrayLike, losses_b: ArrayLike, horizon: int = 1) -> tuple[float, float]:
    """The statistic, negative where a is better, and the two-sided p-value of equal expected loss.

    `horizon` is the number of days that one forecast spans. Weather makes even one-day errors persist, so the
    variance is Newey and West's, over `horizon - 1` plus the cube root of the count as lags. The small-sample
    correction is that of Harvey, Leybourne and Newbold (1997), for that many lags. Series are paired by
    their index. Both values are NaN where there are too few days or the difference never varies.
    """
    from scipy.special import stdtr

    a, b = pd.Series(losses_a, dtype=float), pd.Series(losses_b, dtype=float)
    if len(a) != len(b) and not (isinstance(losses_a, pd.Series) and isinstance(losses_b, pd.Series)):
        raise LoadsiftError(f"The losses must be of the same days, but there are {len(a)} and {len(b)}.")
    difference = (a - b).dropna().to_numpy()
    n = len(difference)
    lags = horizon - 1 + int(np.ceil(np.cbrt(n)))
    if n <= lags + 1 or np.ptp(difference) <= 1e-12 * a.abs().max():
        return np.nan, np.nan
    centred = difference - difference.mean()
    covariances = sum((1 - k / (lags + 1)) * centred[k:] @ centred[:-k] for k in range(1, lags + 1))
    variance = (centred @ centred + 2 * covariances) / n**2
    correction = (n - lags - 1) * (n - lags) / n**2
    statistic = difference.mean() * np.sqrt(correction / variance)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's (1979) p-values, adjusted for the number of tests. NaN stays NaN and counts as no test."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
