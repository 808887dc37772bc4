"""EMD and EEMD against their peers, on the built-in load.

PyEMD is timed twice: as it comes, and with our ten sifts for each IMF, which is the same work.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import loadsift
from loadsift import decomposition
from loadsift.decomposition.sifting import SIFTS
from scripts.benchmarks.page import Row, comparison

IMFS, TRIALS, NOISE = 6, 50, 0.1
SAME_RULE, OTHER_RULE = 0.98, 0.4
"""The least correlation of IMFs that is agreement. Another stopping rule parts the modes differently."""


def emd() -> Iterator[Row]:
    from emd.sift import sift
    from PyEMD import EMD

    work = "EMD, 400 windows of 672 values, 6 IMFs"
    windows = np.lib.stride_tricks.sliding_window_view(_load(), 672)[::48][:400].copy()
    ours, our_seconds = _timed(partial(decomposition.emd, windows, IMFS), runs=15)
    for peer, decompose, least in (
        ("PyEMD, as it comes", partial(EMD().emd, max_imf=IMFS), OTHER_RULE),
        ("PyEMD, ten sifts", partial(EMD(FIXE=SIFTS).emd, max_imf=IMFS), SAME_RULE),
        ("the `emd` package, as it comes", lambda window: sift(window, max_imfs=IMFS).T, OTHER_RULE),
    ):
        with warnings.catch_warnings(action="ignore"):
            decompose(windows[0])
            theirs, seconds = _timed(partial(list, map(decompose, windows)), runs=1)
        yield comparison(work, peer, our_seconds, seconds, _agreement(ours, theirs, least))


def eemd() -> Iterator[Row]:
    from PyEMD import EEMD

    work, signal = "EEMD, 50 trials of 1,605 values", _load()[:1605]
    run = partial(decomposition.eemd, signal, IMFS, TRIALS, NOISE)
    ours, our_seconds = _timed(run, runs=15)
    same_draws = _agreement([ours], [run(backend="pyemd")], SAME_RULE)
    width = NOISE * signal.std() / np.ptp(signal)  # PyEMD scales its noise by the range
    for name, settings, remark in (
        ("as it comes", {}, ""),
        ("ten sifts", {"FIXE": SIFTS}, f"; given our noise, {same_draws}"),
    ):
        peer = EEMD(TRIALS, width, parallel=True, **settings)
        peer.noise_seed(0)
        theirs, seconds = _timed(partial(peer.eemd, signal, max_imf=IMFS), runs=2)
        agreement = _agreement([ours], [theirs], OTHER_RULE) + remark
        yield comparison(work, f"PyEMD, parallel, {name}", our_seconds, seconds, agreement)


def _load() -> np.ndarray:
    return loadsift.load_data("vic_elec").load.to_numpy()


def _timed(work: Callable[[], Any], runs: int) -> tuple[Any, float]:
    """The best of some runs, which leaves out loading the kernels."""
    seconds = []
    for _ in range(runs):
        began = perf_counter()
        answer = work()
        seconds.append(perf_counter() - began)
    return answer, min(seconds)


def _agreement(ours: Sequence[np.ndarray], theirs: Sequence[np.ndarray], least: float) -> str:
    """The correlation of each of the first three IMFs with the peer's, as a median over the signals."""
    pairs = list(zip(ours, theirs, strict=True))
    medians = [np.median([np.corrcoef(our[k], their[k])[0, 1] for our, their in pairs]) for k in range(3)]
    text = f"r = {', '.join(f'{each:.3f}' for each in medians)}"
    assert np.min(medians) >= least, f"The IMFs disagree: {text}, where {least} is needed."
    return text
