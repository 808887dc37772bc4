"""Kernel ridge regression with a bias: the linear system under both support vector machines.

For a penalty λ it finds w and b with (K + λI) w + b = y and Σ w = 0. Every tensor leads with a batch.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from loadsift.learners.pairs import blocks


class System:
    def factorise(self, penalty: Tensor) -> None:
        """Set λ, (batch, 1, 1). One factorisation serves every output."""
        raise NotImplementedError

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        """(batch, samples, outputs) -> weights (batch, support, outputs) and bias (batch, 1, outputs)."""
        raise NotImplementedError

    def residuals(self) -> Callable[[Tensor], Tensor]:
        """A fast map from targets to the errors of their fit, both (batch, outputs, samples) in float32."""
        raise NotImplementedError


class Exact(System):
    def __init__(self, kernel: Tensor) -> None:
        self.kernel = kernel

    def factorise(self, penalty: Tensor) -> None:
        self.penalty, self.factor = penalty, _cholesky(self.kernel, penalty)

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        both = _solve(self.factor, torch.cat([torch.ones_like(y[..., :1]), y], dim=-1))
        for_ones, for_y = both[..., :1], both[..., 1:]
        bias = for_y.sum(1, keepdim=True) / for_ones.sum(1, keepdim=True)
        return for_y - for_ones * bias, bias

    def residuals(self) -> Callable[[Tensor], Tensor]:
        # The residuals are λw. This matrix has its eigenvalues between 0 and 1, so float32 is enough for it.
        factor = self.factor.float().mul_(self.penalty.rsqrt().float())
        torch.hardshrink(factor, 1e-12, out=factor)  # products of smaller entries are denormal, and slow
        matrix = torch.cholesky_inverse(factor)
        for_ones = self.penalty * _solve(self.factor, torch.ones_like(self.factor[..., :1]))
        matrix.baddbmm_(for_ones.float(), (for_ones.mT / for_ones.sum(1, keepdim=True)).float(), alpha=-1)
        return lambda y: y @ matrix


class LowRank(System):
    """Nyström's approximation: plain ridge regression on features whose products are nearly the kernel.

    `among` is the kernel of the landmarks. `towards`, from all samples to them, is overwritten.
    """

    def __init__(self, among: Tensor, towards: Tensor) -> None:
        self.root = _cholesky(among, 1e-9 * among.amax((1, 2), keepdim=True).clamp(min=1))
        for rows in blocks(towards.shape[1], towards.shape[2], fewest=1024):
            towards[:, rows] = _divide(towards[:, rows], self.root)
        self.mean = towards.mean(1, keepdim=True)
        self.features = towards.sub_(self.mean)
        self.products = self.features.mT @ self.features

    def factorise(self, penalty: Tensor) -> None:
        self.factor = _cholesky(self.products, penalty)

    def solve(self, y: Tensor) -> tuple[Tensor, Tensor]:
        slopes = _solve(self.factor, self.features.mT @ y)
        weight = torch.linalg.solve_triangular(self.root.mT, slopes, upper=True)
        return weight, y.mean(1, keepdim=True) - self.mean @ slopes

    def residuals(self) -> Callable[[Tensor], Tensor]:
        runs = blocks(self.features.shape[1], self.features.shape[2], fewest=1024)
        basis = torch.cat([_divide(self.features[:, rows], self.factor).float() for rows in runs], dim=1)
        return lambda y: y - y.mean(-1, keepdim=True) - y @ basis @ basis.mT


def _cholesky(matrix: Tensor, ridge: Tensor) -> Tensor:
    """The lower factor of matrix + ridge · I; NaN where there is none, so that a search passes over it."""
    factor = matrix.clone().mT  # symmetric, and in this order LAPACK works on it in place
    factor.diagonal(dim1=1, dim2=2).add_(ridge[..., 0])
    failed = torch.linalg.cholesky_ex(factor, out=(factor, factor.new_empty(len(factor), dtype=torch.int32)))[
        1
    ]
    factor.diagonal(dim1=1, dim2=2).masked_fill_(failed[:, None] > 0, math.nan)
    return factor


def _solve(factor: Tensor, y: Tensor) -> Tensor:
    """`torch.cholesky_solve`, without its copy of the factor."""
    half = torch.linalg.solve_triangular(factor, y, upper=False)
    return torch.linalg.solve_triangular(factor.mT, half, upper=True)


def _divide(rows: Tensor, factor: Tensor) -> Tensor:
    return torch.linalg.solve_triangular(factor.mT, rows, upper=True, left=False)
