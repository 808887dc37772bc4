"""Load series as a LightningDataModule."""

import os
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader

from loadsift.data.fleet import of_one_step, schedules_of, with_each_other
from loadsift.data.samples import Samples
from loadsift.data.schedule import Protocol
from loadsift.data.series import LoadSeries, Split
from loadsift.errors import LoadsiftError, require_choice
from loadsift.learners.network import Network
from loadsift.models.base import FitTask

HELD_OUT_BATCH = 1024


class LoadDataModule(LightningDataModule):
    """One series, or a list of them for a pooled model, with the options of `loadsift.backtest`.

    Training takes the period before validation, as samples that the model's dataset transforms have made.
    A batch of validation, test or prediction is one series, through whose origins the model then walks.
    """

    tasks: Sequence[FitTask] | None = None
    """What is being trained. The module sets this, since its recipe makes the samples."""
    for_choosing = False
    """Whether blocks of those samples are held out, and stand in for the validation period."""

    def __init__(self, data: LoadSeries | Sequence[LoadSeries], **options: Any) -> None:
        super().__init__()
        fleet: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
        if not fleet or not all(isinstance(each, LoadSeries) for each in fleet):
            raise LoadsiftError("The data must be what loadsift.load_data gives, or a list of that.")
        for key in options:
            require_choice("An option of the backtest", key, [*vars(Split()), *vars(Protocol())])
        dates = {key: options.pop(key) for key in vars(Split()) if key in options}
        options.setdefault("seed", int(os.environ.get("PL_GLOBAL_SEED", 0)))  # as seed_everything sets it
        self.protocol = Protocol(**options)
        fleet, self.left_out = of_one_step(fleet)
        fleet = [replace(each, split=replace(each.split, **dates)) for each in with_each_other(fleet)]
        self.schedules = schedules_of(fleet, self.protocol)

    def with_tasks(self, *tasks: FitTask, for_choosing: bool = False) -> Self:
        data = copy(self)
        data.tasks, data.for_choosing = tasks, for_choosing
        return data

    def train_dataloader(self) -> DataLoader | list[DataLoader]:
        """A loader for each network. With none, an epoch is one empty batch."""
        loaders = [
            self._batches(samples, self._learnt_from(samples), size, shuffle=True)
            for samples, size in self._samples()
        ]
        return loaders or _as_they_are([0])

    def val_dataloader(self) -> DataLoader:
        if not self.for_choosing:
            return self.test_dataloader()
        ((samples, _),) = self._samples()
        return self._batches(samples, samples.held_out()[1], HELD_OUT_BATCH, shuffle=False)

    def test_dataloader(self) -> DataLoader:
        return _as_they_are(range(len(self.schedules)))

    def predict_dataloader(self) -> DataLoader:
        return self.test_dataloader()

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
