"""The forecast to beat."""

import numpy as np

from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.models.base import Forecaster


class Naive(Forecaster):
    """Repeat the last `cycle`. A cycle of one step is persistence."""

    def __init__(self, cycle: Duration = "season") -> None:
        super().__init__()
        self.cycle = cycle

    def plan(self, task: Task) -> None:
        self.lookback = self.shortest = task.count(self.cycle)

    def forward(self, windows: Windows) -> np.ndarray:
        return windows.load[..., np.arange(windows.horizon) % self.lookback - self.lookback]
