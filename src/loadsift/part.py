"""What every transform, learner and forecaster has in common."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np
import torch
from torch import nn

from loadsift import parts

Kind = TypeVar("Kind", bound=nn.Module)


class Part(nn.Module):
    """A piece of a recipe. All that it learns lives in buffers and parameters, so a checkpoint is tensors."""

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if not abstract and not cls.__module__.startswith("loadsift."):
            parts.register(cls)

    @classmethod
    def label(cls) -> str:
        return parts.name_of(cls)

    def keep(self, **learnt: torch.Tensor | np.ndarray) -> None:
        for name, value in learnt.items():
            tensor = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value))
            self.register_buffer(name, tensor.detach())

    def recall(self, name: str) -> np.ndarray:
        return self.get_buffer(name).cpu().numpy()

    def knows(self, name: str) -> bool:
        return name in dict(self.named_buffers(recurse=False, remove_duplicate=False))

    def _apply(self, convert: Callable[[torch.Tensor], torch.Tensor], recurse: bool = True) -> Self:
        # A Trainer's precision is for the weights that it trains. What a part keeps only follows the device,
        # and not to Apple's, which has no float64.
        kept = dict(self.named_buffers(recurse=False, remove_duplicate=False))
        for name in kept:
            delattr(self, name)
        super()._apply(convert, recurse)
        for name, value in kept.items():
            device = convert(torch.empty(0, device=value.device)).device
            self.register_buffer(name, value if device.type == "mps" else value.to(device))
        return self

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *args: Any) -> None:
        # A buffer's shape depends on the data, so a fresh part takes it from the checkpoint.
        weights = dict(self.named_parameters(recurse=False))
        for key, value in state.items():
            name = key.removeprefix(prefix)
            if key.startswith(prefix) and "." not in name and name not in weights:
                self.keep(**{name: value.clone()})
        super()._load_from_state_dict(state, prefix, *args)


class Named(nn.Module, Generic[Kind]):
    """Parts under the names that their recipe gives them, which are those of their tensors too."""

    def __init__(self, by_name: Mapping[str, Kind]) -> None:
        super().__init__()
        self.by_name = dict(by_name)
        for name, part in by_name.items():
            self.add_module(self.key(name), part)

    def __iter__(self) -> Iterator[Kind]:
        return iter(self.by_name.values())

    @staticmethod
    def key(name: str) -> str:
        """A module's name can hold no dot, and must not be that of a method."""
        return f"[{str(name).replace('.', '/')}]"


@dataclass(frozen=True, eq=False)
class Finding:
    """What one part of a model did, for the report."""

    title: str
    note: str = ""
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    axis: str = "step"
    """`step`: each curve is a signal that ends at an origin. `epoch` or `generation`: they are losses.
    `share`: each is one number from 0 to 1."""
    cautions: tuple[str, ...] = ()
    """What belongs among the notes of the run."""

    def within(self, member: str) -> "Finding":
        return replace(self, title=f"{member}: {self.title}")
