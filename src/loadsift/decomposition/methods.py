"""The decompositions that a recipe can name, with their settings."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from loadsift.decomposition import settings
from loadsift.decomposition.memo import Memo
from loadsift.decomposition.modes import ceemdan, eemd, emd, vmd
from loadsift.decomposition.signals import as_signals
from loadsift.errors import LoadsiftError
from loadsift.outside import locate

_COSTLY, _CHEAP = Memo(limit=200 * 2**20), Memo(limit=8 * 2**20)
"""Compiled EMD is made again in a few milliseconds for each megabyte, so little of it is worth keeping."""


class Method:
    """A decomposition with its settings. Two that are equal share their remembered results."""

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        """(..., n) -> (..., components, n). A signal's result does not depend on the others in the batch.

        The result is read-only, as it is remembered: a fit and a sweep ask for the same one many times.
        """
        values = as_signals(signals)
        key = (self, seed, values.shape, sha256(values.data).digest())
        return self.memo().recall(key, lambda: self.decompose(values, seed))

    def of_each(self, signals: np.ndarray, seed: int) -> np.ndarray:
        """The same, remembered signal by signal, for batches that are shuffled."""
        rows = as_signals(signals).reshape(-1, signals.shape[-1])
        keys = [(self, seed, sha256(row.data).digest()) for row in rows]
        parts = _COSTLY.recall_each(keys, lambda new: map(np.copy, self.decompose(rows[new], seed)))
        return np.stack(parts).reshape(*signals.shape[:-1], -1, signals.shape[-1])

    def memo(self) -> Memo:
        return _COSTLY

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True)
class Modes(Method):
    """`n_imfs` modes, and the residue."""

    n_imfs: int = settings.N_IMFS

    def __post_init__(self) -> None:
        settings.check_settings(**asdict(self))


@dataclass(frozen=True)
class EMD(Modes):
    backend: str = settings.BACKEND

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return super().__call__(signals, 0)  # nothing is drawn, so all seeds share one result

    def memo(self) -> Memo:
        return _COSTLY if self.backend == "pyemd" else _CHEAP

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return emd(signals, self.n_imfs, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class EEMD(Modes):
    trials: int = settings.EEMD_TRIALS
    noise: float = settings.NOISE
    backend: str = settings.BACKEND

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return eemd(signals, self.n_imfs, self.trials, self.noise, seed, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class CEEMDAN(Modes):
    trials: int = settings.CEEMDAN_TRIALS
    noise: float = settings.NOISE
    backend: str = settings.BACKEND

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return ceemdan(signals, self.n_imfs, self.trials, self.noise, seed, backend=self.backend, axis=-1)


@dataclass(frozen=True)
class VMD(Modes):
    n_imfs: int = settings.VMD_MODES
    alpha: float = settings.VMD_ALPHA

    def __call__(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return super().__call__(signals, 0)  # as for EMD

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        return vmd(signals, self.n_imfs, self.alpha, axis=-1)


class Custom(Method):
    """The user's `function`, from (windows, steps) to (windows, parts, steps). It gets the other options.

    It is handed one window at a time, so that nothing it computes can reach from a later one to an earlier.
    """

    def __init__(self, function: Any, **options: Any) -> None:
        if not function:
            raise LoadsiftError("Name your function, as in decomposition.function=my_code.haar.")
        self.function, self.options, self.name = locate(function), options, function
        try:
            signature = inspect.signature(self.function)
            self.seeded = "seed" in signature.parameters and "seed" not in options
            signature.bind(None, **options, **({"seed": 0} if self.seeded else {}))
        except TypeError as error:
            raise LoadsiftError(f"Cannot call {function} with windows and these options: {error}.") from error

    def __hash__(self) -> int:
        return hash((self.function, repr(self.options)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Custom) and (self.function, self.options) == (other.function, other.options)

    def decompose(self, signals: np.ndarray, seed: int) -> np.ndarray:
        options, steps = self.options | ({"seed": seed} if self.seeded else {}), signals.shape[-1]
        found = [
            np.asarray(self.function(each.copy(), **options), float) for each in signals.reshape(-1, 1, steps)
        ]
        if (shapes := {each.shape for each in found}) != {(1, found[0].size // steps, steps)}:
            raise LoadsiftError(
                f"{self.name} must return (windows, parts, steps), with as many parts for every window. "
                f"For the shape (1, {steps}) it returned {' and '.join(map(str, sorted(shapes)[:2]))}."
            )
        if not np.isfinite(parts := np.concatenate(found)).all():
            raise LoadsiftError(f"{self.name} returned values that are not finite.")
        return parts.reshape(*signals.shape[:-1], -1, steps)


METHODS: dict[str, Callable[..., Method]] = {"emd": EMD, "eemd": EEMD, "ceemdan": CEEMDAN, "vmd": VMD}
