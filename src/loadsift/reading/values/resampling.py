"""Means and totals over a longer step."""

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.notation.numbers import without_noise
from loadsift.reading.notation.zones import as_seconds
from loadsift.reading.notes import count
from loadsift.reading.timed import LOAD, Timed

_LEAST_FOR_MEAN, _LEAST_FOR_TOTAL = 0.5, 0.9
"""The share of its values that a new step needs."""


def resampled(grid: Timed, unit: str) -> Timed:
    """The load by its mean or its sum. The first and last step must lie wholly within the data."""
    freq, summed = Step.parse(grid.plan.freq or str(grid.step)), grid.plan.kind in ("energy", "register")
    if grid.step == freq or not grid.measured.any():
        return grid
    require_whole_steps(grid.step, freq)
    # One more step at each end shows whether the first and last bins go on beyond the data.
    step, first = grid.step, grid.times[0]
    times = step.range(first, len(grid.load) + 1).insert(0, first - pd.Timedelta(seconds=step.seconds or 1))
    start, bins = bins_of(times, freq, anchor=1)
    means, groups = _typical(grid.frame, bins[1:-1]), grid.series.groupby(bins[1:-1])
    share = groups.count() / groups.size()
    if summed:
        means[LOAD] = without_noise((groups.sum() / share).to_numpy(), groups.sum().to_numpy())
    measured = np.flatnonzero(grid.measured)
    unfinished = share.index.isin([bins[measured[0] if summed else 0], bins[measured[-1] + 2]])
    least = _LEAST_FOR_TOTAL if summed else _LEAST_FOR_MEAN
    thin = (share > 0) & ((share < least) | unfinished)
    means.loc[thin, LOAD] = np.nan

    note = f"Resampled from {step} to {freq} by {'sum' if summed else 'mean'}."
    if partial := share[~thin].between(0, 1, inclusive="neither").sum():
        note += f" Values were missing in {count(partial, 'step')}{', whose totals were scaled up' * summed}."
    if thin.any():
        note += f" Left {count(thin.sum(), 'step')} empty, being unfinished or under {least:.0%} measured."
    if unit.endswith("Wh") and not grid.plan.kind:
        note += f" Each value is still {unit} per {step}; for totals per {freq}, give data.kind=energy."
    seconds = as_seconds(freq.range(start, int(means.index[-1]) + 1))
    return grid.with_frame(means.reindex(range(len(seconds))).set_axis(seconds), step=freq).noted(note)


def _typical(values: pd.DataFrame, bins: np.ndarray) -> pd.DataFrame:
    """In each bin, the mean of a column of numbers and the most frequent of a column of words."""
    typical = values.select_dtypes("number").groupby(bins).mean()
    for name in values.columns.difference(typical.columns):
        counts = values.groupby([bins, values[name].to_numpy()], sort=False).size()
        typical[name] = pd.Series(dict(counts.groupby(level=0).idxmax().tolist()), dtype="str")
    return typical[values.columns]


def require_whole_steps(step: Step, freq: Step) -> None:
    if freq.months:
        rest = freq.months % step.months if step.months else DAY % step.seconds
    else:
        rest = step.months or freq.seconds % step.seconds or (not freq.sub_daily and freq.seconds % DAY)
    if rest:
        raise LoadsiftError(
            f"data.freq={freq} is not a whole number of the data's {step} steps, and values are never split. "
            f"Give a multiple of {step}."
        )


def bins_of(times: pd.DatetimeIndex, freq: Step, anchor: int = 0) -> tuple[pd.Timestamp, np.ndarray]:
    """The start of the bin of `times[anchor]`, and each time's bin counted from it. Weeks start on Monday."""
    wall = times[anchor].tz_localize(None).normalize()
    if freq.months:
        year, month = divmod(freq.tick(wall) * freq.months, 12)
        wall = pd.Timestamp(year, month + 1, 1)
    elif not freq.sub_daily:
        wall -= pd.Timedelta(days=Step(DAY).tick(wall) % (freq.seconds // DAY))
    start = wall.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
    if freq.sub_daily:
        return start, ((as_seconds(times) - start.timestamp()) // freq.seconds).astype(int)
    return start, freq.ticks(times) - freq.tick(wall)
