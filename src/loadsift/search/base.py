"""The ask-and-tell interface, and the loop that drives it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.search.space import Range


class Optimiser:
    """Minimises over the unit cube, for several independent problems at once."""

    def start(self, problems: int, dimensions: int, seed: int) -> None:
        raise NotImplementedError

    def ask(self) -> np.ndarray | None:
        """The next generation, (problems, candidates, dimensions); None when the budget is spent."""
        raise NotImplementedError

    def tell(self, scores: np.ndarray) -> None:
        """(problems, candidates) scores of the generation just asked for."""


@dataclass(frozen=True)
class Outcome:
    best: np.ndarray
    """(problems, dimensions), decoded."""
    curve: np.ndarray
    """(generations, problems): the best score so far."""


def minimise(
    optimiser: Optimiser,
    objective: Callable[[np.ndarray], np.ndarray],
    space: Sequence[Range],
    problems: int = 1,
    seed: int = 0,
) -> Outcome:
    """`objective` scores a generation at once: (problems, candidates, dimensions) -> (problems, candidates)."""
    optimiser.start(problems, len(space), seed)
    best, lowest, curve = np.zeros((problems, len(space))), np.full(problems, np.inf), []
    while (unit := optimiser.ask()) is not None:
        values = np.stack([each.decode(unit[..., i]) for i, each in enumerate(space)], axis=-1)
        scores = np.nan_to_num(objective(values), nan=np.inf, posinf=np.inf)
        optimiser.tell(scores)
        better = scores.min(1) < lowest
        best[better] = values[np.arange(problems), scores.argmin(1)][better]
        lowest = np.minimum(lowest, scores.min(1))
        curve.append(lowest)
    return Outcome(best, np.array(curve))
