"""A distribution as its quantiles at fixed levels. Any other level lies between them, so none can cross."""

from collections.abc import Iterable

import numpy as np

LEVELS = np.array([0.5, 1, 2.5, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 97.5, 99, 99.5]) / 100


def logit(levels: np.ndarray) -> np.ndarray:
    return np.log(levels / (1 - levels))


def at_levels(
    quantiles: np.ndarray, wanted: Iterable[float] | np.ndarray, given: Iterable[float] | np.ndarray = LEVELS
) -> np.ndarray:
    """(..., given) -> (..., wanted), along straight lines in the logit, which go on beyond the ends."""
    grid, places = logit(np.asarray(given, float)), logit(np.asarray(wanted, float))
    below = (np.searchsorted(grid, places, side="right") - 1).clip(0, len(grid) - 2)
    share = (places - grid[below]) / np.diff(grid)[below]
    low, high = quantiles[..., below], quantiles[..., below + 1]
    return low + share * (high - low)


def of_sample(values: np.ndarray) -> np.ndarray:
    """(..., values) -> (..., LEVELS), leaving out NaN."""
    count = np.isfinite(values).sum(-1, keepdims=True)
    ranks = ((count + 1) * LEVELS - 0.5).astype(int).clip(0, (count - 1).clip(0))
    return np.take_along_axis(np.sort(values), ranks, -1)


def pinball(actual: np.ndarray, quantiles: np.ndarray, levels: np.ndarray | float) -> np.ndarray:
    return (actual - quantiles) * (levels - (actual < quantiles))


def crps(actual: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The continuous ranked probability score: twice the pinball loss, as a mean over all levels."""
    levels = (np.arange(40) + 0.5) / 40
    return 2 * pinball(actual[..., None], at_levels(quantiles, levels), levels).mean(-1)
