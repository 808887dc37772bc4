"""Telling noise from signal by partial autocorrelation (Li et al., 2017, section 2.3)."""

import numpy as np

_LAGS = 10


def is_noise(signal: np.ndarray) -> bool:
    """Whether the PACF stays inside the band of white noise at every short lag.

    The paper tests each of n/4 lags at 95%, which true noise fails almost surely. Here ten lags share the 5%.
    """
    from scipy.stats import norm
    from statsmodels.tsa.stattools import pacf

    lags = min(_LAGS, len(signal) // 4)
    if lags == 0 or np.ptp(signal) == 0:
        return False
    band = norm.ppf(1 - 0.025 / lags) / np.sqrt(len(signal))
    return bool(np.all(np.abs(pacf(signal / signal.std(), lags, method="ldb")[1:]) < band))
