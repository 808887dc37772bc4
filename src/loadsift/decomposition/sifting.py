"""The compiled kernels of empirical mode decomposition.

A knot is a step `at[i]` with a `height[i]`. Maxima and minima alternate, so one array holds both envelopes:
the even knots make one, and the odd knots the other. Between neighbouring knots their mean is a single cubic.

Inner loops index with `uint64`, which spares numba's test for a negative index and lets them be vectorised.
"""

import numpy as np
from numba import njit, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

SIFTS = 10
"""With a fixed count, an IMF means the same in every window and trial, and no threshold meets a unit."""
_FLAT = 1e-10
"""In standard deviations. A smaller change is rounding, which differs between units, and counts as a tie."""
_MIRRORED = 4
_MARGIN = _MIRRORED + 1

kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@kernel
def summed_modes(signals: np.ndarray, noise: np.ndarray, n_imfs: int) -> np.ndarray:
    """Standardised (signals, n) and noise (trials, n) -> (signals, n_imfs, n), summed over the trials."""
    n = signals.shape[1]
    modes, rest, mode = np.zeros((len(signals), n_imfs, n)), np.empty(n), np.empty(n)
    room = n + 2 * _MARGIN
    at, height, cubics = np.empty(room, np.int64), np.empty(room), np.empty((4, room))
    for row in range(len(signals)):
        for trial in range(len(noise)):
            for t in range(n):
                rest[t] = mode[t] = signals[row, t] + noise[trial, t]
            for k in range(n_imfs):
                if not sift(mode, at, height, cubics):
                    break
                for t in range(n):
                    modes[row, k, t] += mode[t]
                    rest[t] = mode[t] = rest[t] - mode[t]
    return modes


@kernel
def sift(x: np.ndarray, at: np.ndarray, height: np.ndarray, cubics: np.ndarray) -> bool:
    """Turn `x` into its fastest IMF. False if it is a trend, with fewer than three extrema."""
    for _ in range(SIFTS):
        count = find_extrema(x, at[_MARGIN:])
        if count < 3:
            return False
        for i in range(_MARGIN, _MARGIN + count):
            height[uint64(i)] = x[uint64(at[uint64(i)])]
        first = mirror(x, at, height, count, _MARGIN, -1)
        last = mirror(x, at, height, count, _MARGIN + count - 1, 1)
        fit_envelopes(at[first : last + 1], height[first : last + 1], cubics)
        subtract_mean(x, at[first : last + 1], height[first : last + 1], cubics)
    return True


@kernel
def find_extrema(x: np.ndarray, at: np.ndarray) -> int:
    """Write the steps of the maxima and minima into `at`, and count them. A plateau counts at its middle."""
    count, heading, arrived = 0, 0, 0
    for start in range(1, len(x) - 1, 64):
        # Most steps go on rising or falling. Only the others, marked as the bits of a word, are visited.
        marked = 0
        for bit in range(min(64, len(x) - 1 - start)):
            before, after = _changes(x, start + bit)
            steady = ((before > _FLAT) & (after > _FLAT)) | ((before < -_FLAT) & (after < -_FLAT))
            marked |= (not steady) << bit
        while marked:
            step = start + trailing_zeros(marked)  # type: ignore[call-arg]
            marked &= marked - 1
            before, after = _changes(x, step)
            if abs(before) > _FLAT:
                heading, arrived = (1 if before > 0 else -1), step
            at[uint64(count)] = (arrived + step) // 2
            count += heading * after < -_FLAT
    return count


@kernel
def _changes(x: np.ndarray, step: int) -> tuple[float, float]:
    return x[uint64(step)] - x[uint64(step - 1)], x[uint64(step + 1)] - x[uint64(step)]


@kernel
def mirror(x: np.ndarray, at: np.ndarray, height: np.ndarray, count: int, outer: int, outward: int) -> int:
    """Continue `count` knots past the one at index `outer`, and return the new outermost index.

    `outward` is -1 at the start and 1 at the end. The mirror stands on the outer extremum, which continues a
    steady wave exactly. It moves to the signal's end, which becomes a knot, if that end lies outside the
    envelopes or the images would not reach it.
    """
    end, inner = (0 if outward < 0 else len(x) - 1), outer - outward
    axis, images = outer, min(_MIRRORED, count - 1)
    outside = (x[end] - height[inner]) * np.sign(height[inner] - height[outer]) > _FLAT
    short = (end - 2 * at[axis] + at[axis - outward * (images - 1)]) * outward > 0
    if outside or short:
        axis, images = outer + outward, min(_MIRRORED, count)
        at[axis], height[axis] = end, x[end] if outside else height[inner]
    for i in range(1, images + 1):
        at[axis + outward * i] = 2 * at[axis] - at[axis - outward * i]
        height[axis + outward * i] = height[axis - outward * i]
    return axis + outward * images


@kernel
def fit_envelopes(at: np.ndarray, height: np.ndarray, cubics: np.ndarray) -> None:
    """Natural splines: `u` steps after knot i, its envelope is height[i] + b[i] u + c[i] u² + d[i] u³.

    `c` solves a tridiagonal system by Thomas's algorithm. The two envelopes take turns, so that the processor
    works on one while the other waits for a division.
    """
    k = len(at)
    width, b, c, d = cubics[0], cubics[1], cubics[2], cubics[3]
    slopes, ratios = b, d  # needed only until b and d are known
    for i in range(k - 2):
        width[i] = at[i + 2] - at[i]
        slopes[i] = (height[i + 2] - height[i]) / width[i]
    c[0] = c[1] = c[k - 2] = c[k - 1] = 0.0
    ratio = other_ratio = bend = other_bend = 0.0
    for i in range(k - 4):
        scale = 1 / (2 * (width[i] + width[i + 2]) - width[i] * ratio)
        ratios[i + 2] = ratio = width[i + 2] * scale
        c[i + 2] = bend = (3 * (slopes[i + 2] - slopes[i]) - width[i] * bend) * scale
        ratio, other_ratio, bend, other_bend = other_ratio, ratio, other_bend, bend
    bend = other_bend = 0.0
    for i in range(k - 3, 1, -1):
        c[uint64(i)] = bend = c[uint64(i)] - ratios[uint64(i)] * bend
        bend, other_bend = other_bend, bend
    for i in range(k - 2):
        b[i] = slopes[i] - width[i] * (2 * c[i] + c[i + 2]) * (1 / 3)
        d[i] = (c[i + 2] - c[i]) / (3 * width[i])


@kernel
def subtract_mean(x: np.ndarray, at: np.ndarray, height: np.ndarray, cubics: np.ndarray) -> None:
    """Take the mean of the envelopes from `x`. Both must span it."""
    b, c, d = cubics[1], cubics[2], cubics[3]
    for i in range(len(at) - 3):
        # The cubic of knot i is moved to start at the next knot, j, and added to that knot's own.
        j, s = i + 1, float(at[i + 1] - at[i])
        p0 = height[j] + height[i] + s * (b[i] + s * (c[i] + s * d[i]))
        p1 = b[j] + b[i] + s * (2 * c[i] + 3 * s * d[i])
        p2 = c[j] + c[i] + 3 * s * d[i]
        p3 = d[j] + d[i]
        stop = len(x) if j == len(at) - 3 else min(len(x), at[j + 1])
        for t in range(max(0, at[j]), stop):
            u = float(t - at[j])
            x[uint64(t)] -= 0.5 * (p0 + u * (p1 + u * (p2 + u * p3)))
