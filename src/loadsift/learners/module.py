"""The user's own torch module as a learner."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout
from loadsift.errors import LoadsiftError
from loadsift.learners.network import Network
from loadsift.outside import instantiate, locate


class UserNetwork(Network):
    """`net._target_` names a class that is built with `channels, steps, features, horizon` and its own keys.

    Its `forward(past, features)` maps (batch, steps, channels) and (batch, features) to (batch, horizon).
    With `loss=quantile` it is also built with `levels`, their number, and gives (batch, horizon, levels).
    """

    def __init__(self, net: Mapping[str, Any], **training: Any) -> None:
        super().__init__(**training)
        if not net.get("_target_"):
            raise LoadsiftError("Name your torch.nn.Module, as in learner.net._target_=my_nets.Mine.")
        locate(net["_target_"])
        self.net = net

    def build(self, layout: Layout, device: torch.device) -> None:
        self.shape, levels = layout, {"levels": len(self.levels)} if self.levels else {}
        self.outputs = {"horizon": layout.outputs // (len(self.levels) or 1), **levels}
        sizes = {"channels": layout.channels, "steps": layout.steps, "features": layout.features}
        with device:
            nets = [instantiate(self.net, **sizes, **self.outputs) for _ in range(layout.problems)]
        if not isinstance(nets[0], nn.Module) or not list(nets[0].parameters()):
            raise LoadsiftError(f"{self.net['_target_']} must be a torch.nn.Module with weights to train.")
        self.nets = nn.ModuleList(nets)

    def compute(self, x: Tensor) -> Tensor:
        past, features = x.tensor_split([self.shape.channels * self.shape.steps], dim=-1)
        past = past.unflatten(-1, (self.shape.channels, -1)).mT.contiguous()
        outputs = [net(*inputs) for net, *inputs in zip(self.nets, past, features.contiguous(), strict=True)]
        needed, found = (x.shape[1], *self.outputs.values()), getattr(outputs[0], "shape", None)
        if found != needed:
            raise LoadsiftError(
                f"{self.net['_target_']} must return a tensor of shape (batch, {', '.join(self.outputs)}), "
                f"here {needed}, but returned {type(outputs[0]).__name__ if found is None else tuple(found)}."
            )
        return torch.stack(outputs).flatten(2)

    @torch.no_grad()
    def predict(self, x: np.ndarray) -> np.ndarray:
        """In the precision that it was trained in, which its code may count on."""
        weight = next(self.parameters())
        with torch.autocast(weight.device.type, enabled=False):
            return self(torch.from_numpy(x).to(weight)).cpu().double().numpy()
