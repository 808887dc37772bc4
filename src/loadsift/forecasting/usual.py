"""What is usual at a time: for that time of the week, in that season."""

import numpy as np

from loadsift.data.step import Step
from loadsift.online.stage import mean_of_known

YEARS, RECENT_DAYS, NEAREST_DAYS = 3, 14, 84
"""Of so many years, but the recent days, so many days that are nearest in the time of year."""


def usual_at(values: np.ndarray, step: Step, positions: np.ndarray) -> np.ndarray:
    """(rows, history) -> (rows, positions). NaN in the history is left out.

    It is linear in the values, so the usual load goes with the usual weather.
    """
    if not step.has_weekdays:
        years = _in_cycles(values, step.season)[:, -YEARS:]
        return mean_of_known(years, 1)[:, (positions - values.shape[1]) % step.season]
    # Days and weeks are counted back from the end of the history.
    weeks = _in_cycles(values[:, -YEARS * step.year :], step.season)
    days = weeks.reshape(len(values), -1, step.day).copy()
    measured = np.flatnonzero(np.isfinite(days[0]).any(1))
    days[:, days.shape[1] - min(RECENT_DAYS, len(measured) // 4) :] = np.nan
    weekly = mean_of_known(days.reshape(weeks.shape), 1).reshape(len(values), 7, step.day)
    weekly = np.nan_to_num(weekly - mean_of_known(weekly, 1)[:, None])
    days -= np.tile(weekly, (1, weeks.shape[1], 1))

    ahead, times = np.divmod(positions - values.shape[1], step.day)
    wanted, which = np.unique(ahead, return_inverse=True)
    known = np.flatnonzero(np.isfinite(days[0]).any(1))
    apart = np.abs((wanted[:, None] + days.shape[1] - known + 182.625) % 365.25 - 182.625)
    nearest = known[apart.argsort(kind="stable")[:, :NEAREST_DAYS]]
    means = np.stack([mean_of_known(days[:, each], 1) for each in nearest], axis=1)
    return means[:, which, times] + weekly[:, ahead % 7, times]


def _in_cycles(values: np.ndarray, cycle: int) -> np.ndarray:
    """(rows, cycles, cycle), with NaN before the start."""
    padded = np.pad(values, [(0, 0), (-values.shape[1] % cycle, 0)], constant_values=np.nan)
    return padded.reshape(len(values), -1, cycle)
