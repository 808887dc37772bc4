"""Values that look wrong. What is masked is judged by itself and the past, so that no future leaks."""

import numpy as np
import pandas as pd

from loadsift.data.faults import outliers
from loadsift.data.gaps import in_long_gap, run_lengths
from loadsift.data.step import DAY, Step
from loadsift.reading.notation.zones import clocks_go_back
from loadsift.reading.notes import Caveat, count
from loadsift.reading.options import FAULTS
from loadsift.reading.plan import Rules
from loadsift.reading.timed import Timed

STUCK_HOURS = 3


def screened(grid: Timed) -> Timed:
    """Without the faults that `data.mask` names. All faults are noted."""
    load, mask, first = grid.load, FAULTS if "all" in grid.plan.mask else grid.plan.mask, grid.times[0]
    sudden, brief = outliers(load, grid.step, (60 * first.hour + first.minute) * grid.step.day // 1440)
    brief = brief & (not any("data.rescale" in note for note in grid.notes))
    faults = {
        "spikes": (sudden if "spikes" in mask else brief, "spike", "a leap far out of the usual range"),
        "stuck": (_stuck(load, grid.step), "stuck value", "each equal to all just before it"),
        "zeros": (load == 0, "zero", "the longest run {:.0f}"),
    }
    for fault, (found, noun, detail) in faults.items():
        if found.any():
            detail = detail.format(run_lengths(found).max())
            what = f"{count(found.sum(), noun)} ({detail}), first {grid.first(found)}."
            advice = f"To treat such values as missing, give data.mask={fault}."
            note = f"Masked {what}" if fault in mask else f"Found {what} {advice}"
            grid = grid.noted(note, suspect=grid.series[found])
            grid = grid.with_load(np.where(found & (fault in mask), np.nan, grid.load))
    return grid


def with_changes_of_unit(rows: Timed) -> Timed:
    """A note where the values grow or shrink by a thousand or a million times, and stay so for a day."""
    kept = np.abs(rows.load) > 0
    sizes, seconds, until = np.log10(np.abs(rows.load[kept])), rows.seconds[kept], 0
    for at in (np.flatnonzero(np.abs(np.diff(sizes)) > 2) + 1)[:200]:
        first, last = np.searchsorted(seconds, seconds[at] + [-DAY, DAY])
        before, after = sizes[max(0, min(first, at - 3)) : at], sizes[at : max(last, at + 3)]
        if max(after.min() - before.max(), before.min() - after.max()) <= 0.5:
            continue
        power = 3 * round((shift := np.median(after) - np.median(before)) / 3)
        if rows.plan.kind == "register" and abs(sizes[at] - sizes[at - 1] - power) > 0.02:
            continue  # a new meter
        if at > until and power and abs(shift - power) < 0.5 and min(len(before), len(after)) > 2:
            time, factor, until = rows.when(seconds[at]), f"{10.0**power:f}".rstrip("0").rstrip("."), last
            note = (
                f"From {time} on, the values are about {10 ** abs(power):,} times "
                f"{'larger' if power > 0 else 'smaller'}. If the unit changes there, "
                f"data.rescale={time.replace(' ', 'T')}/{factor} mends it."
            )
            rows = rows.noted(Caveat(note), suspect=pd.Series(np.nan, [seconds[at]]))
    return rows


def without_doubled_hours(grid: Timed) -> Timed:
    """Halve the hour that autumn repeats, where a steady night's load is written as the sum of its passes."""
    load, day, hour = grid.load, grid.step.day, grid.step.hours(1)
    with np.errstate(all="ignore"):
        ratios = load / np.append(np.nan, load[:-1])
    doubled, starts = np.zeros(len(load), bool), np.flatnonzero(np.abs(ratios - 2) < 0.4)
    if not (len(starts) and grid.step.sub_daily) or 3600 % grid.step.seconds:
        return grid
    since_sunday = (grid.cut(starts).wall - 3 * DAY) % (7 * DAY)
    for at in starts[(since_sunday < 4 * 3600) & (since_sunday % 3600 == 0)]:
        nights = ratios[(at - day * np.arange(8)[:, None] + np.arange(-2 * hour, 1)).clip(0)].ravel()
        steady = np.nanmax(np.abs(np.delete(nights, 2 * hour) - 1), initial=0) < 0.25
        whole = (np.abs(load[at : at + hour] / load[at - 1] - 2) < 0.4).all()
        doubled[at : at + hour] = steady and whole and clocks_go_back(grid.times[at].to_pydatetime())
    if not doubled.any():
        return grid
    note = (
        f"Halved {count(doubled.sum(), 'value')} in the hour that is repeated when the clocks go back, "
        f"first {grid.first(doubled)}: each is the sum of both passes."
    )
    return grid.with_load(load / (1 + doubled)).noted(note, repaired=grid.series[doubled] / 2)


def with_gaps_noted(grid: Timed) -> Timed:
    if (measured := grid.measured[: np.flatnonzero(grid.measured)[-1] + 1]).all():
        return grid
    phases = grid.step.ticks(grid.times[: len(measured)]) % grid.step.season
    grid = grid.settled(unrecorded=_unrecorded(measured, phases, grid.step))
    if not (missing := ~measured & ~np.isin(phases, grid.plan.unrecorded)).any():
        return grid
    lengths, starts = run_lengths(missing), missing & ~np.r_[False, missing[:-1]]
    long = in_long_gap(missing, grid.step)[starts].sum()
    untrained = f"; training leaves out {count(long, 'long gap')}" if long else ""
    return grid.noted(
        f"Found {count(missing.sum(), 'missing value')} in {count(starts.sum(), 'gap')}, the longest "
        f"{count(int(lengths.max()), 'step')} from {grid.when(grid.seconds[lengths.argmax()])}. "
        f"Gaps are filled from the past and never scored{untrained}."
    )


def _unrecorded(measured: np.ndarray, phases: np.ndarray, step: Step) -> Rules:
    """The steps of the week that never have a value, if they are many, and hardly so by chance."""
    cycle = step.season if len(measured) > 1.5 * step.season else step.day
    never, cycles = np.bincount(phases % cycle, measured, cycle) == 0, len(measured) / cycle
    gaps = 1 - measured[~never[phases % cycle]].mean()
    if step.has_weekdays and cycles > 1.5 and never.mean() > 0.1 and gaps**cycles < 0.01:
        share = f"{never.mean():.0%} of the week"
        note = f"The load is never recorded at the same times, {share}, as outside opening hours."
        never = np.flatnonzero(np.resize(never, step.season))
        yield tuple(never.tolist()), "no row has a value then", Caveat(f"{note} They are not forecast.")


def _stuck(values: np.ndarray, step: Step) -> np.ndarray:
    position, changed = np.arange(len(values)), np.diff(values, prepend=np.nan) != 0
    repeats = position - np.maximum.accumulate(position * changed)
    return (repeats >= max(3, step.hours(STUCK_HOURS))) & (values != 0)
