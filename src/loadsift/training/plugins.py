"""Where Lightning's own behaviour does not suit a command that fits many networks in one process."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning.plugins import TorchCheckpointIO
from pytorch_lightning.strategies import DDPStrategy

from loadsift.files import write_tensors

_LIGHTNING = ("pytorch_lightning", "lightning_fabric")


class WholeFiles(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        write_tensors(path, checkpoint)


class Spawned(DDPStrategy):
    """DDP on one machine. Lightning's plain ddp would start the whole command again in each process.

    The processes find each other through the file `store`, where torch would open a port to the network.
    """

    def __init__(self, store: Path) -> None:
        super().__init__(start_method="spawn")
        self.store = store

    def setup_environment(self) -> None:
        _silence_lightning()  # this runs first in each new process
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


@contextmanager
def interruptible() -> Iterator[None]:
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
def quiet() -> Iterator[None]:
    """Lightning's notices about hardware and workers say nothing about the forecast."""
    loggers = [logging.getLogger(name) for name in _LIGHTNING]
    levels = [logger.level for logger in loggers]
    try:
        with warnings.catch_warnings():
            _silence_lightning()
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _silence_lightning() -> None:
    """Other libraries, and the user's own code, are still heard."""
    for name in _LIGHTNING:
        logging.getLogger(name).setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", module=rf"{name}\b")


@contextmanager
def torch_flags_restored() -> Iterator[None]:
    """A Trainer sets `deterministic` and `benchmark` for the whole process."""
    deterministic = torch.are_deterministic_algorithms_enabled()
    warn_only, benchmark = (
        torch.is_deterministic_algorithms_warn_only_enabled(),
        torch.backends.cudnn.benchmark,
    )
    try:
        yield
    finally:
        if (
            torch.are_deterministic_algorithms_enabled() or deterministic
        ):  # setting it imports torch's compiler
            torch.use_deterministic_algorithms(deterministic, warn_only=warn_only)
        torch.backends.cudnn.benchmark = benchmark
