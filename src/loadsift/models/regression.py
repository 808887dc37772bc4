"""Forecasting as regression: cut windows, transform each alone, and let a learner map past to future."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import gcd

import numpy as np
import torch

from loadsift.data.samples import CHUNK_VALUES, Layout, Samples
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_choice
from loadsift.learners.base import Learner
from loadsift.learners.fitting import Fitting
from loadsift.models.base import Forecaster
from loadsift.search import Optimiser
from loadsift.transforms.base import Chain, Transform

FEWEST_SAMPLES = 6


class Regression(Forecaster):
    """`strategy` is `direct` (the whole horizon at once) or `recursive` (a `block` at a time, fed back in).

    It trains on the origins at which it will be asked, and on those up to `jitter` hours either side.
    """

    def __init__(
        self,
        learner: Learner,
        lookback: Duration = "season",
        steps: Sequence[Transform] = (),
        search: Optimiser | None = None,
        strategy: str = "direct",
        block: Duration = 1,
        jitter: int = 2,
    ) -> None:
        super().__init__()
        require_choice("strategy", strategy, ("direct", "recursive"))
        if jitter < 0:
            raise LoadsiftError(f"jitter cannot be negative, but is {jitter}.")
        self.steps, self.learner, self.search = Chain(steps, "window"), learner, search
        self.span, self.block, self.jitter = lookback, block if strategy == "recursive" else "horizon", jitter

    def plan(self, task: Task) -> None:
        self.outputs = min(task.count(self.block), task.horizon)
        period = task.period if self.outputs == task.horizon else gcd(task.period, self.outputs)
        self.task = replace(task, horizon=self.outputs, period=period)
        self.steps.plan(self.task)
        self.lookback = self.steps.needs(task.count(self.span))
        self.shortest = self.lookback + self.outputs + FEWEST_SAMPLES * period

    def fit(self, period: Windows, fitting: Fitting) -> None:
        ends = self._training_origins(period)
        values_each = period.values_in(self.lookback + self.outputs)
        some = np.linspace(0, len(ends) - 1, min(len(ends), max(100, CHUNK_VALUES // values_each))).astype(
            int
        )
        seen = self.steps.fit(
            period.cut(ends[some], self.lookback, self.outputs, targets=True), fitting.stages
        )
        assert seen.target is not None
        layout = Layout(len(seen.past), seen.inputs().shape[-1], seen.target.shape[-1], *seen.past.shape[2:])
        overlap = (
            int((np.searchsorted(ends, ends + self.outputs // 2, "right") - np.arange(len(ends))).max()) - 1
        )
        samples = Samples(partial(self._fetch, period, ends), len(ends), layout, overlap, values_each)
        self.learner.fit(samples, fitting, self.search)

    def forward(self, windows: Windows) -> np.ndarray:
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
            )
            load = np.concatenate([load, self.steps.around(self._predict, block)], axis=-1)
        return load[..., self.lookback :][..., : windows.horizon]

    @torch.no_grad()
    def _predict(self, windows: Windows) -> np.ndarray:
        device = next(self.learner.buffers()).device
        return self.learner(torch.from_numpy(windows.inputs()).to(device)).cpu().numpy()

    def _fetch(self, period: Windows, ends: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        windows = self.steps(period.cut(ends[index], self.lookback, self.outputs, targets=True))
        return windows.inputs(), windows.target

    def _training_origins(self, period: Windows) -> np.ndarray:
        task = self.task
        ends = np.arange(self.lookback, period.steps - self.outputs + 1)
        offset = (period.origin[0, 0] - period.steps + ends - task.phase + task.period // 2) % task.period
        offset = np.abs(offset - task.period // 2)
        hour = max(1, task.step.day // 24)
        ends = ends[(offset % hour == 0) & (24 * offset <= self.jitter * task.step.day)]
        if period.usable is not None:
            gaps = np.concatenate([[0], np.cumsum(~period.usable.all((0, 1)))])
            recent = min(self.lookback, task.step.season)  # older inputs are summaries, which a fill serves
            clean = gaps[ends + self.outputs] == gaps[ends - recent]
            if clean.sum() < FEWEST_SAMPLES // 2:  # a gap recurs every week, so settle for measured targets
                clean = gaps[ends + self.outputs] - gaps[ends] <= self.outputs // 2
            ends = ends[clean]
        if len(ends) < FEWEST_SAMPLES // 2:
            raise LoadsiftError(
                f"Long gaps leave {len(ends)} training windows of {self.lookback + self.outputs} steps, "
                "which is too few. Give more data, or shorten the model's lookback or the horizon."
            )
        return ends
