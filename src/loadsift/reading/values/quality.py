"""Values that look wrong. Each is judged by itself and those before it, so masking leaks no future."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadsift.data.gaps import in_long_gap, run_lengths
from loadsift.data.step import DAY, Step
from loadsift.reading.notation.zones import as_seconds, clocks_go_back
from loadsift.reading.notes import Caveat, count, when
from loadsift.reading.plan import Rules
from loadsift.reading.timed import Timed

STUCK_HOURS = 3


def screened(grid: Timed) -> Timed:
    """Without the faults that `data.mask` names. All faults are noted."""
    load, values, mask = grid.load, grid.load.to_numpy(), grid.plan.mask
    faults = {
        "spikes": (_spikes(values, grid.step), "spike", "far outside the recent range"),
        "stuck": (_stuck(values, grid.step), "stuck value", "each equal to all just before it"),
        "zeros": (values == 0, "zero", f"the longest run {int(run_lengths(values == 0).max())}"),
    }
    for fault, (found, noun, detail) in faults.items():
        if found.any():
            what = f"{count(int(found.sum()), noun)} ({detail}), first {when(load.index[found][0])}"
            if fault in mask or "all" in mask:
                grid = grid.with_load(grid.load.mask(found), f"Masked {what}.", suspect=load[found])
            elif fault != "spikes" or not any("data.rescale" in note for note in grid.notes):
                advice = f"To treat such values as missing, give data.mask={fault}."
                grid = grid.then(None, f"Found {what}. {advice}", suspect=load[found])
    return grid


def with_changes_of_unit(rows: Timed) -> Timed:
    """A note where the values grow or shrink by a thousand or a million times, and stay so for a day."""
    kept = np.flatnonzero(np.abs(values := rows.load.to_numpy()) > 0)
    sizes, seconds, until = np.log10(np.abs(values[kept])), as_seconds(rows.values.index)[kept], 0
    for at in (np.flatnonzero(np.abs(np.diff(sizes)) > 2) + 1)[:200]:
        first, last = np.searchsorted(seconds, seconds[at] + [-DAY, DAY])
        before, after = sizes[max(0, min(first, at - 3)) : at], sizes[at : max(last, at + 3)]
        if max(after.min() - before.max(), before.min() - after.max()) <= 0.5:
            continue
        shift = np.median(after) - np.median(before)
        power = 3 * round(shift / 3)
        if rows.plan.kind == "register" and abs(sizes[at] - sizes[at - 1] - power) > 0.02:
            continue  # a new meter
        if at > until and power and abs(shift - power) < 0.5 and min(len(before), len(after)) > 2:
            time, factor, until = rows.load.index[kept[at]], f"{10.0**power:f}".rstrip("0").rstrip("."), last
            note = (
                f"From {when(time)} on, the values are about {10 ** abs(power):,} times "
                f"{'larger' if power > 0 else 'smaller'}. If the unit changes there, "
                f"data.rescale={when(time).replace(' ', 'T')}/{factor} mends it."
            )
            rows = rows.then(None, Caveat(note), suspect=pd.Series(np.nan, [time]))
    return rows


def without_doubled_hours(grid: Timed) -> Timed:
    """Halve the hour that autumn repeats, where a steady night's load is written as the sum of its passes."""
    load, day = grid.load.to_numpy(), grid.step.day
    if not grid.step.sub_daily or 3600 % grid.step.seconds:
        return grid
    with np.errstate(all="ignore"):
        ratios = load / np.r_[np.nan, load[:-1]]
    doubled, hour = np.zeros(len(load), bool), grid.step.hours(1)
    starts = np.flatnonzero(np.abs(ratios - 2) < 0.4)
    since_sunday = (as_seconds(grid.load.index[starts].tz_localize(None)) - 3 * DAY) % (7 * DAY)
    for at in starts[(since_sunday < 4 * 3600) & (since_sunday % 3600 == 0)]:
        nights = ratios[(at - day * np.arange(8)[:, None] + np.arange(-2 * hour, 1)).clip(0)].ravel()
        steady = np.nanmax(np.abs(np.delete(nights, 2 * hour) - 1), initial=0) < 0.25
        whole = (np.abs(load[at : at + hour] / load[at - 1] - 2) < 0.4).all()
        doubled[at : at + hour] = steady and whole and clocks_go_back(grid.load.index[at].to_pydatetime())
    if not doubled.any():
        return grid
    note = (
        f"Halved {count(int(doubled.sum()), 'value')} in the hour that is repeated when the clocks go back, "
        f"first {when(grid.load.index[doubled][0])}: each is the sum of both passes."
    )
    return grid.with_load(load / (1 + doubled), note, repaired=grid.load[doubled] / 2)


