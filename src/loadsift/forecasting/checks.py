"""What data must hold for a forecast from some origin, and what should make its reader wary."""

from collections.abc import Iterator

import numpy as np

from loadsift.data.gaps import SHORT_GAP_HOURS, in_long_gap, run_lengths
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError, listing
from loadsift.forecasting.day_notes import day_notes
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.series_state import SeriesState

UNLIKE = 3
"""Load that is so many times larger or smaller than in training draws a warning."""


def require_enough(model: Pipeline, timeline: Timeline, at: int, task: Task | None = None) -> None:
    """`task` has the gap and the horizon of this forecast, if they are not the model's."""
    first, stop, wall = _first_needed(model, timeline, at), at + (task or model.task).horizon, timeline.wall
    series = timeline.series
    if missing := [
        each.columns[0] for each in model.inputs.covariates if not {*each.columns} & {*series.covariates}
    ]:
        raise LoadsiftError(
            f"The model needs the covariates {listing(dict.fromkeys(missing))}, which were not read. "
            "Give their file as data.weather, or name columns of the load's file in data.covariates."
        )
    if at > timeline.end + _short_gap(timeline):
        raise LoadsiftError(
            f"The load ends at {wall[timeline.end]}, more than {SHORT_GAP_HOURS} hours before the origin. "
            "Give newer data, or give start= in place of origin=."
        )
    if first < 0:
        raise LoadsiftError(
            f"Too little data: the model looks back {at - first} steps of {model.task.step}, but only "
            f"{max(0, at)} rows come before the origin. Give a longer history."
        )
    for each, values in zip(model.inputs.covariates, timeline.covariates_at(at), strict=True):
        missing_long = missing_for_long(values, timeline)
        if missing_long[at:stop].any() and not model.reaches_far:  # or else scenarios take over
            known = wall[:stop][np.isfinite(values[:stop])]
            ends = f", but its last value is for {known[-1]}" if len(known) else ""
            raise LoadsiftError(
                f"The model needs {each.name} from {wall[at]} to {wall[stop - 1]}{ends}. Give data.weather "
                f"that covers those times, or add rows with {each.name} filled in and the load left empty."
            )
        if np.isnan(values[: first + 1]).all():
            raise LoadsiftError(f"The model needs {each.name} beside the load too, from {wall[first]} on.")


def of_timing(model: Pipeline, timeline: Timeline, at: int, gap: int | None) -> Iterator[str]:
    """`gap` is the one that `start` has led to, if it was given."""
    task, step = model.task, timeline.step
    if gap is None and task.gap and (late := task.lateness(timeline.first_tick + at)):
        origin, usual, start = timeline.wall[[at, at - late, at + task.gap]].strftime("%H:%M")
        yield (
            f"The model was made to forecast at {usual}. This forecast is made at {origin}, so it begins at "
            f"{start}. To set the time, give start=tomorrow or a date."
        )
    if gap is not None and timeline.recorded[at : at + gap].sum() > task.gap + step.day:
        yield (
            f"The load ends at {timeline.wall[at]}, {step.span(gap)} before the start. Newer load would "
            "give a better forecast, with narrower bands."
        )


def doubts(model: Pipeline, state: SeriesState, timeline: Timeline, at: int, task: Task) -> Iterator[str]:
    first, step = _first_needed(model, timeline, at), timeline.step
    history, filled = f"the {at - first} steps before the origin", timeline.seen_from(at).filled
    for each, values in zip(model.inputs.covariates, timeline.covariates, strict=True):
        if missing_for_long(values, timeline)[first:at].any():
            yield f"{each.name} has long gaps in {history}, which were filled."
        if each.word is None and step.has_weekdays:
            past, ahead = values[max(0, at - 4 * step.season) : at], values[at : at + task.horizon]
            yield from _unlike_the_past(each.name, past[np.isfinite(past)], ahead[np.isfinite(ahead)])
    yield from model.inputs.surprises(timeline.series)
    yield from day_notes(model, timeline.series, timeline.instant(at + np.arange(task.gap, task.horizon)))
    names = [*(each.name for each in model.inputs.observed), *state.neighbours]
    rows = zip(names, timeline.outcomes, strict=True)
    if lacking := [name for name, values in rows if np.isnan(values[max(0, at - step.day) : at]).any()]:
        yield f"The latest values of {listing(lacking)} are missing or late, which costs a little accuracy."
    if count := int(in_long_gap(filled[first:at] & timeline.recorded[first:at], step).sum()):
        yield f"{count} of {history} lie in long gaps, and were filled."
    drop = _ends_in_a_drop(timeline.measured[:at], step.day)
    if drop and filled[at - 1]:
        yield f"The last value, {timeline.measured[at - 1]:.4g}, is an unusual drop, and taken for a fault."
    elif filled[at - 1]:
        yield "The last value before the origin is missing or looks like a fault, and was filled."
    elif drop:
        yield (
            f"The last value, {timeline.measured[at - 1]:.4g}, is an unusual drop, which the forecast may "
            "follow. If its interval is incomplete, leave that row out."
        )
    if state.learnt_until is None:
        return
    if not state.size / UNLIKE < (size := timeline.size_before(at)) < state.size * UNLIKE:
        yield f"The load is about {size:.4g}, but was {state.size:.4g} in training. Is it in the same unit?"
    if timeline.first_tick + at < state.learnt_until:
        yield (
            "The origin lies in the period that the model was trained on: this is no test of it, and its "
            "bands may be too narrow."
        )


def _unlike_the_past(name: str, past: np.ndarray, ahead: np.ndarray) -> Iterator[str]:
    """As when the history is in °C and tomorrow in °F."""
    margin = np.ptp(past) / 4 if len(past) and len(ahead) else 0
    if margin and not past.min() - margin <= np.median(ahead) <= past.max() + margin:
        yield (
            f"{name} runs from {ahead.min():.4g} to {ahead.max():.4g} in the horizon, but from "
            f"{past.min():.4g} to {past.max():.4g} in the four weeks before. Is it in the same unit?"
        )


def _ends_in_a_drop(load: np.ndarray, day: int) -> bool:
    """Of more than twice the largest change at that time of day in four weeks."""
    changes = np.diff(load, prepend=np.nan)[::-day][:29]
    earlier = np.abs(changes[1:][np.isfinite(changes[1:])])
    return len(earlier) >= 14 and -changes[0] > 2 * earlier.max() > 0


def _first_needed(model: Pipeline, timeline: Timeline, at: int) -> int:
    return at - model.task.lateness(timeline.first_tick + at) - model.forecaster.lookback


def missing_for_long(values: np.ndarray, timeline: Timeline) -> np.ndarray:
    return run_lengths(np.isnan(values)) > _short_gap(timeline)


def _short_gap(timeline: Timeline) -> int:
    return SHORT_GAP_HOURS * timeline.step.day // 24
