"""What the learners that are trained by gradient have in common."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout, Samples
from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.learners.base import Learner
from loadsift.learners.resources import require_room, seeded
from loadsift.levels import checked_levels
from loadsift.part import Finding

LEVELS = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
FEWEST_EPOCHS = 4


class Network(Learner, abstract=True):
    """Layers, a loss and an optimiser, for `ForecastModule` to train.

    The defaults here serve a recipe that is written by hand. Those of `learner=NAME` are in conf/learner/.
    """

    tables: ClassVar[tuple[str, ...]] = ()
    """Weights of which a forecast looks up only a few rows, and converts those itself."""

    def __init__(
        self,
        epochs: int = 60,
        patience: int = 15,
        batch_size: int = 64,
        learning_rate: float = 3e-3,
        weight_decay: float = 0.05,
        loss: str = "mae",
        levels: Sequence[float] = LEVELS,
        updates: int | None = None,
        refit_epochs: int | None = None,
    ) -> None:
        super().__init__()
        limits = {"updates": updates, "refit_epochs": refit_epochs}
        require_positive(**{name: limit for name, limit in limits.items() if limit is not None})
        require_positive(epochs=epochs, patience=patience, batch_size=batch_size, learning_rate=learning_rate)
        require_choice("loss", loss, ("mae", "mse", "quantile"))
        self.levels = checked_levels(levels) if loss == "quantile" else ()
        if loss == "quantile" and len(self.levels) < 2:
            raise LoadsiftError(f"loss=quantile needs two levels or more, but levels is {list(levels)}.")
        self.epochs, self.patience, self.batch_size = epochs, patience, batch_size
        self.learning_rate, self.weight_decay, self.loss = learning_rate, weight_decay, loss
        self.updates, self.refit_epochs = updates, refit_epochs
        self._warm = False
        """Whether its present weights come from an earlier fit of this backtest."""

    def most_epochs(self, samples: Samples) -> int:
        return min(self.epochs, max(FEWEST_EPOCHS, round(self.enough_epochs(samples))))

    def enough_epochs(self, samples: Samples) -> float:
        """With many samples, no more than take about `updates` batches."""
        return self.updates * self.batch_size / len(samples) if self.updates else self.epochs

    def rate_for(self, samples: Samples) -> float:
        """Fewer epochs take larger steps."""
        return self.learning_rate * (self.epochs / self.most_epochs(samples)) ** 0.5

    def build(self, layout: Layout, device: torch.device) -> None:
        """Make the layers, freshly initialised. With `levels`, each output is there once for each."""
        raise NotImplementedError

    def compute(self, x: Tensor) -> Tensor:
        """`forward` in the weights' own precision."""
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        return self.compute(x).unflatten(-1, (-1, len(self.levels))) if self.levels else self.compute(x)

    def fit(self, samples: Samples) -> None:
        """Get ready for a Trainer. Weights that suit these samples are kept, and trained further."""
        if not (self.knows("layout") and Layout(*self.recall("layout").tolist()) == samples.layout):
            self.reset(samples)

    def reset(self, samples: Samples) -> None:
        """Start from the seed's own weights."""
        with seeded(samples.seed):
            require_room(self.label(), partial(self._count_weights, samples.layout))
        with seeded(samples.seed):
            self._build(samples.layout, torch.device("cpu"))
        self.keep(layout=np.array(astuple(samples.layout)))
        self.to(samples.device)
        self._warm = False

    def begin_fit(self, samples: Samples, afresh: bool) -> int:
        """Returns the most epochs. A fit that gets at most a third of `epochs` goes on from the last one.

        With more, that would overfit, and save no time.
        """
        most = self.most_epochs(samples)
        if afresh or (3 * most > self.epochs and not self.refit_epochs):
            self.reset(samples)
        warm, self._warm = self._warm, True
        return min(most, self.refit_epochs or most) if warm else most

    @torch.no_grad()
    def predict(self, x: np.ndarray) -> np.ndarray:
        """In float64, since in float32 a forecast would vary with the batch that it is in."""
        weights = {name: each.double() for name, each in self.named_parameters() if name not in self.tables}
        weights |= {name: each.double() for name, each in self.named_buffers() if each.is_floating_point()}
        inputs = torch.from_numpy(x).to(next(self.parameters()).device)
        return torch.func.functional_call(self, weights, inputs).cpu().numpy()

    def error(self, x: Tensor, y: Tensor) -> Tensor:
        if not self.levels:
            return (nn.functional.l1_loss if self.loss == "mae" else nn.functional.mse_loss)(self(x), y)
        misses = y[..., None] - self(x)
        return (misses * (misses.new_tensor(self.levels) - (misses < 0).to(misses))).mean()

    def describe(self) -> list[Finding]:
        if not self.knows("losses"):
            return super().describe()
        training, held_out = self.recall("losses").T
        note = (
            f"The {self.loss} loss by epoch. The held-out loss was lowest after {self.recall('best_epochs')}."
        )
        losses = Finding(self.label(), note, {"training": training, "held out": held_out}, "epoch")
        return [*super().describe(), losses]

    def _build(self, layout: Layout, device: torch.device) -> None:
        self.build(replace(layout, outputs=layout.outputs * (len(self.levels) or 1)), device)

    def _count_weights(self, layout: Layout) -> int:
        self._build(layout, torch.device("meta"))
        return sum(each.numel() for each in self.parameters())

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *args: Any) -> None:
        if (layout := state.get(f"{prefix}layout")) is not None and not self.knows("layout"):
            with seeded(0):
                self._build(Layout(*layout.tolist()), layout.device)
            self.to(state[prefix + next(self.named_parameters())[0]].dtype)
        super()._load_from_state_dict(state, prefix, *args)


def warm_up_and_cosine(step: int, steps: float) -> float:
    """The share of the learning rate: a short warm-up, then down to nothing. An endless fit keeps it all."""
    if not 0 < steps < math.inf:
        return 1.0
    done = min(1, (step + 1) / (steps + 1))
    return min(1, 20 * done) * (1 + math.cos(math.pi * done)) / 2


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
