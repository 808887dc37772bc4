"""Work on every pair of two sets of samples, in blocks of bounded size."""

import math

import numpy as np
import torch
from torch import Tensor

BLOCK_VALUES = 500_000
"""About how many pairs are worked on at a time: few enough to stay in the processor's cache."""

_GOLDEN = (5**0.5 - 1) / 2


def blocks(count: int, values_each: int, fewest: int = 1) -> list[slice]:
    """Cut `count` items into runs that each hold about BLOCK_VALUES."""
    size = max(fewest, BLOCK_VALUES // values_each)
    return [slice(start, start + size) for start in range(0, count, size)]


def scattered(count: int, most: int) -> np.ndarray:
    """Up to `most` indices over the whole of `count`. A fixed stride could land on one weekday every time."""
    most = min(most, count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.arange(most) * _GOLDEN % 1 * np.diff(edges)).astype(int)


def decay_(values: Tensor, rate: float | Tensor, out: Tensor | None = None) -> Tensor:
    """exp(-rate * values), in place unless `out` is given.

    It stops at 2⁻⁷⁰, which changes no sum: denormal numbers are many times slower. So is exp beside exp2.
    """
    factor = rate * -math.log2(math.e)
    exponents = values.mul_(factor) if out is None else torch.mul(values, factor, out=out)
    return exponents.clamp_(min=-70).exp2_()


def squared_distances(a: Tensor, b: Tensor) -> Tensor:
    """(..., m, columns) and (..., n, columns) -> (..., m, n). Centre both first, or digits are lost."""
    # |a|² + |b|² - 2ab as one product, so that nothing else passes over the large result.
    left = torch.cat([-2 * a, a.square().sum(-1, keepdim=True), torch.ones_like(a[..., :1])], dim=-1)
    right = torch.cat([b, torch.ones_like(b[..., :1]), b.square().sum(-1, keepdim=True)], dim=-1)
    return left @ right.mT
