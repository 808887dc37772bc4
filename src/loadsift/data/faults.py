"""Telling a meter's fault from a change of the load: what recurs, or lasts, is load."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadsift.data.gaps import fill_from_past, run_lengths
from loadsift.data.series import LoadSeries
from loadsift.data.spikes import days_of, four_weeks_before, mended, of_each_day, spikes
from loadsift.data.step import Step

LONGEST_FAULT_HOURS = 8
LONGEST_OUTAGE_HOURS = 72
"""The limit for a meter that shows one and the same value, such as zero."""


@dataclass(frozen=True, eq=False)
class Repaired:
    """The load as a model is shown it from the end of a series."""

    load: np.ndarray
    filled: np.ndarray
    """True for a gap or a fault."""
    doubtful: np.ndarray
    """True where the steps that follow may have changed the verdict on this one."""


@dataclass(frozen=True)
class FaultRule:
    """A brief excursion that has no precedent is taken for a gap, and the week before fills a gap."""

    detects: bool = True
    """If not, every measured value is believed."""
    weekly: bool = True
    """If not, as for models of release 0.1, every excursion is a fault, and the day before fills a gap."""
    spikes: bool = True
    """Whether single readings are judged too. Models of releases 0.1 and 0.2 do not."""

    def __call__(
        self, measured: np.ndarray, step: Step, first_tick: int, own: np.ndarray | bool = False
    ) -> Repaired:
        """On the user's `own` days, only a single reading, of less than the day, can be a fault."""
        away = excursions(measured, step, first_tick) if self.detects else np.zeros(len(measured), bool)
        faulty, long = away.copy(), run_lengths(away) > step.hours(LONGEST_FAULT_HOURS)
        edges = np.flatnonzero(np.diff(away & self.weekly, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            steps = np.arange(start, stop)
            faulty[steps] = not _lasts(measured[steps], step) and not _recurs(steps, away, long, step)
        if judges_singles := self.detects and self.spikes and step.has_weekdays:
            wild, unsettled = spikes(measured, step, first_tick)
            faulty, away = faulty | wild, away | unsettled
        faulty &= ~(own & (run_lengths(faulty) != step.sub_daily))
        kept = np.where(faulty, np.nan, measured)
        load = fill_from_past(kept, step.day, *[step.season] * (self.weekly and step.has_weekdays))
        if judges_singles:
            for at in np.flatnonzero(faulty & wild).tolist():
                load[at] = mended(load, at, step)
        never_negative = np.logical_and.accumulate(~(kept < 0))
        return Repaired(np.where(never_negative, load.clip(0), load), np.isnan(kept), away)


def excursions(measured: np.ndarray, step: Step, first_tick: int) -> np.ndarray:
    """Where steady sub-daily load jumps far out of its usual range, until it is back.

    The range is that of a median day in the four weeks before.
    """
    if not step.sub_daily or not len(measured):
        return np.zeros(len(measured), bool)
    days = days_of(len(measured), step, first_tick)
    extremes = (of_each_day(extreme, measured, days) for extreme in (np.fmin, np.fmax))
    low, high = (np.add(*four_weeks_before(each, 0.5))[days] / 2 for each in extremes)
    known = pd.Series(measured).ffill().to_numpy() if np.isnan(measured).any() else measured
    outside = (low > 0.25 * high) & ((known < 0.4 * low) | (known > 3 * high))
    if not outside.any():
        return outside
    jumped = outside & (np.abs(np.diff(known, prepend=known[0])) > 0.4 * low)
    return outside & (_last(jumped) > _last(~outside))


def outliers(measured: np.ndarray, step: Step, first_tick: int) -> tuple[np.ndarray, np.ndarray]:
    """The first two readings of a jump or an excursion, where they lie well beyond nearly all earlier days.

    No later reading has a say in that. The second answer leaves out those that turned out to last.
    """
    previous = np.append(measured[:1], measured[:-1])
    onsets = ~(np.abs(measured - previous) <= np.minimum(np.abs(measured), np.abs(previous)) / 2)
    if onsets.any():  # smooth load needs no closer look
        away = np.diff(excursions(measured, step, first_tick).astype(int), prepend=0) > 0
        onsets &= away | spikes(measured, step, first_tick, first_days=0)[1]
    if not onsets.any():
        return onsets, onsets
    days, load = days_of(len(measured), step, first_tick), np.where(measured == 0, np.nan, measured)
    doubted = onsets | np.append(False, onsets[:-1])
    before, later = measured[_last(~doubted & ~np.isnan(measured))], np.append(measured, [np.nan] * 2)[2:]
    lows, highs = (pd.Series(of_each_day(end, load, days)).shift().expanding() for end in (np.fmin, np.fmax))
    low, high = lows.quantile(0.05, "higher").to_numpy()[days], highs.quantile(0.95, "lower").to_numpy()[days]
    beyond = np.maximum(load - np.maximum(high, before), np.minimum(low, before) - load)
    sudden = doubted & (beyond > (high - low) / 3)
    return sudden, sudden & ~(np.abs(later - measured) < np.abs(later - before))


def _last(marked: np.ndarray) -> np.ndarray:
    """The place of the last marked step up to each; -1 before the first."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def _lasts(values: np.ndarray, step: Step) -> bool:
    values = values[~np.isnan(values)]
    stuck = len(np.unique(values[1:-1])) <= 1  # a meter may fail and recover in the middle of a step
    return len(values) > step.hours(LONGEST_OUTAGE_HOURS if stuck else LONGEST_FAULT_HOURS)


def _recurs(steps: np.ndarray, away: np.ndarray, long: np.ndarray, step: Step) -> bool:
    """Whether most of these steps were in another excursion a day or a week before.

    Short ones are common as faults, so it takes two of those in a row.
    """
    cycles = np.array([[step.day], [step.season]])
    once, twice = (steps - cycles).clip(0), (steps - 2 * cycles).clip(0)
    return bool((away[once] & (once < steps[0]) & (long[once] | away[twice])).any(0).mean() >= 0.5)


def believed_load(series: LoadSeries) -> pd.Series:
    """With NaN for faults and excluded periods, for what learns from a series without a `Timeline`."""
    load = series.kept_load
    if load.empty:
        return load
    return load.mask(FaultRule()(load.to_numpy(float), series.step, series.step.tick(load.index[0])).filled)
