"""A GRNN whose σ for each input is learnt by gradient, as any network's weights are."""

from typing import Any

import torch
from torch import Tensor

from loadsift.data.samples import Layout, Samples
from loadsift.errors import LoadsiftError
from loadsift.learners.grnn import GRNNLayer, hidden_spans, within
from loadsift.learners.network import Network
from loadsift.learners.pairs import squared_distances


class GrnnGradient(Network):
    """The training samples are the layer's patterns, so in the loss each is forecast from the others."""

    patterns: Tensor
    targets: Tensor
    spans: Tensor

    def __init__(self, learning_rate: float = 0.1, weight_decay: float = 0.0, **training: Any) -> None:
        """The weights are the logarithms of the σs, which take larger steps than a network's."""
        super().__init__(learning_rate=learning_rate, weight_decay=weight_decay, **training)
        if self.levels:
            raise LoadsiftError(
                "A GRNN averages its targets, so it takes loss=mae or loss=mse, not quantile."
            )

    def build(self, layout: Layout, device: torch.device) -> None:
        # Standardised inputs lie about √columns from their centre. Half of that is a smooth start.
        start = torch.full((layout.problems, 1, layout.columns), layout.columns**0.5 / 2, device="cpu")
        self.layer = GRNNLayer(start).to(device)

    def reset(self, samples: Samples) -> None:
        super().reset(samples)
        self._memorise(samples)

    def fit(self, samples: Samples) -> None:
        super().fit(samples)
        self._memorise(samples)

    def compute(self, x: Tensor, hidden: Tensor | None = None) -> Tensor:
        return self.layer(x, self.patterns.to(x.dtype), self.targets.to(x.dtype), hidden)

    def error(self, x: Tensor, y: Tensor) -> Tensor:
        # A batch does not say which samples it holds. Each is the pattern at no distance from it.
        centre = self.patterns.mean(1, keepdim=True)
        own = squared_distances(x - centre, self.patterns - centre).sum(0).argmin(1)
        errors = self.compute(x, within(self.spans[own], self.patterns.shape[1])) - y
        return (errors.square() if self.loss == "mse" else errors.abs()).mean()

    def _memorise(self, samples: Samples) -> None:
        x, y = samples.table()
        self.keep(patterns=x, targets=y, spans=hidden_spans(x, None, samples.overlap))
