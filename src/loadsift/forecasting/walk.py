"""The walk through time, which the backtest and `predict` share. It alone decides what a model may see."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
from tqdm import tqdm

from loadsift.data.forecast import Forecast, mapped
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.series_state import SeriesState
from loadsift.online.ceiling import levelled, records
from loadsift.online.days import OnlineState, day_start, through_days
from loadsift.online.history import History, climate_of, steps_of_history
from loadsift.online.stage import Stage

CATCH_UP_DAYS = 150
"""With no state to start from, the walk begins so long before its first origin."""
MOST_CELLS = 200_000
"""So many series times origins times leads are forecast at a time."""
MOST_IN_A_BATCH, FEWEST_BATCHES = 32, 4
"""Neither depends on the workers, so that no result does."""


def starting_point(model: Pipeline, state: SeriesState, tick: int) -> tuple[OnlineState | None, int]:
    """The latest snapshot that has seen nothing after a tick, and the first origin to forecast from it.

    Errors on the load that the weights were fitted to would flatter, so those origins are left out.
    """
    usable = [each for each in state.snapshots if day_start(model.task, each.tick - 1) <= tick]
    if usable:
        return usable[-1], min(tick, max(usable[-1].tick, state.learnt_until or 0))
    if state.learnt_until is not None and state.learnt_until <= tick:
        return None, state.learnt_until
    return None, tick - CATCH_UP_DAYS * model.task.step.day


def batches(model: Pipeline, states: Sequence[SeriesState], ticks: Sequence[np.ndarray]) -> list[list[int]]:
    """The numbers of the series that can walk together, from each one's state and origins."""
    alike: dict[str, list[int]] = {}
    for number, (state, own) in enumerate(zip(states, ticks, strict=True)):
        snapshot, resume = starting_point(model, state, int(own[0])) if len(own) else (None, 0)
        pending = snapshot and snapshot.pending and snapshot.pending.origin.tolist()
        key = [own.tolist(), resume, pending, snapshot and (snapshot.tick, mapped(np.shape, snapshot.stages))]
        alike.setdefault(repr(key), []).append(number)
    size = min(MOST_IN_A_BATCH, -(-len(states) // FEWEST_BATCHES))
    return [group[start : start + size] for group in alike.values() for start in range(0, len(group), size)]


def together(work: Callable[[list], list], batch: list) -> list:
    """A result for each series of a batch, or else its error, which costs the others nothing."""
    try:
        return work(batch)
    except LoadsiftError as error:
        return [together(work, [each])[0] for each in batch] if batch[1:] else [error]


class Walk:
    """Some series on their way to, and through, the origins at `ticks`. It changes nothing in the model."""

    def __init__(
        self, model: Pipeline, states: Sequence[SeriesState], timelines: Sequence[Timeline], ticks: np.ndarray
    ) -> None:
        self.model, self.timelines, self.asked, task = model, timelines, ticks, model.task
        self.lookback = max(model.forecaster.reach, steps_of_history(task.step))
        starts = [starting_point(model, state, int(ticks[0])) for state in states]
        self.resume = starts[0][1]
        begins = min(each.first_tick + each.start for each in timelines) + model.forecaster.lookback
        # A model that adapts learns at every origin, however few are asked for.
        spacing, fills = task.period if model.adapts else task.stride, model.adapts or task.stride_months
        missed = np.arange(ticks[0] - spacing, max(self.resume, begins) - 1, -spacing)[::-1]
        self.ticks = np.r_[missed, np.arange(ticks[0], ticks[-1] + 1, spacing) if fills else ticks]
        self.states = [_readied(*each, self.ticks) for each in zip(states, timelines, strict=True)]
        self._progress = tqdm(
            desc="forecasts", total=len(self.ticks), delay=3, leave=False, disable=bool(timelines[1:]) or None
        )
        snapshots = [snapshot for snapshot, _ in starts if snapshot]
        self.online = self._warmed(
            OnlineState.joined(snapshots) if snapshots else OnlineState(int(self.ticks[0]))
        )

    def forecasts(self) -> Iterator[Forecast]:
        """From the origins that were asked for, some at a time. Afterwards, `states` have come so far."""
        model = self.model
        for ticks in self._in_chunks(self.ticks):
            made = self._for_all(ticks, model.stages, trained=True)
            self.online, issued = through_days(model.stages, model.task, self.online, made, self.outcomes)
            if (asked := np.isin(ticks, self.asked)).any():
                yield issued if asked.all() else issued.take(origins=asked)
        self._progress.close()
        self.states = [state.with_snapshot(self.online.take(row)) for row, state in enumerate(self.states)]

    def take(self, row: int) -> Self:
        """One series, once they have all been walked."""
        walk = copy(self)
        walk.states, walk.timelines = [self.states[row]], [self.timelines[row]]
        walk.online = self.states[row].snapshots[-1]
        return walk

    def outcomes(self, tick: int) -> np.ndarray:
        return np.array([each.day_before(tick - each.first_tick) for each in self.timelines])

    def first_forecast(
        self, state: SeriesState, windows: Windows, stages: Mapping[str, Stage], trained: bool = True
    ) -> Forecast:
        """The forecaster's own, with all that the stages want to know."""
        task, forecaster = self.model.task, self.model.forecaster.eval()
        windows = windows.until(task.horizon)
        made = _nothing(windows.origin, task)
        record = records(windows.until(task.near_leads), state.ranges, state.record)
        if trained:
            made = forecaster(windows.last(forecaster.reach).ordinary())
            made = made.converted(lambda values: values + windows.effect_ahead[..., : values.shape[2]])
            made = made.converted(lambda values: levelled(values, record))
            if not np.isfinite(made.point).all():
                raise LoadsiftError(
                    "The model's forecasts are not finite. Check its settings, or use strategy=direct."
                )
        assert state.climate is not None
        history = History(
            windows.last(steps_of_history(task.step)).until(task.near_leads), task.step, state.climate
        )
        floor, leads = state.floors(windows.origin)[..., None], np.zeros(task.near_leads)
        inputs = {"size": history.size + leads, "floor": floor + leads, "record": record + leads}
        for stage in stages.values():
            inputs |= stage.inputs(history)
        return replace(made, point=np.maximum(made.point, floor), inputs=inputs)

    def _warmed(self, online: OnlineState) -> OnlineState:
        """A stage that has yet to learn, and needs no trained forecast for it, starts on the earlier load."""
        task, step, first = self.model.task, self.model.task.step, int(self.ticks[0])
        cold = {
            name: each
            for name, each in self.model.stages.items()
            if each.warm_up_days and name not in online.stages
        }
        days = max((each.warm_up_days for each in cold.values()), default=0)
        earliest = min(
            self._begins(*each, trained=False) for each in zip(self.states, self.timelines, strict=True)
        )
        ticks = np.arange(first - task.period, max(earliest, first - days * step.day) - 1, -task.period)[::-1]
        if not len(ticks):
            return online
        warm = OnlineState(int(ticks[0]))
        for chunk in self._in_chunks(ticks):
            made = self._for_all(chunk, cold, trained=False)
            warm, _ = through_days(cold, task, warm, made, self.outcomes, warming_up=True)
        return replace(online if online.stages else warm, stages={**online.stages, **warm.stages})

    def _begins(self, state: SeriesState, timeline: Timeline, trained: bool) -> int:
        """The first tick with enough load before it."""
        start, step = timeline.first_tick + timeline.start, timeline.step
        if trained:
            return start + self.model.forecaster.lookback
        return max(start, state.learnt_from) + step.season + step.day

    def _for_all(self, ticks: np.ndarray, stages: Mapping[str, Stage], trained: bool) -> Forecast:
        """NaN where a series has not yet begun."""
        parts = []
        for state, timeline in zip(self.states, self.timelines, strict=True):
            own = ticks[ticks >= self._begins(state, timeline, trained)] - timeline.first_tick
            batches = timeline.windows(own, self.lookback, self.model.task.horizon) if len(own) else ()
            made = []
            for windows in batches:
                made.append(self.first_forecast(state, windows, stages, trained))
                self._progress.update(trained * windows.origin.size)
            parts.append(
                Forecast.joined(made, 1).at(ticks) if made else _nothing(ticks[None], self.model.task)
            )
        return Forecast.joined(parts, 0)

    def _in_chunks(self, ticks: np.ndarray) -> list[np.ndarray]:
        size = max(1, MOST_CELLS // (len(self.timelines) * self.model.task.horizon))
        return np.split(ticks, np.arange(size, len(ticks), size))


def _nothing(origin: np.ndarray, task: Task) -> Forecast:
    return Forecast(origin, np.full((*origin.shape, task.horizon), np.nan))


def _readied(state: SeriesState, timeline: Timeline, ticks: np.ndarray) -> SeriesState:
    """With any negative load on record, and with the climate before the first origin if it has none yet."""
    state = state.seeing(timeline, int(ticks[-1]) - timeline.first_tick)
    if state.climate is not None:
        return state
    stop = max(int(ticks[0]) - timeline.first_tick, timeline.start + 1)
    start = int(np.clip(state.learnt_from - timeline.first_tick, timeline.start, stop - 1))
    return replace(state, climate=climate_of(timeline.period(start, stop).covariates[0, 0]))
