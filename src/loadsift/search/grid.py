"""An even grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from loadsift.errors import LoadsiftError, require_positive
from loadsift.search.base import Optimiser, Proposals
from loadsift.search.space import Categorical, Range


@dataclass(frozen=True)
class Grid(Optimiser):
    """About `budget` points in one generation, with every choice and both ends of every range."""

    budget: int = 25

    def __post_init__(self) -> None:
        require_positive(budget=self.budget)

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        axes = [np.linspace(0, 1, count) for count in self._counts(space)]
        yield np.tile(list(product(*axes)), (problems, 1, 1))

    def _counts(self, space: Sequence[Range]) -> list[int]:
        counts = [int(each.size if isinstance(each, Categorical) else min(2, each.size)) for each in space]
        if (total := math.prod(counts)) > self.budget:
            raise LoadsiftError(
                f"A grid over these {len(space)} settings needs at least {total:.6g} points, but its budget "
                f"is {self.budget}. Raise the budget or choose another search."
            )
        while unfilled := [i for i, each in enumerate(space) if counts[i] < each.size]:
            coarsest = min(unfilled, key=counts.__getitem__)
            finer = total // counts[coarsest] * (counts[coarsest] + 1)
            if abs(finer - self.budget) >= abs(total - self.budget):
                break
            counts[coarsest], total = counts[coarsest] + 1, finer
        return counts
