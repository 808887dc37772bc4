"""What a coordinate of the unit cube stands for."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadsift.errors import LoadsiftError, require_positive

EDGE = 0.02
"""So much of a range counts as its edge: most optimisers come near a bound without touching it."""


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float
    log: bool = False
    integer: bool = False

    def __post_init__(self) -> None:
        ends = f"{self.low} to {self.high}"
        if not -math.inf < self.low <= self.high < math.inf:
            raise LoadsiftError(f"A range needs finite ends, the lower one first, but is {ends}.")
        if self.log and self.low <= 0:
            raise LoadsiftError(f"A log range must lie above zero, but is {ends}.")
        if self.integer and (self.low % 1 or self.high % 1):
            raise LoadsiftError(f"A range of integers needs whole ends, but is {ends}.")

    @property
    def size(self) -> float:
        """How many different values it holds."""
        return self.high - self.low + 1 if self.integer or self.low == self.high else math.inf

    def decode(self, unit: np.ndarray) -> np.ndarray:
        margin = 0.5 if self.integer else 0  # so that rounding gives the two ends a full share
        low, high = self.low - margin, self.high + margin
        values = low * (high / low) ** unit if self.log else low + (high - low) * unit
        return np.clip(np.round(values) if self.integer else values, self.low, self.high)

    def edge(self, value: float) -> str | None:
        """`lower` or `upper`, if the value lies at that end, so that a better one might lie beyond."""
        if self.size < 3:
            return None
        lower, upper = (self.low, self.high) if self.integer else self.decode(np.array([EDGE, 1 - EDGE]))
        return "lower" if value <= lower else "upper" if value >= upper else None

    def edge_notes(self, name: str, found: Sequence[float]) -> list[str]:
        """A sentence for each edge on which a search for `name` ended. `found` has each problem's best."""
        return [
            f"The search for {name} ended on the {side} edge of its range, {self.low:g} to {self.high:g}"
            + (f", in {count} of {len(found)} problems." if len(found) > 1 else ".")
            + " A better value may lie beyond it."
            for side, count in Counter(map(self.edge, found)).items()
            if side
        ]


class Categorical(Range):
    """The index of one of `count` alternatives. They have no order, so a grid leaves none out."""

    def __init__(self, count: int) -> None:
        require_positive(count=count)
        super().__init__(0, count - 1, integer=True)

    def edge(self, value: float) -> None:
        return None
