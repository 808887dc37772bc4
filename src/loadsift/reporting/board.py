"""TensorBoard events."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from torch.utils.tensorboard import SummaryWriter

from loadsift.evaluation.backtest import Backtest


def write_board(folder: Path, result: Backtest, options: Mapping[str, Any]) -> None:
    """`options` are the run's config under dotted keys."""
    with SummaryWriter(str(folder)) as writer:
        writer.add_scalar("val/mae", result.metrics["val"]["mae"])
