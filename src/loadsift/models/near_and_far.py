"""Forecasting months ahead, where the latest days say little."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.models.base import FitTask, Forecaster
from loadsift.part import Finding


class NearAndFar(Forecaster):
    """A recipe's `far` model takes over from it after the near leads."""

    def __init__(self, near: Forecaster, far: Forecaster) -> None:
        super().__init__()
        self.near, self.far = near, far
        self.serves_many = near.serves_many and far.serves_many

    def plan(self, task: Task) -> None:
        self.leads = task.near_leads
        self.near.plan(replace(task, horizon=self.leads))
        self.far.plan(task)
        self.reaches_far = self.leads < task.horizon
        used = (self.near, self.far) if self.reaches_far else (self.near,)
        self.lookback = max(model.lookback for model in used)
        self.spare = max(model.reach for model in used) - self.lookback
        self.shortest = max(model.shortest for model in used)

    def fit_tasks(self, *periods: Windows) -> Iterator[FitTask]:
        yield from self.near.fit_tasks(*periods)
        if self.reaches_far:
            yield from (fit.within("far") for fit in self.far.fit_tasks(*periods))

    def describe(self) -> list[Finding]:
        return self.near.describe()

    def forward(self, windows: Windows) -> Forecast:
        near = self.near(windows.until(self.leads))
        if not self.reaches_far:
            return near
        return replace(near, point=np.dstack([near.point, self.far(windows).point[..., self.leads :]]))
