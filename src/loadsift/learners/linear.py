"""Linear regression, with and without a ridge penalty."""

from typing import ClassVar

import torch
from torch import Tensor

from loadsift.errors import require_positive
from loadsift.learners.base import Objective, Solved, folds
from loadsift.search import Range


class Linear(Solved, abstract=True):
    weight: Tensor
    bias: Tensor

    def forward(self, x: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, x, self.weight)

    def keep_line(self, weight: Tensor, x: Tensor, y: Tensor) -> None:
        self.keep(weight=weight, bias=y.mean(1, keepdim=True) - x.mean(1, keepdim=True) @ weight)


class OLS(Linear):
    """Least squares with an intercept; the smallest solution where inputs are collinear."""

    def solve(self, x: Tensor, y: Tensor, settings: Tensor) -> None:
        self.keep_line(torch.linalg.pinv(_centred(x), rtol=1e-10) @ _centred(y), x, y)


class Ridge(Linear):
    """Minimises the mean squared error plus `alpha` times the squared weights."""

    ranges: ClassVar = {"alpha": Range(1e-6, 10, log=True)}

    def __init__(self, alpha: float | None) -> None:
        super().__init__()
        require_positive(alpha=alpha)
        self.alpha = alpha

    def solve(self, x: Tensor, y: Tensor, settings: Tensor) -> None:
        variances, axes, products = _spectrum(x, y)
        self.keep_line(axes @ (products / (variances + settings)[..., None]), x, y)

    def objective(self, x: Tensor, y: Tensor, overlap: int) -> Objective:
        parts = []
        for learn, held in folds(x.shape[1], 5, overlap):
            variances, axes, products = _spectrum(x[:, learn], y[:, learn])
            inputs = (x[:, held] - x[:, learn].mean(1, keepdim=True)) @ axes
            parts.append((variances, products, inputs, y[:, held] - y[:, learn].mean(1, keepdim=True)))

        def error(alpha: Tensor) -> Tensor:
            errors = [
                (inputs @ (products / (variances + alpha)[..., None]) - targets).abs().mean((1, 2))
                for variances, products, inputs, targets in parts
            ]
            return torch.stack(errors).mean(0)

        return lambda candidates: torch.stack([error(alpha) for alpha in candidates.unbind(1)], dim=1)


def _centred(values: Tensor) -> Tensor:
    return values - values.mean(1, keepdim=True)


def _spectrum(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """One eigendecomposition of the inputs' covariance serves every penalty."""
    x, count = _centred(x), x.shape[1]
    if x.shape[2] > count:  # as with a year's calendar, whose covariance is too large and too singular
        _, sizes, rows = torch.linalg.svd(x, full_matrices=False)
        variances, axes = sizes**2 / count, rows.mT
    else:
        variances, axes = torch.linalg.eigh(x.mT @ x / count)
    return variances.clamp(min=0), axes, axes.mT @ (x.mT @ y / count)
