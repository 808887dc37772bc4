"""What every transform, learner and forecaster has in common."""

import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import nn

from loadsift.errors import LoadsiftError


class Part(nn.Module):
    """A piece of a recipe. Recipes name it by its class, in snake case.

    All that it learns lives in buffers and parameters, so a checkpoint is tensors alone.
    """

    registry: ClassVar[dict[str, type["Part"]]] = {}
    replaceable: ClassVar[bool] = False
    """Set on a part that a user's program may have defined before it was built in."""

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if abstract:
            return
        if not cls.is_built_in():
            import_parts()
        taken = Part.registry.get(cls.label(), cls)
        # A notebook's cell may run twice.
        if _place(taken) != _place(cls) and not vars(taken).get("replaceable"):
            raise LoadsiftError(
                f"{_place(cls)} would be the part {cls.label()}, which is taken by {_place(taken)}. "
                "Give the class another name."
            )
        Part.registry[cls.label()] = cls

    @classmethod
    def label(cls) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def is_built_in(cls) -> bool:
        return cls.__module__.startswith("loadsift.")

    def keep(self, **learnt: torch.Tensor | np.ndarray) -> None:
        for name, value in learnt.items():
            tensor = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value))
            self.register_buffer(name, tensor.detach())

    def recall(self, name: str) -> np.ndarray:
        return self.get_buffer(name).cpu().numpy()

    def knows(self, name: str) -> bool:
        return name in self._buffers

    def _apply(self, convert: Callable[[torch.Tensor], torch.Tensor], recurse: bool = True) -> Self:
        # A Trainer's precision is for the weights that it trains. What a part keeps only follows the device,
        # and not to Apple's, which has no float64.
        kept, self._buffers = self._buffers, {}
        super()._apply(convert, recurse)
        for name, value in kept.items():
            assert value is not None
            device = convert(torch.empty(0, device=value.device)).device
            self._buffers[name] = value if device.type == "mps" else value.to(device)
        return self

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
    """`step`: each curve is a signal that ends at an origin. `epoch` or `generation`: they are losses.
    `share`: each is one number from 0 to 1."""
    cautions: tuple[str, ...] = ()
    """What belongs among the notes of the run."""

    def within(self, member: str) -> "Stage":
        return replace(self, title=f"{member}: {self.title}")


@cache
def import_parts() -> None:
    """A part registers itself when its module is imported, so a new one needs only its file."""
    for package in ("transforms", "learners", "models"):
        for module in pkgutil.iter_modules(import_module(f"loadsift.{package}").__path__):
            import_module(f"loadsift.{package}.{module.name}")


def _place(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"
