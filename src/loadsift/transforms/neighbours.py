"""What other series just did, as inputs of a learner."""

import numpy as np

from loadsift.data.step import Step
from loadsift.data.windows import Windows
from loadsift.transforms.base import Transform
from loadsift.transforms.inputs import block_means, columns

WEIGHT = 0.2
"""The size of a usual signal, beside the series' own inputs."""
UNUSUAL = 5
"""A signal further than so many deviations from its mean is a neighbour's own trouble."""


def signals(load: np.ndarray, step: Step) -> np.ndarray:
    """(..., steps) -> (..., signals), relative to the size of the load, and NaN where it is missing.

    The first three say most: the last value against the week's at that time, its change since the day before,
    and the whole day's change. The rest give the course of the last day.
    """
    day = min(step.day, load.shape[-1])
    days = load[..., -max(1, min(step.season, load.shape[-1]) // day) * day :]
    days = days.reshape(*load.shape[:-1], days.shape[-1] // day, day)
    usual = days.mean(-2)
    gaps = days[lacking := np.isnan(usual).any(-1)]
    usual[lacking] = np.nansum(gaps, -2) / np.isfinite(gaps).sum(-2).clip(1)
    size = np.abs(usual).mean(-1, keepdims=True)
    unusual, change = days[..., -1, :] - usual, days[..., -1, :] - days[..., -2:, :][..., 0, :]
    latest = [unusual[..., -1:], change[..., -1:], change.mean(-1, keepdims=True)]
    course = []
    if day > 1:
        shape = days[..., -1, :] - days[..., -1, :].mean(-1, keepdims=True)  # tells heating from cooling
        course = [
            block_means(unusual, step.hours(6)),
            block_means(change, step.hours(4))[..., -1:],
            unusual[..., -1:] - unusual[..., -step.hours(3) - 1 :][..., :1],
            block_means(shape, step.hours(8))[..., :-1],
            shape[..., -1:],
        ]
    return np.concatenate([*latest, *course], axis=-1) / np.where(size > 0, size, np.nan)


class Neighbours(Transform, abstract=True):
    """Every regression starts with this step, which does nothing for a series that has no neighbours.

    A signal that is missing is estimated from the others, and from the series' own.
    """

    def fit(self, windows: Windows) -> None:
        if not windows.rows.neighbours:
            return
        values = self._signals(windows)
        known = np.isfinite(values).sum(1, keepdims=True).clip(1)
        mean = np.nansum(values, 1, keepdims=True) / known
        self.keep(mean=mean, deviation=np.sqrt(np.nansum((values - mean) ** 2, 1, keepdims=True) / known))
        scores = np.nan_to_num(self._scores(values))
        self.keep(covariance=scores.mT @ scores / scores.shape[1] + 0.01 * np.eye(scores.shape[-1]))

    def forward(self, windows: Windows) -> Windows:
        if not windows.rows.neighbours:
            return windows
        scores = self._scores(self._signals(windows))
        for values, covariance in zip(scores, self.recall("covariance"), strict=True):
            _estimate_missing(values, covariance)
        own = scores.shape[-1] // (windows.rows.neighbours + 1)
        return windows.with_features(WEIGHT * scores[..., own:])

    def _signals(self, windows: Windows) -> np.ndarray:
        loads = np.concatenate([windows.past[:, :, :1], windows.neighbours], axis=2)
        return columns(signals(loads, self.task.step))

    def _scores(self, values: np.ndarray) -> np.ndarray:
        deviation = self.recall("deviation")
        scores = (values - self.recall("mean")) / np.where(deviation > 1e-9, deviation, np.inf)
        return np.where(np.abs(scores) < UNUSUAL, scores, np.nan)


def _estimate_missing(values: np.ndarray, covariance: np.ndarray) -> None:
    """Put each row's expected values, given the ones that it has, in place of its NaNs."""
    missing = np.isnan(values)
    if not (counts := missing.sum(1)).any():
        return
    precision = np.linalg.inv(covariance)  # with which a row solves for only as many values as it lacks
    pulls = np.where(missing, 0, values) @ precision
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)[:, None]
        lacking = np.nonzero(missing[rows[:, 0]])[1].reshape(-1, count)
        among = precision[lacking[:, :, None], lacking[:, None]]
        values[rows, lacking] = -np.linalg.solve(among, pulls[rows, lacking, None])[..., 0]
