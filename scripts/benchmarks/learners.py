"""The kernel learners against their peers. Each gives (work, peer, our seconds, theirs, agreement)."""

import warnings

import numpy as np
import torch

from loadsift.data.samples import Samples
from loadsift.learners.grnn import GRNN
from loadsift.models.recipe import Builder
from loadsift.search import Grid
from scripts.benchmarks.process import timed

Result = tuple[str, str, float, float, str]
UNSEEN, RUNS = 200, 5


def grnn() -> Result:
    from sklearn.model_selection import GridSearchCV, KFold

    with warnings.catch_warnings(action="ignore"):
        import pyGRNN

    x, y, unseen = _samples(1400, lags=4, outputs=1)
    sigmas = GRNN.ranges["sigma"].decode(np.linspace(0, 1, 50))

    def ours() -> tuple[float, np.ndarray]:
        learner = Builder().part({"part": "grnn", "folds": 5}, "learner")[0]
        samples = Samples.of(x[None], y[None])
        learner.choose(samples, Grid(len(sigmas)))
        learner.fit(samples)
        return learner.settings.item(), learner(torch.from_numpy(unseen[None]))[0, :, 0].numpy()

    def theirs() -> tuple[float, np.ndarray]:
        peer = pyGRNN.GRNN(calibration="None")
        search = GridSearchCV(peer, {"sigma": sigmas}, scoring="neg_mean_absolute_error", cv=KFold(5))
        with np.errstate():  # pyGRNN changes numpy's error handling
            search.fit(x, y[:, 0])
            return search.best_params_["sigma"], search.predict(unseen)

    (our_sigma, forecast), our_seconds = timed(ours, RUNS)
    (their_sigma, expected), peer_seconds = timed(theirs, RUNS)
    gap = np.abs(forecast - expected).max() / np.ptp(y)
    assert np.isclose(our_sigma, their_sigma), f"We chose σ = {our_sigma}, and pyGRNN {their_sigma}."
    assert gap < 1e-9, f"The forecasts differ by {gap:.1e} of the range."
    agreement = f"the same σ; forecasts within {gap:.0e} of the range"
    work = "GRNN, choosing among 50 σ on 1,400 samples"
    return work, "pyGRNN with scikit-learn's grid search", our_seconds, peer_seconds, agreement


def svr() -> Result:
    from sklearn import svm
    from sklearn.multioutput import MultiOutputRegressor

    x, y, unseen = _samples(2000, lags=168, outputs=24)
    C, epsilon = 1.0, 0.1  # scikit-learn's defaults, as gamma is

    def ours() -> np.ndarray:
        learner = Builder().part({"part": "svr", "C": C, "gamma": 1.0, "epsilon": epsilon}, "learner")[0]
        samples = Samples.of(x[None], y[None])
        learner.choose(samples)
        learner.fit(samples)
        return learner(torch.from_numpy(unseen[None]))[0].numpy()

    def theirs() -> np.ndarray:
        peer = svm.SVR(C=C, gamma=1 / x.var(0).sum(), epsilon=epsilon)
        return MultiOutputRegressor(peer).fit(x, y).predict(unseen)

    forecast, our_seconds = timed(ours, RUNS)
    expected, peer_seconds = timed(theirs, RUNS)
    gap = (np.abs(forecast - expected).max(0) / np.ptp(y, axis=0)).max()
    assert gap < 0.005, f"The forecasts differ by {gap:.2%} of the range."
    agreement = f"forecasts within {gap:.2%} of the range"
    return "SVR, 24 outputs, 2,000 samples", "scikit-learn", our_seconds, peer_seconds, agreement


def _samples(count: int, lags: int, outputs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Inputs, targets and later inputs from standardised hourly load: a day, a week, weather and noise."""
    from scipy.signal import lfilter

    hours = np.arange(count + UNSEEN + lags + outputs - 1)
    shocks, noise = np.random.default_rng(0).normal(size=(2, len(hours)))
    load = (
        np.sin(2 * np.pi * hours / 24) + 0.4 * np.sin(4 * np.pi * hours / 24 + 1) - 0.6 * (hours % 168 >= 120)
    )
    load += lfilter([0.12], [1, -0.98], shocks) + 0.05 * noise
    windows = np.lib.stride_tricks.sliding_window_view((load - load.mean()) / load.std(), lags + outputs)
    return windows[:count, :lags].copy(), windows[:count, lags:].copy(), windows[count:, :lags].copy()
