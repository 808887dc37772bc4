"""A recipe, built, with all that it has learnt."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
import torch
from torch import nn

from loadsift.data.day_effects import DayEffects
from loadsift.data.faults import FaultRule
from loadsift.data.inputs import Inputs
from loadsift.data.neighbours import best_neighbours
from loadsift.data.request import Request
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import LoadSeries
from loadsift.data.task import NEAR_DAYS, Task
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError
from loadsift.forecasting.series_state import SeriesState
from loadsift.learners.base import Learner
from loadsift.models.base import FitTask
from loadsift.models.naive import Naive
from loadsift.models.recipe import Builder, Recipe
from loadsift.online.skill import KeepScore
from loadsift.transforms.calendar import Calendar

SCORE = "score"
"""The name of the stage that every model ends with."""
DAYS_WITHOUT_WEATHER = 3
"""With no weather forecast, scenarios are as accurate as any model after so many days."""


class Pipeline(nn.Module):
    """A forecaster and the stages that follow it. It is planned for a task once, and may then learn often.

    Its weights are the forecaster's. All that it knows of a series is in `states`.
    """

    task: Task
    """That of the forecaster and the stages. Where scenarios follow them, it ends with the near days."""
    whole: Task
    """To the end of the horizon."""

    def __init__(self, recipe: Recipe, defaults: Mapping[str, Recipe] | None = None) -> None:
        super().__init__()
        self.forecaster, stages, self.resolved = Builder(defaults or {}).model(recipe)
        self.recipe, self.adapts, self.scorer = recipe, "mix" in stages, KeepScore()
        self.stages = stages | {SCORE: self.scorer}
        self.inputs, self.lookahead = Inputs(), False
        self.carries_all = False
        """Whether a bridge keeps all of the latest error, as in release 0.1, and not the share that lasts."""
        self.request = Request()
        """What its training run asked for, which later forecasts give by default."""
        self.states: dict[str, SeriesState] = {}
        # A baseline repeats what was measured, even where that looks like a fault.
        self.repair = FaultRule(detects=self.adapts or not isinstance(self.forecaster, Naive))

    @property
    def name(self) -> str:
        return str(self.recipe.get("name", self.resolved["name"]))

    @property
    def pooled(self) -> bool:
        """Whether one set of weights serves every series, also those that it never saw."""
        return self.resolved["pooled"]

    @property
    def series(self) -> str:
        return next(iter(self.states))

    @property
    def quantiles(self) -> Sequence[float]:
        return self.request.levels

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(self.inputs.columns)

    @property
    def learners(self) -> list[Learner]:
        return [each for each in self.modules() if isinstance(each, Learner)]

    @property
    def is_fitted(self) -> bool:
        return bool(self.states) and all(each.chosen for each in self.learners)

    @property
    def reaches_far(self) -> bool:
        return self.task.horizon < self.whole.horizon

    def near_task(self, whole: Task, fleet: Iterable[LoadSeries]) -> Task:
        """With scenarios, the near days last as long as a weather forecast may, or else only a few."""
        step = whole.step
        if not self.resolved.get("scenarios") or whole.near_leads == whole.horizon or not step.has_weekdays:
            return whole
        days = NEAR_DAYS if any(len(each.covariates.columns) for each in fleet) else DAYS_WITHOUT_WEATHER
        return replace(whole, horizon=whole.gap + days * step.day, months=0)

    def set_task(self, task: Task, whole: Task | None = None) -> None:
        self.task, self.whole = task, whole or task
        self.forecaster.plan(task)
        for stage in self.stages.values():
            stage.plan(task)

    def require_task(self, schedule: Schedule) -> None:
        asked, own = schedule.task(0), self.whole
        # Origins at another time of day are told apart by their phase.
        if differing := [
            name
            for name in ("step", "horizon", "gap", "period", "phase")
            if getattr(asked, name) != getattr(own, name)
        ]:
            raise LoadsiftError(
                f"The model was fitted for another {differing[0]} than this data module has. "
                "Give both the same step, horizon, gap and stride."
            )

    def plan(self, schedules: Sequence[Schedule], protocol: Protocol) -> None:
        """Settle the task, the inputs and the neighbours, on the data before validation."""
        if schedules[1:] and not self.pooled:
            raise LoadsiftError(f"{self.name} learns from one series. Use model=global for {len(schedules)}.")
        longest = max(schedules, key=lambda each: each.val_start - each.start)
        whole = replace(longest.task(protocol.seed), series=len(schedules))
        self.set_task(self.near_task(whole, [each.series for each in schedules]), whole)
        longest.require_history(self.forecaster.shortest, self.forecaster.lookback)
        neighbours = best_neighbours(schedules)
        inputs = Inputs.of([each.training_series() for each in schedules])
        self.inputs = replace(inputs, neighbours=max(map(len, neighbours.values())))
        self.lookahead, self.request = protocol.lookahead, Request().changed(vars(protocol), members=False)
        self.states = {
            each.name: SeriesState.of(each.series, neighbours[each.name], number)
            for number, each in enumerate(schedules, start=1)
        }

    def fit_tasks(
        self, schedules: Sequence[Schedule], origins: Sequence[int], device: torch.device
    ) -> Iterator[FitTask]:
        """Learn from what lies before one origin of each series.

        A learner chooses its settings when it first sees samples. Each task is handed on once its learner is
        solved or, if that is a network, ready for a Trainer.
        """
        if not self.states:
            self.plan(schedules, schedules[0].protocol)
        periods, takes_calendar = [], any(isinstance(each, Calendar) for each in self.modules())
        for schedule, origin in zip(schedules, origins, strict=True):
            state, stop = self.state_of(schedule.series), schedule.learning_stop(origin)
            timeline = self.timeline(schedule.series, replace(state, effects=None))
            if takes_calendar:
                state = replace(state, effects=timeline.learn_days(schedule.start, stop))
            if timeline.series.holidays or timeline.series.days or self.lookahead:
                timeline = self.timeline(schedule.series, state, schedule.hindsight(stop))
            self.states[state.name] = state = state.trained(timeline, min(schedule.start, stop), stop)
            timeline.usual_size = state.usual_size
            if stop - schedule.start >= self.forecaster.lookback:
                period = timeline.period(schedule.start, stop).until(self.task.horizon).ordinary()
                # The inputs are most of a fleet's memory, and a network learns from them in float32 anyway.
                periods.append(
                    replace(period, known=period.known.astype(np.float32)) if self.pooled else period
                )
        for fit in self.forecaster.fit_tasks(*periods):
            fit.samples.device = device
            if not fit.learner.chosen:
                fit.learner.choose(fit.samples, fit.search)
            fit.learner.fit(fit.samples)
            yield fit

    def state_of(self, series: LoadSeries) -> SeriesState:
        """A model of one series takes any other for that one."""
        if not self.pooled:
            return self.states[self.series]
        if series.name in self.states:
            return self.states[series.name]
        effects = DayEffects.mean(each.effects for each in self.states.values())
        return replace(SeriesState.of(series, {}, 0), effects=effects)

    def timeline(
        self, series: LoadSeries, state: SeriesState, hindsight: tuple[int, int] | None = None
    ) -> Timeline:
        """The series on the clock, with the calendar and the inputs, that the model was trained with."""
        if series.step != self.task.step:
            raise LoadsiftError(
                f"The model was fitted to steps of {self.task.step}, but the data has {series.step}. "
                f"Resample finer data with data.freq={self.task.step}, or train again."
            )
        if state.timezone and series.timezone:
            series = series.in_zone(state.timezone)
        series = replace(series, holidays=state.holidays, location=state.location)
        timeline = Timeline(
            series, self.whole.horizon, self.inputs, list(state.neighbours), self.repair, state.effects
        )
        timeline.number, timeline.usual_size = state.number, state.usual_size
        if hindsight:
            timeline.hindsight = timeline.period(*hindsight)
        return timeline

    def reaching(self, whole: Task) -> Self:
        """The same model, with scenarios up to the end of another horizon."""
        model = copy(self)
        model.whole = whole
        return model

    def with_states(self, states: Iterable[SeriesState]) -> Self:
        """The same weights, with these series alone."""
        model = copy(self)
        model.states = {each.name: each for each in states}
        return model
