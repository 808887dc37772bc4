"""The forecasting problem that a model is built for."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Duration, Step
from loadsift.errors import LoadsiftError

Ticks = TypeVar("Ticks", int, np.ndarray)
NEAR_DAYS = 14


@dataclass(frozen=True)
class Task:
    step: Step
    horizon: int
    """Steps from an origin to the end of its forecast, any gap included."""
    period: int = 1
    phase: int = 0
    """Forecasts are asked for at ticks where `tick % period == phase`."""
    history: int = 0
    """Steps in the first period that the model learns from."""
    seed: int = 0
    gap: int = 0
    """The first so many steps of a forecast are not delivered."""
    stride: int = 1
    """Steps between the origins of a test: a multiple of `period`."""
    series: int = 1
    """How many series the model learns from."""
    months: int = 0
    """Where the horizon is so many calendar months, `horizon` is the longest that they can be."""
    stride_months: int = 0
    """Where the origins of a test are so many calendar months apart, `stride` is a day."""

    def leads_from(self, tick: int) -> int:
        """The leads that are delivered, if the first is at this tick."""
        if not self.months:
            return self.horizon - self.gap
        return self.step.tick(self.step.wall(np.array([tick]))[0] + pd.DateOffset(months=self.months)) - tick

    @property
    def near_leads(self) -> int:
        """The leads that the latest days bear on. For monthly and coarser data, that is all of them."""
        if self.step.months:
            return self.horizon
        return min(self.horizon, self.gap + -(-NEAR_DAYS * DAY // self.step.seconds))

    def lateness(self, ticks: Ticks) -> Ticks:
        """Steps since the last origin at which forecasts are asked for."""
        return (ticks - self.phase) % self.period

    def distance_to_nearest_origin(self, ticks: np.ndarray) -> np.ndarray:
        late = self.lateness(ticks)
        return np.minimum(late, self.period - late)

    def count(self, duration: Duration) -> int:
        """Steps in a model's duration, which may also be `horizon`."""
        if isinstance(duration, list):
            return max(self.count(each) for each in duration)
        try:
            steps = self.horizon if duration == "horizon" else self.step.count(duration)
        except LoadsiftError as error:
            raise LoadsiftError(f"In the model's lookback, block, cycle or span: {error}") from error
        if steps < 1:
            raise LoadsiftError(f"A model's durations must be at least one step, but one is {duration}.")
        return steps

    def require_daily_cycle(self, stage: str) -> None:
        if not self.step.sub_daily:
            raise LoadsiftError(
                f"This model's {stage} needs a daily cycle, but the data has a step of {self.step}. "
                "Use finer data, or a model such as foa_grnn, ols or ridge."
            )
