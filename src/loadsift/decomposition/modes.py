"""EMD and its noise-assisted forms. Every result has one shape, and rows that sum to the signal."""

from importlib import import_module
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from loadsift.decomposition.threads import in_order
from loadsift.errors import LoadsiftError, require_choice

_BACKENDS = {"numba": "loadsift.decomposition.sifting", "pyemd": "loadsift.decomposition.pyemd"}
_JOB_TRIALS = 5
_JOB_VALUES = 2**14
"""A job takes as many signals as hold about so many values: enough to outweigh handing it to a thread."""


def emd(signals: ArrayLike, n_imfs: int = 6, *, backend: str = "numba") -> np.ndarray:
    """Empirical mode decomposition (Huang et al., 1998), with ten sifts for each IMF.

    (..., n) -> (..., n_imfs + 1, n): the fastest mode first, zeros for missing modes, the residue last.
    """
    return eemd(signals, n_imfs, trials=1, noise=0, backend=backend)


def eemd(
    signals: ArrayLike,
    n_imfs: int = 6,
    trials: int = 50,
    noise: float = 0.1,
    seed: int = 0,
    *,
    backend: str = "numba",
) -> np.ndarray:
    """Ensemble EMD (Wu and Huang, 2009): the mean IMFs of noisy copies, in the shape that `emd` gives.

    `noise` is a share of each signal's standard deviation. All signals get the same draws.
    """
    check_settings(n_imfs, trials, noise, seed, backend)
    values, trials = as_signals(signals), int(trials) if noise else 1
    summed_modes = import_module(_BACKENDS[backend]).summed_modes
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    parts = np.zeros((len(rows), n_imfs + 1, n))
    # The grouping of trials fixes the order of their sum, so it depends on neither the threads nor the batch.
    groups = np.array_split(range(trials), -(-trials // _JOB_TRIALS))
    size = max(1, _JOB_VALUES // n)
    jobs = [(slice(at, at + size), group) for at in range(0, len(rows), size) for group in groups]

    def sift(job: tuple[slice, np.ndarray]) -> np.ndarray:
        chunk, group = job
        standard, spread = _standardise(rows[chunk])
        modes = summed_modes(standard, white_noise(group, n, noise, seed), int(n_imfs))
        modes *= spread[:, None] / trials
        return modes

    run = in_order if backend == "numba" else map  # PyEMD holds the GIL
    for (chunk, group), modes in zip(jobs, run(sift, jobs), strict=True):
        parts[chunk, :-1] += modes
        if group is groups[-1]:
            parts[chunk, -1] = rows[chunk] - parts[chunk, :-1].sum(1)
    return parts.reshape(*values.shape[:-1], n_imfs + 1, n)


def ceemdan(
    signals: ArrayLike, n_imfs: int = 6, trials: int = 20, noise: float = 0.1, seed: int = 0
) -> np.ndarray:
    """PyEMD's CEEMDAN (Torres et al., 2011), in the shape that `emd` gives. Slow: seconds for each signal."""
    check_settings(n_imfs, trials, noise, seed)
    values = as_signals(signals)
    from loadsift.decomposition.pyemd import ceemdan_modes

    parts = np.zeros((*values.shape[:-1], n_imfs + 1, values.shape[-1]))
    for index in np.ndindex(values.shape[:-1]):
        standard, spread = _standardise(values[index])
        modes = spread * ceemdan_modes(standard, n_imfs, trials, noise, seed)
        parts[index][: len(modes)] = modes
        parts[index][-1] = values[index] - modes.sum(0)
    return parts


def white_noise(trials: np.ndarray, n: int, level: float, seed: int) -> np.ndarray:
    """(trials, n): a draw for each numbered trial. They sum to zero, or the residue would keep their mean."""
    if not level:
        return np.zeros((len(trials), n))
    draws = np.random.default_rng((seed, trials[0])).normal(0, level, (len(trials), n))
    if len(trials) == 1:
        return draws
    return (draws - draws.mean(0)) * np.sqrt(len(trials) / (len(trials) - 1))


def check_settings(
    n_imfs: int, trials: int = 1, noise: float = 0, seed: int = 0, backend: str = "numba"
) -> None:
    for name, value, least, most in (
        ("n_imfs", n_imfs, 1, 64),  # each IMF about halves the frequency, so no signal has more
        ("trials", trials, 1, 10**6),
        ("seed", seed, 0, 2**32 - 1),
    ):
        if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
            raise LoadsiftError(f"{name} must be a whole number from {least} to {most}, but is {value!r}.")
    if isinstance(noise, bool) or not isinstance(noise, Real) or not 0 <= noise < np.inf:
        raise LoadsiftError(
            f"noise must be a share of the standard deviation, zero or more, such as 0.1, but is {noise!r}."
        )
    require_choice("backend", backend, _BACKENDS)


def as_signals(signals: ArrayLike) -> np.ndarray:
    """The signals as finite, contiguous float64, which may be the caller's own array."""
    try:
        values = np.asarray(signals)
        if values.dtype.kind not in "biufO":
            raise TypeError(f"their type is {values.dtype}")
        values = np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise LoadsiftError(f"Signals must be real numbers, all of one length: {error}") from error
    if values.ndim == 0 or values.shape[-1] == 0:
        raise LoadsiftError(f"Signals need values along their last axis, but have the shape {values.shape}.")
    missing = ~np.isfinite(values) | np.ma.getmask(signals)
    if missing.any():
        raise LoadsiftError(
            f"Signals must be finite, but {missing.sum()} of {missing.size} values are NaN, masked or "
            f"infinite, the first at {np.argwhere(missing)[0].tolist()}. Fill the gaps before decomposing."
        )
    return values


def _standardise(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows that start at zero with a standard deviation of one, whatever their unit; and their scales."""
    shifted = rows - rows[..., :1]  # leaves a constant at exactly zero, which taking the mean may not
    size = np.abs(shifted).max(-1, keepdims=True)
    shifted /= np.where(size, size, 1)  # keeps the squares in range
    spread = shifted.std(-1, keepdims=True)
    return shifted / np.where(spread, spread, 1), size * spread
