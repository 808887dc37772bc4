"""What every learner promises."""

import numpy as np
import pytest
import torch

from loadsift.errors import LoadsiftError
from loadsift.learners.base import folds
from loadsift.learners.fitting import Fitting
from loadsift.learners.forest import RandomForest
from loadsift.learners.grnn import GRNN
from loadsift.learners.gru import GRU
from loadsift.learners.linear import OLS, Ridge
from loadsift.learners.lssvm import LSSVM
from loadsift.learners.mlp import MLP
from loadsift.learners.svr import SVR
from loadsift.learners.wnn import WNN
from loadsift.search import OPTIMISERS

TRAINING = {"epochs": 15, "learning_rate": 0.03}
LEARNERS = {
    "ols": OLS,
    "ridge": Ridge,
    "grnn": GRNN,
    "grnn per input": lambda: GRNN(per_input=True, folds=4),
    "lssvm": LSSVM,
    "svr": SVR,
    "random_forest": lambda: RandomForest(trees=10, features=1),
    "mlp": lambda: MLP(hidden=16, **TRAINING),
    "gru": lambda: GRU(hidden=8, patches=2, head=16, **TRAINING),
    "wnn": lambda: WNN(**TRAINING),
}
every_learner = pytest.mark.parametrize("name", LEARNERS)


def search_of(name):
    return OPTIMISERS["mec"](population=20, generations=3) if name == "wnn" else None


@every_learner
def test_it_learns_each_problem_and_reloads_from_tensors(name, table, fit, monkeypatch):
    train = Fitting.train

    def train_on_cpu(*arguments, **options):
        with torch.device("cpu"):  # torch's DataLoader draws its seed on the default device
            train(*arguments, **options)

    monkeypatch.setattr(Fitting, "train", train_on_cpu)
    x, y, unseen, expected = table(problems=2)
    learner = LEARNERS[name]()
    with torch.device("meta"):  # a tensor made on the default device could not mix with the others
        predict = fit(learner, x, y, search_of(name))
        forecast = predict(unseen)
    assert forecast.dtype == np.float64
    mean_error = np.abs(y.mean(1, keepdims=True) - expected).mean((1, 2))
    assert (np.abs(forecast - expected).mean((1, 2)) < 0.75 * mean_error).all()
    np.testing.assert_allclose(predict(unseen[:, 7:8]), forecast[:, 7:8], atol=1e-9)

    fresh = LEARNERS[name]().eval()
    fresh.load_state_dict(learner.state_dict())
    np.testing.assert_allclose(fresh(torch.from_numpy(unseen)).detach(), forecast, atol=1e-12)


@pytest.mark.parametrize("name", ["ols", "ridge", "grnn", "grnn per input", "lssvm", "svr", "random_forest"])
def test_a_few_constant_samples_give_the_constant(name, fit):
    x, y = np.full((1, 6, 3), 0.1), np.full((1, 6, 2), 100.1)
    np.testing.assert_allclose(fit(LEARNERS[name](), x, y)(x), y, rtol=1e-9)


@pytest.mark.parametrize("name", ["ridge", "grnn", "grnn per input", "lssvm", "svr"])
def test_a_refit_keeps_the_settings_and_learns_the_new_samples(name, table, fit):
    x, y, unseen, _ = table(count=15)
    learner = LEARNERS[name]()
    before = fit(learner, x, y)(unseen)
    stages = []
    after = fit(learner, x, y + 5, refit=True, stages=stages)(unseen)
    np.testing.assert_allclose(after, before + 5, atol=1e-4)
    assert stages == []


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
@every_learner
def test_it_learns_on_a_gpu(name, table, fit):
    x, y, unseen, expected = table(problems=2)
    learner = LEARNERS[name]()
    forecast = fit(learner, x, y, search_of(name), device="cuda")(unseen)
    assert np.abs(forecast - expected).mean() < 0.75 * np.abs(y.mean(1, keepdims=True) - expected).mean()
    np.testing.assert_allclose(learner.cpu()(torch.from_numpy(unseen)).detach(), forecast, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        (GRNN, {"sigma": 0}, "sigma must be above zero"),
        (GRNN, {"folds": 1}, "leave-one-out"),
        (LSSVM, {"C": -1}, "C must be above zero"),
        (LSSVM, {"kernel": "poly"}, "polynomial"),
        (SVR, {"epsilon": -0.1}, "epsilon cannot be negative"),
        (WNN, {"hidden": 0}, "hidden must be above zero"),
        (MLP, {"activation": "rleu"}, "relu"),
        (RandomForest, {"features": 3}, "at most 1"),
    ],
)
def test_a_bad_option_is_refused(kind, options, words):
    with pytest.raises(LoadsiftError, match=words):
        kind(**options)


def test_folds_hold_out_each_sample_once_and_keep_their_distance():
    parts = folds(50, 5, overlap=2)
    assert np.concatenate([held for _, held in parts]).tolist() == list(range(50))
    assert {np.abs(learn[:, None] - held).min() for learn, held in parts} == {3}
