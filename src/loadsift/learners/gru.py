"""A gated recurrent unit over the past, with a dense head that also sees the other inputs."""

from typing import Any

import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout
from loadsift.errors import require_positive
from loadsift.learners.network import Dense, Network


class GRU(Network):
    """Reads the past in `patches` consecutive pieces, since a week in 336 single steps trains slowly."""

    def __init__(self, hidden: int = 64, patches: int = 7, head: int = 128, **training: Any) -> None:
        super().__init__(**training)
        require_positive(hidden=hidden, patches=patches, head=head)
        self.hidden, self.patches, self.head_size = hidden, patches, head

    def build(self, layout: Layout, device: torch.device) -> None:
        self.channels, self.steps = layout.channels, layout.steps
        self.patch = -(-layout.steps // self.patches)
        self.cells = nn.ModuleList(
            nn.GRU(self.channels * self.patch, self.hidden, batch_first=True, device=device)
            for _ in range(layout.problems)
        )
        others = layout.columns - self.channels * self.steps
        self.head = nn.Sequential(
            Dense(layout.problems, self.hidden + others, self.head_size, device),
            nn.GELU(),
            Dense(layout.problems, self.head_size, layout.outputs, device),
        )

    def compute(self, x: Tensor) -> Tensor:
        past, others = x.tensor_split([self.channels * self.steps], dim=-1)
        past = nn.functional.pad(past.unflatten(-1, (self.channels, -1)), (-self.steps % self.patch, 0))
        # (problems, samples, patches, channels * patch)
        sequences = past.unflatten(-1, (-1, self.patch)).transpose(2, 3).flatten(3)
        states = [cell(sequence)[1][0] for cell, sequence in zip(self.cells, sequences, strict=True)]
        return self.head(torch.cat([torch.stack(states), others], dim=-1))
