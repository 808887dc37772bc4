"""Gaps and meter faults in a regular series. Nothing after a step decides what becomes of it."""

import numpy as np
import pandas as pd

SHORT_GAP_HOURS = 3
"""A gap up to this long (or of one step) is filled and trained on. A longer one is left out of training."""


def fill_from_past(values: np.ndarray, day: int) -> np.ndarray:
    """Fill a gap with the day before, moved to meet the last value."""
    filled = values.copy()
    shift, began = 0.0, 0
    for at in np.flatnonzero(np.isnan(values)):
        if day == 1 or at <= day:
            filled[at] = filled[at - 1] if at else 0.0
            continue
        if not np.isnan(values[at - 1]):
            shift, began = filled[at - 1] - filled[at - 1 - day], int(at)
        filled[at] = filled[at - day] + shift * max(0.0, 1 - (at - began) / day)
    return filled


def run_lengths(marked: np.ndarray) -> np.ndarray:
    """For each marked step, the length of the run that it lies in; zero for the others."""
    run = np.cumsum(~marked)
    return np.where(marked, np.bincount(run, weights=marked)[run], 0)


def in_long_gap(values: np.ndarray, day: int) -> np.ndarray:
    return run_lengths(np.isnan(values)) > max(1, SHORT_GAP_HOURS * day // 24)


def faults(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Where steady load jumps far out of its usual range, as at a dropout, until it is back.

    `days` numbers each step's day. The range is that of a median day in the four weeks before.
    """
    by_day = pd.Series(values).groupby(days).agg(["min", "max"])
    low, high = by_day.rolling(28, min_periods=3).median().shift().loc[days].to_numpy().T
    known = pd.Series(values).ffill().to_numpy()
    outside = (low > 0.25 * high) & ((known < 0.4 * low) | (known > 3 * high))
    jumped = outside & (np.abs(np.diff(known, prepend=known[0])) > 0.4 * low)
    return pd.Series(jumped).groupby(np.cumsum(~outside)).cummax().to_numpy() & ~np.isnan(values)
