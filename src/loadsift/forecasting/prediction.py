"""One forecast from the latest data, with all that its reader should be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.quantiles import LEVELS
from loadsift.data.series import LoadSeries, local_time
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError, warn
from loadsift.forecasting import checks
from loadsift.forecasting.bridge import bridged
from loadsift.forecasting.peaks import peaks
from loadsift.forecasting.pipeline import SCORE, Pipeline
from loadsift.forecasting.tables import columns_of, labelled, member_columns
from loadsift.forecasting.walk import Walk
from loadsift.levels import checked_levels
from loadsift.online.skill import RecentSkill


@dataclass(frozen=True, eq=False)
class Prediction:
    forecasts: pd.DataFrame
    peaks: pd.DataFrame
    warnings: Sequence[str]
    """The gravest first."""
    skill: RecentSkill | None = None
    decimals: int | None = None
    notes: Sequence[str] = ()

    def warned(self) -> Self:
        for message in (*self.warnings, *self.notes):
            warn(message)
        return self


def predict(
    model: Pipeline, series: LoadSeries, origin: str | None, levels: Sequence[float], members: bool = False
) -> Prediction:
    levels, state, task = checked_levels(levels), model.state_of(series), model.task
    timeline = model.timeline(series, state)
    at, late = _origin(model, timeline, origin)
    walk = Walk(model, [state], [timeline], np.array([timeline.first_tick + at - late]))
    (forecast,) = walk.forecasts()
    forecast = bridged(walk, forecast, at) if late else forecast
    if timeline.first_tick + at <= (state.validated_from or 0):  # errors in training would flatter
        forecast = replace(forecast, quantiles=np.full((*forecast.point.shape, len(LEVELS)), np.nan))
    floors = state.seeing(timeline, at).floors(forecast.origin[0])
    columns = columns_of(forecast, floors, levels) | (member_columns(forecast) if members else {})
    rows = timeline.rows(np.array([at]), task.gap, columns)
    skill = model.scorer.skill(walk.online.stages.get(SCORE, {}), state.skill)
    warnings = [*skill.losses(), *checks.doubts(model, state, timeline, at)]
    begins = timeline.first_tick + timeline.start
    needed = max(model.forecaster.lookback, 3 * task.step.season * model.adapts)
    if state.learnt_until is not None and state.learnt_from < begins > walk.resume - needed:
        warnings += _too_recent(model, timeline, begins - walk.resume + needed)
    if rows["forecast"].isna().all():
        warnings.append("The load is never recorded at these times. For later ones, set gap or horizon.")
    elif rows["lo80"].isna().all():
        warnings.append("No errors were observed before this origin, so its intervals are empty.")
    rows, days = (labelled(each, model.lookahead, series) for each in (rows, peaks(forecast, timeline, task)))
    return Prediction(rows, days, warnings, skill, state.decimals)


def _origin(model: Pipeline, timeline: Timeline, origin: str | None) -> tuple[int, int]:
    """Its position, and how many steps that lies after a usual origin."""
    task, at = model.task, timeline.end if origin is None else timeline.position(local_time("origin", origin))
    late = task.lateness(timeline.first_tick + at)
    checks.require_enough(model, timeline, at)
    if late and task.horizon < task.period:
        raise LoadsiftError(
            f"This model forecasts from {timeline.wall[at - late].time()} only. Set origin= to such a "
            f"time, or train with stride={task.horizon}."
        )
    return at, late


def _too_recent(model: Pipeline, timeline: Timeline, steps: int) -> Iterator[str]:
    step, wall = timeline.step, timeline.wall
    effect = "it catches up on" if model.adapts else "its intervals rest on"
    yield (
        "The data does not reach back to where the checkpoint left off: it begins "
        f"{step.span(step.day * -(-steps // step.day))} too late, at {wall[timeline.start]}. "
        f"So {effect} only the load that there is."
    )
