"""Work on every pair of two sets of samples, in blocks of bounded size."""

import math

import numpy as np
import torch
from torch import Tensor

BLOCK_VALUES = 500_000
"""About how many pairs a CPU works on at a time: few enough to stay in its cache."""
CPU_BATCH_VALUES = 1_500_000
"""About how many pairs it takes as a batch of whole matrices."""
GPU_VALUES = 32_000_000
"""A GPU needs far more of either to be kept busy."""

_GOLDEN = (5**0.5 - 1) / 2
_LOG2_E = math.log2(math.e)


def blocks(count: int, values_each: int, device: torch.device, fewest: int = 1) -> list[slice]:
    """Cut `count` items into runs of a size that suits the device."""
    size = max(fewest, (BLOCK_VALUES if is_cpu(device) else GPU_VALUES) // max(1, values_each))
    return [slice(start, start + size) for start in range(0, count, size)]


def batches(count: int, values_each: int, device: torch.device) -> list[slice]:
    """Cut `count` matrices into runs that are each factorised in one call."""
    return blocks(count, values_each, device, fewest=max(1, CPU_BATCH_VALUES // values_each))


def is_cpu(device: torch.device) -> bool:
    """Any other device works ahead of Python, which must wait for it to read a value."""
    return device.type == "cpu"


def scattered(count: int, most: int) -> np.ndarray:
    """Up to `most` indices over the whole of `count`. A fixed stride could land on one weekday every time."""
    most = min(most, count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.arange(most) * _GOLDEN % 1 * np.diff(edges)).astype(int)


def decay(values: Tensor, rate: float | Tensor) -> Tensor:
    """exp(-rate * values)."""
    return _exp2_(values * (rate * -_LOG2_E))


def decay_(values: Tensor, rate: float | Tensor) -> Tensor:
    """`decay`, in place."""
    return _exp2_(values.mul_(rate * -_LOG2_E))


def squared_distances(a: Tensor, b: Tensor) -> Tensor:
    """(..., m, columns) and (..., n, columns) -> (..., m, n). Centre both first, or digits are lost."""
    # |a|² + |b|² - 2ab as one product, so that nothing else passes over the large result.
    left = torch.cat([-2 * a, a.square().sum(-1, keepdim=True), torch.ones_like(a[..., :1])], dim=-1)
    right = torch.cat([b, torch.ones_like(b[..., :1]), b.square().sum(-1, keepdim=True)], dim=-1)
    return left @ right.mT


def _exp2_(exponents: Tensor) -> Tensor:
    """Stops at 2⁻⁷⁰, which changes no sum: denormal numbers are many times slower. So is exp beside exp2."""
    return exponents.clamp_(min=-70).exp2_()
