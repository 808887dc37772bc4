"""Forecasting from load that ends earlier or later than the model was trained for.

The last usual origin's forecast, moved to meet the latest load, stands in for the load up to the next usual
origin. The model forecasts on from there, as often as it takes. The same is done to earlier days' errors,
which sets the bands.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.forecasting.walk import Walk
from loadsift.online.days import OnlineState, through_days
from loadsift.online.stage import mean_of_known

Edit = Callable[[Windows], Windows]
PATTERNS = 4
PENALTY_DAYS = 2
"""The ridge penalty, as so many days on which the first errors said nothing of the later ones."""


def bridged(walk: Walk, usual: Forecast, at: int, stop: int, edit: Edit | None = None) -> Forecast:
    """The forecast of the positions `at` to `stop`, for a walk of one series that has ended with `usual`.

    `edit` changes each further window before the model sees it. Only the point is then of use.
    """
    (timeline,), task, stages = walk.timelines, walk.model.task, walk.model.stages
    state, origin = walk.states[0].seeing(timeline, at), int(usual.origin[0, 0]) - timeline.first_tick
    if origin == at and stop <= at + task.horizon:
        return usual.until(stop - at)
    assert usual.errors is not None and usual.scale is not None
    floor, late = state.floors(np.array(timeline.first_tick + at)), at - origin
    own = usual.errors[0, 0].T.astype(float) * usual.scale[0, 0]  # (days, leads), the latest first
    own = own[:, np.minimum(np.arange(task.horizon), task.near_leads - 1)]
    made, errors, online = usual, own, walk.online
    if late:
        surprises = timeline.seen_from(at).load[origin:at] - usual.point[0, 0, :late]
        move, errors = _carried(surprises, own, task.step.hours(3))
        if walk.model.carries_all:
            move, errors = surprises[-1], own - np.nan_to_num(own[:, [late - 1]])
        made = usual.moved_to(np.maximum(usual.point + move, floor))

    def forecast(online: OnlineState, windows: Windows) -> tuple[OnlineState, Forecast]:
        """With no outcomes: the stages would take the errors of a part of a day for those of a whole one."""
        first, nothing = walk.first_forecast(state, windows, stages), np.full((1, task.step.day), np.nan)
        return through_days(stages, task, online, first, lambda _: nothing)

    pieces, so_far = [], np.empty((len(own), 0))
    while (beyond := stop - origin - task.horizon) > 0:
        hop = min(beyond + task.period - 1, task.step.day, task.horizon) // task.period * task.period
        pieces.append(_piece(made, own, errors, leads := slice(max(0, at - origin), hop)))
        stand_in, so_far = np.hstack([each.point[0, 0] for each in pieces]), np.c_[so_far, errors[:, leads]]
        windows = _window_beyond(timeline, at, stand_in, walk.lookback)
        online, made = forecast(online, edit(windows) if edit else windows)
        origin, own = origin + hop, np.roll(own, 1, axis=0)  # each day's errors are followed by the next's
        errors = own
        if not edit:  # the model hands the stand-in's errors on, as trials with their main patterns show
            amounts, patterns = _main_patterns(so_far)
            trials = windows.take(np.zeros(len(patterns), int))
            trials.load[0, :, -len(stand_in) :] = np.maximum(stand_in + patterns, floor)
            errors = own + amounts @ (forecast(online, trials)[1].point[0] - made.point[0])
    whole = Forecast.joined(
        [*pieces, _piece(made, own, errors, slice(max(0, at - origin), stop - origin))], 2
    )
    assert whole.quantiles is not None
    return replace(whole, origin=usual.origin + late, quantiles=np.maximum(whole.quantiles, floor))


def _carried(surprises: np.ndarray, errors: np.ndarray, latest: int) -> tuple[np.ndarray, np.ndarray]:
    """What the first leads' errors say of each lead's, and what is then left of earlier days' `errors`.

    It is a ridge regression on the last of them, the mean of the `latest`, and the mean of all.
    """

    def inputs(known: np.ndarray) -> np.ndarray:
        return np.stack([known[..., -count:].mean(-1) for count in (1, latest, len(surprises))], axis=-1)

    x = np.nan_to_num(inputs(errors[:, : len(surprises)]))
    penalty = PENALTY_DAYS * (x**2).sum() / max(1, np.count_nonzero(x))
    solver = np.linalg.pinv(x.T @ x + penalty * np.eye(x.shape[1])) @ x.T
    slopes, leverage = solver @ np.nan_to_num(errors), (x * solver.T).sum(1, keepdims=True)
    return inputs(surprises) @ slopes, (errors - x @ slopes) / (1 - leverage)  # as if each day were left out


def _piece(made: Forecast, own: np.ndarray, errors: np.ndarray, leads: slice) -> Forecast:
    """Some leads of a forecast whose bands suit its `own` errors, with bands that suit these `errors`."""
    assert made.quantiles is not None
    errors = np.where(np.isnan(own), np.nan, errors)
    scale, point = mean_of_known(np.abs(errors), 0) + 1e-300, made.point[..., None]
    widening = np.nan_to_num(scale / (mean_of_known(np.abs(own), 0) + 1e-300), nan=1)
    piece = replace(
        made,
        quantiles=point + widening[:, None] * (made.quantiles - point),
        weights={},
        scale=None,
        sampled=None,
        errors=(errors / scale).T[None, None],
    )
    return piece.each(lambda values: values[:, :, leads])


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


def _main_patterns(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(days, leads) as (days, PATTERNS) times (PATTERNS, leads), each pattern of its usual size.

    The last lead, which a model leans on most, counts as much as all the others.
    """
    known = np.isfinite(errors).mean(1).sum() or 1
    errors = np.nan_to_num(errors)
    weighted = np.c_[errors, errors[:, -1] * errors.shape[1] ** 0.5]
    amounts = np.linalg.svd(weighted, full_matrices=False).U[:, :PATTERNS]
    return amounts * known**0.5, amounts.T @ errors / known**0.5
