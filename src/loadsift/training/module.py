"""Any recipe as a LightningModule."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd
import torch
from pytorch_lightning import LightningModule
from torch import Tensor, nn

from loadsift.checkpoints import file, format_3
from loadsift.config import recipe_of
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError, warn
from loadsift.evaluation import period
from loadsift.forecasting.model import Model
from loadsift.forecasting.series_state import SeriesState
from loadsift.learners.network import Network, warm_up_and_cosine
from loadsift.learners.resources import keep_off_cuda, within_memory
from loadsift.models.base import FitTask
from loadsift.models.recipe import Recipe
from loadsift.outside import require_trusted
from loadsift.reading.pipeline import left_out_notes
from loadsift.training.datamodule import LoadDataModule

_BY_EPOCH: dict[str, Any] = {"on_step": False, "on_epoch": True, "batch_size": 1}


class ForecastModule(LightningModule):
    """A recipe, or its name with overrides as on the command line.

    Closed-form learners are solved in `setup`. The Trainer's epochs go to the networks; with none, it stops
    after one. `val/loss` is the absolute error over the validation period, as a share of the mean load.
    """

    def __init__(self, model: str | Recipe, *overrides: str) -> None:
        super().__init__()
        self.model = Model(recipe_of(model, *overrides))
        self.save_hyperparameters({"model": format_3.plain(self.model.resolved)})
        # Lightning counts steps, and so saves checkpoints, only where an optimiser has something to hold.
        self.placeholder = nn.Parameter(torch.zeros(1, device="cpu"))
        self._own_tasks = False
        self._losses: list[Tensor] = []
        self._validated: dict[str, SeriesState] = {}
        """While it is being fitted, where each series stands after validating the present weights."""

    def predict(
        self, series: LoadSeries, origin: str | None = None, quantiles: Sequence[float] | None = None
    ) -> pd.DataFrame:
        """The horizon after the last observation, or after `origin`."""
        return self.model.predict(series, origin, quantiles)

    def forward(self, series: LoadSeries, origin: str | None = None) -> Tensor:
        """The column `forecast` of `predict`, (horizon,), in the load's unit."""
        if not isinstance(series, LoadSeries):
            raise LoadsiftError(
                "A recipe cuts its own windows, so call it on what loadsift.load_data gives, as in "
                "model(series, origin). The batches of a WindowDataset are for a module of your own."
            )
        return torch.tensor(self.predict(series, origin)["forecast"].to_numpy(), device="cpu")

    def setup(self, stage: str) -> None:
        self._data.for_recipe = True
        if self._data.lookback is not None or self._data.transform is not None:
            warn("A recipe has its own lookback and steps, so those of the data module are unused.")
        if stage == "fit" and self._data.tasks is None:
            self._data.tasks, self._own_tasks = self._side_by_side(), True
        if stage == "fit" and self.trainer.world_size > 1:  # DDP would wait for the others' gradients
            self._ddp_params_and_buffers_to_ignore = self._idle_tensors()

    def teardown(self, stage: str) -> None:
        self.model.states |= self._validated
        self._validated.clear()
        self._data.for_recipe = False
        if self._own_tasks:
            self._data.tasks, self._own_tasks = None, False

    def configure_optimizers(self) -> Any:
        groups = [
            {
                "params": net.parameters(),
                "lr": net.rate_for(each.samples),
                "weight_decay": net.weight_decay,
            }
            for each in self._data.tasks or ()
            if isinstance(net := each.learner, Network)
        ]
        # Under mixed precision, Lightning cannot clip the gradients of a fused optimiser.
        fused = self.device.type in ("cpu", "cuda") and "mixed" not in str(self.trainer.precision)
        optimiser = torch.optim.AdamW(groups or [self.placeholder], fused=fused)
        keep_off_cuda(optimiser, self.device)
        rate = partial(warm_up_and_cosine, steps=self.trainer.estimated_stepping_batches)
        schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: rate(step))
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_train_epoch_start(self) -> None:
        self._losses.clear()
        self._validated.clear()
        for network in self._networks:
            network.train()

    def training_step(self, batch: Any) -> Tensor:
        if not self._networks:
            self.trainer.should_stop = True
            return 0 * self.placeholder.sum()
        loss = sum(network.error(*table) for network, table in zip(self._networks, batch, strict=True))
        assert isinstance(loss, Tensor)
        self._losses.append(loss.detach())
        if self.trainer.is_last_batch:  # logging every step would add a seventh to a small network's time
            self.log(
                "train/loss", torch.stack(self._losses).mean(), prog_bar=True, sync_dist=True, **_BY_EPOCH
            )
        return loss

    def validation_step(self, batch: Any) -> None:
        if self._data.for_choosing:
            loss = self._networks[0].error(*batch)
            self.log("val/loss", loss, prog_bar=True, batch_size=batch[0].shape[1], sync_dist=True)
        elif not self.trainer.sanity_checking:
            state, done = period.validate(self._fitted(), self._data.schedules[batch])
            self._log_scores("val", done)
            if self.trainer.state.fn == "fit":
                self._validated[state.name] = state

    def test_step(self, batch: int) -> None:
        self._log_scores("test", period.test(self._fitted(), self._data.schedules[batch]))

    def predict_step(self, batch: int) -> pd.DataFrame:
        """The test period's forecasts, in the columns of forecasts.csv."""
        return period.test(self._fitted(), self._data.schedules[batch]).forecasts

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if file.KEY not in checkpoint:  # one that serves only to resume a run leaves this empty
            model = self.model.with_states((self.model.states | self._validated).values())
            checkpoint[file.KEY] = {"format": file.FORMAT, "model": format_3.knowledge(model)}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if checkpoint[file.KEY]:
            file.resume(self.model, checkpoint)

    def on_train_start(self) -> None:
        """The weights are about to change, so what was learnt from their errors goes."""
        self.model.states = {name: state.untested() for name, state in self.model.states.items()}

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls, checkpoint_path: Any, map_location: Any = None, *, trust: Iterable[str] = (), **options: Any
    ) -> Self:
        """As in Lightning, but no outside code is imported unless `trust` names its package.

        The model.ckpt of a run opens too.
        """
        content = file.read(checkpoint_path, torch.device("cpu"))
        if content.get(file.KEY, {}).get("format") != file.FORMAT:
            module = cls("persistence")
            module.model = file.only_model(file.models_in(content, trust), None)
            module.save_hyperparameters({"model": format_3.plain(module.model.resolved)})
            return module
        require_trusted(content["hyper_parameters"], trust)
        if not isinstance(checkpoint_path, str | Path):
            checkpoint_path.seek(0)
        options.setdefault("weights_only", True)
        return super().load_from_checkpoint(checkpoint_path, map_location, **options)

    @property
    def _data(self) -> LoadDataModule:
        data = self.trainer.datamodule  # type: ignore[attr-defined]
        if not isinstance(data, LoadDataModule):
            raise LoadsiftError(
                "A ForecastModule takes a loadsift.LoadDataModule, as in trainer.fit(model, data)."
            )
        return data

    @property
    def _networks(self) -> list[Network]:
        return [each.learner for each in self._data.tasks or () if isinstance(each.learner, Network)]

    def _side_by_side(self) -> list[FitTask]:
        """All the recipe's tasks, for one Trainer. That serves unless one builds on a trained network."""
        data, tasks, own = self._data, [], set(self.modules())
        if data.protocol.refit_every or data.protocol.refit_final:
            warn(
                "A Trainer fits once, so refit_every and refit_final are unused. loadsift.backtest has them."
            )
        for note in left_out_notes(data.left_out):
            warn(note)
        if self.model.states:
            self.model.require_task(data.schedules[0])
        with within_memory():
            origins = [each.val_start for each in data.schedules]
            for task in self.model.fit_tasks(data.schedules, origins, self._solving_device):
                if isinstance(task.learner, Network) and task.learner not in own:
                    raise LoadsiftError(
                        f"{self.model.name} learns from the errors of networks that are trained one after "
                        "another, which one Trainer cannot do. Use loadsift.backtest, with trainer={...}."
                    )
                tasks.append(task)
        return tasks

    @property
    def _solving_device(self) -> torch.device:
        device = self.trainer.strategy.root_device
        return device if device.type == "cuda" else torch.device("cpu")

    def _idle_tensors(self) -> list[str]:
        trained = {id(each) for network in self._networks for each in network.parameters()} or {
            id(self.placeholder)
        }
        idle = [name for name, each in self.named_parameters() if id(each) not in trained]
        return [*idle, *(f".{name}" for name in idle), *(name for name, _ in self.named_buffers())]

    def _fitted(self) -> Model:
        if not self.model.is_fitted:
            raise LoadsiftError("This model has not been fitted yet. Call trainer.fit(model, data) first.")
        return self.model

    def _log_scores(self, part: str, done: period.Period) -> None:
        scores = {name: value for name, value in done.scores.items() if isinstance(value, float)}
        if "mae" in scores:
            scores["loss"] = scores["mae"] / (done.table["actual"].abs().mean() or 1)
        for name, value in scores.items():
            shown = name == "loss"
            self.log(f"{part}/{name}", float(value), prog_bar=shown, batch_size=1, sync_dist=True)
