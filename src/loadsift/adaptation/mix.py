"""Which members to believe, from the errors that they have just made."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from loadsift.adaptation.ridge import FadingMean

MOST_DOUBT = 15.0
"""However wrong a member has been, one day on which it alone is right can restore it."""
SMALLEST_UNIT = 0.01
"""A share of the load. Or an idle day that one member gets exactly right would outweigh the week."""
NEARBY = 0.95
"""How much an error counts for the lead an hour away."""


@dataclass
class Mix:
    """Exponential weights: a member's doubt grows by how far it trailed the best, and fades with time."""

    doubt: np.ndarray
    """(leads, members)."""
    best_error: FadingMean
    """(leads, 1): the unit in which a member trails."""

    @classmethod
    def blank(cls, leads: int, members: int) -> "Mix":
        return cls(np.zeros((leads, members)), FadingMean.empty(leads, 1))

    def learn(self, errors: np.ndarray, day: int, rate: np.ndarray | float, keep: float) -> None:
        """errors: (leads, members), relative to the size of the load, and NaN where none was observed."""
        known = np.isfinite(errors).all(1, keepdims=True)
        if not known.any():
            return
        nearness = _nearness(len(errors), day)
        errors = nearness @ np.where(known, np.abs(errors), 0) / (nearness @ known + 1e-300)
        best = errors.min(1, keepdims=True)
        self.best_error.add(np.minimum(best, 3 * self.best_error.value), keep)
        unit = np.minimum(self.best_error.value, np.maximum(3 * best, SMALLEST_UNIT))
        doubt = keep * self.doubt + rate * known.mean() * (errors - best) / unit
        self.doubt = (doubt - doubt.min(1, keepdims=True)).clip(max=MOST_DOUBT)

    def weights(self, handicaps: np.ndarray) -> np.ndarray:
        weights = np.exp(-self.doubt - handicaps)
        return weights / weights.sum(1, keepdims=True)


@cache
def _nearness(leads: int, day: int) -> np.ndarray:
    hours_apart = np.abs(np.arange(leads)[:, None] - np.arange(leads)) * 24 / day
    return NEARBY**hours_apart
