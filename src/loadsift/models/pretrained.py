"""A pretrained model as a forecaster, which is shown every input as it stands."""

from collections.abc import Iterable

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import at_levels
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.learners.pretrained import DEFAULT, PretrainedWeights
from loadsift.models.base import FitTask, Forecaster

FEWEST_STEPS = 3


class Pretrained(Forecaster):
    """Chronos-2 on up to `context` of the load, with days off, covariates, observed inputs and neighbours.

    Gaps and faults are shown to it as missing.
    """

    serves_many = True

    def __init__(self, weights: str = DEFAULT, context: Duration = 1792, precision: str = "auto") -> None:
        super().__init__()
        self.weights, self.context = PretrainedWeights(weights, precision), context

    def plan(self, task: Task) -> None:
        self.step = task.step
        self.lookback = self.shortest = max(task.step.day, FEWEST_STEPS)
        self.spare = max(0, task.count(self.context) - self.lookback)

    def fit_tasks(self, *periods: Windows) -> Iterable[FitTask]:
        self.weights.note_checksum()
        return ()

    def forward(self, windows: Windows) -> Forecast:
        windows = windows.last(min(windows.steps, self.reach))
        usable = np.ones_like(windows.load, bool) if windows.usable is None else windows.usable
        usable = usable | ~usable.any(-1, keepdims=True)  # with nothing measured, the filled values must do
        load = np.pad(
            np.where(usable, windows.load, np.nan),
            [(0, 0), (0, 0), (0, windows.horizon)],
            constant_values=np.nan,
        )
        rows = np.concatenate(
            [load[:, :, None], windows.days_off(self.step)[:, :, None], windows.others], axis=2
        )
        rows[..., : windows.steps] = np.where(
            usable.cumsum(-1)[:, :, None] > 0, rows[..., : windows.steps], np.nan
        )
        past, ahead = np.split(rows.reshape(-1, *rows.shape[2:]), [windows.steps], axis=-1)
        quantiles = self.weights.quantiles(past, ahead).reshape(*windows.origin.shape, windows.horizon, -1)
        return Forecast(windows.origin, at_levels(quantiles, [0.5])[..., 0], quantiles=quantiles)
