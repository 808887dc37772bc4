"""Steps that take out a trend or a cycle."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.decomposition.seasonal import periodic_index, weekly_index
from loadsift.errors import require_choice
from loadsift.part import Finding
from loadsift.transforms.base import Transform


class Difference(Transform):
    """Forecast changes from one step to the next, and add them up again."""

    adds_up = True

    def needs(self, steps: int) -> int:
        return steps + 1

    def forward(self, windows: Windows) -> Windows:
        target, usable = windows.target, windows.usable
        return replace(
            windows,
            past=np.diff(windows.past),
            known=windows.known[..., 1:],
            target=None if target is None else np.diff(target, prepend=windows.load[..., -1:]),
            usable=None if usable is None else usable[..., 1:] & usable[..., :-1],
        )

    def invert(self, forecast: np.ndarray, windows: Windows) -> np.ndarray:
        return windows.load[..., -1:] + forecast.cumsum(-1)


class MovingAverage(Transform):
    """Replace the history by its mean over the last `length` at each step (Dong et al., 2016, eq. 3)."""

    scopes = ("history",)

    def __init__(self, length: Duration = "day") -> None:
        super().__init__()
        self.length = length

    def needs(self, steps: int) -> int:
        return steps + self.task.count(self.length) - 1

    def forward(self, windows: Windows) -> Windows:
        means = sliding_window_view(windows.load, self.task.count(self.length), axis=-1).mean(-1)
        return windows.last(means.shape[-1]).with_load(means)


class Seasonal(Transform, abstract=True):
    """Take out an index that repeats every `cycle`, and put it back on the forecast."""

    scopes = ("history",)

    def __init__(self, cycle: Duration, form: str) -> None:
        super().__init__()
        require_choice("form", form, ("additive", "multiplicative"))
        self.cycle, self.ratio = cycle, form == "multiplicative"

    def plan(self, task: Task) -> Task:
        if self.cycle == "day":
            task.require_daily_cycle("periodic adjustment")
        return super().plan(task)

    def needs(self, steps: int) -> int:
        return max(steps, self.task.count(self.cycle))

    def forward(self, windows: Windows) -> Windows:
        remove = np.divide if self.ratio else np.subtract
        return windows.with_load(remove(windows.load, self._index(windows, -windows.steps, 0)))

    def invert(self, forecast: np.ndarray, windows: Windows) -> np.ndarray:
        return (np.multiply if self.ratio else np.add)(forecast, self._index(windows, 0, windows.horizon))

    def describe(self, before: Windows, after: Windows) -> Finding:
        finding = super().describe(before, after)
        return replace(finding, curves={"index": self.recall("index")[0], **finding.curves})

    def _index(self, windows: Windows, first: int, last: int) -> np.ndarray:
        index = self.recall("index")
        return np.take_along_axis(index[:, None], windows.ticks(first, last) % index.shape[-1], axis=-1)

    @staticmethod
    def _period(windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Values and ticks, (problems, steps). An index is learnt from the whole training period."""
        problems = len(windows.past)
        return windows.load.reshape(problems, -1), windows.ticks(-windows.steps, 0).reshape(problems, -1)


class Periodic(Seasonal):
    """Take out the mean departure from a moving average at each phase of the cycle."""

    def __init__(self, cycle: Duration = "day", form: str = "additive") -> None:
        super().__init__(cycle, form)

    def fit(self, windows: Windows) -> None:
        self.keep(index=periodic_index(*self._period(windows), self.task.count(self.cycle), self.ratio))


class WeeklyIndex(Seasonal):
    """Take out how each weekday departs from its week's mean at the same time of day."""

    def __init__(self, form: str = "additive") -> None:
        super().__init__("season", form)

    def plan(self, task: Task) -> Task:
        task.require_daily_cycle("weekly index")
        return super().plan(task)

    def fit(self, windows: Windows) -> None:
        self.keep(index=weekly_index(*self._period(windows), self.task.step.day, self.ratio))
