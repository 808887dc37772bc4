"""Particle swarm optimisation, as in Li et al. (2017), section 4.2, and Li et al. (2013), section 3.3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import require_positive
from loadsift.search.base import Optimiser, Proposals, ScoredPoints, require_share
from loadsift.search.space import Range


@dataclass(frozen=True)
class PSO(Optimiser):
    """A particle keeps `inertia` of its velocity and is pulled to its own best point and to the swarm's.

    `speed` is the longest step, as a share of the range.
    """

    population: int = 10
    generations: int = 20
    inertia: float = 0.6
    pull: float = 1.5
    speed: float = 0.3

    def __post_init__(self) -> None:
        require_positive(
            population=self.population, generations=self.generations, pull=self.pull, speed=self.speed
        )
        require_share(inertia=self.inertia)

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        shape = (problems, self.population, len(space))
        position, velocity = random.random(shape), random.uniform(-self.speed, self.speed, shape)
        own = ScoredPoints(position, np.full(shape[:2], np.inf))
        for _ in range(self.generations):
            own = own.improved(ScoredPoints(position, (yield position)))
            leader = ScoredPoints.among(own.point, own.score).point[:, None]
            drawn = random.random(shape) * (own.point - position) + random.random(shape) * (leader - position)
            velocity = (self.inertia * velocity + self.pull * drawn).clip(-self.speed, self.speed)
            position = (position + velocity).clip(0, 1)
