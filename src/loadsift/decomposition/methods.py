"""The decompositions that a recipe can name, with their settings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from loadsift.decomposition.modes import eemd, emd


@dataclass(frozen=True)
class Method:
    n_imfs: int = 6

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        """(..., n) -> (..., n_imfs + 1, n). A signal's result does not depend on the others in the batch."""
        raise NotImplementedError


@dataclass(frozen=True)
class EMD(Method):
    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return emd(signals, self.n_imfs)


@dataclass(frozen=True)
class EEMD(Method):
    trials: int = 50
    noise: float = 0.1

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return eemd(signals, self.n_imfs, self.trials, self.noise, seed)


METHODS: dict[str, Callable[..., Method]] = {"emd": EMD, "eemd": EEMD}
