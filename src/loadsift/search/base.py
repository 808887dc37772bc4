"""What an optimiser is, the ask-and-tell interface to it, and the loop that drives that."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.search.space import Range

Proposals = Generator[np.ndarray, np.ndarray, None]
"""Yields points of the unit cube, (problems, candidates, dimensions), and is sent their scores,
(problems, candidates), with infinity for a candidate that failed."""


class Optimiser:
    """A way to minimise several independent problems at once. It holds options only, so it can be shared."""

    def propose(self, problems: int, space: Sequence[Range], random: np.random.Generator) -> Proposals:
        raise NotImplementedError


@dataclass(frozen=True)
class Outcome:
    best: np.ndarray
    """(problems, dimensions), decoded."""
    curve: np.ndarray
    """(generations, problems): the best score so far, NaN until one is finite."""


class Search:
    """One run of an optimiser: `ask` for a generation and `tell` its scores, until `ask` gives None."""

    def __init__(
        self, optimiser: Optimiser, space: Sequence[Range], problems: int = 1, seed: int = 0
    ) -> None:
        self._space, self._name = space, type(optimiser).__name__
        self._proposals = optimiser.propose(problems, space, np.random.default_rng(seed))
        self._best = ScoredPoints(np.zeros((problems, len(space))), np.full(problems, np.inf))
        self._curve: list[np.ndarray] = []
        if not isinstance(self._proposals, Generator) or (first := next(self._proposals, None)) is None:
            raise LoadsiftError(f"{self._name}.propose must yield its candidates: scores = yield points.")
        self._asked: np.ndarray | None = self._decode(first)

    def ask(self) -> np.ndarray | None:
        """(problems, candidates, dimensions), decoded."""
        return None if self._asked is None else self._asked.copy()

    def tell(self, scores: np.ndarray) -> None:
        """(problems, candidates). A score that is not finite marks a candidate that failed."""
        if self._asked is None or scores.shape != self._asked.shape[:2]:
            raise ValueError(f"Scores of shape {scores.shape} do not answer what was asked.")
        scores = np.where(np.isfinite(scores), scores, np.inf).astype(float)
        self._best = self._best.improved(ScoredPoints.among(self._asked, scores))
        self._curve.append(self._best.score)
        try:
            self._asked = self._decode(self._proposals.send(scores))
        except StopIteration:
            self._asked = None

    def outcome(self) -> Outcome:
        if np.isinf(self._best.score).any():
            raise LoadsiftError(
                "No candidate of the search had a finite score. Check the data, or search another range."
            )
        return Outcome(self._best.point, np.where(np.isinf(self._curve), np.nan, self._curve))

    def _decode(self, unit: np.ndarray) -> np.ndarray:
        unit, wanted = np.asarray(unit, float), (len(self._best.score), len(self._space))
        if unit.ndim != 3 or unit.shape[::2] != wanted or not unit.size:
            raise LoadsiftError(
                f"{self._name}.propose must yield the shape ({wanted[0]}, candidates, {wanted[1]}), "
                f"but gave {unit.shape}."
            )
        if np.isnan(unit).any():
            raise LoadsiftError(f"{self._name}.propose must yield numbers from 0 to 1, but gave NaN.")
        return np.stack([each.decode(unit[..., i]) for i, each in enumerate(self._space)], axis=-1)


@dataclass(frozen=True)
class ScoredPoints:
    """Points, (..., dimensions), with their scores, (...)."""

    point: np.ndarray
    score: np.ndarray

    @staticmethod
    def among(points: np.ndarray, scores: np.ndarray) -> "ScoredPoints":
        """The best candidate: points (..., candidates, dimensions), scores (..., candidates)."""
        return ScoredPoints(pick(points, scores.argmin(-1, keepdims=True))[..., 0, :], scores.min(-1))

    def improved(self, rival: "ScoredPoints") -> "ScoredPoints":
        return self.replaced(rival.score < self.score, rival)

    def replaced(self, where: np.ndarray, rival: "ScoredPoints") -> "ScoredPoints":
        point = np.where(where[..., None], rival.point, self.point)
        return ScoredPoints(point, np.where(where, rival.score, self.score))


def pick(points: np.ndarray, index: np.ndarray) -> np.ndarray:
    """From points (..., candidates, dimensions), the candidates that index (..., chosen) names."""
    return np.take_along_axis(points, index[..., None], axis=-2)


def minimise(
    optimiser: Optimiser,
    objective: Callable[[np.ndarray], np.ndarray],
    space: Sequence[Range],
    problems: int = 1,
    seed: int = 0,
) -> Outcome:
    """`objective` scores a generation: (problems, candidates, dimensions) -> (problems, candidates)."""
    search = Search(optimiser, space, problems, seed)
    while (candidates := search.ask()) is not None:
        search.tell(objective(candidates))
    return search.outcome()


def require_share(**options: float) -> None:
    for option, value in options.items():
        if not 0 <= value <= 1:
            raise LoadsiftError(f"{option} must lie between 0 and 1, but is {value}.")
