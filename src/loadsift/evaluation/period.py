"""Forecasting the validation or the test period with a model as it stands, and scoring that."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.calendar import HOLIDAY
from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, crps
from loadsift.data.schedule import Schedule
from loadsift.data.timeline import Timeline
from loadsift.evaluation.metrics import Metrics, score
from loadsift.forecasting.peaks import peaks
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.series_state import SeriesState
from loadsift.forecasting.tables import columns_of, labelled, member_columns
from loadsift.forecasting.walk import Walk

FOR_SCORES = ["naive", "holiday", "crps", "level", "incumbent"]
"""The columns of a table that forecasts.csv lacks: the load measured a season before; whether it is a
holiday; the row's CRPS; the lowest level whose quantile the load did not exceed; the forecast in use."""


@dataclass(frozen=True, eq=False, repr=False)
class Period:
    """One series' forecasts from some origins."""

    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The columns of forecasts.csv, and FOR_SCORES."""
    peaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    weights: pd.DataFrame = field(default_factory=pd.DataFrame)
    """(origins, members): each one's mean share in the mix."""
    filled: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    """For each step up to the end of the period, whether the model was shown another value in its place."""
    scores: Metrics = field(default_factory=dict)

    @property
    def forecasts(self) -> pd.DataFrame:
        return self.table.drop(columns=FOR_SCORES, errors="ignore")

    @classmethod
    def joined(cls, parts: "Sequence[Period]") -> Self:
        if not (parts := [each for each in parts if len(each.table)]):
            return cls()
        table = pd.concat([each.table for each in parts], ignore_index=True)
        days = pd.concat([each.peaks for each in parts], ignore_index=True)
        return cls(table, days, pd.concat([each.weights for each in parts]), parts[-1].filled)

    def scored(self, schedule: Schedule) -> Self:
        if self.table.empty:
            return self
        clock = schedule.clock
        start = clock.position(self.table["origin"].iloc[0])
        training = pd.Series(clock.measured[schedule.start : max(0, schedule.train_stop)])
        scores = score(self.table, self.peaks, clock.step, training.diff(clock.step.season).abs().mean())
        missing, filled = np.isnan(clock.measured[start : len(self.filled)]), self.filled[start:]
        counts = {"filled_gaps": int(missing.sum()), "replaced_faults": int((filled & ~missing).sum())}
        return replace(self, scores=scores | counts)


def validate(model: Pipeline, schedule: Schedule) -> tuple[SeriesState, Period]:
    ((state, period),) = forecast_period(model, [schedule], schedule.val_origins, tested=False)
    return state, period.scored(schedule)


def test(model: Pipeline, schedule: Schedule) -> Period:
    """The validation period comes first, unless the model has been through it."""
    if not model.state_of(schedule.series).snapshots:
        model = model.with_states([validate(model, schedule)[0]])
    ((_, period),) = forecast_period(model, [schedule], schedule.test_origins, tested=True)
    return period.scored(schedule)


def forecast_period(
    model: Pipeline, schedules: Sequence[Schedule], origins: np.ndarray, tested: bool
) -> list[tuple[SeriesState, Period]]:
    """Walk series together through the first one's `origins`. Gives where each then stands, and its rows."""
    model.require_task(schedules[0])
    states = [model.state_of(each.series) for each in schedules]
    timelines = [
        model.timeline(each.series, state, each.hindsight())
        for each, state in zip(schedules, states, strict=True)
    ]
    ticks = origins + schedules[0].clock.first_tick
    ticks = ticks[
        ticks >= min(each.first_tick + each.start for each in timelines) + model.forecaster.lookback
    ]
    if not len(ticks):
        return [(state, Period()) for state in states]
    walk, parts = Walk(model, states, timelines, ticks), [list[Period]() for _ in schedules]
    for forecast in walk.forecasts():
        for row, (schedule, timeline) in enumerate(zip(schedules, timelines, strict=True)):
            positions = forecast.origin[row] - timeline.first_tick
            # Validation is scored only where the whole horizon lies before the test.
            whole = tested | (positions + schedule.horizon <= schedule.train_stop)
            if (shown := whole & np.isfinite(forecast.point[row, :, 0])).any():
                stop = min(schedule.stop if tested else schedule.train_stop, timeline.end)
                own = forecast.take([row], slice(None) if shown.all() else shown)
                parts[row].append(_period(model, walk.states[row], schedule, timeline, own, stop))
    return list(zip(walk.states, map(Period.joined, parts), strict=True))


def _period(
    model: Pipeline, state: SeriesState, schedule: Schedule, timeline: Timeline, forecast: Forecast, stop: int
) -> Period:
    assert forecast.quantiles is not None
    task, series, protocol, leads = (
        model.task,
        schedule.series,
        schedule.protocol,
        np.arange(model.task.horizon),
    )
    origins, season = forecast.origin[0] - timeline.first_tick, task.step.season
    targets, earlier = origins[:, None] + leads, origins[:, None] + leads % season - season
    quantiles, actual = forecast.quantiles[0], timeline.measured[targets]
    columns = {
        **columns_of(forecast, state.floors(forecast.origin[0]), protocol.quantiles or ()),
        **(member_columns(forecast) if protocol.members else {}),
        "naive": np.where(earlier >= 0, timeline.measured[earlier.clip(0)], np.nan),
        "holiday": timeline.known[HOLIDAY, targets] > 0,
        "crps": crps(actual, quantiles),
        "level": np.r_[LEVELS, 1][(quantiles < actual[..., None]).sum(-1)],
    }
    table, days, end = (
        timeline.rows(origins, task.gap, columns),
        peaks(forecast, timeline, task),
        timeline.instant(stop),
    )
    table = table[(table["time"] < end) & table["forecast"].notna()]
    if series.incumbent is not None:
        table["incumbent"] = series.incumbent.reindex(table["time"]).to_numpy(float)
    weights = pd.DataFrame(
        {name: each[0].mean(1) for name, each in forecast.weights.items()}, timeline.wall[origins]
    )
    table, days = (labelled(each, model.lookahead, series) for each in (table, days[days["time"] < end]))
    return Period(table, days, weights, timeline.seen_from(stop).filled[:stop])
