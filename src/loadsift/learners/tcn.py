"""The temporal convolutional network (Bai, Kolter and Koltun, 2018)."""

import torch
from torch import Tensor, nn

from loadsift.learners.sequence import SequenceNetwork


class TCN(SequenceNetwork):
    """Residual causal convolutions, whose dilation doubles until the last output sees every patch."""

    def cell(self, inputs: int, device: torch.device) -> nn.Module:
        levels = max(1, (self.patches - 1).bit_length())
        blocks = (_ResidualBlock(self.hidden, 2**level, device) for level in range(levels))
        return nn.Sequential(nn.Conv1d(inputs, self.hidden, 1, device=device), *blocks)

    def read(self, cell: nn.Module, sequence: Tensor) -> Tensor:
        return cell(sequence.mT)[..., -1]


class _ResidualBlock(nn.Module):
    def __init__(self, width: int, dilation: int, device: torch.device) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.ConstantPad1d((dilation, 0), 0.0),
            nn.Conv1d(width, width, 2, dilation=dilation, device=device),
            nn.GELU(),
        )

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x)
