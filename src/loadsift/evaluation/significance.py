"""Whether one forecast is better than another by more than chance."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.evaluation.metrics import percent_errors, quantile_losses
from loadsift.levels import BOUNDS, levels_in

LOSSES = ("mape", "mae", "mse", "pinball", "quantile_loss")
ALPHA = 0.05
MARGIN = ["margin", "margin_low", "margin_high"]
"""The worse entry's mean daily loss minus the better one's, and the ends of its confidence interval."""
_FEWEST_DAYS = 4
_MOST_PERSISTENCE = 0.93
"""The highest autocorrelation from day to day that a test allows for."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class LossDifference:
    """One forecast's mean daily loss minus another's: negative where the first is better.

    All but the mean are NaN where there are too few days, or the losses are the same.
    """

    mean: float
    low: float
    high: float
    statistic: float
    p: float


def daily_losses(forecasts: pd.DataFrame, loss: str = "mae") -> pd.Series:
    """The mean loss of each local day, for rows of forecasts.csv. Days with nothing to score are left out."""
    return (
        row_losses(forecasts, loss).groupby(days_of(forecasts).to_numpy()).mean().dropna().rename_axis("day")
    )


def row_losses(forecasts: pd.DataFrame, loss: str, column: str = "forecast") -> pd.Series:
    require_choice("loss", loss, LOSSES)
    if loss in ("pinball", "quantile_loss"):
        return quantile_losses(forecasts, (loss == "quantile_loss" and levels_in(forecasts)) or BOUNDS)
    if loss == "mape":
        return percent_errors(forecasts["actual"], forecasts[column])
    error = (forecasts[column] - forecasts["actual"]).abs()
    return error**2 if loss == "mse" else error


def telling_loss(actual: pd.Series) -> str:
    """`mape`, unless the load comes so near zero that a few percentages would drown the rest."""
    return "mape" if actual.min() > 0.05 * actual.abs().mean() else "mae"


def days_spanned(forecasts: pd.DataFrame) -> int:
    """How many daily losses one forecast enters: the `horizon` of the test."""
    return int(days_of(forecasts).groupby(forecasts["origin"]).nunique().max())


def days_of(forecasts: pd.DataFrame) -> pd.Series:
    return wall_clock(forecasts["time"]).dt.normalize()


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
    from scipy.optimize import brentq
    from scipy.special import stdtr, stdtrit

    if not 0 < confidence < 1:
        raise LoadsiftError(f"confidence must be between 0 and 1, such as 0.95, but is {confidence!r}.")
    a, b = pd.Series(losses_a, dtype=float), pd.Series(losses_b, dtype=float)
    if len(a) != len(b) and not (isinstance(losses_a, pd.Series) and isinstance(losses_b, pd.Series)):
        raise LoadsiftError(f"The losses must be of the same days, but there are {len(a)} and {len(b)}.")
    _require_finite(pd.concat([a, b]))
    x, y = pd.concat([a, b], axis=1).dropna().to_numpy().T
    mean, waves = float(pd.Series(x - y).mean()), _wave_count(len(x), horizon)
    if not waves or np.abs(x - y).max() <= _ROUNDING * np.abs(x).max():
        return LossDifference(mean, np.nan, np.nan, np.nan, np.nan)
    # Losses are skewed, and grow together in a hard week. The ratio of their means is far steadier than the
    # difference, so its logarithm is tested, by the delta method. Only signed losses have none.
    relative = min(x.min(), y.min()) >= 0 and min(x.mean(), y.mean()) > 0
    effect = np.log(x.mean() / y.mean()) if relative else mean
    errors, chances = _standard_errors(x / x.mean() - y / y.mean() if relative else x - y, waves)
    errors = np.maximum(errors, _ROUNDING * (1 if relative else np.abs(x - y).max()))

    def p_of(size: float) -> float:
        return float(chances @ (2 * stdtr(waves, -size / errors)))

    widest = 2 * errors.max() * stdtrit(waves, (1 + confidence) / 2)
    reach = widest * brentq(lambda share: p_of(share * widest) - (1 - confidence), 0, 1)
    ends = effect + np.array([-reach, reach])
    if relative:  # in the losses' unit again, at the better forecast's level
        ends = y.mean() * np.expm1(ends) if effect > 0 else -x.mean() * np.expm1(-ends)
    low, high = ends.tolist()
    return LossDifference(mean, low, high, float(effect / (chances @ errors)), p_of(abs(effect)))


def diebold_mariano(losses_a: ArrayLike, losses_b: ArrayLike, horizon: int = 1) -> tuple[float, float]:
    """The statistic, negative where a is better, and the two-sided p-value of `loss_difference`."""
    difference = loss_difference(losses_a, losses_b, horizon)
    return difference.statistic, difference.p


