"""The decompositions that a recipe can name, with their settings."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from hashlib import sha256

import numpy as np

from loadsift.decomposition.memo import Memo
from loadsift.decomposition.modes import as_signals, ceemdan, check_settings, eemd, emd

_MEMO = Memo(limit=200 * 2**20)


@dataclass(frozen=True)
class Method:
    n_imfs: int = 6

    def __post_init__(self) -> None:
        check_settings(**asdict(self))

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        """(..., n) -> (..., n_imfs + 1, n). A signal's result does not depend on the others in the batch.

        The result is read-only, as it is remembered: a fit and a sweep ask for the same one many times.
        """
        values = as_signals(signals)
        key = (self, seed, values.shape, sha256(values.data).digest())
        return _MEMO.recall(key, lambda: self.decompose(values, seed))

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True)
class EMD(Method):
    backend: str = "numba"

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return super().__call__(signals, 0)  # nothing is drawn, so all seeds share one result

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return emd(signals, self.n_imfs, backend=self.backend)


@dataclass(frozen=True)
class EEMD(Method):
    trials: int = 50
    noise: float = 0.1
    backend: str = "numba"

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return eemd(signals, self.n_imfs, self.trials, self.noise, seed, backend=self.backend)


@dataclass(frozen=True)
class CEEMDAN(Method):
    trials: int = 20
    noise: float = 0.1

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return ceemdan(signals, self.n_imfs, self.trials, self.noise, seed)


METHODS: dict[str, Callable[..., Method]] = {"emd": EMD, "eemd": EEMD, "ceemdan": CEEMDAN}
