"""The real-coded genetic algorithm of Dong et al. (2016), section 3.1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import require_positive
from loadsift.search.base import Optimiser, Proposals, ScoredPoints, pick, require_share
from loadsift.search.space import Range


@dataclass(frozen=True)
class GA(Optimiser):
    """`crossover` is the chance that a pair is crossed, and `mutation` the chance that a gene mutates."""

    population: int = 20
    generations: int = 20
    crossover: float = 0.8
    mutation: float = 0.3

    def __post_init__(self) -> None:
        require_positive(population=self.population, generations=self.generations)
        require_share(crossover=self.crossover, mutation=self.mutation)

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        genes = random.random((problems, self.population, len(space)))
        best = ScoredPoints(genes[:, 0], np.full(problems, np.inf))
        for generation in range(self.generations):
            scores = yield genes
            best = best.improved(ScoredPoints.among(genes, scores))
            worst = np.arange(problems), scores.argmax(1)
            genes[worst], scores[worst] = best.point, best.score  # the best so far is never lost
            parents = pick(genes, _roulette(scores, random))
            genes = self._mutate(self._cross(parents, random), generation / self.generations, random)

    def _cross(self, parents: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Eqs. 31 and 32: neighbours exchange a random share b of each gene."""
        children = parents.copy()
        first, second = children[:, :-1:2], children[:, 1::2]
        b = random.random(first.shape) * (random.random((*first.shape[:2], 1)) < self.crossover)
        exchanged = b * (second - first)
        first += exchanged
        second -= exchanged
        return children

    def _mutate(self, genes: np.ndarray, elapsed: float, random: np.random.Generator) -> np.ndarray:
        """Eq. 33: a gene moves a share f, which dwindles with time, of the way to one of its bounds.

        The paper prints the move to the upper bound with the wrong sign.
        """
        f = random.random(genes.shape) * (1 - elapsed) ** 2 * (random.random(genes.shape) < self.mutation)
        return genes + (random.integers(2, size=genes.shape) - genes) * f


def _roulette(scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Eqs. 29 and 30: draw each parent with a chance in proportion to 1 / score."""
    errors = scores - 2 * scores.min(1, keepdims=True).clip(max=0)  # a negative score has no such chance
    errors = errors.clip(1e-300, 1e300)
    fitness = errors.min(1, keepdims=True) / errors
    wheel = fitness.cumsum(1) / fitness.sum(1, keepdims=True)
    return (random.random(scores.shape)[..., None] > wheel[:, None, :-1]).sum(-1)
