"""Windows as the items of a dataset, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import torch

from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError

Item = dict[str, torch.Tensor]
KEYS = ("past", "features", "target")


def items_of(windows: Windows) -> list[Item]:
    """Each sample of one problem."""
    assert windows.target is not None
    features = np.concatenate([np.empty((*windows.origin.shape, 0)), *windows.features], axis=-1)
    arrays = (windows.past.swapaxes(2, 3), features, windows.target)
    tensors = (torch.from_numpy(each[0].astype(np.float32, order="C")) for each in arrays)
    return [dict(zip(KEYS, sample, strict=True)) for sample in zip(*tensors, strict=True)]


def with_items(windows: Windows, items: Sequence[Item]) -> Windows:
    """The same windows, with the values that a user's function has left in their items."""
    if not all(isinstance(item, Mapping) and item.keys() >= set(KEYS) for item in items):
        raise LoadsiftError(f"A function before a step must return the item, with {', '.join(KEYS)}.")
    past, features, target = (np.stack([item[key] for item in items], dtype=float)[None] for key in KEYS)
    return replace(windows, past=past.swapaxes(2, 3), features=(features,), target=target)
