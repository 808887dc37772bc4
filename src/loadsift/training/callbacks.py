"""What the backtest adds to Lightning's own callbacks."""

import math
import sys
import time
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint, TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm

from loadsift.checkpoints.file import KEY
from loadsift.learners.network import Network
from loadsift.learners.resources import reseed


class BestEpoch(Callback):
    """Leaves a network with its best weights on held-out samples, their epoch, and its losses.

    The weights are kept in memory. ModelCheckpoint would write every learner of the recipe at each gain.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.state: dict[str, Any] = {"losses": [], "lowest": math.inf, "weights": None}

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        losses = [float(trainer.callback_metrics.get(name, math.nan)) for name in ("train/loss", "val/loss")]
        self.state["losses"].append(losses)
        if losses[1] < self.state["lowest"]:
            self.state |= {"lowest": losses[1], "weights": deepcopy(self.network.state_dict())}

    def on_train_end(self, trainer: Trainer, module: LightningModule) -> None:
        losses = np.array(self.state["losses"]).reshape(-1, 2)
        if self.state["weights"]:
            self.network.load_state_dict(self.state["weights"])
        best = np.nanargmin(losses[:, 1]) + 1 if self.state["weights"] else max(1, len(losses))
        self.network.keep(losses=losses, best_epochs=np.array(best))

    def state_dict(self) -> dict[str, Any]:
        return self.state

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.state = state


class Resumable(Checkpoint):
    """Saves where to go on from after an epoch. Each has its own seed, so going on changes nothing."""

    least_seconds = 2.0
    """Between two saves, which take as long as a small network's epoch."""

    def __init__(self, path: Path | None, seed: int) -> None:
        self.path, self.seed, self.saving, self.saved_at = path, seed, False, -math.inf

    def on_save_checkpoint(
        self, trainer: Trainer, module: LightningModule, checkpoint: dict[str, Any]
    ) -> None:
        if self.saving:  # a run that resumes works out all else again
            networks = tuple(f"{name}." for name, each in module.named_modules() if isinstance(each, Network))
            kept = {
                name: each for name, each in checkpoint["state_dict"].items() if name.startswith(networks)
            }
            checkpoint |= {"state_dict": kept, KEY: None}

    def on_train_epoch_start(self, trainer: Trainer, module: LightningModule) -> None:
        reseed(self.seed * 100_003 + trainer.current_epoch, module.device)

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        for logger in trainer.loggers:  # under the names that dashboards of earlier runs have
            tags = {"train/loss": "loss/training", "val/loss": "loss/held_out"}
            losses = {tags[name]: value for name, value in trainer.callback_metrics.items() if name in tags}
            logger.log_metrics({tag: float(value) for tag, value in losses.items()}, trainer.current_epoch)
        # A checkpoint does not record that training has ended, so the last epoch is left to be done again.
        last = trainer.should_stop or trainer.current_epoch + 1 == trainer.max_epochs
        if self.path and not last and time.monotonic() >= self.saved_at + self.least_seconds:
            self.saving = True
            trainer.save_checkpoint(self.path, weights_only=False)
            self.saving, self.saved_at = False, time.monotonic()


class Progress(TQDMProgressBar):
    """Lightning's bar on stderr, named after the learner, and gone when it has finished."""

    def __init__(self, title: str) -> None:
        super().__init__(refresh_rate=10)
        self.title = title

    def init_train_tqdm(self) -> Tqdm:
        return Tqdm(leave=False, file=sys.stderr, dynamic_ncols=True, disable=self.is_disabled)

    def init_validation_tqdm(self) -> Tqdm:
        return Tqdm(disable=True)

    def on_train_epoch_start(self, trainer: Trainer, *others: Any) -> None:
        super().on_train_epoch_start(trainer, *others)
        self.train_progress_bar.set_description(
            f"{self.title}, epoch {trainer.current_epoch + 1}/{trainer.max_epochs}"
        )

    def get_metrics(self, trainer: Trainer, module: LightningModule) -> dict[str, Any]:
        return {
            name: value for name, value in super().get_metrics(trainer, module).items() if name != "v_num"
        }
