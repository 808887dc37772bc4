"""The fruit fly optimisation algorithm of Li et al. (2013), sections 2.2 and 2.3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import require_positive
from loadsift.search.base import Optimiser, Proposals, ScoredPoints
from loadsift.search.space import Range


@dataclass(frozen=True)
class FOA(Optimiser):
    """Each setting has a plane, in which flies land up to `flight` from the swarm along each axis.

    A fly proposes S = 1 / its distance from the origin. S is always positive, so here it is the share of
    the way up the range. It is mostly small: the lower end is searched finely and the upper half hardly.
    """

    population: int = 10
    generations: int = 100
    flight: float = 10.0

    def __post_init__(self) -> None:
        require_positive(population=self.population, generations=self.generations, flight=self.flight)

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        swarm = ScoredPoints(random.random((problems, 2 * len(space))), np.full(problems, np.inf))
        shape = (problems, self.population, 2 * len(space))
        for _ in range(self.generations):
            flies = swarm.point[:, None] + random.uniform(-self.flight, self.flight, shape)  # eqs. 6 and 7
            distance = np.hypot(*np.split(flies, 2, axis=-1))  # eq. 8
            smell = yield 1 / distance.clip(min=1)  # eqs. 9 and 10
            swarm = swarm.improved(ScoredPoints.among(flies, smell))  # eqs. 11 to 14, minimising
