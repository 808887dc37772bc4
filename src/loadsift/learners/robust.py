"""Turning a least-squares learner into one that aims at the absolute error, as the scores do."""

from torch import Tensor

from loadsift.data.samples import Samples
from loadsift.learners.base import Learner, Solved
from loadsift.learners.fitting import Fitting
from loadsift.search import Optimiser


class Robust(Learner):
    """Huber's iteration: pull each target to within `limit` median errors of its fit, and solve again."""

    def __init__(self, learner: Solved, rounds: int = 3, limit: float = 1.5) -> None:
        super().__init__()
        self.learner, self.rounds, self.limit = learner, rounds, limit

    def fit(self, samples: Samples, fitting: Fitting, search: Optimiser | None = None) -> None:
        self.learner.fit(samples, fitting, search)
        x, y = samples.table(fitting.device, self.learner.max_samples)
        for _ in range(self.rounds):
            fitted = self.learner(x)
            reach = self.limit * (y - fitted).abs().quantile(0.5, dim=1, keepdim=True)
            self.learner.solve(x, fitted + (y - fitted).clamp(-reach, reach), self.learner.settings)

    def forward(self, x: Tensor) -> Tensor:
        return self.learner(x)
