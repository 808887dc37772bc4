"""What a coordinate of the unit cube stands for."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool = False

    def decode(self, unit: np.ndarray) -> np.ndarray:
        if self.log:
            return self.low * (self.high / self.low) ** unit
        return self.low + (self.high - self.low) * unit
