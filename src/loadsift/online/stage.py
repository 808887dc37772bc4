"""The interface of a stage, and the arithmetic of forgetting that stages share."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.errors import LoadsiftError
from loadsift.online.history import History

State = dict[str, Any]
"""Arrays whose first axis is the series, under names that checkpoints store. It starts empty."""

NOTHING_SEEN = np.zeros(2)
"""A fading mean is kept as its total and its weight, along a last axis."""


@dataclass
class Stage:
    """A step between a model's forecast and its reader, which learns once a day from the outcomes.

    Its fields are its settings. What it learns is in the state that it is handed, never in itself.
    """

    warm_up_days: ClassVar[int] = 0
    """If it can learn without a trained forecast, from so many days before the first one."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, int | float) and value < 0:
                raise LoadsiftError(f"{name} cannot be negative, but is {value}.")

    def plan(self, task: Task) -> None:
        """Set `leads`, the leads that it is shown."""
        self.task, self.leads = task, task.near_leads

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        """What it needs of the load before each origin. It finds them again in `Forecast.inputs`."""
        return {}

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        """The state after a day's outcomes.

        For each of a day's origins and each lead, `issued` has the forecast whose outcome has just arrived,
        and `actual` that outcome. Either is NaN where there is none.
        """
        return state

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        """The forecasts from one day's origins, as this stage hands them on."""
        raise NotImplementedError

    @property
    def overlap(self) -> np.ndarray:
        """(leads,): so many days' forecasts for a lead share their errors, and teach only as much as one."""
        return np.maximum(1, (np.arange(self.task.near_leads) + 1 - self.task.gap) / self.task.step.day)


def faded(mean: np.ndarray, values: np.ndarray, half_life: float) -> np.ndarray:
    """A fading mean a day later, with those of the values that are not NaN."""
    known = np.isfinite(values)
    return 0.5 ** (1 / half_life) * mean + np.stack([np.where(known, values, 0), known], axis=-1)


def value_of(mean: np.ndarray) -> np.ndarray:
    """NaN until a value has been added."""
    return mean[..., 0] / np.where(mean[..., 1] > 0, mean[..., 1], np.nan)


def mean_of_known(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    known = np.isfinite(values)
    count = known.sum(axis)
    return np.where(known, values, 0).sum(axis) / np.where(count > 0, count, np.nan)
