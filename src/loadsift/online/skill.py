"""How a model has lately fared against repeating last week's load."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.online.history import History
from loadsift.online.stage import Stage, State

LEVEL_WITH = 0.005


def latest_span(step: Step) -> int:
    """Four weeks, or four steps of coarser data."""
    return 28 * step.day if step.has_weekdays else 4


@dataclass(frozen=True)
class RecentSkill:
    """A skill is the share of the seasonal naive forecast's absolute error that the model removes."""

    step: Step
    skill: float | None
    """Over the whole test."""
    latest_skill: float | None = None
    latest_mae: float | None = None
    latest_steps: int = 0

    @property
    def rival(self) -> str:
        return f"last {'week' if self.step.has_weekdays else 'year'}'s load"

    def losses(self) -> Iterator[str]:
        spans = {"the whole test": self.skill}
        if self.latest_skill is not None and self.latest_skill != self.skill:
            spans[f"the latest {self.step.span(self.latest_steps)}"] = self.latest_skill
        for span, skill in spans.items():
            if skill is not None and skill < -LEVEL_WITH:
                yield f"The model loses to {self.rival}: over {span} its error is {-skill:,.0%} larger."


@dataclass
class KeepScore(Stage):
    """Keeps each of the latest days' errors, and those of the seasonal naive forecast. It changes nothing."""

    def plan(self, task: Task) -> None:
        super().plan(task)
        self.days = latest_span(task.step) // task.step.day

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        return {"naive": history.measured(history.same_time(history.step.season))}

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        if "naive" not in issued.inputs:
            return state
        errors = np.abs([issued.point - actual, issued.inputs["naive"] - actual])[..., self.task.gap :]
        known = np.isfinite(errors).all(0)
        sums = [*np.where(known, errors, 0).sum((2, 3)), known.sum((1, 2))]
        earlier = state.get("days", np.zeros((len(actual), self.days, 3)))
        return {"days": np.concatenate([np.stack(sums, axis=-1)[:, None], earlier[:, :-1]], axis=1)}

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        return forecast

    def skill(self, state: State, in_the_test: float | None) -> RecentSkill:
        """Of the state's first series."""
        step, days = self.task.step, state.get("days", np.zeros((1, 1, 3)))[0].astype(float)
        ours, theirs, count = days.sum(0)
        if not theirs > 0:
            return RecentSkill(step, in_the_test)
        steps = step.day * (1 + int(np.flatnonzero(days[:, 2])[-1]))
        return RecentSkill(step, in_the_test, 1 - ours / theirs, ours / count, steps)
