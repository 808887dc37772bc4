"""Forecasting the validation or the test period with a model as it stands, and scoring that."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.calendar import HOLIDAY
from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, crps
from loadsift.data.request import Request
from loadsift.data.samples import chunks
from loadsift.data.schedule import Schedule
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError
from loadsift.evaluation.excluded import excluded_scores
from loadsift.evaluation.metrics import Metrics, costs, score, total_scores
from loadsift.forecasting.distribution import Distribution
from loadsift.forecasting.far import to_the_end
from loadsift.forecasting.peaks import peaks
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.series_state import SeriesState
from loadsift.forecasting.spans import Spans, totals
from loadsift.forecasting.tables import columns_of, labelled, member_columns
from loadsift.forecasting.walk import Walk, batches, together

Share = Callable[[Callable, Sequence], Iterable]
"""Like `map`, perhaps over several processes."""
FOR_SCORES = ["naive", "persistence", "holiday", "crps", "level", "incumbent"]
"""The columns of a table that forecasts.csv lacks: the load measured a season before; the last value plus
the change since that time a day before; whether it is a holiday; the row's CRPS; the lowest level whose
quantile the load did not exceed; the forecast in use."""


@dataclass(frozen=True, eq=False, repr=False)
class Period:
    """One series' forecasts from some origins."""

    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The columns of forecasts.csv, and FOR_SCORES."""
    peaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """These two say whether each row is for a `whole` period. Only those are scored."""
    weights: pd.DataFrame = field(default_factory=pd.DataFrame)
    """(origins, members): each one's mean share in the mix."""
    filled: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    """For each step up to the end of the period, whether the model was shown another value in its place."""
    issued: "Sequence[Issued]" = ()
    """What the tables were made from. It is kept only for the test of a hierarchy, which is yet to add up."""
    scores: Metrics = field(default_factory=dict)

    @property
    def forecasts(self) -> pd.DataFrame:
        return self.table.drop(columns=FOR_SCORES, errors="ignore")

    @classmethod
    def joined(cls, parts: "Sequence[Period]") -> "Period":
        if len(parts := [each for each in parts if len(each.table)]) < 2:
            return parts[0] if parts else cls()
        table, days, sums = (
            pd.concat([getattr(each, name) for each in parts], ignore_index=True)
            for name in ("table", "peaks", "totals")
        )
        issued = [each for part in parts for each in part.issued]
        return cls(table, days, sums, pd.concat([each.weights for each in parts]), parts[-1].filled, issued)

    def scored(self, schedule: Schedule) -> Self:
        if self.table.empty:
            return self
        clock, step = schedule.clock, schedule.clock.step
        start = clock.position(self.table["origin"].iloc[0])
        training = pd.Series(clock.measured[schedule.start : max(0, schedule.train_stop)])
        days, sums = (each[each["whole"]] for each in (self.peaks, self.totals))
        scale = training.diff(step.season).abs().mean()
        scores = score(self.table, days, step, scale, schedule.series.open_steps)
        scores |= total_scores(self.table, sums) | costs(self.table, schedule.protocol.cost)
        missing, filled = np.isnan(clock.measured[start : len(self.filled)]), self.filled[start:]
        counts = {"filled_gaps": int(missing.sum()), "replaced_faults": int((filled & ~missing).sum())}
        return replace(self, scores=scores | counts | excluded_scores(self.table, schedule.series))


@dataclass(frozen=True, eq=False, repr=False)
class Issued:
    """One series' forecasts from some origins, before they are tables."""

    distribution: Distribution
    columns: dict[str, np.ndarray]
    """Those of the table that do not follow from the distribution, each (origins, leads)."""
    stop: int
    """The position at which the period ends."""
    lookahead: bool

    def take(self, origins: np.ndarray) -> Self:
        columns = {name: values[origins] for name, values in self.columns.items()}
        return replace(self, distribution=self.distribution.take(origins), columns=columns)

    def period(self, schedule: Schedule, request: Request) -> Period:
        clock, series, made, task = schedule.clock, schedule.series, self.distribution, self.distribution.task
        origins, end = made.origin - clock.first_tick, clock.instant(self.stop)
        actual = clock.measured[origins[:, None] + np.arange(task.horizon)]
        scores = {
            "crps": crps(actual, made.quantiles),
            "level": np.r_[LEVELS, 1][(made.quantiles < actual[..., None]).sum(-1)],
        }
        table = clock.rows(origins, task.gap, self.columns | scores | columns_of(made, request))
        if not (kept := (table["time"].array < end) & ~np.isnan(table["forecast"].to_numpy())).all():
            table = table[kept].reset_index(drop=True)
        if series.incumbent is not None:
            table["incumbent"] = series.incumbent.reindex(table["time"]).to_numpy(float)
        firsts, parts = np.flatnonzero(made.origin % task.step.day < task.stride), []  # of their days
        for some in chunks(max(1, len(firsts)), task.horizon * request.drawn):
            spans = Spans(made.take(firsts[some] if len(firsts) else [0]), clock, request, self.stop)
            parts.append([each if len(firsts) else each[:0] for each in (peaks(spans), totals(spans))])
        days, sums = (
            parts[0]
            if len(parts) == 1
            else (pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))
        )
        table, days, sums = (labelled(each, self.lookahead, series) for each in (table, days, sums))
        return Period(table, days, sums)


