"""The recipes' windows and steps, as a dataset for anyone's DataLoader."""

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import reduce
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from torch.utils.data import Dataset

from loadsift.data.faults import FaultRule
from loadsift.data.fleet import as_fleet, schedules_of
from loadsift.data.inputs import Inputs
from loadsift.data.samples import chunks, spread_over
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import LoadSeries
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.models.origins import count_between, places_of, samples_at, training_origins
from loadsift.models.regression import FITTED_VALUES
from loadsift.transforms.base import Transform
from loadsift.transforms.covariates import Covariates
from loadsift.transforms.items import Item, items_of, with_items


class WindowDataset(Dataset):
    """The windows of a series, in the order of time. Those of several series follow one another.

    An item holds the float32 tensors `past` (steps, channels), `features` and `target` (horizon).
    `transform` is a step of `loadsift.transforms`, any callable on an item, or a list of those. A step that
    learns is copied, and fitted to the load before the validation period: that of the series' split, or of
    a data module's `schedules`.
    """

    def __init__(
        self,
        data: LoadSeries | Sequence[LoadSeries],
        lookback: Duration,
        horizon: int | str | None = None,
        stride: int | str = 1,
        transform: Callable | Sequence[Callable] | None = None,
        *,
        schedules: Sequence[Schedule] = (),
    ) -> None:
        fleet, protocol = as_fleet(data), Protocol(horizon=horizon, stride=stride)
        if len({each.step for each in fleet}) > 1:
            raise LoadsiftError("The series of one dataset must have one step. Resample them with freq=.")
        step, self._transforms = fleet[0].step, _listed(transform)
        self._task = Task(step, protocol.steps("horizon", step, step.day), series=len(fleet))
        steps = [each for each in self._transforms if isinstance(each, Transform)]
        for each in steps:
            each.plan(self._task)
        self._lookback = reduce(
            lambda count, each: each.needs(count), steps[::-1], self._task.count(lookback)
        )

        if learns := any(type(each).fit is not Transform.fit for each in steps):
            schedules = schedules or schedules_of(fleet, replace(protocol, stride=step.day))
        inputs = Inputs()
        if any(isinstance(each, Covariates) for each in steps):
            inputs = Inputs.of([each.training_series() for each in schedules])
        as_measured = FaultRule(detects=False)
        self._timelines = [Timeline(each, self._task.horizon, inputs, repair=as_measured) for each in fleet]
        for timeline, schedule in zip(self._timelines, schedules, strict=False):
            timeline.usual_size = float(schedule.training_series().kept_load.abs().mean())
        self._periods = [each.period(0, each.end) for each in self._timelines]
        self._places = places_of(
            [training_origins(each, self._task, self._lookback, 0) for each in self._periods]
        )
        """(items, 2): the number of a series, and the position of an origin in it."""
        if not len(self):
            raise LoadsiftError(
                f"No {self._lookback + self._task.horizon} steps in a row are free of long gaps, among the "
                f"data's {max(each.end for each in self._timelines)}. Shorten lookback or horizon."
            )
        if learns:
            self.training(schedules)._fit()
        after_first = self._places[:, 1] - self._lookback
        self._places = self._places[after_first % protocol.steps("stride", step, 1) == 0]

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> Any:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[int]) -> list:
        """A DataLoader asks for a whole batch through this, so each step runs once for it."""
        places = self._places[list(indices)]
        order = np.argsort(places[:, 0], kind="stable")
        items = self._transformed(places[order])[0]
        return [items[place] for place in order.argsort()]

    @property
    def origins(self) -> pd.Index:
        """The time of each item's first target."""
        numbers, ends = self._places.T
        first, *others = (
            each.instant(ends[numbers == number]) for number, each in enumerate(self._timelines)
        )
        return first.append(others)

    def invert(self, forecasts: torch.Tensor) -> torch.Tensor:
        """Forecasts of all the targets, (items, horizon), in the load's unit. Only steps are undone."""
        values = torch.as_tensor(forecasts).detach().cpu().double().numpy().copy()
        if values.shape != (shape := (len(self), self._task.horizon)):
            raise LoadsiftError(f"Give a forecast for each item, of shape {shape}, not {values.shape}.")
        for chunk in chunks(len(self), self._values_each):
            for step, windows in reversed(self._transformed(self._places[chunk])[1]):
                values[chunk] = step.invert(values[None, chunk], windows)[0]
        return torch.from_numpy(values)

    def training(self, schedules: Sequence[Schedule], period: int = 1) -> Self:
        """The items that end before validation, at a multiple of `period` from its origins."""
        origins = []
        for each in schedules:
            ends = np.arange(
                each.start + self._lookback, each.learning_stop(each.val_start) - each.horizon + 1
            )
            origins.append(ends[(each.train_stop - ends) % period == 0])
        return self._at(schedules, origins, "training")

    def scored(self, schedules: Sequence[Schedule], tested: bool) -> Self:
        """The items at the test's origins, or validation's. A filled target would flatter a forecast."""
        origins = []
        for each in schedules:
            ends, stop = (each.test_origins, each.stop) if tested else (each.val_origins, each.train_stop)
            ends = ends[(ends >= 0) & (ends + each.horizon <= min(stop, each.stop))]
            missing = np.isnan(each.clock.measured) & each.clock.recorded
            origins.append(ends[count_between(missing, ends, ends + each.horizon) == 0])
        return self._at(schedules, origins, "test" if tested else "validation")

    def _at(self, schedules: Sequence[Schedule], origins: Sequence[np.ndarray], part: str) -> Self:
        subset, (numbers, ends), kept = copy(self), self._places.T, []
        for number, (schedule, wanted) in enumerate(zip(schedules, origins, strict=True)):
            shift = schedule.clock.first_tick - self._timelines[number].first_tick
            kept.append(np.intersect1d(ends[numbers == number], wanted + shift))
        subset._places = places_of(kept)
        if not len(subset):
            raise LoadsiftError(
                f"The {part} period holds no whole window of {self._lookback} + {self._task.horizon} steps. "
                "Shorten lookback or horizon, or move val_start or test_start."
            )
        return subset

    @property
    def _values_each(self) -> int:
        return self._periods[0].values_in(self._lookback + self._task.horizon)

    def _fit(self) -> None:
        some = spread_over(len(self), max(100, FITTED_VALUES // self._values_each))
        self._transformed(self._places[some], fit=True)

    def _transformed(
        self, places: np.ndarray, fit: bool = False
    ) -> tuple[list, list[tuple[Transform, Windows]]]:
        """The items, and each step with the windows that it was given."""
        windows = samples_at(self._periods, places, self._lookback, self._task.horizon)
        items: list[Item] = []
        seen = []
        for transform in self._transforms:
            if not isinstance(transform, Transform):
                items = [transform(item) for item in items or items_of(windows)]
                continue
            seen.append((transform, windows := with_items(windows, items) if items else windows))
            if fit:
                transform.fit(windows)
            windows = transform(windows)
            if len(windows.past) > 1:
                raise LoadsiftError(f"{transform.label()} makes several problems of one. Use it in a recipe.")
            items = items and [old | new for old, new in zip(items, items_of(windows), strict=True)]
        return items or items_of(windows), seen


def _listed(transform: Any) -> list[Callable]:
    given = [] if transform is None else transform if isinstance(transform, list | tuple) else [transform]
    for each in given:
        if not callable(each) or isinstance(each, type):
            raise LoadsiftError(f"A transform must be a step, as in Scale(), or a function, but is {each!r}.")
        if isinstance(each, Transform) and "window" not in each.scopes:
            raise LoadsiftError(f"{each.label()} acts on the whole history, and not on a window.")
    return [deepcopy(each) if isinstance(each, Transform) else each for each in given]
