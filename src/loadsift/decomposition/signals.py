"""What all decompositions do alike: check the signals, free them of their unit, and add the residue."""

from collections.abc import Callable, Sequence
from functools import reduce
from numbers import Integral
from operator import iadd

import numpy as np
from numpy.typing import ArrayLike

from loadsift.decomposition.threads import in_order
from loadsift.errors import LoadsiftError, warn

Term = Callable[[np.ndarray], np.ndarray]
"""Standardised (signals, n) -> (signals, n_imfs, n): their modes, or some trials' share of them."""

_FEWEST_STEPS = 16
"""A shorter last axis is more likely a network's channels than time."""
_JOB_VALUES = 2**14
"""A job takes as many signals as hold about so many values: enough to outweigh handing it to a thread."""


def components(values: np.ndarray, n_imfs: int, terms: Sequence[Term], threaded: bool = True) -> np.ndarray:
    """(..., n) -> (..., n_imfs + 1, n): the sum of the terms in the signals' own unit, and then the residue.

    The terms are added in their order, so the result depends on neither the threads nor the batch.
    """
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    parts = np.zeros((len(rows), n_imfs + 1, n))
    size = max(1, _JOB_VALUES // n)
    chunks = [slice(at, at + size) for at in range(0, len(rows), size)]
    # The threads share whichever there are more of.
    on_threads: Callable = in_order if threaded else map
    map_chunks, map_terms = (on_threads, map) if len(chunks) > len(terms) else (map, on_threads)

    def fill(chunk: slice) -> None:
        standard, spread = _standardise(rows[chunk])
        modes = reduce(iadd, map_terms(lambda term: term(standard), terms))
        modes *= spread[:, None]
        parts[chunk, :-1], parts[chunk, -1] = modes, rows[chunk] - modes.sum(1)

    list(map_chunks(fill, chunks))
    return parts.reshape(*values.shape[:-1], n_imfs + 1, n)


def time_last(signals: ArrayLike, axis: int | None) -> np.ndarray:
    """The checked signals, with time on the last axis."""
    is_table = hasattr(signals, "columns")
    values = as_signals(np.asarray(signals) if is_table and axis is not None else signals)
    if axis is None:
        if values.shape[-1] < _FEWEST_STEPS < max(values.shape):
            warn(
                f"Signals of the shape {values.shape} are decomposed along their last axis, which is very "
                f"short. Say where time runs, as in axis={np.argmax(values.shape)} or axis=-1."
            )
        return values
    if not isinstance(axis, Integral) or not -values.ndim <= axis < values.ndim:
        raise LoadsiftError(f"axis={axis!r} is no axis of signals of the shape {values.shape}.")
    return np.ascontiguousarray(np.moveaxis(values, axis, -1))


def time_back(parts: np.ndarray, axis: int | None) -> np.ndarray:
    """(..., components, n), with those two axes put where time was."""
    at = (-1 if axis is None else axis) % (parts.ndim - 1)
    return np.moveaxis(parts, (-2, -1), (at, at + 1))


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
    if hasattr(signals, "columns") and values.shape[-1] == 1:
        raise LoadsiftError(
            "Each row of a table is a signal, and these have one value. Give the column itself."
        )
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
