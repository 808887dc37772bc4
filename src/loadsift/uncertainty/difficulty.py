"""How large an error to expect of each forecast: the usual one at its lead, and signs of a harder day."""

import warnings
from itertools import pairwise

import numpy as np

from loadsift.data.task import Task
from loadsift.uncertainty.ledger import Ledger

USUAL_DAYS, RECENT_DAYS = 60, 7
"""Half-lives."""
EXPECTED_EFFECTS = {
    "constant": 0.0,
    "recent errors": 0.4,
    "yesterday's errors": 0.1,
    "members disagree": 0.1,
    "unlike yesterday": 0.1,
    "high load": 0.2,
    "above recent weeks": 0.0,
    "far from recent weeks": 0.0,
    "day off": 0.3,
    "weekend": 0.0,
}
"""The signs, each with its effect on the logarithm of the error until a series' own errors teach another."""


def usual_errors_and_signs(ledger: Ledger, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """(origins, horizon) in the load's unit, NaN until an error has been seen; (origins, horizon, signs)."""
    step, targets = task.step, ledger.targets
    forecast, disagreement, day_off = np.moveaxis(ledger.entries, -1, 0)
    size = (ledger.mean_size(step.season) + 0.01 * ledger.mean_size(len(ledger.load) + 1))[:, None]
    size = np.where(size > 0, size, 1)
    errors = np.abs(ledger.measured(targets) - forecast) / size
    origins_a_day, leads = max(1, step.day // task.period), np.arange(targets.shape[1])
    # For each origin and lead, the latest origin whose forecast for that lead has met its load.
    latest = np.searchsorted(ledger.ticks, ledger.ticks[:, None] - leads) - 1

    def seen(half_life: float) -> np.ndarray:
        means = _fading_mean(errors, half_life * origins_a_day)
        return np.where(latest >= 0, means[latest, leads], np.nan)

    def against_usual(values: np.ndarray, ballast: float = 0.3) -> np.ndarray:
        usual = _fading_mean(values, USUAL_DAYS * origins_a_day) + 1e-6
        return np.log((values + ballast * usual) / ((1 + ballast) * usual))

    with warnings.catch_warnings(action="ignore"):  # of means over values that are all missing
        usual = seen(USUAL_DAYS)
        usual = np.where(np.isnan(usual), np.nanmax(usual, axis=1, keepdims=True), usual)
        usual += 0.05 * usual.mean(1, keepdims=True) + 1e-6
        yesterday, mean, deviation = _same_time_lately(ledger, task)
        standing = (forecast - mean) / (deviation + 0.01 * size) / 2
        signs = [
            np.ones_like(forecast),
            np.log((seen(RECENT_DAYS) + 0.2 * usual) / (1.2 * usual)),
            against_usual(np.nanmean(seen(0.3)[:, : step.day], axis=1, keepdims=True)),
            against_usual(_smoothed(disagreement / size, step.hours(6))),
            against_usual(_smoothed(np.abs(forecast - yesterday) / size, step.hours(6))),
            3 * against_usual(np.abs(forecast) / size, 0.2),
            standing,
            standing**2,
            np.abs(day_off).clip(max=1),
            0.5 * (targets // step.day % 7 >= 5) * (step.season == 7 * step.day),
        ]
    return usual * size, np.nan_to_num(np.stack(np.broadcast_arrays(*signs), axis=-1)).clip(-2, 2)


class Effects:
    """A running regression of the logarithm of an error, against the usual one, on the signs."""

    HALF_LIFE_DAYS, PRIOR_DAYS, GAIN = 200, 6, 1.15

    def __init__(self) -> None:
        self.expected = np.array(list(EXPECTED_EFFECTS.values()))
        self.squares, self.products = np.zeros((len(self.expected),) * 2), np.zeros(len(self.expected))

    def learn(self, signs: np.ndarray, errors: np.ndarray) -> None:
        """One day's (errors, signs) and errors, as multiples of the usual."""
        keep, share = 0.5 ** (1 / self.HALF_LIFE_DAYS), 1 / max(24, len(errors))
        self.squares = keep * self.squares + share * signs.T @ signs
        self.products = keep * self.products + share * signs.T @ np.log(np.abs(errors).clip(max=8) + 0.1)

    def factors(self, signs: np.ndarray) -> np.ndarray:
        prior = self.PRIOR_DAYS * np.eye(len(self.expected))
        effects = np.linalg.solve(self.squares + prior, self.products + prior @ self.expected)
        # The offset in the logarithm flattens the effects, which the gain makes up for.
        return np.exp(self.GAIN * signs[..., 1:] @ effects[1:])


def _same_time_lately(ledger: Ledger, task: Task) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The load at each forecast's time of day: the latest, and the mean and deviation over four weeks."""
    day, horizon = task.step.day, ledger.entries.shape[1]
    latest = ledger.ticks[:, None] + np.arange(min(day, horizon)) - day
    days = np.stack([ledger.measured(latest - ago * day) for ago in range(28)], dtype=np.float32)
    first, mean, deviation = (
        each[:, np.arange(horizon) % day] for each in (days[0], np.nanmean(days, 0), np.nanstd(days, 0))
    )
    return first, mean, deviation


def _fading_mean(values: np.ndarray, half_life: float) -> np.ndarray:
    """Down the first axis, over the values so far that are known."""
    known, keep = np.isfinite(values), 0.5 ** (1 / half_life)
    sums = np.stack([np.where(known, values, 0), known], axis=1)
    for earlier, later in pairwise(sums):
        later += keep * earlier
    return sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], np.nan)


def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean over the leads within reach, with nothing for those that are missing."""
    totals = np.pad(np.nan_to_num(values).cumsum(1), [(0, 0), (1, 0)])
    leads = np.arange(values.shape[1])
    first, last = (leads - reach).clip(0), (leads + reach + 1).clip(max=len(leads))
    return (totals[:, last] - totals[:, first]) / (last - first)
