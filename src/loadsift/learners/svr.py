"""ε-insensitive support vector regression (Vapnik, 1995), solved for all outputs at once by ADMM.

The dual problem is to minimise ½ w·Kw - y·w + ε Σ|w| with Σ w = 0 and |w| ≤ C. ADMM takes its two halves
in turn. The quadratic half is an LS-SVM's linear system, the same for every output and every iteration; the
other half shrinks each weight by ε and clips it at C.
"""

from typing import ClassVar

import torch
from torch import Tensor

from loadsift.errors import LoadsiftError, require_positive, warn
from loadsift.learners.kernels import GAMMA, KernelMachine
from loadsift.learners.pairs import is_cpu
from loadsift.learners.systems import System
from loadsift.search import Range

TOLERANCE = 3.5e-3
"""The solver stops when it estimates that every fitted value is within this share of its target's range."""
TUNING_ITERATIONS = 40
"""Enough to rank candidates."""
_ROUND = 5
_RELAXATION = 1.7
_BALANCE = 0.25
"""ADMM is fastest where its penalty times a typical weight is about this share of the targets' deviation."""


class SVR(KernelMachine):
    """`C` and `epsilon` mean what they do in scikit-learn."""

    ranges: ClassVar = {"C": Range(0.1, 1e3, log=True), "gamma": GAMMA, "epsilon": Range(1e-3, 0.3, log=True)}

    def __init__(
        self,
        C: float | None,
        gamma: float | None,
        epsilon: float | None,
        kernel: str,
        degree: int,
        iterations: int,
    ) -> None:
        super().__init__(C, gamma, kernel, degree)
        require_positive(iterations=iterations)
        if epsilon is not None and not epsilon >= 0:
            raise LoadsiftError(f"epsilon cannot be negative, but is {epsilon}.")
        self.epsilon, self.iterations = epsilon, iterations

    def weigh(self, system: System, y: Tensor, settings: Tensor, final: bool) -> tuple[Tensor, Tensor]:
        # Solving for standardised targets keeps float32 safe whatever their unit.
        mean = y.mean(1, keepdim=True)
        unit = (y - mean).square().mean((1, 2), keepdim=True).sqrt()
        unit = unit.where(unit > 1e-12 * y.abs().amax((1, 2), keepdim=True).clamp(min=1), 1)
        C, epsilon = settings[:, 0, None, None] / unit, settings[:, 2, None, None] / unit
        iterations = self.iterations if final else min(self.iterations, TUNING_ITERATIONS)
        weight, bias, converged = _admm(system, (y - mean) / unit, C, epsilon, iterations, adapt=final)
        if final and not converged:
            message = f"svr has not converged after {iterations} iterations. Raise iterations, or lower C."
            warn(message)
        return weight * unit, bias * unit + mean


def _admm(
    system: System, y: Tensor, C: Tensor, epsilon: Tensor, iterations: int, adapt: bool
) -> tuple[Tensor, Tensor, Tensor]:
    """Weights, bias, and whether they converged. This is ADMM in its Douglas-Rachford form.

    `free` and `bounded` are the two halves' weights times the penalty, (batch, outputs, samples). They meet
    at the solution, where `state` is either of them plus the errors of the fit.
    """
    target, tube = y.mT.float().contiguous(), epsilon.float()
    tolerance = TOLERANCE * (target.amax(-1) - target.amin(-1)).clamp(min=1e-3)
    state, bounded, fitted, answer = (torch.zeros_like(target) for _ in range(4))
    converged = target.new_zeros((), dtype=torch.bool)
    penalty, stale = _BALANCE / C, True
    for rounds, start in enumerate(range(0, iterations, _ROUND), 1):
        if stale:
            system.factorise(penalty, rough=True)
            residuals, bound = system.residuals(), (penalty * C).float()
        for _ in range(min(_ROUND, iterations - start)):
            shifted = (target - state).add_(bounded, alpha=2)
            free = residuals(shifted)
            state.add_(free - bounded, alpha=_RELAXATION)
            bounded = (state - state.clamp(-tube, tube)).clamp_(-bound, bound)
        fitted, before = shifted - free, fitted
        # A solver that has taken long is a slow one, so more of its way lies behind each move.
        moving = (fitted - before).abs().amax(-1) * min(rounds, 40) > tolerance
        apart = (free - bounded).norm(dim=-1) > TOLERANCE * bounded.norm(dim=-1) + 1e-4
        answer, converged = answer.where(converged, 2 * bounded - state), converged | ~(moving | apart).any()
        # A GPU is asked ever more seldom. It may run on meanwhile, since the answer is kept.
        milestone = rounds >= 4 and rounds.bit_count() == 1
        if (milestone or is_cpu(y.device)) and converged:
            break
        if stale := adapt and milestone and rounds <= 64 and start + _ROUND < iterations:
            # Where few weights reach C, the first penalty is far too small. A new one costs a factorisation.
            factor = (_BALANCE / bounded.square().mean((1, 2), keepdim=True).sqrt()).clamp(0.1, 30)
            if stale := bool(((factor > 4) | (factor < 1 / 4)).any()):
                state, bounded, penalty = state + (factor - 1) * bounded, factor * bounded, factor * penalty
    return *system.solve(y + answer.mT), converged
