"""EMD, its noise-assisted forms, and VMD. Every result has one shape, and rows that sum to the signal.

The kernels are imported when they are needed, since numba and PyEMD are slow to import.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from loadsift.decomposition import settings
from loadsift.decomposition.settings import check_settings
from loadsift.decomposition.signals import components, time_back, time_last

_GROUP_TRIALS = 5


def emd(
    signals: ArrayLike,
    n_imfs: int = settings.N_IMFS,
    *,
    backend: str = settings.BACKEND,
    axis: int | None = None,
) -> np.ndarray:
    """Empirical mode decomposition (Huang et al., 1998), with ten sifts for each IMF.

    (..., n) -> (..., n_imfs + 1, n): the fastest mode first, zeros for missing modes, the residue last.
    Time runs along `axis`, by default the last, and the components' axis goes just before it.
    """
    return eemd(signals, n_imfs, trials=1, noise=0, backend=backend, axis=axis)


def eemd(
    signals: ArrayLike,
    n_imfs: int = settings.N_IMFS,
    trials: int = settings.EEMD_TRIALS,
    noise: float = settings.NOISE,
    seed: int = 0,
    *,
    backend: str = settings.BACKEND,
    axis: int | None = None,
) -> np.ndarray:
    """Ensemble EMD (Wu and Huang, 2009): the mean IMFs of noisy copies, in the shape that `emd` gives.

    `noise` is a share of each signal's standard deviation. All signals get the same draws.
    """
    check_settings(n_imfs, trials, noise, seed, backend)
    values, n_imfs, trials = time_last(signals, axis), int(n_imfs), int(trials) if noise else 1
    if backend == "pyemd":
        from loadsift.decomposition.pyemd import summed_modes
    else:
        from loadsift.decomposition.sifting import summed_modes

    def share_of(group: np.ndarray, standard: np.ndarray) -> np.ndarray:
        modes = summed_modes(standard, white_noise(group, values.shape[-1], noise, seed), n_imfs)
        modes *= 1 / trials
        return modes

    groups = np.array_split(range(trials), -(-trials // _GROUP_TRIALS))
    terms = [partial(share_of, group) for group in groups]
    threaded = backend != "pyemd"  # PyEMD holds the GIL
    return time_back(components(values, n_imfs, terms, threaded), axis)


def ceemdan(
    signals: ArrayLike,
    n_imfs: int = settings.N_IMFS,
    trials: int = settings.CEEMDAN_TRIALS,
    noise: float = settings.NOISE,
    seed: int = 0,
    *,
    backend: str = settings.BACKEND,
    axis: int | None = None,
) -> np.ndarray:
    """Complete ensemble EMD with adaptive noise (Torres et al., 2011), in the shape that `emd` gives.

    `noise` is a share of the standard deviation of what is left to decompose. All signals get the same draws.
    """
    check_settings(n_imfs, trials, noise, seed, backend)
    values, n_imfs, trials = time_last(signals, axis), int(n_imfs), int(trials)
    if backend == "pyemd":
        from loadsift.decomposition.pyemd import ceemdan_modes

        by_pyemd = partial(ceemdan_modes, n_imfs=n_imfs, trials=trials, noise=noise, seed=seed)
        return time_back(components(values, n_imfs, [by_pyemd], threaded=False), axis)

    from loadsift.decomposition.adaptive_noise import modes_in_stages, noise_of_stages

    stages = noise_of_stages(n_imfs, trials, values.shape[-1], noise, seed)
    return time_back(components(values, n_imfs, [partial(modes_in_stages, noise=stages)]), axis)


def vmd(
    signals: ArrayLike,
    n_imfs: int = settings.VMD_MODES,
    alpha: float = settings.VMD_ALPHA,
    *,
    axis: int | None = None,
) -> np.ndarray:
    """Variational mode decomposition (Dragomiretskiy and Zosso, 2014), in the shape that `emd` gives.

    A larger `alpha` makes each mode's band narrower. The residue is the mean, and what no band holds.
    """
    check_settings(n_imfs, alpha=alpha)
    values, n_imfs = time_last(signals, axis), int(n_imfs)
    from loadsift.decomposition.variational import narrow_modes

    return time_back(
        components(values, n_imfs, [partial(narrow_modes, n_imfs=n_imfs, alpha=float(alpha))]), axis
    )


def white_noise(trials: np.ndarray, n: int, level: float, seed: int) -> np.ndarray:
    """(trials, n): a draw for each numbered trial. They sum to zero, or the residue would keep their mean."""
    if not level:
        return np.zeros((len(trials), n))
    draws = np.random.default_rng((seed, trials[0])).standard_normal((len(trials), n))
    if len(trials) > 1:
        draws -= draws.sum(0) / len(trials)
        level *= (len(trials) / (len(trials) - 1)) ** 0.5
    draws *= level
    return draws
