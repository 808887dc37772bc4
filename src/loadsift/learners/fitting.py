"""The surroundings of one fit: its device, Lightning's trainer, and the record of what happened."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, LightningDataModule, LightningModule, Trainer
from pytorch_lightning.loggers import TensorBoardLogger
from tqdm.auto import tqdm

from loadsift.errors import LoadsiftError, require_choice
from loadsift.files import atomic
from loadsift.part import Stage

UNFINISHED = "unfinished"
"""The subfolder of a run that holds what resuming it needs."""


@dataclass(frozen=True)
class Fitting:
    trainer: Mapping[str, Any] = field(default_factory=dict)
    """Options of Lightning's Trainer."""
    seed: int = 0
    folder: Path | None = None
    """The run's folder, where networks log their losses and save their progress."""
    progress: bool = False
    refit: bool = False
    """Keep the settings that the last fit chose (by search or early stopping), and only learn again."""
    stages: list[Stage] = field(default_factory=list)
    _networks: Iterator[int] = field(default_factory=count)

    @property
    def device(self) -> torch.device:
        accelerator = self.trainer.get("accelerator", "auto")
        require_choice("trainer.accelerator", accelerator, ("auto", "cpu", "cuda"))
        if accelerator == "cuda" and not torch.cuda.is_available():
            raise LoadsiftError(
                "trainer.accelerator=cuda, but torch finds no GPU. Use trainer.accelerator=cpu."
            )
        return torch.device("cuda" if accelerator != "cpu" and torch.cuda.is_available() else "cpu")

    def train(self, network: LightningModule, data: LightningDataModule, epochs: int, validate: bool) -> None:
        """Run Lightning's trainer, from where an interrupted run of this folder stopped."""
        name = f"{next(self._networks)}_{type(network).__name__.lower()}"
        saved = self.folder and self.folder / UNFINISHED / f"{name}.ckpt"
        done = saved and saved.with_suffix(".done")
        if done and done.is_file():
            network.load_state_dict(torch.load(done, weights_only=True))
            return
        options = {"devices": 1, **self.trainer, "accelerator": self.device.type, "max_epochs": epochs}
        if options.get("strategy") == "ddp":  # plain ddp would start the whole command again in each process
            options["strategy"] = "ddp_spawn"
        with _quiet():
            Trainer(
                **options,
                limit_val_batches=None if validate else 0,
                logger=bool(self.folder) and _logger(self.folder, name),
                callbacks=[_Epochs(saved, self.progress)],
                enable_checkpointing=False,
                enable_model_summary=False,
                enable_progress_bar=False,
                num_sanity_val_steps=0,
                use_distributed_sampler=False,
            ).fit(
                network,
                datamodule=data,
                ckpt_path=saved if saved and saved.is_file() else None,
                weights_only=True,
            )
        if done:
            with atomic(done) as scratch:
                torch.save(network.state_dict(), scratch)


class _Epochs(Callback):
    """After each epoch, move the progress bar and save where to resume from."""

    def __init__(self, path: Path | None, progress: bool) -> None:
        self.path, self.progress = path, progress

    def on_train_start(self, trainer: Trainer, network: LightningModule) -> None:
        hidden = None if self.progress and trainer.is_global_zero else True  # None: unless on a terminal
        name, epoch = type(network).__name__, trainer.current_epoch
        self.bar = tqdm(
            desc=name, total=trainer.max_epochs, initial=epoch, unit="epoch", leave=False, disable=hidden
        )

    def on_train_epoch_end(self, trainer: Trainer, network: LightningModule) -> None:
        self.bar.update()
        if self.path and trainer.world_size == 1:
            with atomic(self.path) as scratch:
                trainer.save_checkpoint(scratch, weights_only=False)

    def on_train_end(self, trainer: Trainer, network: LightningModule) -> None:
        self.bar.close()


def _logger(folder: Path | None, name: str) -> TensorBoardLogger:
    return TensorBoardLogger(str(folder), "tensorboard", version=name, default_hp_metric=False)


@contextmanager
def _quiet() -> Iterator[None]:
    """Lightning's notices about hardware and workers say nothing about the forecast."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
