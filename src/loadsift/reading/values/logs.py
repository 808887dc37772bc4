"""Readings at no regular step, as from a logger that writes a row whenever the value changes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.instants.spacing import is_unsteady, phase, spaced, usual_step
from loadsift.reading.notation.zones import as_seconds
from loadsift.reading.timed import LOAD, Timed
from loadsift.reading.values.grid import require_size

_TAKEN = {
    "power": "Each holds until the next, and a step of {} is their mean over time.",
    "energy": "They are amounts of energy, and a step of {} is their total.",
    "register": "The count at the start of each {} is the last reading, carried on at its last rate.",
}
_LONGEST_HOLD = DAY
"""After a silence this long, the logger is taken to have stopped. Only zero holds for longer."""


def is_log(load: pd.Series) -> bool:
    """Whether rows follow no clock. Quarter hours or hours with many gaps still follow one."""
    seconds = as_seconds(load.index)
    seconds = seconds[spaced(seconds, ~np.isnan(load.values))]
    distances = np.diff(seconds)
    if len(distances) <= 8 or np.ptp(distances) == 0 or np.median(distances) > DAY / 2:
        return False
    if is_unsteady(seconds):
        grain = np.gcd.reduce(distances.astype(int))
        return bool(grain < 900 or len(seconds) < np.ptp(seconds) / grain / 2)
    size = usual_step(seconds).seconds
    past = (seconds - phase(seconds, size)) % size
    return bool(np.median(np.minimum(past, size - past)) > size / 10 and np.mean(distances == size) < 0.3)


def from_log(rows: Timed, spans: np.ndarray) -> Timed:
    """Power as its mean over time, energy as its total, and a register at the start of each step."""
    values, kind, freq = rows.values, str(rows.plan.kind), rows.plan.freq
    if freq is None:
        raise LoadsiftError(
            "The readings come at no regular step, as when they are logged on change. "
            "Give data.freq, such as 15min or 1h, for the step that you want."
        )
    step = Step.parse(freq) if Step.parse(freq).sub_daily else Step(3600)
    seconds = as_seconds(values.index)
    midnight = values.index[0].tz_localize(None).normalize()
    start = midnight.tz_localize(values.index.tz, ambiguous=True, nonexistent="shift_forward")
    seconds = seconds - as_seconds(pd.DatetimeIndex([start]))[0]
    total = int(seconds[-1] // step.seconds) + 1
    require_size(total, len(values), step, values.index)
    edges = np.arange(total + 1.0) * step.seconds

    standing = values.set_axis(seconds).reindex(edges[:-1], method="ffill", tolerance=_LONGEST_HOLD)
    grid = standing.set_axis(step.range(start, total))
    for name in values.select_dtypes("number"):
        if name != LOAD or kind == "power":
            grid[name] = _time_weighted(seconds, values[name].to_numpy(), edges)
    if kind == "energy":
        amounts = values[LOAD].groupby(seconds // step.seconds).sum(min_count=1)
        grid[LOAD] = amounts.reindex(np.arange(float(total))).to_numpy()
    elif kind == "register":
        readings = rows.load.set_axis(seconds + spans * rows.closing).dropna()
        longest = max(step.seconds, 2 * Step.parse(str(rows.plan.step)).seconds)
        grid[LOAD], gaps = _counts_at(edges[:-1], readings, longest)
        late = pd.Series(*(start + pd.to_timedelta(ends, unit="s") for ends in gaps[::-1]))
        rows = rows.then(late=late)
    note = f"The readings come at no regular step. {_TAKEN[kind].format(step)}"
    return replace(rows.then(grid, note), step=step, closing=False)


def _counts_at(times: np.ndarray, readings: pd.Series, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """The count at each time, from the readings up to it; and the starts and ends of the gaps.

    In a gap, a silence of over `longest`, the count is known only if it hardly moved: it then stood still.
    """
    seconds, counts = readings.index.to_numpy(), readings.to_numpy()
    last = np.searchsorted(seconds, times, side="right") - 1
    since, waits, rises = (
        times - seconds[last],
        np.diff(seconds, prepend=-np.inf),
        np.diff(counts, prepend=counts[0]),
    )
    carried = counts[last] + rises[last].clip(0) * np.minimum(since / waits[last], 1)
    usual = pd.Series(np.abs(rises)).replace(0, np.nan).rolling(24, min_periods=1).median().to_numpy()
    gaps = np.r_[waits[1:], np.inf] > longest
    still = np.abs(np.r_[rises[1:], np.inf]) <= 2 * np.nan_to_num(usual)
    held = np.where(still[last] | (since == 0), counts[last], np.nan)
    at = np.flatnonzero(gaps[:-1])
    return np.where(last < 0, np.nan, np.where(gaps[last], held, carried)), seconds[np.array([at, at + 1])]


def _time_weighted(seconds: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean between each two edges; NaN where values cover less than half of that time."""
    cuts = np.unique(np.r_[seconds, edges, np.minimum(seconds + _LONGEST_HOLD, seconds[-1])])
    cuts = cuts[(cuts >= seconds[0]) & (cuts <= seconds[-1])]
    row = np.searchsorted(seconds, cuts[:-1], side="right") - 1
    held = values[row]
    known = ~np.isnan(held) & ((cuts[:-1] - seconds[row] < _LONGEST_HOLD) | (held == 0))
    step, durations = np.searchsorted(edges, cuts[:-1], side="right")[known] - 1, np.diff(cuts)[known]
    covered = np.bincount(step, durations, len(edges) - 1)
    amounts = np.bincount(step, durations * held[known], len(edges) - 1)
    return amounts / np.where(covered >= np.diff(edges) / 2, covered, np.nan)
