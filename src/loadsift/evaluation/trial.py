"""Forecasting one series' validation or test period with a model as it stands, and scoring that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from loadsift.adaptation.adapter import MEMBERS
from loadsift.data.calendar import HOLIDAY
from loadsift.data.schedule import Schedule
from loadsift.data.timeline import Timeline
from loadsift.evaluation.metrics import Metrics, score
from loadsift.forecasting.model import Model
from loadsift.forecasting.prediction import labelled, quantile_columns
from loadsift.forecasting.walk import walk
from loadsift.uncertainty import grid
from loadsift.uncertainty.ledger import last_season
from loadsift.uncertainty.peaks import peaks
from loadsift.uncertainty.quantiles import spread_of

FOR_SCORES = ["naive", "holiday", "crps", "level", "incumbent"]
"""The columns of a table that forecasts.csv lacks: the load measured a season before; whether it is a
holiday; the row's CRPS; the lowest level whose quantile the load did not exceed; the forecast in use."""


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    table: pd.DataFrame
    """The columns of forecasts.csv, and FOR_SCORES."""
    peaks: pd.DataFrame
    scores: Metrics

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        return self.table.drop(columns=FOR_SCORES, errors="ignore")


def validate(model: Model, schedule: Schedule) -> Trial:
    advance(model, schedule, schedule.val_origins)
    whole = schedule.val_origins[schedule.val_origins + schedule.horizon <= schedule.train_stop]
    return judge(model, schedule, whole, schedule.train_stop)


def test(model: Model, schedule: Schedule) -> Trial:
    """The validation period comes first, unless the model has been through it since it last learnt."""
    first_tick, ticks = schedule.clock.first_tick, model.track(schedule.series).ledger.ticks
    if len(schedule.val_origins) and first_tick + schedule.val_origins[-1] not in ticks:
        advance(model, schedule, schedule.val_origins)
    advance(model, schedule, schedule.test_origins)
    return judge(model, schedule, schedule.test_origins, schedule.stop)


def advance(model: Model, schedule: Schedule, origins: np.ndarray) -> pd.DataFrame:
    """Walk the model through the origins that have enough history, and keep them on its track.

    Returns how much it believed each kind of member at each of them.
    """
    model.require_task(schedule)
    if not len(origins := origins[origins >= schedule.start + model.forecaster.lookback]):
        return pd.DataFrame()
    track = model.track(schedule.series)
    timeline = model.timeline(schedule.series, track, schedule.hindsight())
    tested = origins[-1] >= schedule.train_stop
    track = replace(track, tested_from=timeline.first_tick + schedule.train_stop if tested else None)
    walked = walk(model, track, timeline, origins)
    model.tracks[track.name] = walked.track
    return pd.DataFrame(walked.weights, timeline.wall[origins], list(MEMBERS) if model.adapter else [])


def judge(model: Model, schedule: Schedule, origins: np.ndarray, stop: int) -> Trial:
    """The forecasts that the model's track holds for these origins, up to the position `stop`."""
    track, task = model.track(schedule.series), model.task
    timeline, ledger = model.timeline(schedule.series, track), track.ledger
    rows = np.flatnonzero(np.isin(ledger.ticks, origins + timeline.first_tick))
    stop = min(stop, timeline.end)  # a series of a fleet may end early
    if not len(rows):
        return Trial(pd.DataFrame(), pd.DataFrame(), {})
    floors, origins = track.floors(ledger.ticks), ledger.ticks[rows] - timeline.first_tick
    spread, targets = spread_of(ledger, task, floors), origins[:, None] + np.arange(task.horizon)
    quantiles, actual = spread.quantiles[rows], timeline.measured[targets]
    earlier = last_season(origins, task.horizon, task.step)
    columns = {
        "forecast": ledger.forecasts[rows],
        **quantile_columns(quantiles, floors[rows], schedule.protocol.quantiles or ()),
        "naive": np.where(earlier >= 0, timeline.measured[earlier.clip(0)], np.nan),
        "holiday": timeline.known[HOLIDAY, targets] > 0,
        "crps": grid.crps(actual, quantiles),
        "level": np.r_[grid.LEVELS, 1][(quantiles < actual[..., None]).sum(-1)],
    }
    table = timeline.rows(origins, task.gap, columns)
    table = table[(table["time"] < timeline.instant(stop)) & table["forecast"].notna()].reset_index(drop=True)
    if schedule.series.incumbent is not None:
        table["incumbent"] = schedule.series.incumbent.reindex(table["time"]).to_numpy(float)
    days = peaks(ledger, spread, rows, timeline, task)
    days = days[days["time"] < timeline.instant(stop)].reset_index(drop=True)
    scores = score(table, days, task.step, _naive_scale(schedule)) | _replaced(timeline, origins[0], stop)
    return Trial(labelled(table, model, schedule.series), labelled(days, model, schedule.series), scores)


def _naive_scale(schedule: Schedule) -> float:
    measured = pd.Series(schedule.clock.measured[schedule.start : max(0, schedule.train_stop)])
    return measured.diff(schedule.clock.step.season).abs().mean()


def _replaced(timeline: Timeline, start: int, stop: int) -> Metrics:
    """How many values the model was shown in place of a missing one, and of one that was measured."""
    missing, filled = np.isnan(timeline.measured[start:stop]), timeline.seen_from(stop).filled[start:stop]
    return {"filled_gaps": int(missing.sum()), "replaced_faults": int((filled & ~missing).sum())}
