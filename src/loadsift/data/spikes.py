"""Single wild readings. Load that often jumps, as a home's does, keeps its jumps."""

import numpy as np
import pandas as pd

from loadsift.data.gaps import fill_from_past
from loadsift.data.step import Step

FACTOR = 1.8
"""A wild reading is at least so many times larger or smaller than was expected."""
RARITY = 1.5
"""Its factor is also that of the third most surprising day in four weeks, to this power."""
FIRST_DAYS = 7


def spikes(measured: np.ndarray, step: Step, first_tick: int) -> tuple[np.ndarray, np.ndarray]:
    """Where a reading jumps without precedent and the next does not follow; and where later ones had a say.

    A reading is expected to be the one before plus the usual change at that time.
    """
    days = (first_tick % step.day + np.arange(len(measured))) // step.day
    load = fill_from_past(measured, step.day)
    changes = np.diff(load, prepend=load[min(step.day, len(load)) - 1])
    earlier = [np.pad(changes, (lag, 0))[: len(load)] for lag in (step.day, step.season, 2 * step.season)]
    surprise = np.where(np.isnan(measured), np.nan, changes - np.median(earlier, axis=0))
    knee = 0.1 * _usual(np.abs(measured), days, 0.5)
    with np.errstate(divide="ignore", invalid="ignore"):  # load that is mostly idle is not judged
        factor = np.abs(np.arcsinh(load / knee) - np.arcsinh((load - surprise) / knee))
    jumps = factor > np.maximum(np.log(FACTOR), RARITY * _usual(factor, days, 0.92))
    jumps &= (np.abs(surprise) > _usual(np.abs(surprise), days, 0.92)) & (knee > 0)
    returns = ~(np.r_[surprise[1:], np.nan] * np.sign(surprise) > -0.5 * np.abs(surprise))
    wild = jumps & returns
    return wild & ~np.r_[False, wild[:-1]], jumps | (days < FIRST_DAYS)


def mended(load: np.ndarray, at: int, step: Step) -> float:
    """What a reading would have been: the one before plus the median change at that time."""
    if not at:  # it has no past
        return float(load[min(1, len(load) - 1)])
    earlier = at - np.r_[[step.day, 2 * step.day] * step.sub_daily, step.season * np.arange(1, 4)].astype(int)
    earlier = earlier[earlier > 0]
    return float(load[at - 1] + (np.median(load[earlier] - load[earlier - 1]) if len(earlier) else 0))


def _usual(values: np.ndarray, days: np.ndarray, level: float) -> np.ndarray:
    """A quantile of the days' highest values in the four weeks before. The first days share their median."""
    highest = pd.Series(np.fmax.reduceat(values, np.flatnonzero(np.diff(days, prepend=-1))))
    usual = highest.rolling(28, min_periods=3).quantile(level, "lower").shift().to_numpy(copy=True)
    usual[:FIRST_DAYS] = highest[:FIRST_DAYS].quantile(0.5, "lower")
    return usual[days]
