"""Forecasting from another time of day than the model was trained for.

The last usual origin's forecast, moved to meet the latest load, stands in for the load up to the next usual
origin. The model forecasts on from there. The same is done to earlier days' errors, which sets the bands.
"""

from dataclasses import replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.forecasting.walk import Walk
from loadsift.online.days import through_days
from loadsift.online.stage import mean_of_known


def bridged(walk: Walk, usual: Forecast, at: int) -> Forecast:
    """The forecast from the position `at`, for a walk of one series that has ended with the `usual` one."""
    (timeline,), (state,), task = walk.timelines, walk.states, walk.model.task
    assert usual.errors is not None
    late, near = timeline.first_tick + at - int(usual.origin[0, 0]), task.near_leads
    scale = usual.inputs["scale"][0, 0]
    errors = usual.errors[0, 0].T.astype(float) * scale  # (days, leads), the latest first

    carried = _share_that_lasts(errors, late - 1)[late : task.period]
    carried = np.ones_like(carried) if walk.model.carries_all else carried
    surprise = timeline.seen_from(at).load[at - 1] - usual.point[0, 0, late - 1]
    first = usual.each(lambda values: values[:, :, late : task.period])
    floor = state.seeing(timeline, at).floors(np.array(timeline.first_tick + at))
    first = first.moved_to(np.maximum(first.point + carried * surprise, floor))
    on_bridge = errors[1:, late : task.period] - carried * np.nan_to_num(errors[1:, late - 1 : late])

    windows = _window_beyond(timeline, at, first.point[0, 0], walk.lookback)
    made = walk.first_forecast(state.seeing(timeline, at), windows, walk.model.stages)

    def known_outcomes(tick: int) -> np.ndarray:
        return timeline.day_before(tick - timeline.first_tick, known_at=at)[None]

    _, second = through_days(walk.model.stages, task, walk.online, made, known_outcomes)
    beyond = errors[:-1] + _share_that_lasts(errors, 0) * np.nan_to_num(on_bridge[:, -1:])

    whole = Forecast.joined(
        [replace(each, errors=None, inputs={}, weights={}) for each in (first, second)], 2
    )
    whole = replace(whole, origin=usual.origin + late).until(task.horizon)
    new, old = (
        np.hstack([on_bridge, beyond])[:, :near],
        np.hstack([errors[1:, late : task.period], errors[:-1]]),
    )
    sizes = mean_of_known(np.abs(new), 0) + 1e-300
    widening = np.ones(task.horizon)
    widening[:near] = np.nan_to_num(sizes / (mean_of_known(np.abs(old[:, :near]), 0) + 1e-300), nan=1)
    assert whole.quantiles is not None
    quantiles = whole.point[..., None] + widening[:, None] * (whole.quantiles - whole.point[..., None])
    return replace(whole, quantiles=np.maximum(quantiles, floor), errors=(new / sizes).T[None, None])


def _window_beyond(timeline: Timeline, at: int, bridge: np.ndarray, steps: int) -> Windows:
    """The window of the origin where the bridge ends, with only what is known at the position `at`."""
    (now,) = timeline.windows(np.array([at]), max(1, steps - len(bridge)), len(bridge) + timeline.margin)
    assert now.usable is not None
    return replace(
        now.with_load(np.dstack([now.load, bridge[None, None]])),
        origin=now.origin + len(bridge),
        horizon=timeline.margin,
        usable=np.dstack([now.usable, np.zeros((1, 1, len(bridge)), bool)]),
    )


def _share_that_lasts(errors: np.ndarray, lead: int) -> np.ndarray:
    """For each lead, the share of the error at `lead` that it has usually had too."""
    errors = np.nan_to_num(errors)
    known = errors[:, lead]
    return (known @ errors / (known @ known or 1)).clip(0, 1)
