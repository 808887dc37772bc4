"""The stages' daily round: learn from the outcomes that have arrived, then forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from loadsift.data.forecast import Forecast, mapped
from loadsift.data.task import Task
from loadsift.online.stage import Stage, State

Outcomes = Callable[[int], np.ndarray]
"""From a tick to the load of the day before it, (series, steps), as it was known then."""


@dataclass(frozen=True, eq=False)
class OnlineState:
    """All that the stages know of some series. It does not grow with time."""

    tick: int
    """The one after the latest origin. The stages have learnt from the load before that origin's day."""
    stages: Mapping[str, State] = field(default_factory=dict)
    pending: Forecast | None = None
    """The forecasts that await their outcomes."""

    def take(self, number: int) -> "OnlineState":
        series = [number]
        pending = self.pending and self.pending.take(series)
        return OnlineState(self.tick, mapped(lambda values: values[series], self.stages), pending)

    @staticmethod
    def joined(states: "Sequence[OnlineState]") -> "OnlineState":
        """Of series that have come equally far."""
        stages = mapped(lambda *values: np.concatenate(values), *(each.stages for each in states))
        pending = [each.pending for each in states if each.pending]
        return OnlineState(states[0].tick, stages, Forecast.joined(pending, 0) if pending else None)


def day_start(task: Task, tick: int) -> int:
    """A day begins with its first origin."""
    return tick - (tick - task.phase) % task.step.day


def through_days(
    stages: Mapping[str, Stage],
    task: Task,
    state: OnlineState,
    forecasts: Forecast,
    outcomes: Outcomes,
    warming_up: bool = False,
) -> tuple[OnlineState, Forecast]:
    """The state after the forecasts' origins, and the forecasts as the last stage gives them.

    While warming up, the stages only learn.
    """
    day, ticks = task.step.day, forecasts.origin[0]
    learnt, pending, issued = dict(state.stages), state.pending, []
    begun = day_start(task, state.tick - 1)
    for start in range(begun, int(ticks[-1]) + 1, day):
        if start > begun and pending:
            due, actual = _due(task, pending, start, outcomes(start))
            for name, stage in stages.items():
                new = stage.update(learnt.get(name, {}), due.until(stage.leads), actual[..., : stage.leads])
                learnt[name] = mapped(_compact, new)
        first, stop = np.searchsorted(ticks, [start, start + day])
        if first < stop:
            today = forecasts.take(origins=slice(first, stop))
            for name, stage in () if warming_up else stages.items():
                today = _applied(stage, learnt.get(name, {}), today)
            issued.append(replace(today, inputs={}))
            pending = _with(pending, today, task, start)
    return OnlineState(int(ticks[-1]) + 1, learnt, pending), Forecast.joined(issued, 1)


def _due(task: Task, pending: Forecast, start: int, load: np.ndarray) -> tuple[Forecast, np.ndarray]:
    """For each of a day's origins and each lead, the forecast that the day before `start` settles."""
    day = task.step.day
    slots = np.arange(0, day, task.period)
    days_ago, times = np.divmod(slots[:, None] + np.arange(task.horizon), day)
    origins = start - day + slots
    return pending.at(origins[:, None] - day * days_ago if days_ago.any() else origins), load[:, times]


def _applied(stage: Stage, state: State, forecast: Forecast) -> Forecast:
    """Load that has never been negative is not forecast to be. Leads beyond the stage's stay as they are."""
    result = stage.apply(state, shown := forecast.until(stage.leads))
    if result is shown:
        return forecast
    point = np.concatenate([result.point, forecast.point[..., stage.leads :]], axis=-1)
    return replace(result, point=np.maximum(point, forecast.inputs["floor"][..., :1]))


def _with(pending: Forecast | None, today: Forecast, task: Task, start: int) -> Forecast:
    """Of far leads, only the point waits: all else would take much room, and teach too late."""
    today = replace(
        replace(today, errors=None, sampled=None).until(task.near_leads).each(_compact), point=today.point
    )
    # Load that has only been zero has no size to measure an error by.
    sizes = {name: each for name, each in today.inputs.items() if name.endswith("size")}
    today = today.with_inputs(**{name: np.where(each > 0, each, np.nan) for name, each in sizes.items()})
    waiting = (
        (pending.origin[0] + task.horizon > start) & (pending.origin[0] < today.origin[0, 0])
        if pending
        else ()
    )
    return Forecast.joined([pending.take(origins=waiting), today], 1) if pending and any(waiting) else today


def _compact(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32) if values.dtype == np.float64 else values
