"""The counters of meters, whose rise from one reading to the next is the load."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.notation import words
from loadsift.reading.notation.numbers import without_noise
from loadsift.reading.notes import count, quoted
from loadsift.reading.plan import Rules
from loadsift.reading.timed import Timed
from loadsift.reading.values.resampling import bins_of

_YEAR = 365.25 * DAY
_LEAP = 50
"""A rise of this many times the largest before it is another meter's count."""
_MOST_WRONG = 12
"""Readings in a row that can be wrong, if the count then goes on from where it was."""


def is_counter(rows: Timed, name: str, unit: str) -> bool:
    """Load that is constant or grows smoothly is none."""
    if (np.diff(rows.load) < -np.abs(rows.load[1:]) / 100).sum() > 3 + len(rows.load) / 4:
        return False  # a short cut: such falls are neither faults nor rounding
    load, named, power = rows.series.dropna(), words.says(name, words.REGISTER), unit.endswith("W")
    changes = _changes(load, rounds=not power)
    if len(load) > 100 and (changes < 0).mean() < 1 / 3 and not _seldom_falls(load, changes):
        load = load.rolling(3, center=True).median().dropna()  # without single wrong readings
        changes = _changes(load, rounds=not power)
    if len(rises := changes[changes > 0]) < (4 if named else 12) or not _seldom_falls(load, changes):
        return False
    waits = np.diff(load.index)
    span, step = waits.sum(), np.median(waits)
    rates = rises / waits[changes > 0]  # logged on change, a counter rises by one tick each time
    if step > 100 * DAY or power:
        return bool(span >= 2 * DAY and step <= DAY and _wavers(rates))
    if step > 8 * DAY:  # a country's load can grow month after month, but not by a quarter each year
        return named or bool(_wavers(rises) and rises.sum() / span * _YEAR > load.iloc[0] / 4)
    stops_and_starts = 0.1 < len(rises) / len(changes) < 0.9 and len(rises) > 10 * (changes < 0).sum()
    return any([named, _wavers(rates), stops_and_starts, unit and step <= DAY and changes.min() >= 0])


def mostly_rises(rows: Timed) -> bool:
    changes = _changes(rows.series.dropna())
    return bool((changes < 0).sum() <= max(2, (changes > 0).sum() / 2))


def mended(rows: Timed, name: str) -> Timed:
    """The readings of a count that goes on through each day's reset, without those that are wrong."""
    read = rows.cut(rows.measured)
    counts, seconds = read.load, read.seconds
    if not mostly_rises(read):
        raise LoadsiftError(
            f"{quoted(name)} falls at {(np.diff(counts) < 0).sum():,} of its {len(counts) - 1:,} steps, so "
            "it is no register. Leave out data.kind, or give data.kind=energy."
        )
    plan = rows.plan.settled(rounding=_rounding_rules(read.series), resets=_reset_rules(read))
    if plan.resets is not None:
        counts, unknown = _through_resets(read, plan.resets)
        rows = rows.noted(unknown=read.series[unknown & (plan.layout == "regular")])
    # A logger that has lost its meter writes 0 until it is back.
    lost = (counts == 0) & np.r_[False, counts[:-1] == 0] & (np.maximum.accumulate(counts) > 0)
    wrong = np.zeros(len(counts), bool)
    wrong[~lost] = _wrong(counts[~lost], plan.rounding)
    counts, good = np.where(lost | wrong, np.nan, counts), np.flatnonzero(~lost & ~wrong)
    if wrong.any():
        before, after = good[np.searchsorted(good, np.flatnonzero(wrong)) + np.array([[-1], [0]])]
        alone = np.flatnonzero(wrong)[after - before == 2]
        counts[alone] = np.interp(seconds[alone], seconds[good], counts[good])
        note = (
            f"Left out {count(wrong.sum(), 'reading')} of the counter that the next ones belie, first "
            f"{read.first(wrong)}. The two steps beside a single one share their rise."
        )
        late = pd.Series(seconds[after], seconds[before])
        rows = rows.noted(note, repaired=read.series[wrong] * np.nan, late=late)
    return replace(rows, plan=plan).with_load(pd.Series(counts, seconds).reindex(rows.seconds))


def differenced(grid: Timed) -> Timed:
    """The rise from each step to the next. One across a gap is shared only within a step of `freq`."""
    plan, at, load = grid.plan, np.flatnonzero(grid.measured), np.full(len(grid.load), np.nan)
    if len(at) < 2:
        raise LoadsiftError("The counter was read at fewer than two steps, so shows no load. Give more rows.")
    lengths, sizes = np.diff(at), np.maximum.accumulate(np.abs(grid.load[at]))[1:]
    rates = without_noise(_rises(grid.load[at], lengths, plan.rounding), sizes) / lengths
    if len(broken := at[:-1][np.isnan(rates)]):
        note = (
            "The counter falls or leaps, as when a meter is reset or exchanged, first after "
            f"{grid.first(broken)}. That leaves {count(lengths[np.isnan(rates)].sum(), 'step')} missing."
        )
        grid = grid.noted(note, repaired=pd.Series(np.nan, grid.seconds[broken]))
    if plan.layout != "bills":
        bins = bins_of(grid.times, Step.parse(plan.freq))[1] if plan.freq else np.arange(len(load))
        rates[bins[at[:-1]] != bins[at[1:] - 1]] = np.nan
    for times in (marked.index for kind, marked in grid.marks if kind == "unknown"):
        rates[np.isin(grid.seconds[at[1:] - grid.closing], times)] = np.nan
    load[at[0] : at[-1]] = np.repeat(rates, lengths)
    return grid.with_load(load)


