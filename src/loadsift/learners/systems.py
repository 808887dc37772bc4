"""Kernel ridge regression with a bias: the linear system under both support vector machines.

For a penalty λ it finds w and b with (K + λI) w + b = y and Σ w = 0. Every tensor leads with a batch.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from loadsift.learners.pairs import blocks

FLOAT32_CONDITION = 1e5
"""Up to this condition number a factor in float32 keeps two digits at the very least."""
INVERTED_SAMPLES = 1_000
"""An inverse is quicker to apply than a factor, but beyond so many samples it seldom repays its cost."""


class System:
    def factorise(self, penalty: Tensor, rough: bool = False) -> None:
        """Set λ, (batch, 1, 1). One factorisation serves every output. If `rough`, a few digits will do."""
        raise NotImplementedError

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, samples, outputs) -> weights (batch, support, outputs) and bias (batch, 1, outputs)."""
        raise NotImplementedError

    def fitted(self, y: Tensor) -> Tensor:
        """What the solution for `y` gives at the samples themselves."""
        raise NotImplementedError

    def residuals(self) -> Callable[[Tensor], Tensor]:
        """A fast map from targets to the errors of their fit, both (batch, outputs, samples) in float32."""
        raise NotImplementedError


class Exact(System):
    """`kernel` makes the matrix anew for each factorisation, which overwrites it: only one is ever held."""

    def __init__(self, kernel: Callable[[torch.dtype], Tensor]) -> None:
        self.kernel = kernel

    def factorise(self, penalty: Tensor, rough: bool = False) -> None:
        matrix = self.kernel(torch.float32 if rough else torch.float64)
        condition = matrix.diagonal(dim1=1, dim2=2).sum(1) / penalty.flatten()  # at most
        if rough and not condition.max() < FLOAT32_CONDITION:
            matrix = self.kernel(torch.float64)
        self.penalty, self.factor = penalty, _cholesky_(matrix, penalty)

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        both = _solve(self.factor, torch.cat([torch.ones_like(y[..., :1]), y], dim=-1))
        for_ones, for_y = both[..., :1], both[..., 1:]
        bias = for_y.sum(1, keepdim=True) / for_ones.sum(1, keepdim=True)
        return for_y - for_ones * bias, bias

    def fitted(self, y: Tensor) -> Tensor:
        return y - self.penalty * self.solve(y)[0]

    def residuals(self) -> Callable[[Tensor], Tensor]:
        # The residuals are λw. That map has its eigenvalues between 0 and 1, so float32 is enough for it.
        factor = self.factor.to(torch.float32, copy=True).mul_(self.penalty.rsqrt().float())
        torch.hardshrink(factor, 1e-12, out=factor)  # products of smaller entries are denormal, and slow
        for_ones = _solve(self.factor, self.penalty.expand(-1, factor.shape[1], 1)).mT
        for_ones, shares = for_ones.float(), (for_ones / for_ones.sum(-1, keepdim=True)).float()
        if factor.shape[1] > INVERTED_SAMPLES:
            return lambda y: _solve(factor, (y - (y * shares).sum(-1, keepdim=True)).mT).mT
        matrix = torch.cholesky_inverse(factor).baddbmm_(for_ones.mT, shares, alpha=-1)
        return lambda y: y @ matrix


class LowRank(System):
    """Nyström's approximation: plain ridge regression on features whose products are nearly the kernel.

    `among` is the kernel of the landmarks. `towards` is from all samples to them. Both are overwritten.
    """

    def __init__(self, among: Tensor, towards: Tensor) -> None:
        self.root = _cholesky_(among, 1e-9 * among.amax((1, 2), keepdim=True).clamp(min=1))
        for rows in blocks(towards.shape[1], towards.shape[2], towards.device, fewest=1024):
            towards[:, rows] = _divide(towards[:, rows], self.root)
        self.mean = towards.mean(1, keepdim=True)
        self.features = towards.sub_(self.mean)
        self.products = self.features.mT @ self.features

    def factorise(self, penalty: Tensor, rough: bool = False) -> None:
        self.factor = _cholesky_(self.products.clone(), penalty)

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        slopes = _solve(self.factor, self.features.mT @ y)
        weight = torch.linalg.solve_triangular(self.root.mT, slopes, upper=True)
        return weight, y.mean(1, keepdim=True) - self.mean @ slopes

    def fitted(self, y: Tensor) -> Tensor:
        return y.mean(1, keepdim=True) + self.features @ _solve(self.factor, self.features.mT @ y)

    def residuals(self) -> Callable[[Tensor], Tensor]:
        runs = blocks(self.features.shape[1], self.features.shape[2], self.features.device, fewest=1024)
        basis = torch.cat([_divide(self.features[:, rows], self.factor).float() for rows in runs], dim=1)
        return lambda y: y - y.mean(-1, keepdim=True) - y @ basis @ basis.mT


def _cholesky_(matrix: Tensor, ridge: Tensor) -> Tensor:
    """The lower factor of matrix + ridge · I, in place; NaN where there is none, which a search skips."""
    factor = matrix.mT  # symmetric, and in this order LAPACK needs no copy
    diagonal, failed = factor.diagonal(dim1=1, dim2=2), factor.new_empty(len(factor), dtype=torch.int32)
    diagonal.add_(ridge[..., 0])
    torch.linalg.cholesky_ex(factor, out=(factor, failed))
    diagonal.masked_fill_(failed[:, None] > 0, math.nan)
    return factor


def _solve(factor: Tensor, y: Tensor) -> Tensor:
    """`torch.cholesky_solve` in the factor's precision, without its copy of the factor."""
    half = torch.linalg.solve_triangular(factor, y.to(factor.dtype), upper=False)
    return torch.linalg.solve_triangular(factor.mT, half, upper=True).to(y.dtype)


def _divide(rows: Tensor, factor: Tensor) -> Tensor:
    return torch.linalg.solve_triangular(factor.mT, rows, upper=True, left=False)
