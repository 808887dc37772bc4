"""The multilayer perceptron, which the papers call a BP network."""

from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout
from loadsift.errors import require_choice, require_positive
from loadsift.learners.network import Dense, Network

_ACTIVATIONS = {"gelu": nn.GELU, "relu": nn.ReLU, "tanh": nn.Tanh}


class MLP(Network):
    def __init__(
        self,
        hidden: int = 128,
        layers: int = 2,
        activation: str = "gelu",
        dropout: float = 0.0,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        require_positive(hidden=hidden, layers=layers)
        require_choice("activation", activation, _ACTIVATIONS)
        self.hidden, self.layers, self.activation, self.dropout = hidden, layers, activation, dropout

    def build(self, layout: Layout, device: torch.device) -> None:
        self.stack = nn.Sequential()
        for inputs, outputs in pairwise([layout.columns, *[self.hidden] * self.layers]):
            dense = Dense(layout.problems, inputs, outputs, device)
            self.stack.extend([dense, _ACTIVATIONS[self.activation](), nn.Dropout(self.dropout)])
        self.stack.append(Dense(layout.problems, self.hidden, layout.outputs, device))

    def compute(self, x: Tensor) -> Tensor:
        return self.stack(x)