def with_gaps_noted(grid: Timed) -> Timed:
    if grid.measured[: (end := np.flatnonzero(grid.measured)[-1] + 1)].all():
        return grid
    load, step = grid.load.iloc[:end], grid.step
    phases = step.ticks(load.index) % step.season
    grid = replace(
        grid, plan=grid.plan.settled(unrecorded=_unrecorded(load.notna().to_numpy(), phases, step))
    )
    missing = load.isna().to_numpy() & ~np.isin(phases, grid.plan.unrecorded)
    if not missing.any():
        return grid
    lengths, starts = run_lengths(missing), missing & ~np.r_[False, missing[:-1]]
    long = int(in_long_gap(missing, step)[starts].sum())
    untrained = f"; training leaves out {count(long, 'long gap')}" if long else ""
    note = (
        f"Found {count(int(missing.sum()), 'missing value')} in {count(int(starts.sum()), 'gap')}, "
        f"the longest {count(int(lengths.max()), 'step')} from {when(load.index[lengths.argmax()])}. "
        f"Gaps are filled from the past and never scored{untrained}."
    )
    return grid.then(None, note)


def _unrecorded(measured: np.ndarray, phases: np.ndarray, step: Step) -> Rules:
    """The steps of the week that never have a value, if they are many, and hardly so by chance."""
    cycle = step.season if len(measured) > 1.5 * step.season else step.day
    cycles = len(measured) / cycle
    never = np.bincount(phases % cycle, measured, cycle) == 0
    gaps = 1 - measured[~never[phases % cycle]].mean()
    if step.has_weekdays and cycles > 1.5 and never.mean() > 0.1 and gaps**cycles < 0.01:
        share = f"{never.mean():.0%} of the week"
        note = f"The load is never recorded at the same times, {share}, as outside opening hours."
        never = np.flatnonzero(np.resize(never, step.season))
        yield tuple(never.tolist()), "no row has a value then", Caveat(f"{note} They are not forecast.")


def _stuck(values: np.ndarray, step: Step) -> np.ndarray:
    position = np.arange(len(values))
    changed = np.r_[True, np.diff(values) != 0]
    repeats = position - np.maximum.accumulate(np.where(changed, position, 0))
    return (repeats >= max(3, STUCK_HOURS * step.day // 24)) & (values != 0)


def _spikes(values: np.ndarray, step: Step) -> np.ndarray:
    """Values well outside the usual range that are also a leap from the last three."""
    low, high = _usual_range(values, step.day)
    reach = np.maximum(high - low, 0.2 * np.maximum(np.abs(low), np.abs(high)))
    outside = ((values > high + 1.5 * reach) | (values < low - 1.5 * reach)) & (values != 0) & (reach > 0)
    return outside & (np.abs(values - _median_before(values, 3)) > reach) if outside.any() else outside


def _usual_range(values: np.ndarray, day: int) -> tuple[np.ndarray, np.ndarray]:
    """The median low and high of the seven days before; for coarse data, the range of 28 days or steps."""
    if day < 12:
        before = pd.Series(values).shift().rolling(28 * day, min_periods=12)
        return before.quantile(0.05).to_numpy(), before.quantile(0.95).to_numpy()
    firsts, number = np.arange(0, len(values), day), np.arange(len(values)) // day
    low, high = (_median_before(end.reduceat(values, firsts), 7)[number] for end in (np.fmin, np.fmax))
    return low, high


def _median_before(values: np.ndarray, window: int) -> np.ndarray:
    before = np.sort(sliding_window_view(np.r_[np.full(window, np.nan), values[:-1]], window))  # NaN last
    at, known = np.arange(len(values)), np.count_nonzero(~np.isnan(before), axis=1)
    return (before[at, (known - 1) // 2] + before[at, known // 2]) / 2
