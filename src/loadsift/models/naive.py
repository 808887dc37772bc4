"""Forecasts that only repeat the past."""

from collections.abc import Iterable

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import require_positive
from loadsift.models.base import FitTask, Forecaster


class Repeating(Forecaster, abstract=True):
    """It has nothing to learn, so it serves any series."""

    serves_many = True

    def fit_tasks(self, *periods: Windows) -> Iterable[FitTask]:
        return ()


class Naive(Repeating):
    """Repeat the last `cycle`. A cycle of one step is persistence."""

    def __init__(self, cycle: Duration = "season") -> None:
        super().__init__()
        self.cycle = cycle

    def plan(self, task: Task) -> None:
        self.lookback = self.shortest = task.count(self.cycle)

    def forward(self, windows: Windows) -> Forecast:
        places = np.arange(windows.horizon) % self.lookback - self.lookback
        return Forecast(windows.origin, windows.load[..., places])


class TypicalYear(Repeating):
    """The mean of the same weekday and time in the nearest weeks of up to `years` earlier years.

    With less than a year of history, it is the mean of the latest weeks.
    """

    def __init__(self, years: int = 3, weeks: int = 5) -> None:
        super().__init__()
        require_positive(years=years, weeks=weeks)
        self.years, self.weeks = years, weeks

    def plan(self, task: Task) -> None:
        step = task.step
        week = step.season if step.has_weekdays else 1
        # In weekly and coarser data, the neighbouring steps are another time of year, or another holiday.
        shifts = week * (np.arange(self.weeks) - self.weeks // 2) if week > 1 else np.zeros(1, int)
        if (years := min(self.years, (task.history - shifts.max()) // step.year)) > 0:
            self.cycle, self.back = step.year, (step.year * np.arange(1, years + 1)[:, None] + shifts).ravel()
        else:
            self.cycle, self.back = (
                week,
                week * np.arange(1, np.clip(task.history // week, 1, self.weeks) + 1),
            )
        self.lookback = self.shortest = int(self.back.max())

    def forward(self, windows: Windows) -> Forecast:
        places = np.arange(windows.horizon) % self.cycle - self.back[:, None]
        places = np.where(places < 0, places, places - self.cycle)
        return Forecast(windows.origin, windows.load[..., places].mean(-2))
