"""Simulated annealing, as He et al. (2017) use it in section 5.2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import require_positive
from loadsift.search.base import Optimiser, Proposals, ScoredPoints, require_share
from loadsift.search.space import Range


@dataclass(frozen=True)
class SA(Optimiser):
    """A generation is a chain of `population` moves at one temperature, accepted in turn by Metropolis' rule.

    All moves of a chain are drawn round the point where it starts, so that one call can score them. Their
    size starts at `step`, a share of the range, and shrinks by `cooling` after each chain.
    """

    population: int = 30
    generations: int = 20
    step: float = 0.3
    cooling: float = 0.8

    def __post_init__(self) -> None:
        require_positive(
            population=self.population, generations=self.generations, step=self.step, cooling=self.cooling
        )
        require_share(cooling=self.cooling)

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        moves = random.random((problems, self.population, len(space)))
        scores = yield moves
        state = ScoredPoints.among(moves, scores)
        # The first scores set the temperature, so that the unit of the score does not matter.
        finite = np.ma.masked_invalid(scores)
        temperature, step = (np.ma.median(finite, axis=1) - finite.min(1)).filled(0) / 100, self.step
        for _ in range(self.generations - 1):
            moves = (state.point[:, None] + random.normal(0, step, moves.shape)).clip(0, 1)
            scores = yield moves
            for i in range(self.population):
                # True with Metropolis' chance, exp(-rise / temperature).
                accepted = scores[:, i] <= state.score + temperature * random.exponential(size=problems)
                state = state.replaced(accepted, ScoredPoints(moves[:, i], scores[:, i]))
            # Near a minimum, the score rises as the square of the step.
            temperature, step = temperature * self.cooling**2, step * self.cooling
