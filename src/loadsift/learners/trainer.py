"""Lightning's Trainer, set up to be quiet and to resume exactly where it was stopped."""

import inspect
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning import LightningDataModule, LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.plugins import TorchCheckpointIO
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import DDPStrategy
from tqdm.auto import tqdm

from loadsift.errors import LoadsiftError, LoadsiftWarning, suggest
from loadsift.files import write_tensors

_FIXED: dict[str, Any] = {
    "enable_checkpointing": True,
    "enable_model_summary": False,
    "enable_progress_bar": False,
    "num_nodes": 1,
    "num_sanity_val_steps": 0,
    "use_distributed_sampler": False,  # the samples deal themselves out
}


def check_added(options: Mapping[str, Any]) -> None:
    """Refuse an option that Lightning's Trainer lacks, or that is not the user's to set."""
    accepted = inspect.signature(Trainer).parameters
    for name, value in options.items():
        if name in (*_FIXED, "logger", "callbacks", "plugins"):
            raise LoadsiftError(f"trainer.{name} is set by loadsift itself. Leave it out.")
        if name not in accepted:
            advice = suggest(name, accepted)
            advice = advice if advice.endswith("?") else "Lightning's Trainer does not take it."
            raise LoadsiftError(f"There is no option trainer.{name}. {advice}")
        if isinstance(value, str) and not re.search("str|Literal", str(accepted[name].annotation)):
            raise LoadsiftError(f"trainer.{name} takes no text, but is {value!r}.")


def train(
    network: LightningModule,
    data: LightningDataModule,
    options: Mapping[str, Any],
    place: Path | None,
    progress: bool,
) -> None:
    """`place` is RUN/unfinished/NAME. NAME.ckpt holds the last whole epoch, and NAME.done the result."""
    saved, done = (place and place.with_suffix(suffix) for suffix in (".ckpt", ".done"))
    if done and done.is_file():
        network.load_state_dict(torch.load(done, map_location="cpu", weights_only=True))
        return
    with _quiet(), _interruptible(), TemporaryDirectory() as scratch:
        strategy = _Spawned(Path(scratch, "store")) if options["devices"] > 1 else "auto"
        try:
            trainer = Trainer(
                **{**options, **_FIXED, "strategy": strategy},
                logger=place is not None and _logger(place),
                callbacks=[_Epochs(saved, progress)],
                # Left to itself, Lightning would take a Slurm job's tasks for its own processes.
                plugins=[_WholeFiles(), LightningEnvironment()],
            )
        except (MisconfigurationException, TypeError, ValueError) as error:
            raise LoadsiftError(f"Lightning refuses the trainer options: {error}") from error
        resume = saved if saved and saved.is_file() else None
        trainer.fit(network, datamodule=data, ckpt_path=resume, weights_only=True)
    if done and saved:
        write_tensors(done, network.state_dict())
        saved.unlink(missing_ok=True)


class _Epochs(Checkpoint):
    """After each epoch, move the progress bar and save where to resume from.

    Lightning calls a Checkpoint after the network's own hooks, and any other callback before them.
    """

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
        # A checkpoint does not record that training has ended, so the last epoch is left to be done again.
        last = trainer.should_stop or trainer.current_epoch + 1 == trainer.max_epochs
        if self.path and not last:
            trainer.save_checkpoint(self.path, weights_only=False)

    def on_train_end(self, trainer: Trainer, network: LightningModule) -> None:
        self.bar.close()


class _WholeFiles(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        write_tensors(path, checkpoint)


class _Spawned(DDPStrategy):
    """DDP on one machine. Lightning's plain ddp would start the whole command again in each process.

    The processes find each other through the file `store`, where torch would open a port to the network.
    """

    def __init__(self, store: Path) -> None:
        super().__init__(start_method="spawn")
        self.store = store

    def setup_environment(self) -> None:
        logging.disable(logging.WARNING)  # this runs first in each new process
        warnings.simplefilter("ignore")
        if sys.platform == "linux":
            os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo")
        super().setup_environment()

    def setup_distributed(self) -> None:
        self.set_world_ranks()
        torch.distributed.init_process_group(
            self._get_process_group_backend(),
            self.store.as_uri(),
            world_size=self.world_size,
            rank=self.global_rank,
        )
        super().setup_distributed()  # which leaves a group that exists as it is


def _logger(place: Path) -> TensorBoardLogger:
    return TensorBoardLogger(place.parents[1], "tensorboard", version=place.name, default_hp_metric=False)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Lightning exits with status 1 on Ctrl-C, ignoring it from then on, and with status 0 on SIGTERM."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):
            signal.signal(signal.SIGINT, handler)
            raise KeyboardInterrupt from None
        raise SystemExit(stop.code or 128 + signal.SIGTERM) from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Lightning's notices about hardware and workers say nothing about the forecast."""
    usual = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.simplefilter("default", LoadsiftWarning)
            yield
    finally:
        logging.disable(usual)
