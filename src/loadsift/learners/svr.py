"""ε-insensitive support vector regression, solved for all outputs at once by ADMM."""

import warnings
from typing import ClassVar

import torch
from torch import Tensor

from loadsift.errors import LoadsiftError, LoadsiftWarning, require_positive
from loadsift.learners.kernels import GAMMA, KernelMachine
from loadsift.learners.systems import System
from loadsift.search import Range


class SVR(KernelMachine):
    ranges: ClassVar = {"C": Range(0.1, 1e3, log=True), "gamma": GAMMA, "epsilon": Range(1e-3, 0.3, log=True)}

    def __init__(
        self,
        C: float | None = None,
        gamma: float | None = None,
        epsilon: float | None = 0.01,
        kernel: str = "rbf",
        degree: int = 2,
        iterations: int = 2000,
    ) -> None:
        super().__init__(C, gamma, kernel, degree)
        self.epsilon, self.iterations = epsilon, iterations

    def weigh(self, system: System, y: Tensor, settings: Tensor, final: bool) -> tuple[Tensor, Tensor]:
        C, epsilon = settings[:, 0, None, None], settings[:, 2, None, None]
        penalty = 0.3 * y.std(1, keepdim=True).mean(2, keepdim=True).clamp(min=1e-6) / C
        system.factorise(penalty)
        residuals, target = system.residuals(), y.mT.float().contiguous()
        bound, epsilon = (C * penalty).float(), epsilon.float()
        state = torch.zeros_like(target)
        for _ in range(300 if final else 60):
            z = (state - state.clamp(-epsilon, epsilon)).clamp(-bound, bound)
            state += 1.7 * (residuals(target + 2 * z - state) - z)
        z = (state - state.clamp(-epsilon, epsilon)).clamp(-bound, bound)
        return system.solve(y + (2 * z - state).mT)
