"""In weather beyond all that was seen, load levels off above its record, as every cooler or heater runs full.

A record is infinite where nothing levels off.
"""

from collections.abc import Sequence

import numpy as np

from loadsift.data.windows import Windows

HEADROOM = 0.2
"""The share of the record by which such load may pass it."""


def records(windows: Windows, ranges: Sequence[tuple[float, float]], record: float) -> np.ndarray:
    """(1, origins, 1), from the covariates' ranges and the highest load in training."""
    if not ranges or not 0 < record < np.inf:
        return np.full((*windows.origin.shape, 1), np.inf)
    ahead, (low, high) = (
        windows.covariates[:, :, : len(ranges), windows.steps :],
        np.array(ranges).T[..., None],
    )
    beyond = ((ahead < low) | (ahead > high)).any((2, 3))
    return np.where(beyond, windows.load.max(-1).clip(record), np.inf)[..., None]


def levelled(values: np.ndarray, record: np.ndarray, start: np.ndarray | float = 0.0) -> np.ndarray:
    """Bent towards the ceiling, from the record or from a higher `start`, which keeps a little room."""
    if not (applies := np.isfinite(record)).any():
        return values
    record = np.where(applies, record, 1)
    start = np.fmax(record, start)
    room = np.maximum((1 + HEADROOM) * record - start, HEADROOM * record / 4)
    return np.where(applies & (values > start), start + room * np.tanh((values - start) / room), values)
