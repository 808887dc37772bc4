"""What the learners that are trained by gradient have in common."""

import math
from dataclasses import astuple
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector

from loadsift.data.samples import Layout, Samples, Table
from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.learners.base import Learner
from loadsift.learners.fitting import Fitting
from loadsift.part import Stage
from loadsift.search import Optimiser

_LOSSES = {"mae": nn.functional.l1_loss, "mse": nn.functional.mse_loss}


class Network(Learner, abstract=True):
    """Trains in float32 and stops early on held-out blocks of its samples, keeping its best epoch.

    A refit trains on all samples for as many epochs as that took.
    """

    losses: Tensor
    """(epochs, 2): training and held-out loss, NaN for an epoch that was not reached."""
    best: Tensor
    best_epochs: Tensor

    def __init__(
        self,
        epochs: int = 60,
        patience: int = 15,
        batch_size: int = 64,
        learning_rate: float = 3e-3,
        weight_decay: float = 0.05,
        loss: str = "mae",
    ) -> None:
        super().__init__()
        require_positive(epochs=epochs, patience=patience, batch_size=batch_size, learning_rate=learning_rate)
        require_choice("loss", loss, _LOSSES)
        self.epochs, self.patience, self.batch_size = epochs, patience, batch_size
        self.learning_rate, self.weight_decay, self.loss = learning_rate, weight_decay, loss

    def build(self, layout: Layout, device: torch.device) -> None:
        """Make the layers, freshly initialised."""
        raise NotImplementedError

    def compute(self, x: Tensor) -> Tensor:
        """`forward` in the parameters' own precision."""
        raise NotImplementedError

    def initialise(self, samples: Samples, fitting: Fitting, search: Optimiser) -> None:
        """Let a search choose the starting weights, if this network is small enough for one."""

    def forward(self, x: Tensor) -> Tensor:
        return self.compute(x)

    def fit(self, samples: Samples, fitting: Fitting, search: Optimiser | None = None) -> None:
        device = fitting.device
        epochs = min(self.epochs, fitting.trainer.get("max_epochs") or self.epochs)
        self.planned = int(self.best_epochs) if fitting.refit else epochs
        self.seed = samples.seed = fitting.seed
        samples.batch_size, samples.hold_out = self.batch_size, not fitting.refit
        self.batches = len(samples.train_dataloader())
        with torch.random.fork_rng():
            torch.manual_seed(fitting.seed)
            self.build(samples.layout, device)
            if search:
                self.initialise(samples, fitting, search)
            self.keep(
                layout=torch.tensor(astuple(samples.layout), device=device),
                losses=torch.full((self.planned, 2), math.nan, device=device),
                best=parameters_to_vector(self.parameters()),
                best_epochs=torch.tensor(self.planned, device=device),
            )
            fitting.train(self.train(), samples, self.planned, validate=not fitting.refit)
        self._trainer = None  # or the model would keep its samples alive
        self.to(device).double().eval()  # in float32 a forecast would vary with the batch that it is in
        if not self.losses[:, 0].isfinite().any() or not self.best.isfinite().all():
            raise LoadsiftError(f"Training {self.label()} diverged. Lower its learning_rate.")
        if not fitting.refit:
            fitting.stages.append(self._describe())

    def configure_optimizers(self) -> Any:
        optimiser = torch.optim.AdamW(
            self.parameters(), self.learning_rate, weight_decay=self.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, self._rate)
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def on_train_epoch_start(self) -> None:
        torch.manual_seed(self.seed * 100_003 + self.current_epoch)  # a resumed fit draws the same dropout
        self.seen: dict[bool, list[Tensor]] = {True: [], False: []}

    def training_step(self, batch: Table) -> Tensor:
        x, y = batch
        loss = _LOSSES[self.loss](self.compute(x.float()), y.float())
        self.seen[self.training].append(loss.detach())
        return loss

    def validation_step(self, batch: Table) -> Tensor:
        return self.training_step(batch)

    def on_validation_end(self) -> None:
        epoch = self.current_epoch
        self.losses[epoch, 1] = self._mean_loss(training=False)
        best_epoch = int(self.losses[:, 1].nan_to_num(math.inf).argmin())
        if best_epoch == epoch:
            self.best.copy_(parameters_to_vector(self.parameters()).detach())
            self.best_epochs.fill_(epoch + 1)
        self.trainer.should_stop = epoch - best_epoch >= self.patience

    def on_train_epoch_end(self) -> None:
        self.losses[self.current_epoch, 0] = self._mean_loss(training=True)
        if self.logger:
            losses = zip(
                ("loss/training", "loss/held_out"), self.losses[self.current_epoch].tolist(), strict=True
            )
            self.logger.log_metrics({name: loss for name, loss in losses if loss == loss}, self.current_epoch)

    def on_train_end(self) -> None:
        if self.losses[:, 1].isfinite().any():
            nn.utils.vector_to_parameters(self.best.clone(), self.parameters())
        self.best = parameters_to_vector(self.parameters()).detach()

    def _mean_loss(self, training: bool) -> Tensor:
        return self.trainer.strategy.reduce(torch.stack(self.seen[training]).mean())

    def _rate(self, step: int) -> float:
        """A short warm-up, then a cosine down to nothing."""
        done = (step + 1) / (self.planned * self.batches + 1)
        return min(1, 20 * done) * (1 + math.cos(math.pi * done)) / 2

    def _describe(self) -> Stage:
        losses = self.recall("losses")[self.losses[:, 0].isfinite().cpu().numpy()]
        note = f"The {self.loss} loss by epoch. The held-out loss was lowest after {int(self.best_epochs)}."
        return Stage(self.label(), note, {"training": losses[:, 0], "held out": losses[:, 1]}, "epoch")

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *args: Any) -> None:
        if not list(self.parameters()):
            layout = state[f"{prefix}layout"]
            self.build(Layout(*layout.tolist()), layout.device)
            self.double()
        super()._load_from_state_dict(state, prefix, *args)


class Dense(nn.Module):
    """A linear layer for each problem: (problems, samples, inputs) -> (problems, samples, outputs)."""

    def __init__(
        self, problems: int, inputs: int, outputs: int, device: torch.device, gain: float = 1
    ) -> None:
        super().__init__()
        bound = gain * inputs**-0.5
        self.weight = nn.Parameter(
            torch.empty(problems, inputs, outputs, device=device).uniform_(-bound, bound)
        )
        self.bias = nn.Parameter(torch.zeros(problems, 1, outputs, device=device))

    def forward(self, x: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, x, self.weight)
