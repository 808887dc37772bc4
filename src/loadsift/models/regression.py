"""Forecasting as regression: cut windows, transform each alone, and let a learner map past to future."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import gcd

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, at_levels
from loadsift.data.samples import Layout, Samples, spread_over
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_choice
from loadsift.learners.base import Learner
from loadsift.models.base import FitTask, Forecaster
from loadsift.models.origins import (
    FEWEST_SAMPLES,
    most_followers_within,
    places_of,
    samples_at,
    training_origins,
)
from loadsift.part import Finding
from loadsift.search import Optimiser
from loadsift.transforms.base import Chain, Transform
from loadsift.transforms.neighbours import Neighbours

FITTED_VALUES = 2_000_000
"""The steps are fitted to an even spread of windows that hold about so many values."""
MOST_POOLED_SAMPLES = 150_000


class Regression(Forecaster):
    """`strategy` is `direct` (the whole horizon at once) or `recursive` (a `block` at a time, fed back in).

    It trains on the origins at which it will be asked, and on those up to `jitter` hours either side.
    """

    serves_many = True

    def __init__(
        self,
        learner: Learner,
        lookback: Duration = "season",
        steps: Mapping[str, Transform] | None = None,
        search: Optimiser | None = None,
        strategy: str = "direct",
        block: Duration = 1,
        jitter: int = 2,
    ) -> None:
        super().__init__()
        require_choice("strategy", strategy, ("direct", "recursive"))
        if jitter < 0:
            raise LoadsiftError(f"jitter cannot be negative, but is {jitter}.")
        self.steps, self.learner, self.search = Chain(steps or {}, "window"), learner, search
        self.neighbours = Neighbours()
        self.span, self.block, self.jitter = lookback, block if strategy == "recursive" else "horizon", jitter
        if any(step.adds_up for step in self.steps):
            self.require_no_quantiles("adds up the forecasts of parts or changes")

    def plan(self, task: Task) -> None:
        self.outputs = min(task.count(self.block), task.horizon)
        if self.outputs < task.horizon:
            self.require_no_quantiles("feeds its forecasts back in (strategy=recursive)")
        period = task.period if self.outputs == task.horizon else gcd(task.period, self.outputs)
        self.task = replace(task, horizon=self.outputs, period=period)
        self.steps.plan(self.neighbours.plan(self.task))
        self.lookback = self.steps.needs(task.count(self.span))
        self.shortest = self.lookback + self.outputs + FEWEST_SAMPLES * period

    def fit_tasks(self, *periods: Windows) -> Iterator[FitTask]:
        """One learner can learn from the periods of several series."""
        ends = [training_origins(period, self.task, self.lookback, self.jitter) for period in periods]
        if (count := sum(map(len, ends))) < FEWEST_SAMPLES // 2:
            raise LoadsiftError(
                f"Long gaps leave {count} training windows of {self.lookback + self.outputs} steps, "
                "which is too few. Give more data, or shorten the model's lookback or the horizon."
            )
        places = places_of(ends)
        places = places[spread_over(count, MOST_POOLED_SAMPLES)] if periods[1:] else places
        values_each = periods[0].values_in(self.lookback + self.outputs)
        some = places[spread_over(len(places), max(100, FITTED_VALUES // values_each))]
        layout = self._fit_steps(samples_at(periods, some, self.lookback, self.outputs))
        overlap = max(most_followers_within(each, self.outputs // 2) for each in ends)
        fetch = partial(self._fetch, periods, places)
        samples = Samples(fetch, len(places), layout, overlap, values_each, self.task.seed)
        yield FitTask(self.learner.label(), self.learner, samples, self.search)

    def describe(self) -> list[Finding]:
        return [*self.steps.findings, *self.learner.describe()]

    def forward(self, windows: Windows) -> Forecast:
        windows = windows.last(self.lookback)
        spare = -windows.horizon % self.outputs
        known = np.pad(windows.known, [(0, 0)] * 3 + [(0, spare)], mode="edge") if spare else windows.known
        load = windows.load
        for done in range(0, windows.horizon, self.outputs):
            block = replace(
                windows.with_load(load[..., done:]),
                known=known[..., done : done + self.lookback + self.outputs],
                origin=windows.origin + done,
                horizon=self.outputs,
                usable=None,
            )
            made = self.steps.around(self._predict, self.neighbours(block))
            load = np.concatenate([load, made.point], axis=-1)
        return replace(made, origin=windows.origin, point=load[..., self.lookback :]).until(windows.horizon)

    def _fit_steps(self, windows: Windows) -> Layout:
        self.neighbours.fit(windows)
        windows = self.neighbours(windows)
        neighbours = sum(each.shape[-1] for each in windows.features)
        seen = self.steps.fit(windows)
        assert seen.target is not None
        problems, _, channels, steps = seen.past.shape
        columns, outputs = self._inputs(seen).shape[-1], seen.target.shape[-1]
        return Layout(problems, columns, outputs, channels, steps, neighbours, self.task.series)

    def _inputs(self, windows: Windows) -> np.ndarray:
        if self.learner.tells_series_apart:
            numbers = np.zeros_like(windows.origin) if windows.series is None else windows.series
            windows = windows.with_features(numbers[..., None])
        return windows.inputs()

    def _predict(self, windows: Windows) -> Forecast:
        values = self.learner.predict(self._inputs(windows))
        if not self.learner.levels:
            return Forecast(windows.origin, values)
        quantiles = at_levels(np.sort(values), LEVELS, self.learner.levels)
        return Forecast(windows.origin, at_levels(quantiles, [0.5])[..., 0], quantiles=quantiles)

    def _fetch(
        self, periods: Sequence[Windows], places: np.ndarray, index: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(index)
        windows = samples_at(periods, places[index[order]], self.lookback, self.outputs)
        windows = self.steps(self.neighbours(windows))
        return self._inputs(windows)[:, order.argsort()], windows.target[:, order.argsort()]
