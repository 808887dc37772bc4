"""The one place that makes Trainers: one for each network of a recipe, in turn."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.callbacks import EarlyStopping, ModelCheckpoint, ProgressBar
from pytorch_lightning.plugins.environments import LightningEnvironment

from loadsift.errors import LoadsiftError, suggest
from loadsift.files import write_tensors
from loadsift.learners.network import Network
from loadsift.learners.resources import seeded, within_memory
from loadsift.models.base import FitTask
from loadsift.training import options as trainer_options
from loadsift.training.callbacks import BestEpoch, Progress, Resumable
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.earlier_run import EarlierRun
from loadsift.training.module import ForecastModule
from loadsift.training.plugins import Spawned, WholeFiles, interruptible, quiet, torch_flags_restored


@dataclass(frozen=True)
class Trainers:
    options: Mapping[str, Any] = field(default_factory=dict)
    """Of Lightning's Trainer. `max_epochs` is a cap on each network's own epochs."""
    logger: Callable[[str], Any] = lambda name: False
    """Makes the logger for a fit of that name, such as `gru/validation`, unless the options hold one."""
    unfinished: Path | None = None
    """The folder in which networks save their progress, and from which they resume."""
    progress: bool = False
    earlier: EarlierRun | None = None

    def __post_init__(self) -> None:
        trainer_options.check(self.options)
        accepted = inspect.signature(Trainer).parameters
        for name, value in self.options.items():
            if name not in accepted:
                advice = suggest(name, accepted)
                advice = advice if advice.endswith("?") else "Lightning's Trainer does not take it."
                raise LoadsiftError(f"There is no option trainer.{name}. {advice}")
            if isinstance(value, str) and not re.search("str|Literal", str(accepted[name].annotation)):
                raise LoadsiftError(f"trainer.{name} takes no text, but is {value!r}.")

    @property
    def device(self) -> torch.device:
        return trainer_options.device_of(self.options.get("accelerator", "auto"), self.options.get("devices"))

    def fit(self, module: ForecastModule, data: LoadDataModule, origins: Sequence[int], name: str) -> None:
        """Fit every learner, afresh or from an `earlier` run, to what lies before one origin of each series.

        A network's first fit chooses its epochs, by stopping early on held-out blocks. Later ones train
        on all samples for that long, or go on from the last weights for `refit_epochs`.
        """
        networks = 0
        with within_memory():
            for task in module.model.fit_tasks(data.schedules, origins, self.device):
                if isinstance(task.learner, Network):
                    self._fit_network(module, data, task, task.learner, f"{task.name}/{name}")
                    networks += 1
            if not networks:  # the Trainer has nothing to train, but its callbacks still see the model
                alone: dict[str, Any] = {"devices": [self.device.index] if self.device.index else 1}
                alone |= {"strategy": "auto", "max_epochs": 1, "limit_val_batches": 0}
                self._run(module, data.with_tasks(), {**self.options, **alone}, [])

    def _fit_network(
        self, module: ForecastModule, data: LoadDataModule, task: FitTask, network: Network, name: str
    ) -> None:
        saved, done = (self.unfinished and self.unfinished / f"{name}{end}" for end in (".ckpt", ".done"))
        for_a_fold = network not in set(module.model.modules())  # a copy, whose weights have seen that fold
        most = network.begin_fit(task.samples, afresh=for_a_fold or bool(self.earlier))
        if done and done.is_file():
            network.load_state_dict(torch.load(done, map_location=self.device, weights_only=True))
            network.eval()
            return
        choosing = not network.knows("best_epochs")
        if self.earlier:
            self.earlier.start(network, validating=choosing)
        callbacks: list[Callback] = [Resumable(saved, data.protocol.seed)]
        options = {"logger": self.logger(name), **self.options}
        if choosing:
            cap = options.get("max_epochs")
            options["max_epochs"] = most if cap in (None, -1) else min(cap, most)
            stopping = EarlyStopping(
                "val/loss", patience=network.patience, strict=False, check_on_train_epoch_end=False
            )
            callbacks += [stopping, BestEpoch(network)]
        else:
            options |= {"max_epochs": min(most, int(network.recall("best_epochs"))), "limit_val_batches": 0}
        shown = options.get("enable_progress_bar", self.progress and sys.stderr.isatty())
        callbacks += [Progress(name)] if shown else []
        # A module must hold what it trains, and a copy that is fitted without a fold is not in the recipe.
        module.add_module("copy_for_a_fold", network if for_a_fold else None)
        try:
            self._run(module, data.with_tasks(task, for_choosing=choosing), options, callbacks, saved)
        finally:
            del module.copy_for_a_fold
        network.to(self.device).eval()
        if not all(weights.isfinite().all() for weights in network.parameters()):
            raise LoadsiftError(f"Training {network.label()} diverged. Lower its learning_rate.")
        if done and saved:
            write_tensors(done, network.state_dict())
            saved.unlink(missing_ok=True)

    def _run(
        self,
        module: ForecastModule,
        data: LoadDataModule,
        options: dict[str, Any],
        callbacks: list[Callback],
        saved: Path | None = None,
    ) -> None:
        theirs = _for_this_fit(_listed(options.get("callbacks")), validates=data.for_choosing)
        if any(isinstance(each, ProgressBar) for each in theirs):
            callbacks = [each for each in callbacks if not isinstance(each, ProgressBar)]
        with (
            seeded(data.protocol.seed, self.device),
            quiet(),
            interruptible(),
            torch_flags_restored(),
            TemporaryDirectory() as scratch,
        ):
            trainer = self._trainer(options, [*callbacks, *theirs], Path(scratch))
            resume = saved if saved and saved.is_file() else None
            module.strict_loading = False
            trainer.fit(module, datamodule=data, ckpt_path=resume, weights_only=True)
        module.trainer, module.strict_loading = None, True  # a Trainer would keep the samples alive
        module.to(self.device)

    def _trainer(self, options: dict[str, Any], callbacks: list[Callback], scratch: Path) -> Trainer:
        usual = {
            "devices": 1,
            "logger": False,
            "num_sanity_val_steps": 0,
            "enable_model_summary": False,
            "enable_autolog_hparams": False,  # a run writes them once, with its scores
            "enable_progress_bar": any(isinstance(each, ProgressBar) for each in callbacks),
            "enable_checkpointing": any(isinstance(each, ModelCheckpoint | Resumable) for each in callbacks),
            "default_root_dir": self.unfinished and self.unfinished.parent,
        }
        options = usual | options | {"callbacks": callbacks}
        # Left to itself, Lightning would take a Slurm job's tasks for its own processes.
        options["plugins"] = _listed(options.get("plugins")) or [WholeFiles(), LightningEnvironment()]
        if options.get("accelerator", "auto") == "auto":
            options["accelerator"] = self.device.type
        try:
            if options.get("strategy", "auto") in ("auto", "ddp", "ddp_spawn"):
                options["strategy"] = "auto"
                if options["devices"] != 1 and Trainer(**options).num_devices > 1:
                    options["strategy"] = Spawned(scratch / "store")
            return Trainer(**options)
        except (MisconfigurationException, TypeError, ValueError) as error:
            raise LoadsiftError(f"Lightning refuses the trainer options: {error}") from error


def _listed(value: Any) -> list:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _for_this_fit(callbacks: list[Callback], validates: bool) -> list[Callback]:
    """One that watches a score starts afresh for each network, and sits out a fit with no such score."""
    watching = [each for each in callbacks if getattr(each, "monitor", None)]
    fresh = [deepcopy(each) for each in watching if validates or not each.monitor.startswith("val")]  # type: ignore[attr-defined]
    return [
        *(
            copy(each) if isinstance(each, ModelCheckpoint) else each
            for each in callbacks
            if each not in watching
        ),
        *fresh,
    ]
