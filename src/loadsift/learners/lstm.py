"""The long short-term memory (Hochreiter and Schmidhuber, 1997)."""

import torch
from torch import nn

from loadsift.learners.sequence import SequenceNetwork


class LSTM(SequenceNetwork):
    def cell(self, inputs: int, device: torch.device) -> nn.Module:
        return nn.LSTM(inputs, self.hidden, batch_first=True, device=device)
