"""Whether one forecast is better than another by more than chance."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.evaluation.metrics import percent_errors, quantile_losses
from loadsift.levels import BOUNDS, levels_in

LOSSES = ("mape", "mae", "mse", "pinball", "quantile_loss")
_FEWEST_DAYS = 4
_ROTATIONS = 9999
_ROUNDING = 1e-12


@dataclass(frozen=True)
class LossDifference:
    """One forecast's mean daily loss minus another's: negative where the first is better.

    All but the mean are NaN where there are too few days, or the difference never varies.
    """

    mean: float
    low: float
    high: float
    statistic: float
    p: float


def daily_losses(forecasts: pd.DataFrame, loss: str = "mae") -> pd.Series:
    """The mean loss of each local day, for rows of forecasts.csv. Days with nothing to score are left out."""
    days = wall_clock(forecasts["time"]).dt.normalize()
    return row_losses(forecasts, loss).groupby(days.to_numpy()).mean().dropna().rename_axis("day")


def row_losses(forecasts: pd.DataFrame, loss: str) -> pd.Series:
    require_choice("loss", loss, LOSSES)
    if loss in ("pinball", "quantile_loss"):
        return quantile_losses(forecasts, (loss == "quantile_loss" and levels_in(forecasts)) or BOUNDS)
    if loss == "mape":
        return percent_errors(forecasts["actual"], forecasts["forecast"])
    error = (forecasts["forecast"] - forecasts["actual"]).abs()
    return error**2 if loss == "mse" else error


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


def loss_difference(
    losses_a: ArrayLike, losses_b: ArrayLike, horizon: int = 1, confidence: float = 0.95
) -> LossDifference:
    """The mean of a's daily losses minus b's, with its confidence interval and its Diebold-Mariano test.

    `horizon` is the number of days that one forecast spans. Series are paired by their index. The interval
    leaves out zero exactly when p is below `1 - confidence`.
    """
    from scipy.special import stdtr, stdtrit

    if not 0 < confidence < 1:
        raise LoadsiftError(f"confidence must be between 0 and 1, such as 0.95, but is {confidence!r}.")
    a, b = pd.Series(losses_a, dtype=float), pd.Series(losses_b, dtype=float)
    if len(a) != len(b) and not (isinstance(losses_a, pd.Series) and isinstance(losses_b, pd.Series)):
        raise LoadsiftError(f"The losses must be of the same days, but there are {len(a)} and {len(b)}.")
    _require_finite(pd.concat([a, b]))
    differences = (a - b).dropna()
    mean, waves = float(differences.mean()), _wave_count(len(differences), horizon)
    if not waves or not _varies(differences.to_numpy(), a.abs().max()):
        return LossDifference(mean, np.nan, np.nan, np.nan, np.nan)
    error = float(np.sqrt(np.mean(_cosine_terms(differences.to_numpy(), waves)[1:] ** 2)))
    reach = error * float(stdtrit(waves, (1 + confidence) / 2))
    statistic = mean / error
    return LossDifference(
        mean, mean - reach, mean + reach, statistic, float(2 * stdtr(waves, -abs(statistic)))
    )


def diebold_mariano(losses_a: ArrayLike, losses_b: ArrayLike, horizon: int = 1) -> tuple[float, float]:
    """The statistic, negative where a is better, and the two-sided p-value of `loss_difference`."""
    difference = loss_difference(losses_a, losses_b, horizon)
    return difference.statistic, difference.p


def model_confidence_set(losses: pd.DataFrame, horizon: int = 1) -> pd.Series:
    """(days, models) -> a p-value for each model. Those with 0.05 or more form the 95% set.

    This is the set of Hansen, Lunde and Nason (2011) with their range statistic: the largest Diebold-Mariano
    statistic among the models that are left. Their block bootstrap rejects too often where losses persist.
    Here the statistic is compared with random rotations of the cosine terms, which for equally good models
    are all as likely as the terms that were seen. With too few days, every p-value is NaN.
    """
    daily = losses.dropna().to_numpy(float)
    _require_finite(daily)
    waves = _wave_count(len(daily), horizon)
    if not waves:
        return pd.Series(np.nan, losses.columns)
    # A pair's statistic rises with the first entry of its direction, so that entry can stand for it.
    directions = np.array([_directions(one[:, None] - daily, np.abs(one).max(), waves) for one in daily.T])
    order = _worst_first(directions[..., 0])
    directions = directions[np.ix_(order, order)]
    rotations = np.random.default_rng(0).normal(size=(_ROTATIONS, waves + 1))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    p, by_chance = np.ones(len(order)), np.zeros(_ROTATIONS)
    for worst in reversed(range(len(order) - 1)):
        against_the_rest = directions[worst, worst + 1 :]
        by_chance = np.maximum(by_chance, np.abs(rotations @ against_the_rest.T).max(1))
        p[worst] = (1 + np.sum(by_chance >= against_the_rest[:, 0].max())) / (1 + _ROTATIONS)
    return pd.Series(np.maximum.accumulate(p)[np.argsort(order)], losses.columns)


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's (1979) p-values, adjusted for the number of tests. NaN stays NaN and counts as no test."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _require_finite(losses: ArrayLike) -> None:
    if count := np.isinf(losses).sum():
        raise LoadsiftError(f"{count} of the losses are infinite. If the load is ever zero, score by mae.")


def _cosine_terms(differences: np.ndarray, waves: int) -> np.ndarray:
    """(days, ...) -> (1 + waves, ...): the mean, and then the weights of the slowest cosine waves.

    Each weight varies by chance as much as the mean does, even where days are correlated. So their mean
    square is the variance of the mean, and the statistic follows Student's t with `waves` degrees of freedom.
    This is the equal-weighted cosine test of Lazarus, Lewis, Stock and Watson (2018).
    """
    days = len(differences)
    cosines = np.cos(np.pi * np.outer(np.arange(1 + waves), np.arange(days) + 0.5) / days)
    cosines[1:] *= np.sqrt(2)
    return cosines @ differences / days


def _wave_count(days: int, horizon: int) -> int:
    """How many waves are slow enough to outlast a spell of weather and a forecast. Zero allows no test.

    The paper's 0.4 n^(2/3) rejects too often on 60 days of losses with an autocorrelation of 0.7.
    """
    require_positive(horizon=horizon)
    if days < _FEWEST_DAYS:
        return 0
    return min(max(2, math.ceil(0.25 * days ** (2 / 3))), int(days / (2 * horizon)))


def _varies(differences: np.ndarray, size: float) -> bool:
    """Whether they change from day to day by more than the rounding of losses of this size."""
    return np.ptp(differences) > _ROUNDING * size


def _directions(differences: np.ndarray, size: float, waves: int) -> np.ndarray:
    """(days, pairs) -> (pairs, 1 + waves): cosine terms of length one, or zeros where a pair is the same."""
    terms, differ = _cosine_terms(differences, waves), np.abs(differences).max(0) > _ROUNDING * size
    return (terms / np.where(differ, np.linalg.norm(terms, axis=0), np.inf)).T


def _worst_first(behind: np.ndarray) -> list[int]:
    """The order in which models leave the set. `behind[i, j]` says how clearly i is worse than j."""
    left, order = list(range(len(behind))), []
    while left:
        order.append(left.pop(behind[np.ix_(left, left)].max(1).argmax()))
    return order
