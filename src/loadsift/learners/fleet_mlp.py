"""A perceptron that many series share, with a few weights for each of them."""

from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout, Samples
from loadsift.errors import require_positive
from loadsift.learners.mlp import MLP

STRANGERS = 0.05
"""The share of training samples that are shown as if their series had never been seen."""
NEIGHBOUR_DROPOUT = 0.2


class FleetMLP(MLP):
    """Each series sums its neighbours and its calendar up in `traits` numbers, by weights of its own.

    The shared layers see those in place of the neighbours, which are other ones for every series.
    """

    tells_series_apart, tables = True, ("own",)

    def __init__(self, traits: int, small_fleet: int = 20, **options: Any) -> None:
        super().__init__(**options)
        require_positive(traits=traits, small_fleet=small_fleet)
        self.traits, self.small_fleet = traits, small_fleet

    def enough_epochs(self, samples: Samples) -> float:
        """Series mostly teach the same, so more than a `small_fleet` get fewer epochs in proportion."""
        return min(super().enough_epochs(samples), self.epochs * self.small_fleet / samples.layout.series)

    def build(self, layout: Layout, device: torch.device) -> None:
        others = layout.features - layout.neighbours - 1
        self.sizes = [layout.channels * layout.steps, layout.neighbours, others, 1]
        super().build(replace(layout, columns=self.sizes[0] + others + self.traits), device)
        self.own = nn.Parameter(torch.zeros(layout.series + 1, layout.features, self.traits, device=device))
        """Row 0 is for a series that was not trained on."""

    def compute(self, x: Tensor) -> Tensor:
        past, neighbours, others, number = x.split(self.sizes, dim=-1)
        if self.training:
            number = number * (torch.rand_like(number) > STRANGERS)
        neighbours = nn.functional.dropout(neighbours, NEIGHBOUR_DROPOUT, self.training) * (number > 0)
        features = torch.cat([neighbours, others, torch.ones_like(number)], dim=-1)
        own = nn.functional.embedding(number.long()[..., 0], self.own.flatten(1)).to(x.dtype)
        traits = features[..., None, :] @ own.unflatten(-1, self.own.shape[1:])
        return super().compute(torch.cat([past, others, traits[..., 0, :]], dim=-1))
