"""Load series as a LightningDataModule."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader

from loadsift.data.fleet import of_one_step, schedules_of, with_each_other, with_options
from loadsift.data.samples import Samples
from loadsift.data.series import LoadSeries
from loadsift.data.step import Duration
from loadsift.datasets import WindowDataset
from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.learners.network import Network
from loadsift.models.base import FitTask

HELD_OUT_BATCH = 1024


class LoadDataModule(LightningDataModule):
    """One series, or a list of them, split by time with the options of `loadsift.backtest`.

    Its loaders give the batches of a `WindowDataset`, with a week of `lookback` unless that is given.

    A `ForecastModule` trains on the samples of its recipe instead. For it, a batch of validation, test or
    prediction is the number of one series, through whose origins the model then walks.
    """

    for_recipe = False
    """Whether a `ForecastModule` is being run on it."""
    tasks: Sequence[FitTask] | None = None
    """What is being trained. The module sets this, since its recipe makes the samples."""
    for_choosing = False
    """Whether blocks of those samples are held out, and stand in for the validation period."""

    def __init__(
        self,
        data: LoadSeries | Sequence[LoadSeries],
        *,
        lookback: Duration | None = None,
        transform: Callable | Sequence[Callable] | None = None,
        batch_size: int = 64,
        num_workers: int = 0,
        **options: Any,
    ) -> None:
        super().__init__()
        require_positive(batch_size=batch_size)
        fleet, self.protocol = with_options(data, options)
        fleet, self.left_out = of_one_step(fleet)
        self.schedules = schedules_of(with_each_other(fleet), self.protocol)
        self.lookback, self.transform = lookback, transform
        self.batch_size, self.num_workers = batch_size, num_workers

    def dataset(self, part: str) -> WindowDataset:
        """The windows of `train`, `val` or `test`, with steps that were fitted to the first."""
        require_choice("part", part, ("train", "val", "test"))
        if part != "train":
            return self._windows.scored(self.schedules, tested=part == "test")
        return self._windows.training(self.schedules, self.schedules[0].stride if self.protocol.stride else 1)

    def with_tasks(self, *tasks: FitTask, for_choosing: bool = False) -> Self:
        data = copy(self)
        data.tasks, data.for_choosing = tasks, for_choosing
        return data

    def setup(self, stage: str) -> None:
        self.for_recipe = False  # the module's own setup comes next

    def train_dataloader(self) -> DataLoader | list[DataLoader]:
        """A recipe gets a loader for each network. With none, an epoch is one empty batch."""
        if not self.for_recipe:
            return self._loader("train")
        loaders = [
            self._batches(samples, self._learnt_from(samples), size, shuffle=True)
            for samples, size in self._samples()
        ]
        return loaders or _as_they_are([0])

    def val_dataloader(self) -> DataLoader:
        if not self.for_choosing:
            return self.test_dataloader() if self.for_recipe else self._loader("val")
        ((samples, _),) = self._samples()
        return self._batches(samples, samples.held_out()[1], HELD_OUT_BATCH, shuffle=False)

    def test_dataloader(self) -> DataLoader:
        return _as_they_are(range(len(self.schedules))) if self.for_recipe else self._loader("test")

    def predict_dataloader(self) -> DataLoader:
        return self.test_dataloader()

    @cached_property
    def _windows(self) -> WindowDataset:
        if self.schedules[0].gap or self.protocol.lookahead:
            raise LoadsiftError(
                "gap and lookahead are for recipes. A window's target starts at its origin: for a gap, "
                "lengthen the horizon, and leave its first steps out of your loss."
            )
        fleet, lookback = [each.series for each in self.schedules], self.lookback
        lookback = ["season", 3] if lookback is None else lookback
        return WindowDataset(
            fleet, lookback, self.protocol.horizon, 1, self.transform, schedules=self.schedules
        )

    def _loader(self, part: str) -> DataLoader:
        return DataLoader(
            self.dataset(part),
            batch_size=self.batch_size,
            shuffle=part == "train",
            num_workers=self.num_workers,
            persistent_workers=self.num_workers > 0,  # or they would forget their decompositions
        )

    def _learnt_from(self, samples: Samples) -> np.ndarray:
        return samples.held_out()[0] if self.for_choosing else np.arange(len(samples))

    def _batches(self, samples: Samples, indices: np.ndarray, size: int, shuffle: bool) -> DataLoader:
        loader = samples.loader(indices, size, shuffle)
        # To overfit, Lightning would replace the sampler, which is what makes the batches.
        return _as_they_are(list(loader)) if getattr(self.trainer, "overfit_batches", 0) else loader

    def _samples(self) -> list:
        return [
            (each.samples, each.learner.batch_size)
            for each in self.tasks or ()
            if isinstance(each.learner, Network)
        ]


def _as_they_are(batches: Sequence) -> DataLoader:
    return DataLoader(batches, batch_size=None, generator=torch.Generator())  # type: ignore[arg-type]
