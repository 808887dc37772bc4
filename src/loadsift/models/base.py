"""The forecaster interface."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.samples import Samples, chunks
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.learners.base import Learner
from loadsift.part import Finding, Part
from loadsift.search import Optimiser


@dataclass(frozen=True, eq=False)
class FitTask:
    """A learner, and the samples that it is to learn from."""

    name: str
    learner: Learner
    samples: Samples
    search: Optimiser | None = None

    def within(self, member: str) -> "FitTask":
        return self if member == self.name else replace(self, name=f"{member}_{self.name}")


class Forecaster(Part, abstract=True):
    """Planned for a task, fitted to a training period, then a pure function of each window."""

    lookback: int
    """Steps of past that a forecast needs."""
    spare = 0
    """Further steps of past that it uses where they exist. Those that do not are marked as not usable."""
    shortest: int
    """Steps that a training period needs."""
    serves_many = False
    """Whether `fit_tasks` takes the periods of several series, and the result serves them all."""

    @property
    def reach(self) -> int:
        """The most steps of past that a forecast uses."""
        return self.lookback + self.spare

    def plan(self, task: Task) -> None:
        """Set `lookback` and `shortest`, or refuse a task that makes no sense for this model."""
        raise NotImplementedError

    def fit_tasks(self, period: Windows, /) -> Iterable[FitTask]:
        """Fit the transforms to one long sample, and hand out what each learner is to learn from it.

        The caller fits each learner before it asks for the next task, which may build on that learner.
        """
        return ()

    def describe(self) -> list[Finding]:
        return []

    def forward(self, windows: Windows) -> Forecast:
        """From windows of at least `lookback` steps."""
        raise NotImplementedError

    def require_no_quantiles(self, reason: str) -> None:
        if any(isinstance(each, Learner) and each.levels for each in self.modules()):
            raise LoadsiftError(
                f"This recipe {reason}, and quantiles do not add. Use loss=mae: its bands then come from "
                "its errors."
            )

    def roll(self, period: Windows, ends: np.ndarray, horizon: int) -> np.ndarray:
        """Forecast from each of the positions `ends`, showing the model only what lies before that one."""
        values_each = period.values_in(self.lookback + horizon)
        batches = (
            period.cut(ends[chunk], self.lookback, horizon) for chunk in chunks(len(ends), values_each)
        )
        return np.concatenate([self(windows).point for windows in batches], axis=1)
