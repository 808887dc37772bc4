"""What every transform, learner and forecaster has in common."""

import re
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import torch
from pytorch_lightning import LightningModule


class Part(LightningModule):
    """A piece of a recipe. Recipes name it by its class, in snake case.

    All that it learns lives in buffers, so a checkpoint is tensors alone.
    """

    registry: ClassVar[dict[str, type["Part"]]] = {}

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if not abstract:
            Part.registry[cls.label()] = cls

    @classmethod
    def label(cls) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()

    def keep(self, **learnt: torch.Tensor | np.ndarray) -> None:
        for name, value in learnt.items():
            tensor = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value))
            self.register_buffer(name, tensor.detach())

    def recall(self, name: str) -> np.ndarray:
        return self.get_buffer(name).cpu().numpy()

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *args: Any) -> None:
        # A buffer's shape depends on the data, so a fresh part takes it from the checkpoint.
        for key, value in state.items():
            name = key.removeprefix(prefix)
            if key.startswith(prefix) and "." not in name and name not in self._parameters:
                self.keep(**{name: value.clone()})
        super()._load_from_state_dict(state, prefix, *args)


@dataclass(frozen=True, eq=False)
class Stage:
    """What one stage of a model did, for the report."""

    title: str
    note: str = ""
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    axis: str = "step"
    """`step`: each curve is a signal that ends at an origin. `epoch` or `generation`: they are losses."""
