"""The ways in which recipes build one forecaster from others."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
from torch import nn

from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_choice
from loadsift.learners.fitting import Fitting
from loadsift.models.base import Forecaster
from loadsift.part import Stage
from loadsift.transforms.base import SHOWN_STEPS, Chain, Transform


class Transformed(Forecaster):
    """Transform the history as a whole, and forecast the result.

    Training transforms its whole period once. A forecast transforms the `span` before its origin (or as much
    as training had), which matters to a decomposition.
    """

    def __init__(self, steps: Sequence[Transform], model: Forecaster, span: Duration = 1) -> None:
        super().__init__()
        self.steps, self.model, self.span = Chain(steps), model, span

    def plan(self, task: Task) -> None:
        self.model.plan(self.steps.plan(task))
        self.lookback = max(self.steps.needs(self.model.lookback), min(task.count(self.span), task.history))
        self.shortest = self.steps.needs(self.model.shortest)

    def fit(self, period: Windows, fitting: Fitting) -> None:
        self.model.fit(self.steps.fit(period, fitting.stages), fitting)

    def forward(self, windows: Windows) -> np.ndarray:
        return self.steps.around(self.model, windows.last(self.lookback))


class Combined(Forecaster):
    """The `sum` or the `mean` of several forecasters."""

    def __init__(self, members: Mapping[str, Forecaster], by: str = "mean") -> None:
        super().__init__()
        require_choice("by", by, ("mean", "sum"))
        if not members:
            raise LoadsiftError("A combined model needs at least one member.")
        self.names, self.by = list(members), by
        self.members = nn.ModuleList(members.values())

    @property
    def models(self) -> list[Forecaster]:
        return [member for member in self.members if isinstance(member, Forecaster)]

    def plan(self, task: Task) -> None:
        for model in self.models:
            model.plan(task)
        self.lookback = max(model.lookback for model in self.models)
        self.shortest = max(model.shortest for model in self.models)

    def fit(self, period: Windows, fitting: Fitting) -> None:
        for name, model in zip(self.names, self.models, strict=True):
            _fit_as(name, model, period, fitting)

    def forward(self, windows: Windows) -> np.ndarray:
        total = np.sum([model(windows) for model in self.models], axis=0)
        return total if self.by == "sum" else total / len(self.models)


class Residual(Forecaster):
    """A second forecaster learns what the first gets wrong, from the errors that it has already made.

    A learner that memorises has no errors on its own samples, so the training errors come from copies of the
    first that were each fitted without one of `folds` parts of the period.
    """

    def __init__(self, first: Forecaster, second: Forecaster, folds: int = 5) -> None:
        super().__init__()
        if folds < 2:
            raise LoadsiftError(f"folds must be at least 2, but is {folds}.")
        self.first, self.second, self.folds = first, second, folds

    def plan(self, task: Task) -> None:
        self.task, self.block = task, min(task.period, task.horizon)
        self.first.plan(task)
        self.second.plan(replace(task, history=task.history - self.first.lookback))
        self.blocks = -(-self.second.lookback // self.block)
        self.lookback = self.first.lookback + self.blocks * self.block
        self.shortest = max(3 * self.first.shortest, self.first.lookback + self.second.shortest + self.block)

    def fit(self, period: Windows, fitting: Fitting) -> None:
        _fit_as("first", self.first, period, fitting)
        period = period.last(
            period.steps - (spare := int(period.origin[0, 0] - self.task.phase) % self.block), spare
        )
        ends = np.arange(period.steps - self.block, self.first.lookback - 1, -self.block)[::-1]
        held_out = partial(self._held_out, period, replace(fitting, refit=True, stages=[]))
        fitted = np.concatenate(
            [held_out(fold) for fold in np.array_split(ends, min(self.folds, len(ends)))], 1
        )
        errors = self._errors(period, fitted.reshape(len(fitted), 1, -1))
        note = "What the first model gets wrong on samples that it was not fitted to."
        fitting.stages.append(Stage("residual", note, {"error": errors.load[0, 0, -SHOWN_STEPS:]}))
        _fit_as("second", self.second, errors, fitting)

    def forward(self, windows: Windows) -> np.ndarray:
        fitted = [
            self.first(windows.last(self.first.lookback, shift=blocks * self.block))[..., : self.block]
            for blocks in range(self.blocks, 0, -1)
        ]
        return self.first(windows) + self.second(self._errors(windows, np.concatenate(fitted, axis=-1)))

    def _held_out(self, period: Windows, fitting: Fitting, ends: np.ndarray) -> np.ndarray:
        assert period.usable is not None
        usable = period.usable.copy()
        usable[..., ends[0] : ends[-1] + self.block] = False
        model = deepcopy(self.first)
        model.fit(replace(period, usable=usable), fitting)
        return model.roll(period, ends, self.task.horizon)[..., : self.block]

    @staticmethod
    def _errors(windows: Windows, fitted: np.ndarray) -> Windows:
        recent = windows.last(fitted.shape[-1])
        return replace(recent.with_load(recent.load - fitted), hindsight=None)


def _fit_as(name: str, model: Forecaster, period: Windows, fitting: Fitting) -> None:
    """Fit a member, and file its stages under its name."""
    stages: list[Stage] = []
    model.fit(period, replace(fitting, stages=stages))
    fitting.stages.extend(replace(stage, title=f"{name}: {stage.title}") for stage in stages)
