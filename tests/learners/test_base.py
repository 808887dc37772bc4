"""What every learner promises."""

import numpy as np
import pytest
import torch

import loadsift
from loadsift.errors import LoadsiftError
from loadsift.learners.base import folds
from loadsift.models.recipe import Builder
from loadsift.search import OPTIMISERS

TRAINING = {"epochs": 15, "learning_rate": 0.02}
SEQUENCE = {"hidden": 8, "patches": 2, "head": 16, **TRAINING}
LEARNERS = {
    **{name: {} for name in ("ols", "ridge", "grnn", "lssvm", "svr")},
    "grnn per input": {"per_input": True, "folds": 4},
    "random_forest": {"trees": 10, "features": 1},
    "mlp": {"hidden": 16, **TRAINING},
    **dict.fromkeys(("gru", "lstm", "tcn"), SEQUENCE),
    "wnn": TRAINING,
    "grnn_gradient": {"epochs": 10},
}
every_learner = pytest.mark.parametrize("name", LEARNERS)


def made(name, **options):
    return Builder().part({"part": name.split()[0]} | LEARNERS[name] | options, "model")[0]


def search_of(name):
    return OPTIMISERS["mec"](population=20, generations=3) if name == "wnn" else None


@every_learner
def test_it_learns_each_problem_and_reloads_from_tensors(name, table, fit):
    x, y, unseen, expected = table(problems=2)
    learner = made(name)
    with torch.device("meta"):  # a tensor made on the default device could not mix with the others
        predict = fit(learner, x, y, search_of(name))
        forecast = predict(unseen)
    assert forecast.dtype == np.float64
    mean_error = np.abs(y.mean(1, keepdims=True) - expected).mean((1, 2))
    assert (np.abs(forecast - expected).mean((1, 2)) < 0.75 * mean_error).all()
    np.testing.assert_allclose(predict(unseen[:, 7:8]), forecast[:, 7:8], atol=1e-9)

    fresh = made(name).eval()
    fresh.load_state_dict(learner.state_dict())
    np.testing.assert_allclose(fresh.predict(unseen), forecast, atol=1e-12)


@pytest.mark.parametrize("name", ["ols", "ridge", "grnn", "grnn per input", "lssvm", "svr", "random_forest"])
def test_a_few_constant_samples_give_the_constant(name, fit):
    x, y = np.full((1, 6, 3), 0.1), np.full((1, 6, 2), 100.1)
    np.testing.assert_allclose(fit(made(name), x, y)(x), y, rtol=1e-9)


@pytest.mark.parametrize("name", ["ridge", "grnn", "grnn per input", "lssvm", "svr"])
def test_a_refit_keeps_the_settings_and_learns_the_new_samples(name, table, fit):
    x, y, unseen, _ = table(count=15)
    learner = made(name)
    before = fit(learner, x, y)(unseen)
    stages = learner.describe()
    after = fit(learner, x, y + 5)(unseen)
    np.testing.assert_allclose(after, before + 5, atol=1e-4)
    assert learner.describe() == stages


@pytest.mark.cuda
@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
@every_learner
def test_it_learns_on_a_gpu(name, table, fit):
    x, y, unseen, expected = table(problems=2)
    learner = made(name)
    forecast = fit(learner, x, y, search_of(name), device="cuda")(unseen)
    assert np.abs(forecast - expected).mean() < 0.75 * np.abs(y.mean(1, keepdims=True) - expected).mean()
    np.testing.assert_allclose(learner.cpu().predict(unseen), forecast, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("grnn", {"sigma": 0}, "sigma must be above zero"),
        ("grnn", {"folds": 1}, "leave-one-out"),
        ("lssvm", {"C": -1}, "C must be above zero"),
        ("lssvm", {"kernel": "poly"}, "polynomial"),
        ("svr", {"epsilon": -0.1}, "epsilon cannot be negative"),
        ("wnn", {"hidden": 0}, "hidden must be above zero"),
        ("mlp", {"activation": "rleu"}, "relu"),
        ("random_forest", {"features": 3}, "at most 1"),
    ],
)
def test_a_bad_option_is_refused(kind, options, words):
    with pytest.raises(LoadsiftError, match=words):
        made(kind, **options)


def test_folds_hold_out_each_sample_once_and_keep_their_distance():
    parts = folds(50, 5, overlap=2)
    assert np.concatenate([held for _, held in parts]).tolist() == list(range(50))
    assert {np.abs(learn[:, None] - held).min() for learn, held in parts} == {3}


def test_a_search_that_ends_on_the_edge_of_its_range_says_so_in_the_notes():
    data = loadsift.load_data("annual")
    (note,) = loadsift.backtest("foa_grnn", data).metrics["notes"]
    assert note.startswith("grnn: The search for sigma ended on the upper edge of its range, 0.001 to 10.")
    assert (
        loadsift.backtest("foa_grnn_literal", loadsift.load_data("annual", region="china")).metrics["notes"]
        == []
    )
