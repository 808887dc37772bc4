"""The ways in which recipes build one forecaster from others."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_choice
from loadsift.models.base import FitTask, Forecaster
from loadsift.part import Finding, Named
from loadsift.transforms.base import Chain, Transform

_WAYS: dict[str, Callable[..., np.ndarray]] = {"sum": np.sum, "mean": np.mean, "median": np.median}


class Transformed(Forecaster):
    """Transform the history as a whole, and forecast the result.

    Training transforms its whole period once. A forecast transforms the `span` before its origin (or as much
    as training had), which matters to a decomposition.
    """

    def __init__(self, steps: Mapping[str, Transform], model: Forecaster, span: Duration = 1) -> None:
        super().__init__()
        self.steps, self.model, self.span = Chain(steps, "history"), model, span
        if any(step.adds_up for step in self.steps):
            self.require_no_quantiles("adds up the forecasts of parts or changes")

    def plan(self, task: Task) -> None:
        self.model.plan(self.steps.plan(task))
        self.lookback = max(self.steps.needs(self.model.lookback), min(task.count(self.span), task.history))
        self.spare = max(0, self.steps.needs(self.model.reach) - self.lookback)
        self.shortest = self.steps.needs(self.model.shortest)

    def fit_tasks(self, period: Windows) -> Iterator[FitTask]:
        yield from self.model.fit_tasks(self.steps.fit(period))

    def describe(self) -> list[Finding]:
        return [*self.steps.findings, *self.model.describe()]

    def forward(self, windows: Windows) -> Forecast:
        return self.steps.around(self.model, windows.last(min(windows.steps, self.reach)))


class Combined(Forecaster):
    """The `sum`, `mean` or `median` of several forecasters. Unless they are summed, they stay as members."""

    def __init__(self, members: Mapping[str, Forecaster], by: str = "mean") -> None:
        super().__init__()
        require_choice("by", by, _WAYS)
        if not members:
            raise LoadsiftError("A combined model needs at least one member.")
        self.members, self.by = Named(members), by
        if by == "sum" and len(members) > 1:
            self.require_no_quantiles("sums its members")

    def plan(self, task: Task) -> None:
        for model in self.members:
            model.plan(task)
        self.lookback = max(model.lookback for model in self.members)
        self.spare = max(model.reach for model in self.members) - self.lookback
        self.shortest = max(model.shortest for model in self.members)

    def fit_tasks(self, period: Windows) -> Iterator[FitTask]:
        for name, model in self.members.by_name.items():
            yield from (fit.within(name) for fit in model.fit_tasks(period))

    def describe(self) -> list[Finding]:
        members = self.members.by_name.items()
        return [finding.within(name) for name, model in members for finding in model.describe()]

    def forward(self, windows: Windows) -> Forecast:
        made = {name: model(windows) for name, model in self.members.by_name.items()}
        points = {name: each.point for name, each in made.items()}
        combined = Forecast(windows.origin, _WAYS[self.by](list(points.values()), axis=0))
        spreads = [each.quantiles - each.point[..., None] for each in made.values() if each.has_all_quantiles]
        if spreads:
            combined = replace(combined, quantiles=combined.point[..., None] + np.mean(spreads, axis=0))
        return combined if self.by == "sum" else combined.with_members(**points)
