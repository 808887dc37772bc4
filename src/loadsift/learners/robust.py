"""Turning a least-squares learner into one that aims at the absolute error, as the scores do."""

from torch import Tensor

from loadsift.data.samples import Samples
from loadsift.learners.base import Learner, Solved
from loadsift.part import Finding
from loadsift.search import Optimiser


class Robust(Learner):
    """Huber's iteration: pull each target to within `limit` median errors of its fit, and solve again."""

    def __init__(self, learner: Solved, rounds: int = 3, limit: float = 1.5) -> None:
        super().__init__()
        self.learner, self.rounds, self.limit = learner, rounds, limit

    @property
    def chosen(self) -> bool:
        return self.learner.chosen

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        self.learner.choose(samples, search)

    def describe(self) -> list[Finding]:
        return self.learner.describe()

    def fit(self, samples: Samples) -> None:
        x, y = samples.table(self.learner.max_samples)
        self.learner.to(x.device).solve_in_rounds(x, y, self.rounds, self._pulled)

    def forward(self, x: Tensor) -> Tensor:
        return self.learner(x)

    def _pulled(self, y: Tensor, fitted: Tensor) -> Tensor:
        reach = self.limit * (y - fitted).abs().quantile(0.5, dim=1, keepdim=True)
        return fitted + (y - fitted).clamp(-reach, reach)
