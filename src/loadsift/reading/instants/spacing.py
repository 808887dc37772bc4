"""The step of a series, from its times in seconds."""

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.notation.zones import as_times

_USUAL = np.array([1, 2, 5, 10, 15, 30, *(60 * np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30]))])
_USUAL = np.r_[_USUAL, 3600 * np.array([1, 2, 3, 4, 6, 8, 12, 24, 168])]
_RUN = 12  # this many equal distances in a row make a step, not a string of gaps


def usual_step(seconds: np.ndarray) -> Step:
    times = distinct(seconds)
    if len(times) < 2:
        raise LoadsiftError("There are values at fewer than two times, so there is no step. Give more rows.")
    distances = np.diff(times)
    if distances.min() >= 28 * DAY - 3600 or (distances.max() > DAY and np.median(distances) > 28.5 * DAY):
        four_weekly = len(distances) > 2 and (distances.round(-4) == distances.round(-4)[0]).all()
        if not four_weekly or distances[0] > 364.5 * DAY:
            return Step(months=max(1, int(_mode((distances / (30.44 * DAY)).round()))))
    mode = _mode(distances)
    exact = (distances == mode).mean()
    if exact > 0.8 or (mode in _USUAL and exact > 0.3):
        return Step(int(mode))
    return Step(int(_USUAL[np.abs(np.log(_USUAL / np.median(distances))).argmin()]))  # a clock that wanders


def spaced(seconds: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The rows that show the step: those with a value, unless only the blanks make them regular."""
    if measured.all() or measured.sum() <= 8:
        return np.ones(len(seconds), bool)
    own, every = distinct(seconds[measured]), distinct(seconds)
    irregular = is_unsteady(own) or (len(own) > 1 and _mode(np.diff(own)) not in _USUAL)
    return measured | (irregular and np.mean(np.diff(every) == _mode(np.diff(every))) > 0.9)


def is_unsteady(seconds: np.ndarray) -> bool:
    """Whether most distances between times, which are in order, differ from the distance before."""
    distances = np.diff(seconds)
    return len(distances) > 8 and bool((np.abs(np.diff(distances)) > 0.1 * distances[1:]).mean() > 0.5)


def counted(seconds: np.ndarray, step: Step) -> np.ndarray:
    """Times in the unit of a step: as they are, or as months since 1970."""
    return as_times(seconds).to_numpy().astype("datetime64[M]").astype(float) if step.months else seconds


def lengths(times: np.ndarray, measured: np.ndarray, size: int, ending: bool = False) -> np.ndarray:
    """How long each row's interval is: `size`, unless the step changes along the way."""
    distances = np.diff(known := distinct(times[measured]))
    if (distances == size).all():
        return np.full(len(times), float(size))
    run = np.cumsum(np.r_[True, np.diff(distances) != 0])
    steady = np.bincount(run)[run] >= min(_RUN, max(3, len(distances) // 6))
    if not (steady & (distances != size)).any():
        return np.full(len(times), float(size))
    steps = pd.Series(np.where(steady, distances, np.nan))
    if ending:  # a row's interval is the distance before it
        return steps.bfill().ffill().to_numpy()[np.clip(np.searchsorted(known, times) - 1, 0, len(steps) - 1)]
    at = np.searchsorted(known, times, side="right") - 1
    own = pd.Series(distances).where(np.isin(distances, distances[steady]) & (distances < steps.ffill()))
    return own.fillna(steps.ffill().bfill()).to_numpy()[np.clip(at, 0, len(steps) - 1)]


def phase(times: np.ndarray, size: int) -> float:
    """Where in its step a stamp usually falls, such as half past the hour."""
    usual = _mode(past := times.astype(int) % size)
    if (past == usual).mean() > 0.4 and (usual % 60 == 0 or size < 60):
        return usual
    return _mode(times // DAY * DAY % size) if size > DAY else 0.0


def distinct(times: np.ndarray) -> np.ndarray:
    """In order. Mostly they are so already."""
    return times if (times[1:] > times[:-1]).all() else np.unique(times)


def _mode(values: np.ndarray) -> float:
    if (values == values[0]).mean() > 0.5:
        return float(values[0])
    kinds, counts = np.unique(values, return_counts=True)
    return float(kinds[counts.argmax()])
