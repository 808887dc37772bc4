"""Readings at no regular step, as from a logger that writes a row whenever the value changes."""

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.instants.spacing import is_unsteady, phase, spaced, usual_step
from loadsift.reading.notation.zones import as_seconds, midnights
from loadsift.reading.timed import LOAD, Timed
from loadsift.reading.values.grid import require_size

_TAKEN = {
    "power": "Each holds until the next, and a step of {} is their mean over time.",
    "energy": "They are amounts of energy, and a step of {} is their total.",
    "register": "The count at the start of each {} is the last reading, carried on at its last rate.",
}
_LONGEST_HOLD = DAY
"""After a silence this long, the logger is taken to have stopped. Only zero holds for longer."""


def is_log(rows: Timed) -> bool:
    """Whether rows follow no clock. Quarter hours or hours with many gaps still follow one."""
    distances = np.diff(seconds := rows.seconds[spaced(rows.seconds, rows.measured)])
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
    values, kind, freq = rows.frame, str(rows.plan.kind), rows.plan.freq
    if freq is None:
        raise LoadsiftError(
            "The readings come at no regular step, as when they are logged on change. "
            "Give data.freq, such as 15min or 1h, for the step that you want."
        )
    step = Step.parse(freq) if Step.parse(freq).sub_daily else Step(3600)
    start = as_seconds(midnights(rows.wall[:1] // DAY * DAY, rows.times.tz))[0]
    steps = ((rows.seconds - start) // step.seconds).astype(int)
    require_size(rows, steps[-1] + 1, len(steps), step)
    edges = start + np.arange(steps[-1] + 2) * step.seconds
    grid = values.reindex(edges[:-1], method="ffill", tolerance=_LONGEST_HOLD)
    for name in values.select_dtypes("number"):
        if name != LOAD or kind == "power":
            grid[name] = _time_weighted(rows.seconds, rows.columns[name], edges)
    if kind == "energy":
        grid[LOAD] = rows.series.groupby(edges[steps]).sum(min_count=1)
    elif kind == "register":
        readings = pd.Series(rows.load, rows.seconds + spans * rows.closing).dropna()
        grid[LOAD], late = _counts_at(edges[:-1], readings, max(step.seconds, 2 * rows.plan.spacing.seconds))
        rows = rows.noted(late=late)
    note = f"The readings come at no regular step. {_TAKEN[kind].format(step)}"
    return rows.with_frame(grid, step=step, closing=False).noted(note)


def _counts_at(times: np.ndarray, readings: pd.Series, longest: float) -> tuple[np.ndarray, pd.Series]:
    """The count at each time, from the readings up to it; and the end of each gap, under its start.

    In a gap, a silence of over `longest`, the count is known only if it hardly moved: it then stood still.
    """
    seconds, counts = readings.index.to_numpy(), readings.to_numpy()
    last = np.searchsorted(seconds, times, side="right") - 1
    since, waits = times - seconds[last], np.diff(seconds, prepend=-np.inf)
    rises = np.diff(counts, prepend=counts[0])
    carried = counts[last] + rises[last].clip(0) * np.minimum(since / waits[last], 1)
    usual = pd.Series(np.abs(rises)).replace(0, np.nan).rolling(24, min_periods=1).median().to_numpy()
    gaps = np.r_[waits[1:], np.inf] > longest
    still = np.abs(np.r_[rises[1:], np.inf]) <= 2 * np.nan_to_num(usual)
    held = np.where(still[last] | (since == 0), counts[last], np.nan)
    ends = pd.Series(seconds[1:], seconds[:-1])[gaps[:-1]]
    return np.where(last < 0, np.nan, np.where(gaps[last], held, carried)), ends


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
