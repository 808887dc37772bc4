"""EMD (Huang et al., 1998) and EEMD (Wu and Huang, 2009)."""

import numpy as np
from numpy.typing import ArrayLike


def emd(signals: ArrayLike, n_imfs: int = 6) -> np.ndarray:
    """(..., n) -> (..., n_imfs + 1, n), fastest mode first and the residue last."""
    return eemd(signals, n_imfs, trials=1, noise=0.0)


def eemd(
    signals: ArrayLike, n_imfs: int = 6, trials: int = 50, noise: float = 0.1, seed: int = 0
) -> np.ndarray:
    """The mean IMFs of noisy copies, in the shape that `emd` gives."""
    from loadsift.decomposition.sifting import mean_modes

    values = np.asarray(signals, dtype=float)
    rows = values.reshape(-1, values.shape[-1])
    spread = rows.std(-1, keepdims=True)
    standard = (rows - rows.mean(-1, keepdims=True)) / np.where(spread > 0, spread, 1)
    draws = noise * np.random.default_rng(seed).standard_normal((trials, rows.shape[-1]))
    modes = mean_modes(standard, draws, n_imfs, 10) * spread[:, None]
    parts = np.concatenate([modes, (rows - modes.sum(1))[:, None]], axis=1)
    return parts.reshape(*values.shape[:-1], n_imfs + 1, -1)
