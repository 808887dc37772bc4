"""Forecasters that learn from the errors that another has already made."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_positive
from loadsift.models.base import FitTask, Forecaster
from loadsift.part import Finding
from loadsift.transforms.base import SHOWN_STEPS


class Residual(Forecaster):
    """A second forecaster continues the series of the first one's errors.

    A learner that memorises has no errors on its own samples, so the training errors come from copies of the
    first that were each fitted without one of `folds` parts of the period.
    """

    def __init__(self, first: Forecaster, second: Forecaster, folds: int = 5) -> None:
        super().__init__()
        if folds < 2:
            raise LoadsiftError(f"folds must be at least 2, but is {folds}.")
        self.first, self.second, self.folds = first, second, folds
        self.shown = np.empty(0)
        self.require_no_quantiles("adds a forecast of its errors to a first forecast")

    def plan(self, task: Task) -> None:
        self.task, self.block = task, min(task.period, task.horizon)
        self.first.plan(task)
        _needing_all(self.first, task)
        self.second.plan(replace(task, history=task.history - self.first.lookback))
        self.blocks = -(-self.second.lookback // self.block)
        self.lookback = self.first.lookback + self.blocks * self.block
        self.shortest = max(3 * self.first.shortest, self.first.lookback + self.second.shortest + self.block)

    def fit_tasks(self, period: Windows) -> Iterator[FitTask]:
        yield from (fit.within("first") for fit in self.first.fit_tasks(period))
        late = int(period.origin[0, 0] - self.task.phase) % self.block
        period = period.last(period.steps - late, shift=late)
        ends = np.arange(period.steps - self.block, self.first.lookback - 1, -self.block)[::-1]
        fitted = []
        for number, fold in enumerate(np.array_split(ends, min(self.folds, len(ends))), start=1):
            model = deepcopy(self.first)  # with the settings that the first has chosen
            without_fold = _leaving_out(period, fold[0], fold[-1] + self.block)
            yield from (fit.within(f"fold_{number}") for fit in model.fit_tasks(without_fold))
            fitted.append(model.roll(period, fold, self.task.horizon)[..., : self.block])
        errors = _errors(period, np.concatenate(fitted, axis=1).reshape(len(period.past), 1, -1))
        self.shown = errors.load[0, 0, -SHOWN_STEPS:]
        self.keep(last_errors=errors.load[..., -self.blocks * self.block :], learnt_until=errors.origin)
        yield from (fit.within("second") for fit in self.second.fit_tasks(errors))

    def describe(self) -> list[Finding]:
        note = "What the first model gets wrong on samples that it was not fitted to."
        return [
            *(finding.within("first") for finding in self.first.describe()),
            Finding("residual", note, {"error": self.shown}),
            *(finding.within("second") for finding in self.second.describe()),
        ]

    def forward(self, windows: Windows) -> Forecast:
        fitted = [
            self.first(windows.last(self.first.lookback, shift=blocks * self.block)).point[..., : self.block]
            for blocks in range(self.blocks, 0, -1)
        ]
        errors = self._held_out(_errors(windows, np.concatenate(fitted, axis=-1)))
        return Forecast(windows.origin, self.first(windows).point + self.second(errors).point)

    def _held_out(self, errors: Windows) -> Windows:
        """Just after training, the latest errors are those on its own samples.

        The folds' take their place.
        """
        if not self.knows("last_errors"):
            return errors
        kept, until = self.recall("last_errors"), self.recall("learnt_until")[..., None]
        places = errors.ticks(-errors.steps, 0) - until + kept.shape[-1]
        learnt = (places >= 0) & (places < kept.shape[-1]) & (errors.origin[..., None] >= until)
        held_out = np.take_along_axis(kept, places.clip(0, kept.shape[-1] - 1), axis=-1)
        return errors.with_load(np.where(learnt, held_out, errors.load))


class Corrected(Forecaster):
    """Add `gain` times the median error of the model's last `memory` forecasts, lead by lead.

    An error on the load that the model was trained on says nothing of its forecasts, and counts as none.
    """

    def __init__(self, model: Forecaster, memory: int = 14, gain: float = 0.3) -> None:
        super().__init__()
        require_positive(memory=memory)
        self.model, self.memory, self.gain = model, memory, gain

    def plan(self, task: Task) -> None:
        self.model.plan(task)
        _needing_all(self.model, task)
        self.leads = min(task.horizon, task.step.day)
        spacing = -(-self.leads // task.period) * task.period
        affordable = max(0, task.history - self.model.lookback) // spacing
        self.shifts = range(spacing, spacing * min(self.memory, affordable) + 1, spacing)
        self.lookback = self.model.lookback + max(self.shifts, default=0)
        self.shortest = self.model.shortest

    def fit_tasks(self, period: Windows) -> Iterator[FitTask]:
        self.keep(learnt_until=period.origin)
        yield from self.model.fit_tasks(period)

    def describe(self) -> list[Finding]:
        return self.model.describe()

    def forward(self, windows: Windows) -> Forecast:
        latest, *earlier = self._forecasts(
            [windows.last(self.model.lookback, shift) for shift in (0, *self.shifts)]
        )
        until = self.recall("learnt_until") if self.knows("learnt_until") else -np.inf
        errors = [
            (windows.load[..., -shift:][..., : self.leads] - forecast.point[..., : self.leads])
            * (forecast.origin >= until)[..., None]
            for shift, forecast in zip(self.shifts, earlier, strict=True)
        ]
        bias = np.median(errors, axis=0)[..., np.arange(windows.horizon) % self.leads] if errors else 0
        return latest.moved_to(latest.point + self.gain * bias)

    def _forecasts(self, batches: list[Windows]) -> list[Forecast]:
        """Successive origins look back on mostly the same earlier windows, so each is forecast only once."""
        places: dict[bytes, int] = {}
        fresh, answers = [], []
        for windows in batches:
            before = len(places)
            answers.append([places.setdefault(key, len(places)) for key in windows.contents()])
            numbers, first = np.unique(answers[-1], return_index=True)
            fresh.append(windows.take(first[numbers >= before]))
        forecasts = self.model(Windows.joined(fresh))
        return [forecasts.take(origins=each) for each in answers]


def _needing_all(model: Forecaster, task: Task) -> None:
    """Earlier windows are cut from the latest, so each must have all the past that the model is to use."""
    model.lookback += min(model.spare, task.history // 2)


def _leaving_out(period: Windows, start: int, stop: int) -> Windows:
    assert period.usable is not None
    usable = period.usable.copy()
    usable[..., start:stop] = False
    return replace(period, usable=usable)


def _errors(windows: Windows, fitted: np.ndarray) -> Windows:
    recent = windows.last(fitted.shape[-1])
    lost = windows.hindsight and "decomposes a first model's errors, which exist only up to each origin"
    return replace(recent.with_load(recent.load - fitted), hindsight=lost)
