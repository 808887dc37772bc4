"""The loggers and callbacks that a run's config names."""

import inspect
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from pytorch_lightning import Callback
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger

from loadsift.errors import LoadsiftError
from loadsift.evaluation.metrics import Metrics
from loadsift.evaluation.result import Backtest
from loadsift.outside import instantiate, locate
from loadsift.reporting import board
from loadsift.runs.sweep_folder import SweepPlace

_LONGEST_TITLE = 100


class _WithoutEpoch(TensorBoardLogger):
    """Lightning logs the epoch as a scalar, and that straight line would be the first chart of every tab."""

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        super().log_metrics({name: value for name, value in metrics.items() if name != "epoch"}, step)


class Loggers:
    """A logger that writes files gets a subfolder for each fit. Any other is made once for the whole run."""

    def __init__(
        self, config: Mapping[str, Any], folder: Path, varied: Sequence[str], title: str = ""
    ) -> None:
        """TensorBoard names a run after its subfolder, so `title` is one more level under `tensorboard/`."""
        self.config, self.folder, self.varied, self.title = config, folder, varied, title
        self._only = None
        target = config["logger"]["_target_"]
        self.kind = target and locate(target)
        if self.kind and not (isinstance(self.kind, type) and issubclass(self.kind, Logger)):
            raise LoadsiftError(f"logger._target_={target} is not one of pytorch_lightning's Loggers.")

    @classmethod
    def of(
        cls, config: Mapping[str, Any], folder: Path, overrides: Sequence[str], place: SweepPlace | None
    ) -> Self:
        if place is None:
            return cls(config, folder, overrides)
        loggers = cls(config, folder, place.varied)
        if loggers.kind and issubclass(loggers.kind, TensorBoardLogger):
            title = ",".join(board.shortened(place.varied))
            loggers.title = re.sub(r"[^\w.,=+-]+", "_", title)[:_LONGEST_TITLE].strip(".")
            if config["validate_only"]:  # together, and after the best of them
                loggers.folder, loggers.title = place.sweep, f"trials/{place.run}_{loggers.title}"
        return loggers

    def within(self, subfolder: str) -> Self:
        """For one series of several."""
        if self.title.startswith("trials/"):
            return type(self)(self.config, self.folder.absolute(), self.varied, f"{self.title}/{subfolder}")
        return type(self)(self.config, self.folder.absolute() / subfolder, self.varied, self.title)

    def __call__(self, fit: str) -> Any:
        config = self.config["logger"]
        if not self.kind:
            return False
        if issubclass(self.kind, TensorBoardLogger | CSVLogger):
            name = self.kind.__name__.lower().removesuffix("logger")
            version = str(Path(str(config.get("version") or ""), self.title, fit)).removeprefix(".")
            kind = _WithoutEpoch if self.kind is TensorBoardLogger else config["_target_"]
            return instantiate(
                {**config, "_target_": kind, "version": version}, save_dir=str(self.folder), name=name
            )
        place = (
            {"save_dir": str(self.folder)} if "save_dir" in inspect.signature(self.kind).parameters else {}
        )
        self._only = self._only or instantiate(config, **place)
        return self._only

    def record(self, metrics: Metrics, series: Sequence[str], result: Backtest | None = None) -> None:
        """The run's options and scores, and for TensorBoard the pictures of a result."""
        options = board.options_of(self.config, self.varied, series)
        if isinstance(logger := self(""), TensorBoardLogger):
            board.write_scores(Path(logger.log_dir), metrics, options)
            if result:
                board.write_pictures(Path(logger.log_dir), result, self.config.get("name"))
        elif logger:
            logger.log_hyperparams(dict(options))
            logger.log_metrics(
                {tag: value for tag, value in board.tagged_scores(metrics).items() if value is not None}, 0
            )
            logger.save()
            logger.finalize("success")


def callbacks(config: Any) -> list[Callback]:
    """From a list of configs, or from configs by name, of which null leaves one out."""
    if isinstance(config, Mapping):
        config = [config] if "_target_" in config else list(config.values())
    made = []
    for each in filter(None, config if isinstance(config, list) else [config]):
        callback = instantiate(each) if isinstance(each, Mapping) and "_target_" in each else each
        if not isinstance(callback, Callback):
            raise LoadsiftError(
                f"{each} is not a callback. Name one as in "
                "+callbacks.rate._target_=pytorch_lightning.callbacks.LearningRateMonitor."
            )
        made.append(callback)
    return made
