"""Telling noise from signal by partial autocorrelation (Li et al., 2017, section 2.3)."""

from statistics import NormalDist

import numpy as np

LAGS = 10


def is_noise(signal: np.ndarray) -> bool:
    """Whether the PACF stays inside the band of white noise at every short lag."""
    pacf = partial_autocorrelations(signal)
    return bool(len(pacf) and np.all(np.abs(pacf) < noise_band(len(signal))))


def partial_autocorrelations(signal: np.ndarray) -> np.ndarray:
    """From lag 1 on. A constant, or a signal of under four values, has none."""
    from statsmodels.tsa.stattools import pacf

    lags = min(LAGS, len(signal) // 4)
    if lags == 0 or np.ptp(signal) == 0:
        return np.empty(0)
    return pacf(signal / signal.std(), lags, method="ldb")[1:]


def noise_band(count: int) -> float:
    """The paper tests each of n/4 lags at 95%, which true noise fails almost surely. Here they share 5%."""
    return NormalDist().inv_cdf(1 - 0.025 / min(LAGS, count // 4)) / count**0.5
