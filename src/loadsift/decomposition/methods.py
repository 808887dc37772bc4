"""The decompositions that a recipe can name, with their settings."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from hashlib import sha256

import numpy as np

from loadsift.decomposition import settings
from loadsift.decomposition.memo import Memo
from loadsift.decomposition.modes import ceemdan, eemd, emd, vmd
from loadsift.decomposition.signals import as_signals

_COSTLY, _CHEAP = Memo(limit=200 * 2**20), Memo(limit=8 * 2**20)
"""Compiled EMD is made again in a few milliseconds for each megabyte, so little of it is worth keeping."""


@dataclass(frozen=True)
class Method:
    n_imfs: int = settings.N_IMFS

    def __post_init__(self) -> None:
        settings.check_settings(**asdict(self))

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        """(..., n) -> (..., n_imfs + 1, n). A signal's result does not depend on the others in the batch.

        The result is read-only, as it is remembered: a fit and a sweep ask for the same one many times.
        """
        values = as_signals(signals)
        key = (self, seed, values.shape, sha256(values.data).digest())
        return self.memo().recall(key, lambda: self.decompose(values, seed))

    def memo(self) -> Memo:
        return _COSTLY

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True)
class EMD(Method):
    backend: str = settings.BACKEND

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return super().__call__(signals, 0)  # nothing is drawn, so all seeds share one result

    def memo(self) -> Memo:
        return _COSTLY if self.backend == "pyemd" else _CHEAP

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return emd(signals, self.n_imfs, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class EEMD(Method):
    trials: int = settings.EEMD_TRIALS
    noise: float = settings.NOISE
    backend: str = settings.BACKEND

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return eemd(signals, self.n_imfs, self.trials, self.noise, seed, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class CEEMDAN(Method):
    trials: int = settings.CEEMDAN_TRIALS
    noise: float = settings.NOISE
    backend: str = settings.BACKEND

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return ceemdan(signals, self.n_imfs, self.trials, self.noise, seed, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class VMD(Method):
    n_imfs: int = settings.VMD_MODES
    alpha: float = settings.VMD_ALPHA

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return super().__call__(signals, 0)  # as for EMD

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return vmd(signals, self.n_imfs, self.alpha, axis=-1)


METHODS: dict[str, Callable[..., Method]] = {"emd": EMD, "eemd": EEMD, "ceemdan": CEEMDAN, "vmd": VMD}
