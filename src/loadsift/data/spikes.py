"""Single wild readings. Load that often jumps, as a home's does, keeps its jumps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from loadsift.data.gaps import fill_from_past
from loadsift.data.step import Step

FACTOR = 1.8
"""A wild reading is at least so many times larger or smaller than was expected."""
RARITY = 1.5
"""Its factor is also that of the third most surprising day in four weeks, to this power."""
FIRST_DAYS = 7


def spikes(
    measured: np.ndarray, step: Step, first_tick: int, first_days: int = FIRST_DAYS
) -> tuple[np.ndarray, np.ndarray]:
    """Where a reading jumps without precedent and the next does not follow; and where later ones had a say.

    A reading is expected to be the one before plus the usual change at that time. The `first_days` are
    judged by each other, and all later ones by the past alone.
    """
    days, load = days_of(len(measured), step, first_tick), fill_from_past(measured, step.day)

    def usual(values: np.ndarray, level: float) -> np.ndarray:
        """A quantile of the days' highest values. The first days share their median."""
        highest = of_each_day(np.fmax, values, days)
        found = four_weeks_before(highest, level, least=3 if first_days else -(-12 // step.day))[0]
        first = np.sort(highest[:first_days])  # NaN last
        found[:first_days] = first[(np.count_nonzero(first == first) - 1) // 2 :][:1]
        return found[days]

    changes = np.diff(load, prepend=load[min(step.day, len(load)) - 1])
    day, week, fortnight = (_lagged(changes, lag) for lag in (step.day, step.season, 2 * step.season))
    median = np.maximum(np.minimum(day, week), np.minimum(np.maximum(day, week), fortnight))
    surprise, knee = np.where(np.isnan(measured), np.nan, changes - median), 0.1 * usual(abs(measured), 0.5)
    with np.errstate(divide="ignore", invalid="ignore"):  # load that is mostly idle is not judged
        factor = np.abs(np.arcsinh(load / knee) - np.arcsinh((load - surprise) / knee))
    jumps = (factor > np.log(FACTOR)) & (knee > 0)
    if jumps.any():
        jumps &= (factor > RARITY * usual(factor, 0.92)) & (abs(surprise) > usual(abs(surprise), 0.92))
    wild = jumps & ~(np.append(surprise[1:], np.nan) * np.sign(surprise) > -0.5 * np.abs(surprise))
    return wild & ~_lagged(wild, 1), jumps | (days < first_days)


def mended(load: np.ndarray, at: int, step: Step) -> float:
    """What a reading would have been: the one before plus the median change at that time."""
    if not at:  # it has no past
        return float(load[min(1, len(load) - 1)])
    earlier = at - np.r_[[step.day, 2 * step.day] * step.sub_daily, step.season * np.arange(1, 4)].astype(int)
    earlier = earlier[earlier > 0]
    return float(load[at - 1] + (np.median(load[earlier] - load[earlier - 1]) if len(earlier) else 0))


def days_of(steps: int, step: Step, first_tick: int) -> np.ndarray:
    """The day of each step, from 0."""
    first = first_tick % step.day
    return np.arange((first + steps) // step.day + 1).repeat(step.day)[first : first + steps]


def of_each_day(extreme: np.ufunc, values: np.ndarray, days: np.ndarray) -> np.ndarray:
    return extreme.reduceat(values, np.searchsorted(days, np.arange(days[-1] + 1)))


def four_weeks_before(daily: np.ndarray, level: float, least: int = 3) -> tuple[np.ndarray, np.ndarray]:
    """For each day, the values just below and above a quantile of the 28 before, if `least` have one."""
    known = np.append(np.full(28, np.nan), np.where(np.isinf(daily), np.nan, daily)[:-1])
    windows = np.sort(sliding_window_view(known, 28))  # NaN last
    counts, days = np.count_nonzero(windows == windows, axis=1), np.arange(len(daily))
    place = np.where(counts < least, -1, level * (counts - 1))
    return windows[days, np.floor(place).astype(int)], windows[days, np.ceil(place).astype(int)]


def _lagged(values: np.ndarray, lag: int) -> np.ndarray:
    return np.append(np.zeros(lag, values.dtype), values)[: len(values)]
