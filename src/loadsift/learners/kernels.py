"""What the two support vector machines have in common: kernels, and how their settings are scored."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor

from loadsift.errors import LoadsiftError, require_choice, require_positive
from loadsift.learners.base import Objective, Solved, folds
from loadsift.learners.pairs import batches, blocks, decay_, scattered, squared_distances
from loadsift.learners.systems import Exact, LowRank, System
from loadsift.search import Range

EXACT_SAMPLES = 4_000
"""Up to so many samples the whole kernel matrix is used; beyond, Nyström's approximation."""
LANDMARKS = 1_500
"""The rank of that approximation."""
TUNING_SAMPLES = 800
"""A candidate learns from so many samples of each fold, over the cube root of the number of problems."""
TUNING_FOLDS = 4
GAMMA = Range(1e-3, 10, log=True)

Weighing = Callable[[System, Tensor, Tensor], tuple[Tensor, Tensor]]
"""From a system, targets and settings to weights and bias."""


class KernelMachine(Solved, abstract=True):
    """Predicts Σ weight · k(x, support) + bias. Its settings are C, gamma, and any that follow.

    Inputs are centred and divided by the root of their total variance, so `gamma` has no unit: k is
    exp(-gamma |a - b|²), gamma a·b, or (gamma a·b + 1) ** degree.
    """

    max_samples = 20_000
    centre: Tensor
    radius: Tensor
    support: Tensor
    weight: Tensor
    bias: Tensor

    def __init__(self, C: float | None, gamma: float | None, kernel: str, degree: int) -> None:
        super().__init__()
        require_positive(C=C, gamma=gamma, degree=degree)
        require_choice("kernel", kernel, ("rbf", "linear", "polynomial"))
        # In a linear kernel gamma only repeats what C does, so there is nothing to search for.
        self.gamma = 1.0 if gamma is None and kernel == "linear" else gamma
        self.C, self.kernel, self.degree = C, kernel, degree

    def weigh(self, system: System, y: Tensor, settings: Tensor, final: bool) -> tuple[Tensor, Tensor]:
        """Weights (batch, support, outputs) and bias (batch, 1, outputs). `final` is false in a search."""
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        x = (x - self.centre) / self.radius
        sums = [
            torch.cat(
                [self._kernel(inputs[rows], support, gamma) @ weight for rows in _rows(inputs, support)]
            )
            for inputs, support, gamma, weight in zip(
                x, self.support, self.settings[:, 1], self.weight, strict=True
            )
        ]
        return torch.stack(sums) + self.bias

    def solve(self, x: Tensor, y: Tensor, settings: Tensor) -> None:
        self.solve_by(partial(self.weigh, final=True), x, y, settings)

    def solve_by(self, weigh: Weighing, x: Tensor, y: Tensor, settings: Tensor) -> None:
        centre, radius = _extent(x)
        x, count = (x - centre) / radius, x.shape[1]
        support = x if count <= EXACT_SAMPLES else x[:, scattered(count, LANDMARKS)]
        solutions = [
            weigh(self._system(x[each], support[each], settings[each]), y[each], settings[each])
            for each in batches(len(x), count * support.shape[1], x.device)
        ]
        weight, bias = (torch.cat(parts) for parts in zip(*solutions, strict=True))
        if not weight.isfinite().all():
            raise LoadsiftError(
                f"The {self.kernel} kernel matrix of {self.label()} is too near singular with C up to "
                f"{settings[:, 0].max():.3g} and gamma up to {settings[:, 1].max():.3g}. Lower either."
            )
        self.keep(centre=centre, radius=radius, support=support, weight=weight, bias=bias)

    def objective(self, x: Tensor, y: Tensor, overlap: int) -> Objective:
        centre, radius = _extent(x)
        x, most = (x - centre) / radius, round(TUNING_SAMPLES / len(x) ** (1 / 3))
        parts = []
        for fold in folds(x.shape[1], TUNING_FOLDS, overlap):
            learn, held = (index[scattered(len(index), most)] for index in fold)
            among, towards = (self._pairs(x[:, index], x[:, learn]) for index in (learn, held))
            parts.append((among, towards, y[:, learn], y[:, held]))

        def kernels(pairs: Tensor, problems: Tensor, settings: Tensor, dtype: torch.dtype) -> Tensor:
            return self._shape(
                pairs.index_select(0, problems).to(dtype), settings[:, 1, None, None].to(dtype)
            )

        def error(candidates: Tensor) -> Tensor:
            # Each candidate of each problem is one problem of a batch.
            settings = candidates.flatten(0, 1)
            problem = torch.arange(len(x), device=x.device).repeat_interleave(candidates.shape[1])
            total = torch.zeros_like(settings[:, 0])
            for among, towards, learnt, actual in parts:
                for batch in batches(len(settings), among[0].numel(), x.device):
                    which, values = problem[batch], settings[batch]
                    system = Exact(partial(kernels, among, which, values))
                    weight, bias = self.weigh(system, learnt[which], values, False)
                    forecast = torch.baddbmm(bias, kernels(towards, which, values, y.dtype), weight)
                    total[batch] += (forecast - actual[which]).abs().mean((1, 2))
            return total.view(candidates.shape[:2]) / len(parts)

        return error

    def _system(self, x: Tensor, support: Tensor, settings: Tensor) -> System:
        gamma = settings[:, 1, None, None]

        def among(dtype: torch.dtype) -> Tensor:
            return self._kernel(support.to(dtype), support.to(dtype), gamma.to(dtype))

        if x.shape == support.shape:
            return Exact(among)
        return LowRank(among(x.dtype), self._kernel(x, support, gamma))

    def _kernel(self, a: Tensor, b: Tensor, gamma: Tensor) -> Tensor:
        return self._shape(self._pairs(a, b), gamma)

    def _pairs(self, a: Tensor, b: Tensor) -> Tensor:
        """The part of the kernel that no setting changes."""
        return squared_distances(a, b) if self.kernel == "rbf" else a @ b.mT

    def _shape(self, pairs: Tensor, gamma: Tensor) -> Tensor:
        """Turn `pairs` into the kernel, in place."""
        if self.kernel == "rbf":
            return decay_(pairs, gamma)
        return pairs.mul_(gamma) if self.kernel == "linear" else pairs.mul_(gamma).add_(1).pow_(self.degree)


def _rows(inputs: Tensor, support: Tensor) -> list[slice]:
    return blocks(len(inputs), len(support), inputs.device, fewest=128)


def _extent(x: Tensor) -> tuple[Tensor, Tensor]:
    """The centre of the inputs, and their root mean square distance from it (one, if they are constant)."""
    centre = x.mean(1, keepdim=True)
    radius = x.var(1, correction=0, keepdim=True).sum(-1, keepdim=True).sqrt()
    return centre, radius.where(radius > 1e-12 * centre.abs().amax(-1, keepdim=True).clamp(min=1), 1)
