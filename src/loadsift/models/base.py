"""The forecaster interface."""

from dataclasses import replace

import numpy as np

from loadsift.data.samples import chunks
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.learners.fitting import Fitting
from loadsift.part import Part, Stage


class Forecaster(Part, abstract=True):
    """Planned for a task, fitted to a training period, then a pure function of each window."""

    lookback: int
    """Steps of past that a forecast needs."""
    shortest: int
    """Steps that a training period needs."""

    def plan(self, task: Task) -> None:
        """Set `lookback` and `shortest`, or refuse a task that makes no sense for this model."""
        raise NotImplementedError

    def fit(self, period: Windows, fitting: Fitting) -> None:
        """Learn from one long sample."""

    def fit_as(self, name: str, period: Windows, fitting: Fitting) -> None:
        """Fit as a member of another model, with the stages on record under the member's name."""
        stages: list[Stage] = []
        self.fit(period, replace(fitting, stages=stages))
        fitting.stages.extend(replace(stage, title=f"{name}: {stage.title}") for stage in stages)

    def forward(self, windows: Windows) -> np.ndarray:
        """(problems, samples, horizon), from windows of at least `lookback` steps."""
        raise NotImplementedError

    def roll(self, period: Windows, ends: np.ndarray, horizon: int) -> np.ndarray:
        """Forecast from each of the positions `ends`, showing the model only what lies before that one."""
        values_each = period.values_in(self.lookback + horizon)
        batches = (
            period.cut(ends[chunk], self.lookback, horizon) for chunk in chunks(len(ends), values_each)
        )
        return np.concatenate([self(windows) for windows in batches], axis=1)
