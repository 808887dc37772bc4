"""Mind evolutionary computation, as in He et al. (2017), sections 3.1 and 5.4."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import require_positive
from loadsift.search.base import Optimiser, Proposals, ScoredPoints, pick
from loadsift.search.space import Range

_MATURE = 3
"""A group is mature after so many rounds that did not improve it."""


@dataclass(frozen=True)
class MEC(Optimiser):
    """The population is shared evenly among `superior` and `temporary` groups, at least one for each.

    A group scatters round its winner by `spread`, a share of the range, which halves after each round that
    finds no new winner.
    """

    population: int = 200
    generations: int = 50
    superior: int = 5
    temporary: int = 5
    spread: float = 0.1

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        groups = self.superior + self.temporary
        shape = (problems, groups, max(1, self.population // groups), len(space))
        individuals = random.random(shape).reshape(problems, -1, len(space))
        scores = yield individuals
        winners = _ranked(ScoredPoints(individuals, scores), scores.argsort(1, kind="stable")[:, :groups])
        failures = np.zeros((problems, groups))
        for _ in range(self.generations - 1):
            # Dissimilation: a mature temporary group is released, to start again anywhere.
            released = (failures >= _MATURE) & (np.arange(groups) >= self.superior) | np.isinf(winners.score)
            # Similar-taxis: the others compete round their own winners.
            spread = self.spread * 0.5 ** failures[..., None, None]
            members = (winners.point[:, :, None] + spread * random.standard_normal(shape)).clip(0, 1)
            members[released] = random.random((released.sum(), *shape[2:]))
            scores = yield members.reshape(individuals.shape)
            rivals = ScoredPoints.among(members, scores.reshape(shape[:3]))
            won = released | (rivals.score < winners.score)
            winners, failures = winners.replaced(won, rivals), np.where(released, 0, failures + ~won)
            # The global billboard: a temporary group that beats a superior one takes its place.
            order = winners.score.argsort(1, kind="stable")
            winners, failures = _ranked(winners, order), np.take_along_axis(failures, order, 1)


def _ranked(record: ScoredPoints, order: np.ndarray) -> ScoredPoints:
    return ScoredPoints(pick(record.point, order), np.take_along_axis(record.score, order, 1))
