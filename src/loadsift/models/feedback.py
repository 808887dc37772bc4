"""Forecasters that learn from the errors that another has already made."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_positive
from loadsift.learners.fitting import Fitting
from loadsift.models.base import Forecaster
from loadsift.part import Stage
from loadsift.transforms.base import SHOWN_STEPS


class Residual(Forecaster):
    """A second forecaster continues the series of the first one's errors.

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
        self.first.fit_as("first", period, fitting)
        late = int(period.origin[0, 0] - self.task.phase) % self.block
        period = period.last(period.steps - late, shift=late)
        ends = np.arange(period.steps - self.block, self.first.lookback - 1, -self.block)[::-1]
        folds = np.array_split(ends, min(self.folds, len(ends)))
        fitted = np.concatenate([self._held_out(period, fold, fitting) for fold in folds], axis=1)
        errors = _errors(period, fitted.reshape(len(fitted), 1, -1))
        note = "What the first model gets wrong on samples that it was not fitted to."
        fitting.stages.append(Stage("residual", note, {"error": errors.load[0, 0, -SHOWN_STEPS:]}))
        self.second.fit_as("second", errors, fitting)

    def forward(self, windows: Windows) -> np.ndarray:
        fitted = [
            self.first(windows.last(self.first.lookback, shift=blocks * self.block))[..., : self.block]
            for blocks in range(self.blocks, 0, -1)
        ]
        return self.first(windows) + self.second(_errors(windows, np.concatenate(fitted, axis=-1)))

    def _held_out(self, period: Windows, ends: np.ndarray, fitting: Fitting) -> np.ndarray:
        assert period.usable is not None
        usable = period.usable.copy()
        usable[..., ends[0] : ends[-1] + self.block] = False
        model = deepcopy(self.first)
        model.fit(replace(period, usable=usable), replace(fitting, refit=True, stages=[]))
        return model.roll(period, ends, self.task.horizon)[..., : self.block]


class Corrected(Forecaster):
    """Add `gain` times the median error of the model's last `memory` forecasts, lead by lead."""

    def __init__(self, model: Forecaster, memory: int = 14, gain: float = 0.3) -> None:
        super().__init__()
        require_positive(memory=memory)
        self.model, self.memory, self.gain = model, memory, gain

    def plan(self, task: Task) -> None:
        self.model.plan(task)
        self.leads = min(task.horizon, task.step.day)
        spacing = -(-self.leads // task.period) * task.period
        affordable = max(0, task.history - self.model.lookback) // spacing
        self.shifts = range(spacing, spacing * min(self.memory, affordable) + 1, spacing)
        self.lookback = self.model.lookback + max(self.shifts, default=0)
        self.shortest = self.model.shortest

    def fit(self, period: Windows, fitting: Fitting) -> None:
        self.model.fit(period, fitting)

    def forward(self, windows: Windows) -> np.ndarray:
        errors = [
            windows.load[..., -shift:][..., : self.leads]
            - self.model(windows.last(self.model.lookback, shift))[..., : self.leads]
            for shift in self.shifts
        ]
        bias = np.median(errors, axis=0)[..., np.arange(windows.horizon) % self.leads]
        return self.model(windows) + self.gain * bias


def _errors(windows: Windows, fitted: np.ndarray) -> Windows:
    recent = windows.last(fitted.shape[-1])
    return replace(recent.with_load(recent.load - fitted), hindsight=None)
