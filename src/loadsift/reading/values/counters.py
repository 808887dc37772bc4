"""The counters of meters, whose rise from one reading to the next is the load."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.notation import words
from loadsift.reading.notation.numbers import without_noise
from loadsift.reading.notation.zones import as_seconds
from loadsift.reading.notes import count, quoted, when
from loadsift.reading.plan import Rules
from loadsift.reading.timed import Timed
from loadsift.reading.values.resampling import bins_of

_YEAR = 365.25 * DAY
_LEAP = 50
"""A rise of this many times the largest before it is another meter's count."""
_MOST_WRONG = 12
"""Readings in a row that can be wrong, if the count then goes on from where it was."""


def is_counter(load: pd.Series, name: str, unit: str) -> bool:
    """Whether values in order of time are a counter's. Load that is constant or grows smoothly is not."""
    values, named = load.to_numpy(), words.says(name, words.REGISTER)
    if (np.diff(values) < -np.abs(values[1:]) / 100).sum() > 3 + len(values) / 4:
        return False  # a short cut: such falls are neither faults nor rounding
    load = load.dropna()
    changes = _changes(load, rounds=not unit.endswith("W"))
    if len(load) > 100 and (changes < 0).mean() < 1 / 3 and not _seldom_falls(load.to_numpy(), changes):
        load = load.rolling(3, center=True).median().dropna()  # without single wrong readings
        changes = _changes(load, rounds=not unit.endswith("W"))
    values, rises = load.to_numpy(), changes[changes > 0]
    if len(rises) < (4 if named else 12) or not _seldom_falls(values, changes):
        return False
    seconds = as_seconds(load.index)
    span, step = np.ptp(seconds), np.median(np.diff(seconds))
    rates = rises / np.diff(seconds)[changes > 0]  # logged on change, a counter rises by one tick each time
    if step > 100 * DAY or unit.endswith("W"):
        return bool(span >= 2 * DAY and step <= DAY and _wavers(rates))
    if step > 8 * DAY:  # a country's load can grow month after month, but not by a quarter each year
        return named or bool(_wavers(rises) and rises.sum() / span * _YEAR > values[0] / 4)
    stops_and_starts = 0.1 < len(rises) / len(changes) < 0.9 and len(rises) > 10 * (changes < 0).sum()
    return any([named, _wavers(rates), stops_and_starts, unit and step <= DAY and changes.min() >= 0])


def never_falls(load: pd.Series) -> bool:
    """Of values that are finer than years."""
    changes = np.diff(load.values[~np.isnan(load.values)])
    return bool((changes > 0).sum() >= 12 and changes.min() >= 0 and np.ptp(load.index.year) < len(load) / 2)


def mostly_rises(load: pd.Series) -> bool:
    changes = _changes(load.dropna())
    return bool((changes < 0).sum() <= max(2, (changes > 0).sum() / 2))


def mended(rows: Timed, name: str) -> Timed:
    """The readings of a count that goes on through each day's reset, without those that are wrong."""
    load = rows.load.dropna()
    if not mostly_rises(load):
        raise LoadsiftError(
            f"{quoted(name)} falls at {(load.diff() < 0).sum():,} of its {len(load) - 1:,} steps, so it is "
            "no register. Leave out data.kind, or give data.kind=energy."
        )
    plan = rows.plan.settled(rounding=_rounding_rules(load), resets=_reset_rules(load))
    rows, counts, times = replace(rows, plan=plan), load.to_numpy(), load.index
    if plan.resets is not None:
        counts, unknown = _through_resets(load, plan.resets)
        rows = rows.then(unknown=load[unknown] if plan.layout == "regular" else load[:0])
    # A logger that has lost its meter writes 0 until it is back.
    lost = (counts == 0) & np.r_[False, counts[:-1] == 0] & (np.maximum.accumulate(counts) > 0)
    wrong = np.zeros(len(counts), bool)
    wrong[~lost] = _wrong(counts[~lost], plan.rounding)
    good, seconds = np.flatnonzero(~lost & ~wrong), as_seconds(times)
    after = np.searchsorted(good, np.flatnonzero(wrong))
    counts = np.where(lost | wrong, np.nan, counts)
    alone = np.flatnonzero(wrong)[good[after] - good[after - 1] == 2]
    counts[alone] = np.interp(seconds[alone], seconds[good], counts[good])
    note = wrong.any() and (
        f"Left out {count(int(wrong.sum()), 'reading')} of the counter that the next ones belie, first "
        f"{when(times[wrong][0])}. The two steps beside a single one share their rise."
    )
    counts, late = (
        pd.Series(counts, times).reindex(rows.load.index),
        pd.Series(times[good[after]], times[good[after - 1]]),
    )
    return rows.with_load(counts, note or "", repaired=load[wrong] * np.nan, late=late)