def validate(model: Pipeline, schedule: Schedule) -> tuple[SeriesState, Period]:
    ((state, period),) = forecast_period(model, [schedule], schedule.val_origins, tested=False)
    return state, period.scored(schedule)


def test(model: Pipeline, schedule: Schedule) -> Period:
    """The validation period comes first, unless the model has been through it."""
    if not model.state_of(schedule.series).snapshots:
        model = model.with_states([validate(model, schedule)[0]])
    ((_, period),) = forecast_period(model, [schedule], schedule.test_origins, tested=True)
    return period.scored(schedule)


def periods_of(
    model: Pipeline,
    schedules: Sequence[Schedule],
    origins: Sequence[np.ndarray],
    tested: bool,
    share: Share = map,
) -> Iterator[tuple[str, tuple[SeriesState, Period] | LoadsiftError]]:
    """Walk each series through its origins, a batch at a time. Gives its name, and its outcome or error."""
    states = [model.state_of(each.series) for each in schedules]
    ticks = [own + each.clock.first_tick for each, own in zip(schedules, origins, strict=True)]
    jobs = [  # each has only its own states and neighbours, which is less to send to another process
        (
            model.with_states(states[each] for each in batch),
            [schedules[each].with_only(states[each].neighbours) for each in batch],
            ticks[batch[0]],
        )
        for batch in batches(model, states, ticks)
    ]
    for (_, batch, _), outcomes in zip(jobs, share(partial(_walked, tested), jobs), strict=True):
        yield from zip((each.name for each in batch), outcomes, strict=True)


def _walked(tested: bool, job: tuple[Pipeline, list[Schedule], np.ndarray]) -> list:
    model, schedules, ticks = job

    def scored(batch: list[Schedule]) -> Iterator[tuple[SeriesState, Period]]:
        walked = forecast_period(model, batch, ticks - batch[0].clock.first_tick, tested)
        for (state, period), schedule in zip(walked, batch, strict=True):
            if not tested and not schedule.protocol.validate_only:  # its rows would only take room
                yield state, Period(scores=period.scored(schedule).scores)
            else:  # a test with several fits is scored once it is whole
                yield state, period if tested and schedule.protocol.refit_every else period.scored(schedule)

    return together(lambda batch: list(scored(batch)), schedules)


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
            whole = tested or schedule.validates(positions)
            if (shown := whole & np.isfinite(forecast.point[row, :, 0])).any():
                stop = min(schedule.stop if tested else schedule.train_stop, timeline.end)
                own = forecast.take([row], slice(None) if shown.all() else shown)
                for each in to_the_end(model, walk.states[row], timeline, own):
                    parts[row].append(_period(model, walk.states[row], schedule, timeline, each, stop))
    return list(zip(walk.states, map(Period.joined, parts), strict=True))


def _period(
    model: Pipeline, state: SeriesState, schedule: Schedule, timeline: Timeline, forecast: Forecast, stop: int
) -> Period:
    task, origins = model.task, forecast.origin[0, :, None] - timeline.first_tick
    leads, day = np.arange(forecast.leads), task.step.day

    def measured(positions: np.ndarray) -> np.ndarray:
        return np.where(positions >= 0, timeline.measured[positions.clip(0)], np.nan)

    change = measured(origins + leads % day - day) - measured(origins - 1 - day)
    columns = {
        **(member_columns(forecast) if schedule.protocol.members else {}),
        "naive": measured(origins + leads % task.step.season - task.step.season),
        "persistence": measured(origins - 1) + change,
        "holiday": timeline.known[HOLIDAY, origins + leads] > 0,
    }
    distribution = Distribution.of(forecast, state.floors(forecast.origin[0]), task)
    issued = Issued(distribution, columns, stop, model.lookahead)
    weights = {name: each[0].mean(1) for name, each in forecast.weights.items()}
    return replace(
        issued.period(schedule, schedule.protocol),
        weights=pd.DataFrame(weights, timeline.wall[origins[:, 0]]),
        filled=timeline.seen_from(stop).filled[:stop],
        issued=[issued] * (schedule.series.parent is not None and stop > schedule.train_stop),
    )
