"""What a coordinate of the unit cube stands for."""

import math
from dataclasses import dataclass

import numpy as np

from loadsift.errors import LoadsiftError, require_positive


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


class Choice(Range):
    """The index of one of `count` alternatives. They have no order, so a grid leaves none out."""

    def __init__(self, count: int) -> None:
        require_positive(count=count)
        super().__init__(0, count - 1, integer=True)
