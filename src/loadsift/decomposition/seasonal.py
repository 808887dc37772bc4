"""Seasonal indices: what a cycle adds to a series, or multiplies it by, at each phase."""

import numpy as np
from scipy.ndimage import uniform_filter1d


def periodic_index(values: np.ndarray, ticks: np.ndarray, cycle: int, ratio: bool) -> np.ndarray:
    """Dong et al. (2016), eqs. 3 and 5-7: the mean departure from a moving average of one cycle.

    (problems, steps) -> (problems, cycle), centred on zero, or on one for a ratio.
    """
    average = uniform_filter1d(values, cycle, axis=-1, mode="reflect")
    inner = slice(cycle // 2, -(cycle // 2) or None) if values.shape[-1] >= 2 * cycle else slice(None)
    index = _phase_means(_departure(values, average, ratio)[:, inner], ticks[:, inner], cycle)
    centre = index.mean(-1, keepdims=True)
    return _guarded(index / centre) if ratio else index - centre


def weekly_index(values: np.ndarray, ticks: np.ndarray, day: int, ratio: bool) -> np.ndarray:
    """Li et al. (2017), section 3.1: each value against its week's mean for that time of day.

    (problems, steps) -> (problems, 7 * day).
    """
    whole = values.shape[-1] // (7 * day) * 7 * day
    weeks = values[:, -whole:].reshape(len(values), -1, 7, day)
    departure = _departure(weeks, weeks.mean(2, keepdims=True), ratio).reshape(len(values), whole)
    index = _phase_means(departure, ticks[:, -whole:], 7 * day)
    return _guarded(index) if ratio else index


def _departure(values: np.ndarray, reference: np.ndarray, ratio: bool) -> np.ndarray:
    if not ratio:
        return values - reference
    # A ratio to a reference near zero, as a zero-mean waveform has twice a day, says nothing: call it one.
    defined = np.abs(reference) > 0.1 * np.abs(reference).mean()
    return np.where(defined, values / np.where(defined, reference, 1), 1)


def _guarded(index: np.ndarray) -> np.ndarray:
    """The series is divided by its index, which must therefore keep its sign and stay off zero."""
    return np.clip(index, 0.25, 4)


def _phase_means(values: np.ndarray, ticks: np.ndarray, cycle: int) -> np.ndarray:
    return np.array(
        [
            np.bincount(phase, row, cycle) / np.bincount(phase, minlength=cycle)
            for row, phase in zip(values, ticks % cycle, strict=True)
        ]
    )
