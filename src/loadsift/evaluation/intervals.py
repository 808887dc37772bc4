"""Adaptive conformal intervals, from the errors that were already observed at each origin."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from loadsift.data.timeline import Timeline

LEVELS = (80, 95)
MEMORY = 120
"""How many of a lead's latest errors set its width."""
RATE = 0.04
"""How fast a width answers to misses."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """Out-of-sample errors by origin and lead, relative to the size of the load; NaN where not measured."""

    ticks: np.ndarray
    """(origins,), increasing."""
    errors: np.ndarray
    """(origins, horizon)."""

    @classmethod
    def of(cls, timeline: Timeline, origins: np.ndarray, forecasts: np.ndarray) -> "Ledger":
        actual = timeline.measured[origins[:, None] + np.arange(forecasts.shape[1])]
        return cls(origins + timeline.first_tick, (actual - forecasts) / load_size(timeline, origins))

    def __add__(self, later: "Ledger") -> "Ledger":
        return Ledger(np.concatenate([self.ticks, later.ticks]), np.concatenate([self.errors, later.errors]))

    def before(self, tick: int) -> "Ledger":
        return Ledger(self.ticks[self.ticks < tick], self.errors[self.ticks < tick])


def with_intervals(
    earlier: Ledger, timeline: Timeline, origins: np.ndarray, forecasts: np.ndarray
) -> dict[str, np.ndarray]:
    """The forecast and interval columns, each (origins, horizon)."""
    widths = half_widths(earlier + Ledger.of(timeline, origins, forecasts))[:, -len(origins) :]
    columns = {"forecast": forecasts}
    for level, width in zip(LEVELS, widths * load_size(timeline, origins), strict=True):
        columns |= {f"lo{level}": forecasts - width, f"hi{level}": forecasts + width}
    return columns


def half_widths(ledger: Ledger) -> np.ndarray:
    """(levels, origins, horizon). An origin sees an error only once its step lies in the past.

    A width is the conformal quantile of the lead's latest errors, times a factor that grows with each miss
    and shrinks with each hit until the long-run coverage is right (after Gibbs and Candès, 2021).
    """
    sizes = np.abs(ledger.errors)
    count, horizon = sizes.shape
    leads, levels = np.arange(horizon), np.array(LEVELS)[:, None] / 100
    observed = np.searchsorted(ledger.ticks, ledger.ticks[:, None] - leads)
    widths = np.full((len(LEVELS), count, horizon), np.nan)
    stretch = np.zeros((len(LEVELS), horizon))
    for origin in range(1, count):
        for age in range((observed[origin] - observed[origin - 1]).max()):
            row = observed[origin - 1] + age
            size, width = sizes[row.clip(max=origin), leads], widths[:, row.clip(max=origin), leads]
            judged = (row < observed[origin]) & (size + width > 0)
            surprise = np.where(judged, (size > width) - (1 - levels), 0) / np.sqrt(levels * (1 - levels))
            stretch += RATE * (surprise + surprise.mean(1, keepdims=True)) / 2
        rows = observed[origin] - 1 - np.arange(min(MEMORY, origin))[:, None]
        recent = np.where(rows >= 0, sizes[rows, leads], np.nan)
        widths[:, origin] = np.maximum.accumulate(_quantiles(recent, levels) * np.exp(stretch.clip(-2, 2)))
    return widths


_NORMAL = np.array([NormalDist().inv_cdf(0.5 + max(n, 1) / (max(n, 1) + 1) / 2) for n in range(MEMORY + 1)])
_NORMAL_LEVELS = np.array([[NormalDist().inv_cdf(0.5 + level / 200)] for level in LEVELS])


def _quantiles(sizes: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Conformal quantiles of each column. With too few errors, a normal tail extends the largest."""
    count = np.isfinite(sizes).sum(0)
    rank = np.ceil((count + 1) * levels).astype(int)
    value = np.take_along_axis(np.sort(sizes, axis=0), np.minimum(rank, count) - 1, axis=0)
    value = value * np.where(rank > count, _NORMAL_LEVELS / _NORMAL[count], 1)
    # A lead with no errors yet borrows the widest of the others.
    return np.where(count > 0, value, np.fmax.reduce(value, axis=1, keepdims=True))


def load_size(timeline: Timeline, origins: np.ndarray) -> np.ndarray:
    """(origins, 1): the mean size of the load over the last season, which serves net load too."""
    recent = origins[:, None] - 1 - np.arange(timeline.step.season)
    size = np.array([np.abs(timeline.load[row[row >= 0]]).mean() for row in recent])
    return np.where(size > 0, size, 1)[:, None]
