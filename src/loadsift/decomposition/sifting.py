"""The compiled kernels of empirical mode decomposition."""

import numpy as np
from numba import njit, prange


@njit(cache=True)
def envelope(x: np.ndarray, sign: float, out: np.ndarray) -> bool:
    """The spline through the maxima of `sign * x`, mirrored about both ends. False if there are none."""
    n = len(x)
    at = np.empty(n + 6)
    count = 3
    for i in range(1, n - 1):
        if sign * x[i] > sign * x[i - 1] and sign * x[i] >= sign * x[i + 1]:
            at[count] = i
            count += 1
    if count == 3:
        return False
    inner = at[3:count]
    left = [-inner[i] for i in range(min(2, len(inner)) - 1, -1, -1)]
    right = [2 * (n - 1) - inner[-1 - i] for i in range(min(2, len(inner)))]
    if sign * x[0] > sign * x[int(inner[0])]:
        left.append(0.0)
    if sign * x[-1] > sign * x[int(inner[-1])]:
        right.insert(0, n - 1.0)
    t = np.concatenate((np.array(left), inner, np.array(right)))
    k = len(t)
    y = np.array([x[int(n - 1 - abs(n - 1 - abs(each)))] for each in t])
    h = np.diff(t)
    slope = np.diff(y) / h
    m, upper = np.zeros(k), np.zeros(k)
    for i in range(1, k - 1):
        pivot = 2 * (h[i - 1] + h[i]) - h[i - 1] * upper[i - 1]
        upper[i] = h[i] / pivot
        m[i] = (6 * (slope[i] - slope[i - 1]) - h[i - 1] * m[i - 1]) / pivot
    for i in range(k - 2, 0, -1):
        m[i] -= upper[i] * m[i + 1]
    for i in range(k - 1):
        b, c, d = slope[i] - h[i] * (2 * m[i] + m[i + 1]) / 6, m[i] / 2, (m[i + 1] - m[i]) / (6 * h[i])
        for j in range(max(0, int(t[i])), min(n, int(t[i + 1]) + 1)):
            u = j - t[i]
            out[j] = y[i] + u * (b + u * (c + u * d))
    return True


@njit(cache=True)
def add_modes(signal: np.ndarray, sifts: int, modes: np.ndarray) -> None:
    rest, upper, lower = signal.copy(), np.empty(len(signal)), np.empty(len(signal))
    for k in range(len(modes)):
        mode = rest.copy()
        for sift in range(sifts):
            if not (envelope(mode, 1.0, upper) and envelope(mode, -1.0, lower)):
                if sift == 0:
                    return
                break
            mode -= (upper + lower) / 2
        modes[k] += mode
        rest -= mode


@njit(cache=True, parallel=True)
def mean_modes(signals: np.ndarray, noise: np.ndarray, n_imfs: int, sifts: int) -> np.ndarray:
    modes = np.zeros((len(signals), n_imfs, signals.shape[1]))
    for i in prange(len(signals)):
        for trial in noise:
            add_modes(signals[i] + trial, sifts, modes[i])
    return modes / len(noise)
