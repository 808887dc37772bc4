"""The decompositions against their peers, on the built-in load.

PyEMD is timed twice: as it comes, and with our ten sifts for each IMF, which is the same work.
"""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.stats import zscore

import loadsift
from loadsift import decomposition
from loadsift.decomposition.settings import CEEMDAN_TRIALS, SIFTS, VMD_ALPHA, VMD_MODES
from loadsift.decomposition.variational import TOLERANCE
from scripts.benchmarks.page import Row, comparison
from scripts.benchmarks.process import timed

IMFS, TRIALS, NOISE = 6, 50, 0.1
SAMPLED = 400
SAME_RULE, OTHER_RULE = 0.98, 0.4
"""The least correlation of IMFs that is agreement. Another stopping rule parts the modes differently."""


def emd() -> Iterator[Row]:
    from emd.sift import sift
    from PyEMD import EMD

    work = "EMD, 400 windows of 672 values, 6 IMFs"
    windows = _windows(400, 672)
    ours, our_seconds = timed(partial(decomposition.emd, windows, IMFS), runs=15)
    for peer, decompose, least in (
        ("PyEMD, as it comes", partial(EMD().emd, max_imf=IMFS), OTHER_RULE),
        ("PyEMD, ten sifts", partial(EMD(FIXE=SIFTS).emd, max_imf=IMFS), SAME_RULE),
        ("the `emd` package, as it comes", lambda window: sift(window, max_imfs=IMFS).T, OTHER_RULE),
    ):
        with warnings.catch_warnings(action="ignore"):
            decompose(windows[0])
            theirs, seconds = timed(partial(list, map(decompose, windows)), runs=1)
        yield comparison(work, peer, our_seconds, seconds, _agreement(ours, theirs, least))


def eemd() -> Iterator[Row]:
    from PyEMD import EEMD

    work, signal = "EEMD, 50 trials of 1,605 values", _load()[:1605]
    run = partial(decomposition.eemd, signal, IMFS, TRIALS, NOISE)
    ours, our_seconds = timed(run, runs=15)
    same_draws = _agreement([ours], [run(backend="pyemd")], SAME_RULE)
    width = NOISE * signal.std() / np.ptp(signal)  # PyEMD scales its noise by the range
    for name, settings, remark in (
        ("as it comes", {}, ""),
        ("ten sifts", {"FIXE": SIFTS}, f"; given our noise, {same_draws}"),
    ):
        peer = EEMD(TRIALS, width, parallel=True, **settings)
        peer.noise_seed(0)
        theirs, seconds = timed(partial(peer.eemd, signal, max_imf=IMFS), runs=2)
        agreement = _agreement([ours], [theirs], OTHER_RULE) + remark
        yield comparison(work, f"PyEMD, parallel, {name}", our_seconds, seconds, agreement)


def ceemdan() -> Iterator[Row]:
    """One seed gives both the same noise. Windows come one by one, so ours shares no work between them."""
    from PyEMD import CEEMDAN

    work, windows = f"CEEMDAN, {CEEMDAN_TRIALS} trials, 5 windows of 672 values one by one", _windows(5, 672)
    ours, our_seconds = timed(
        lambda: [decomposition.ceemdan(window, IMFS, CEEMDAN_TRIALS, NOISE, seed=0) for window in windows],
        runs=15,
    )
    for name, settings, least in (("as it comes", {}, OTHER_RULE), ("ten sifts", {"FIXE": SIFTS}, SAME_RULE)):
        peers = (CEEMDAN(CEEMDAN_TRIALS, NOISE, parallel=True, seed=0, **settings) for _ in windows)
        answers = (peer.ceemdan(window, max_imf=IMFS) for peer, window in zip(peers, windows, strict=True))
        theirs, seconds = timed(partial(list, answers), runs=1)
        yield comparison(
            work, f"PyEMD, parallel, {name}", our_seconds, seconds, _agreement(ours, theirs, least)
        )