def pairwise_tests(losses: pd.DataFrame, horizon: int = 1) -> pd.DataFrame:
    """(days, models), best first -> a row for each two: `better`, `worse`, their test and the `MARGIN`."""
    rows = []
    for better, worse in combinations(losses, 2):
        gap = loss_difference(losses[worse], losses[better], horizon, confidence=1 - ALPHA)
        rows.append((better, worse, -gap.statistic, gap.p, gap.mean, gap.low, gap.high))
    pairs = pd.DataFrame(rows, columns=["better", "worse", "statistic", "p", *MARGIN])
    # The leader was picked from the same data, so the correction counts every pair, not only the leader's.
    pairs.insert(pairs.columns.get_loc("p") + 1, "p_holm", holm(pairs["p"]))
    return pairs


def against_the_first(losses: pd.DataFrame, pairs: pd.DataFrame, horizon: int) -> pd.Series:
    """Each model's `p_holm` against the first; one for that and its copies, and NaN with too few days."""
    tests = pairs[pairs["better"] == losses.columns[0]].set_index("worse")["p_holm"]
    testable = _wave_count(len(losses.dropna()), horizon)
    return tests.astype(float).reindex(losses.columns).fillna(1 if testable else np.nan).rename(None)


def model_confidence_set(losses: pd.DataFrame, horizon: int = 1) -> pd.Series:
    """(days, models) -> a p-value for each model. Those with 0.05 or more form the 95% set.

    The set (Hansen, Lunde and Nason, 2011) holds the models that may be the best. Here those are the ones
    that `pairwise_tests` cannot tell from the first, so that the set and the tests never disagree.
    """
    _require_finite(losses.to_numpy(float))
    ranked = losses.dropna()[losses.dropna().mean().sort_values(kind="stable").index]
    return against_the_first(ranked, pairwise_tests(ranked, horizon), horizon)[losses.columns]


@dataclass(frozen=True, eq=False)
class FriedmanTest:
    """Whether models' ranks over several data sets differ by more than chance (Demšar, 2006)."""

    mean_ranks: pd.Series
    data_sets: int
    statistic: float
    p: float
    critical_difference: float
    """Nemenyi's: two mean ranks that lie further apart differ by more than chance."""

    @classmethod
    def of(cls, scores: pd.DataFrame) -> "FriedmanTest":
        """(models, data sets) with no gaps, where lower is better. Ties share their ranks."""
        from scipy.stats import chi2, studentized_range

        ranks, (k, n) = scores.rank(), scores.shape
        centred = ranks - (k + 1) / 2
        spread = (centred**2).to_numpy().sum()
        statistic = (k - 1) * (centred.sum(axis=1) ** 2).sum() / spread if spread else 0.0
        reach = studentized_range.ppf(1 - ALPHA, k, np.inf) * np.sqrt(k * (k + 1) / (12 * n))
        return cls(ranks.mean(axis=1), n, float(statistic), float(chi2.sf(statistic, k - 1)), float(reach))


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


def _wave_count(days: int, horizon: int) -> int:
    """How many cosine waves are slow enough to tell how the mean varies. Zero allows no test."""
    require_positive(horizon=horizon)
    if days < max(_FEWEST_DAYS, 2 * horizon):
        return 0
    return min(math.ceil(1.5 * days ** (2 / 3)), days // horizon, days - 1)


def _standard_errors(differences: np.ndarray, waves: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean's standard error under each of several autocorrelations, and how likely each of those is.

    The weights of the slowest cosine waves vary by chance as the mean does (Lazarus, Lewis, Stock and Watson,
    2018), but for a factor that follows from the autocorrelation. Given that, the mean over its standard
    error follows Student's t with `waves` degrees of freedom.
    """
    cosines, factors = _cosines(len(differences), waves)
    variances = ((cosines @ differences) ** 2 / factors).mean(1) + np.finfo(float).tiny
    likelihoods = -(np.log(factors).sum(1) + waves * np.log(variances)) / 2
    chances = np.exp(likelihoods - likelihoods.max())
    return np.sqrt(variances), chances / chances.sum()


@lru_cache(maxsize=4)
def _cosines(days: int, waves: int) -> tuple[np.ndarray, np.ndarray]:
    """(waves, days); and (autocorrelations, waves), the variance of each wave's weight over the mean's."""
    cosines = np.cos(np.pi * np.outer(np.arange(1 + waves), np.arange(days) + 0.5) / days) / days
    cosines[1:] *= np.sqrt(2)
    # A spell that outlasts half of the test cannot be told from a real difference.
    persistence = np.linspace(0, min(_MOST_PERSISTENCE, 1 - 2 / days), 30)
    by_lag = np.fft.irfft(np.abs(np.fft.rfft(cosines, 2 * days)) ** 2)[:, :days]
    variances = 2 * persistence[:, None] ** np.arange(days) @ by_lag.T - by_lag[:, 0]
    return cosines[1:], variances[:, 1:] / variances[:, :1]
