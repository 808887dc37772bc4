"""A decomposition as the transform of a dataset."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from loadsift.data.windows import Windows
from loadsift.decomposition.methods import METHODS, Custom, Method
from loadsift.errors import LoadsiftError, require_choice
from loadsift.transforms.base import Transform
from loadsift.transforms.items import Item


class Decompose(Transform):
    """Add the components of each window as further channels, the residue last.

    `method` is emd, eemd, ceemdan, vmd or a function of your own, and takes the `options`.
    """

    scopes = ("window",)

    def __init__(self, method: str | Method | Callable = "emd", *, seed: int = 0, **options: Any) -> None:
        super().__init__()
        self.method, self.seed = _method_of(method, options), seed

    def forward(self, windows: Windows) -> Windows:
        parts = self.method.of_each(windows.load, self.seed)
        return replace(windows, past=np.concatenate([windows.past, parts], axis=2))

    def on_item(self, item: Item) -> Item:
        past = item["past"]
        parts = self.method.of_each(past[..., 0].detach().cpu().double().numpy(), self.seed)
        return {**item, "past": torch.cat([past, torch.from_numpy(parts).mT.to(past)], dim=-1)}


def _method_of(method: Any, options: dict[str, Any]) -> Method:
    if isinstance(method, Method):
        if options:
            raise LoadsiftError(f"Give {', '.join(options)} to the method itself, or name it as text.")
        return method
    if callable(method) or "." in str(method):
        return Custom(method, **options)
    require_choice("The method of Decompose", method, METHODS)
    for key in options:
        require_choice(f"An option of {method}", key, inspect.signature(METHODS[method]).parameters)
    return METHODS[method](**options)