def vmd() -> Iterator[Row]:
    """vmdpy's tolerance depends on the unit, so both get standardised windows. Then they stop by one rule."""
    from vmdpy import VMD

    def peer(window: np.ndarray) -> np.ndarray:
        modes, _, centres = VMD(window, VMD_ALPHA, tau=0, K=VMD_MODES, DC=False, init=1, tol=TOLERANCE)
        return modes[np.argsort(-centres[-1])]

    for length in (168, 672):
        windows = zscore(_windows(200, length), axis=1)
        ours, our_seconds = timed(partial(decomposition.vmd, windows), runs=15)
        theirs, seconds = timed(partial(list, map(peer, windows)), runs=1)
        gap = np.abs(ours[:, :-1] - theirs).max()
        assert gap < 0.01, f"The modes differ by {gap:.2%} of the standard deviation."
        work = f"VMD, 200 windows of {length} values, {VMD_MODES} modes"
        yield comparison(work, "vmdpy", our_seconds, seconds, f"within {gap:.2%} of the standard deviation")


def epoch() -> Iterator[Row]:
    """A first epoch, so nothing is remembered. PyEMD is timed on a sample of the windows, and scaled up."""
    import torch
    from PyEMD import EMD
    from torch.utils.data import DataLoader, Subset

    from loadsift.transforms import Decompose

    data, lookback, imfs = loadsift.load_data("vic_elec", freq="1h"), 168, 4
    plain = loadsift.WindowDataset(data, lookback, horizon=24)
    ours = loadsift.WindowDataset(data, lookback, horizon=24, transform=Decompose("emd", n_imfs=imfs))
    sample = range(0, len(ours), len(ours) // SAMPLED)

    class WithPyEMD(torch.utils.data.Dataset):
        def __init__(self, **settings: int) -> None:
            self.emd, self.items = EMD(**settings), [plain[index] for index in sample]

        def __len__(self) -> int:
            return len(self.items)

        def __getitem__(self, index: int) -> dict[str, torch.Tensor]:
            load = self.items[index]["past"][:, 0].double().numpy()
            channels = np.zeros((imfs + 2, lookback), np.float32)
            *modes, channels[-1] = self.emd.emd(load, max_imf=imfs)
            channels[: len(modes) + 1] = [load, *modes]
            return self.items[index] | {"past": torch.from_numpy(channels.T)}

    def components(dataset: torch.utils.data.Dataset) -> np.ndarray:
        return torch.cat([batch["past"] for batch in DataLoader(dataset, 64)]).mT[:, 1:].numpy()

    decomposition.emd(_windows(2, lookback), imfs)  # compiles the kernels, or loads them
    _, our_seconds = timed(lambda: sum(1 for _ in DataLoader(ours, 64, shuffle=True)), runs=1)
    work = f"An epoch of {len(ours):,} windows of {lookback} values, {imfs} IMFs"
    for name, settings, least in (("as it comes", {}, OTHER_RULE), ("ten sifts", {"FIXE": SIFTS}, SAME_RULE)):
        theirs, seconds = timed(partial(components, WithPyEMD(**settings)), runs=1)
        agreement = _agreement(list(components(Subset(ours, sample))), list(theirs), least, imfs=2)
        peer = f"PyEMD in a Dataset, {name}, from {len(sample)} windows"
        yield comparison(work, peer, our_seconds, seconds * len(ours) / len(sample), agreement)


def _windows(count: int, length: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(_load(), length)[::48][:count].copy()


def _load() -> np.ndarray:
    return loadsift.load_data("vic_elec").load.to_numpy()


def _agreement(ours: Sequence[np.ndarray], theirs: Sequence[np.ndarray], least: float, imfs: int = 3) -> str:
    """The correlation of each of the first IMFs with the peer's, as a median over the signals."""
    pairs = list(zip(ours, theirs, strict=True))
    medians = [np.median([np.corrcoef(our[k], their[k])[0, 1] for our, their in pairs]) for k in range(imfs)]
    text = f"r = {', '.join(f'{each:.3f}' for each in medians)}"
    assert np.min(medians) >= least, f"The IMFs disagree: {text}, where {least} is needed."
    return text