def _changes(load: pd.Series, rounds: bool = True) -> np.ndarray:
    """From each value to the next, but for the steps back that are rounding."""
    changes, rounding = np.diff(load), next(iter(_rounding_rules(load)), [0])[0] if rounds else 0
    return np.where((changes < 0) & (changes >= -rounding), 0, changes)


def _rounding_rules(load: pd.Series) -> Rules:
    """Many small falls are rounding if they never add up over some hours, as those of load would."""
    values, changes = load.to_numpy(), np.diff(load)
    small = -changes[(changes < 0) & (-changes <= np.median(values) / 200)]
    if len(small) < 5 or (changes > 0).sum() < len(small):
        return
    largest = small[small <= 10 * np.quantile(changes[changes > 0], 0.9)].max(initial=0)
    step = np.median(np.diff(load.index))
    lag = min(max(12, int(4 * 3600 / step)), len(values) // 3)
    moves = values[lag:] - values[:-lag]
    fallen = (moves < -1.5 * largest) & (moves > -np.abs(values[lag:]) / 2)
    if step <= DAY and fallen.mean() < 0.05 and np.median(moves) * len(values) / lag > 10 * largest > 0:
        note = f"The counter often steps back by up to {largest:.3g}, which was taken for rounding."
        yield float(f"{1.001 * largest:.4g}"), "it often steps back a little", note


def _reset_rules(read: Timed) -> Rules:
    values = read.load
    fallen = np.maximum(values[2:-1], values[3:]) < np.minimum(values[:-3], values[1:-2]) * 0.9  # no blip
    hours = read.times[2:-1][fallen & (values[2:-1] < values[1:-2] / 2)].hour
    hour = np.bincount(hours, minlength=1).argmax()
    own = np.isin((hours - hour) % 24, (0, 1, 23)).sum()  # the stamps may ignore summer time
    if own > len(hours) / 2 and own >= np.clip(np.ptp(read.seconds) // DAY, 1, 3):
        note = "The counter starts again each day or month, so the reading after a reset is that step's load."
        yield int(hour), "it falls to almost nothing at that hour, again and again", note


def _through_resets(read: Timed, hour: int) -> tuple[np.ndarray, np.ndarray]:
    """The running total; and the readings of zero at the very time of a reset, which hide the step before."""
    values, seconds = read.load, read.wall - 3600 * hour
    timely = (seconds[1:] + 3600) // DAY > (seconds[:-1] - 2 * 3600) // DAY
    reset = np.r_[False, timely & (values[1:] < values[:-1] / 2)]
    hidden = reset & (values == 0) & (seconds % 3600 == 0) & (np.roll(read.times.hour, 1) != 0)
    return values + np.where(reset, np.roll(values, 1), 0).cumsum(), hidden


def _wrong(counts: np.ndarray, rounding: float) -> np.ndarray:
    """The few readings before a fall, if the count leapt to them, or after it, if it leaps back from them."""
    wrong = np.zeros(len(counts), bool)
    for at in (np.flatnonzero(np.diff(counts) < -rounding) + 1).tolist():
        fall, recent = counts[at - 1] - counts[at] - rounding, np.arange(max(0, at - _MOST_WRONG - 1), at)
        lower = recent[(counts[recent] <= counts[at] + rounding) & ~wrong[recent]]
        after = at + np.argmax(counts[at : at + _MOST_WRONG + 1] >= counts[at - 1] - rounding)
        if len(lower) and counts[lower[-1] + 1] - counts[lower[-1]] >= fall and not wrong[at - 1]:
            wrong[lower[-1] + 1 : at] = True
        elif counts[after] - counts[after - 1] >= fall and not wrong[at - 1]:
            wrong[at:after] = True
    return wrong


def _rises(counts: np.ndarray, lengths: np.ndarray, rounding: float) -> np.ndarray:
    """NaN for what is no load. Past the first two dozen, each change is judged by those before it alone."""
    changes = np.diff(counts)
    early = (changes / lengths)[changes > 0][:24]
    largest = float(np.quantile(early, 0.75)) if len(early) else np.inf
    level, fell, rises = counts[0], False, []
    for value, change, length in zip(counts[1:].tolist(), changes.tolist(), lengths.tolist(), strict=True):
        if (rise := value - level) <= 0 and -change <= max(rounding, min(largest, level / 2)):
            rises.append(0.0)  # after a small step back, the count stands until it is passed
            continue
        rises.append(rise if 0 < rise <= _LEAP * largest * length else np.nan)
        if rise > largest * length and not fell:
            largest = min(rise / length, 10 * largest)
        level, fell = value, rise < 0
    return np.array(rises)


def _seldom_falls(load: pd.Series, changes: np.ndarray) -> bool:
    """A counter may be set back to nothing each day. Any other fall is a fault or a new meter."""
    falls, rises = changes < 0, changes[changes > 0]
    if not len(rises) or falls.sum() > 1 + len(rises) / 8:
        return False
    resets = np.abs(load.to_numpy()[1:]) <= 2 * np.quantile(rises, 0.98)
    return bool((falls & ~resets).sum() <= (len(rises) >= 20) + len(rises) // 50)


def _wavers(rises: np.ndarray) -> bool:
    """Whether the rises go up and down as load does. Those of steady growth do not."""
    up, down = rises - np.minimum.accumulate(rises), np.maximum.accumulate(rises) - rises
    return bool(min(np.quantile(up, 0.9), np.quantile(down, 0.9)) > 0.02 * np.median(rises))
