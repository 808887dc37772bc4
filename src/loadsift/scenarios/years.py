"""Arithmetic on the days of earlier years. A day is a row of an array, and the origin's follows the last."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

YEAR, MONTH = 365.25, 31
NEARLY_A_YEAR = 330
RUNS, SETS = 200, 3
"""Quantiles are taken from so many sets of runs. The first set gives the paths."""
DOUBT_OF_SIZE = 0.5
"""By what share the anomalies of a single year may misstate their usual size."""


def harmonics(days: np.ndarray, count: int) -> np.ndarray:
    """(days, 2 * count): waves with a year's length, half of it, and so on."""
    angles = 2 * np.pi * days[:, None] / YEAR * np.arange(1, count + 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(len(days), 2 * count)


class Draws:
    """Which earlier day each run repeats on each coming one."""

    def __init__(self, known: np.ndarray, coming_days: int, shift: int, seed: Sequence[int]) -> None:
        """`known` says which earlier days can be repeated. Each run is shifted by up to `shift` days."""
        randoms = [np.random.default_rng([*seed, each]) for each in range(2 * SETS)]
        drawn = np.vstack([_earlier_days(known, coming_days, shift, each) for each in randoms])
        self.days, self._others = np.split(drawn, 2)
        """(runs, coming days)."""
        self.known, years = known, max(1, known.sum() / YEAR)
        # The mean of n years is off by 1/n of their variance, and they spread about it by 1/n too little.
        self._doubt = np.sqrt(2 / max(years - 1, 0.5))
        scores = normal_scores(randoms[0])[..., None]
        self.strengths = np.exp(scores * DOUBT_OF_SIZE / np.sqrt(years))
        """(runs, 1, 1): a factor for each run's anomalies, as their usual size is in doubt too."""

    def of(self, anomalies: np.ndarray, days: np.ndarray, runs: int = RUNS * SETS) -> np.ndarray:
        """(runs, days, steps): the earlier days' `anomalies`, about a normal that may itself be off."""
        monthly = running_mean(np.where(self.known, anomalies.mean(1), np.nan), MONTH)
        signs = 1 - 2 * (np.arange(runs)[:, None] % 2)
        offsets = signs * self._doubt * monthly[self._others[:runs, days]]
        return self.strengths[:runs] * anomalies[self.days[:runs, days]] + offsets[..., None]


def normal_scores(random: np.random.Generator) -> np.ndarray:
    """(runs, 1), spread evenly over the normal distribution in each set."""
    scores = np.tile(ndtri((np.arange(RUNS) + 0.5) / RUNS), (SETS, 1))
    return random.permuted(scores, axis=1).reshape(-1, 1)


def _earlier_days(known: np.ndarray, count: int, shift: int, random: np.random.Generator) -> np.ndarray:
    """(RUNS, count): for each of the coming days, the known one that a run repeats.

    A run has one shift, and one earlier year for each coming one. Where that year lacks a day, another
    stands in, and where all do, any stretch of known days.
    """
    known_days, coming = np.flatnonzero(known), np.arange(count)
    years, ahead = int(np.ceil((len(known) - known_days[0]) / YEAR)), (coming // YEAR).astype(int)
    shifts = np.linspace(-shift - 0.49, shift + 0.49, RUNS).round().astype(int)
    found = known_days[(random.integers(len(known_days), size=(RUNS, 1)) + coming) % len(known_days)]
    places = random.random((RUNS, ahead[-1] + 1, years))
    places[np.arange(RUNS), 0, np.arange(RUNS) % years] = 1  # so that each year has its share of the runs
    for back in np.moveaxis(places.argsort(), -1, 0):
        days = (
            len(known) + coming + shifts[:, None] - np.round(YEAR * (back[:, ahead] + 1 + ahead)).astype(int)
        )
        clipped = days.clip(0, len(known) - 1)
        found = np.where((days == clipped) & known[clipped], days, found)
    return random.permutation(found)


def running_mean(values: np.ndarray, days: int) -> np.ndarray:
    """Centred, and of the values that are not NaN. It is NaN where there is none."""
    known, at = np.isfinite(values), np.arange(len(values))
    first, stop = (at - days // 2).clip(0), (at + days // 2 + 1).clip(max=len(values))
    total, count = (np.r_[0, np.cumsum(each)] for each in (np.where(known, values, 0), known))
    return (total[stop] - total[first]) / np.where(
        count[stop] > count[first], count[stop] - count[first], np.nan
    )