def differenced(grid: Timed) -> Timed:
    """The rise from each step to the next. One across a gap is shared only within a step of `freq`."""
    counts, plan = grid.load, grid.plan
    if len(at := np.flatnonzero(counts.notna())) < 2:
        raise LoadsiftError(
            "The counter was read at fewer than two steps, so it shows no load. Give more rows."
        )
    lengths, sizes = np.diff(at), np.maximum.accumulate(np.abs(counts.to_numpy()[at]))[1:]
    rates = without_noise(_rises(counts.to_numpy()[at], lengths, plan.rounding), sizes) / lengths
    broken = counts.iloc[at[:-1][np.isnan(rates)]] * np.nan
    note = len(broken) and (
        "The counter falls or leaps, as when a meter is reset or exchanged, first after "
        f"{when(broken.index[0])}. That leaves {count(int(lengths[np.isnan(rates)].sum()), 'step')} missing."
    )
    if plan.layout != "bills":
        bins = bins_of(counts.index, Step.parse(plan.freq))[1] if plan.freq else np.arange(len(counts))
        rates[bins[at[:-1]] != bins[at[1:] - 1]] = np.nan
    for times in (marked.index for kind, marked in grid.marks if kind == "unknown"):
        rates[counts.index[at[1:] - grid.closing].isin(times)] = np.nan
    load = np.full(len(counts), np.nan)
    load[at[0] : at[-1]] = np.repeat(rates, lengths)
    return grid.with_load(load, note or "", repaired=broken)


def _changes(load: pd.Series, rounds: bool = True) -> np.ndarray:
    """From each value to the next, but for the steps back that are rounding."""
    changes = np.diff(load.to_numpy())
    rounding = next(iter(_rounding_rules(load)), [0])[0] if rounds else 0
    return np.where((changes < 0) & (changes >= -rounding), 0, changes)


def _rounding_rules(load: pd.Series) -> Rules:
    """Many small falls are rounding if they never add up over some hours, as those of load would."""
    values, changes = load.to_numpy(), np.diff(load.to_numpy())
    small = -changes[(changes < 0) & (-changes <= np.median(values) / 200)]
    if len(small) < 5 or (changes > 0).sum() < len(small):
        return
    largest = small[small <= 10 * np.quantile(changes[changes > 0], 0.9)].max(initial=0)
    step = np.median(np.diff(as_seconds(load.index)))
    lag = min(max(12, int(4 * 3600 / step)), len(values) // 3)
    moves = values[lag:] - values[:-lag]
    fallen = (moves < -1.5 * largest) & (moves > -np.abs(values[lag:]) / 2)
    if step <= DAY and fallen.mean() < 0.05 and np.median(moves) * len(values) / lag > 10 * largest > 0:
        note = f"The counter often steps back by up to {largest:.3g}, which was taken for rounding."
        yield float(f"{1.001 * largest:.4g}"), "it often steps back a little", note


def _reset_rules(load: pd.Series) -> Rules:
    values = load.to_numpy()
    fallen = np.maximum(values[2:-1], values[3:]) < np.minimum(values[:-3], values[1:-2]) * 0.9  # no blip
    hours = load.index[2:-1][fallen & (values[2:-1] < values[1:-2] / 2)].hour
    hour = np.bincount(hours, minlength=1).argmax()
    own = np.isin((hours - hour) % 24, (0, 1, 23)).sum()  # the stamps may ignore summer time
    if own > len(hours) / 2 and own >= min(3, max(1, (load.index[-1] - load.index[0]).days)):
        note = "The counter starts again each day or month, so the reading after a reset is that step's load."
        yield int(hour), "it falls to almost nothing at that hour, again and again", note


def _through_resets(load: pd.Series, hour: int) -> tuple[np.ndarray, np.ndarray]:
    """The running total; and the readings of zero at the very time of a reset, which hide the step before."""
    values, seconds = load.to_numpy(), as_seconds(load.index.tz_localize(None)) - 3600 * hour
    timely = (seconds[1:] + 3600) // DAY > (seconds[:-1] - 2 * 3600) // DAY
    reset = np.r_[False, timely & (values[1:] < values[:-1] / 2)]
    hidden = reset & (values == 0) & (seconds % 3600 == 0) & (np.roll(load.index.hour, 1) != 0)
    return values + np.where(reset, np.roll(values, 1), 0).cumsum(), hidden


def _wrong(counts: np.ndarray, rounding: float) -> np.ndarray:
    """The few readings before a fall, if the count leapt to them, or after it, if it leaps back from them."""
    wrong = np.zeros(len(counts), bool)
    for at in np.flatnonzero(np.diff(counts) < -rounding) + 1:
        fall, first = counts[at - 1] - counts[at], max(0, at - _MOST_WRONG - 1)
        before = first + np.flatnonzero((counts[first:at] <= counts[at] + rounding) & ~wrong[first:at]).max(
            initial=-1
        )
        after = at + np.argmax(counts[at : at + _MOST_WRONG + 1] >= counts[at - 1] - rounding)
        up = counts[before + 1] - counts[before] if before >= first else 0
        back = counts[after] - counts[after - 1] if after > at else 0
        if up >= fall - rounding and not wrong[at - 1]:
            wrong[before + 1 : at] = True
        elif back >= fall - rounding and not wrong[at - 1]:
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


def _seldom_falls(values: np.ndarray, changes: np.ndarray) -> bool:
    """A counter may be set back to nothing each day. Any other fall is a fault or a new meter."""
    falls, rises = changes < 0, changes[changes > 0]
    if not len(rises) or falls.sum() > 1 + len(rises) / 8:
        return False
    resets = falls & (np.abs(values[1:]) <= 2 * np.quantile(rises, 0.98))
    return bool((falls & ~resets).sum() <= (len(rises) >= 20) + len(rises) // 50)


def _wavers(rises: np.ndarray) -> bool:
    """Whether the rises go up and down as load does. Those of steady growth do not."""
    up, down = rises - np.minimum.accumulate(rises), np.maximum.accumulate(rises) - rises
    return bool(min(np.quantile(up, 0.9), np.quantile(down, 0.9)) > 0.02 * np.median(rises))
