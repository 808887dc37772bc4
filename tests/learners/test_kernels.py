"""LS-SVM and SVR."""

import numpy as np
import pytest
import torch
from sklearn import svm
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.model_selection import KFold

from loadsift.errors import LoadsiftError, LoadsiftWarning
from loadsift.learners import kernels, pairs, systems
from loadsift.learners.lssvm import LSSVM
from loadsift.learners.robust import Robust
from loadsift.learners.svr import SVR
from loadsift.models.recipe import Builder


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


pytestmark = pytest.mark.filterwarnings("error::loadsift.errors.LoadsiftWarning")
LIBRARY_NAMES = {"rbf": "rbf", "linear": "linear", "polynomial": "poly"}
both = pytest.mark.parametrize("kind", [LSSVM, SVR])


def normalised(values, x):
    return (values - x.mean(0)) / np.sqrt(x.var(0).sum())


@pytest.mark.parametrize("kernel", LIBRARY_NAMES)
def test_lssvm_satisfies_its_linear_system(kernel, table, fit):
    x, y, *_ = table(problems=2)
    learner = made(LSSVM, C=30, gamma=1, kernel=kernel, degree=3)
    fitted = fit(learner, x, y)(x)
    for problem, (weight, bias) in enumerate(
        zip(learner.recall("weight"), learner.recall("bias"), strict=True)
    ):
        matrix = pairwise_kernels(
            normalised(x[problem], x[problem]), metric=kernel, filter_params=True, gamma=1
        )
        np.testing.assert_allclose(matrix @ weight + weight / 30 + bias, y[problem], atol=1e-8)
        np.testing.assert_allclose(weight.sum(0), 0, atol=1e-8)
        np.testing.assert_allclose(fitted[problem], matrix @ weight + bias, atol=1e-8)


@pytest.mark.parametrize(
    ("kernel", "C", "gamma", "epsilon"),
    [
        *[("rbf", C, gamma, 0.05) for C in (0.01, 1, 30, 1000) for gamma in (0.02, 2)],
        ("rbf", 10, 0.5, 0),
        ("rbf", 100, 5, 0.4),
        ("linear", 0.1, 1, 0.1),
        ("linear", 10, 1, 0.01),
        ("polynomial", 0.1, 2, 0.1),
        ("polynomial", 10, 0.5, 0.01),
    ],
)
@pytest.mark.parametrize("inverted", [101, 100], ids=["by the inverse", "by the factor"])
def test_svr_agrees_with_scikit_learn(kernel, C, gamma, epsilon, inverted, table, fit, monkeypatch):
    monkeypatch.setattr(systems, "INVERTED_SAMPLES", inverted)
    x, y, unseen, _ = table(count=101, problems=2, columns=5)
    forecast = fit(made(SVR, C=C, gamma=gamma, epsilon=epsilon, kernel=kernel), x, y)(unseen)
    peer = svm.SVR(
        kernel=LIBRARY_NAMES[kernel], C=C, gamma=gamma, epsilon=epsilon, degree=2, coef0=1, tol=1e-4
    )
    for problem, output in np.ndindex(2, 2):
        target = y[problem, :, output]
        peer.fit(normalised(x[problem], x[problem]), target)
        expected = peer.predict(normalised(unseen[problem], x[problem]))
        assert abs(forecast[problem, :, output] - expected).max() < 0.005 * np.ptp(target)


def test_svr_is_the_same_in_megawatts(table, fit):
    x, y, unseen, _ = table()
    small = fit(made(SVR, C=3, gamma=1, epsilon=0.05), x, y)(unseen)
    large = fit(made(SVR, C=3e3, gamma=1, epsilon=50), 1e3 * x + 1e6, 1e3 * y + 1e6)(1e3 * unseen + 1e6)
    np.testing.assert_allclose((large - 1e6) / 1e3, small, atol=1e-4)


def test_svr_solves_a_small_output_beside_a_large_one(table, fit):
    x, y, unseen, _ = table()
    alone = fit(made(SVR, C=1, gamma=1), x, y[..., :1])(unseen)
    beside = fit(made(SVR, C=1, gamma=1), x, y * [1, 30])(unseen)[..., :1]
    assert abs(beside - alone).max() < 0.005 * np.ptp(y[..., 0])


def test_svr_says_when_it_has_not_converged(table, fit):
    with pytest.warns(LoadsiftWarning, match="not converged after 3 iterations"):
        fit(made(SVR, C=100, gamma=1, iterations=3), *table()[:2])


@pytest.mark.parametrize(("kind", "tolerance"), [(LSSVM, 1e-6), (SVR, 0.05)])
def test_candidates_score_their_cross_validated_error(kind, tolerance, table, fit):
    x, y, *_ = table(count=60, problems=2)
    candidates = np.array([[[1, 0.3, 0.1], [20, 1, 0.01]], [[5, 2, 0.05], [0.5, 0.1, 0.2]]])
    candidates = candidates[..., : len(kind.ranges)]
    scores = made(kind).objective(torch.tensor(x), torch.tensor(y), 0)(torch.tensor(candidates))
    for problem, candidate in np.ndindex(2, 2):
        inputs, targets, errors = x[problem, None], y[problem, None], []
        C, gamma, *rest = candidates[problem, candidate]
        for learn, held in KFold(kernels.TUNING_FOLDS).split(inputs[0]):
            share = inputs[0, learn].var(0).sum() / inputs[0].var(0).sum()
            predict = fit(
                made(kind, **dict(zip(kind.ranges, (C, gamma * share, *rest), strict=True))),
                inputs[:, learn],
                targets[:, learn],
            )
            errors.append(abs(predict(inputs[:, held]) - targets[:, held]).mean())
        assert scores[problem, candidate] == pytest.approx(np.mean(errors), rel=tolerance)


@both
def test_candidates_are_factorised_in_batches_of_bounded_size(kind, table, calls, monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK_VALUES", 1)
    monkeypatch.setattr(pairs, "CPU_BATCH_VALUES", 4 * 45**2)
    x, y = map(torch.tensor, table(count=60, problems=2)[:2])
    with calls:
        made(kind).objective(x, y, 0)(torch.ones(2, 5, len(kind.ranges), dtype=torch.float64))
    assert calls.shapes["linalg_cholesky_ex"] == [(4, 45, 45), (4, 45, 45), (2, 45, 45)] * 4


def test_a_gpu_gets_a_whole_grid_of_the_largest_candidates_at_once(calls):
    x = torch.ones(1, 2000, 3, dtype=torch.float64, device="meta")
    with calls:
        made(LSSVM).objective(x, x, 0)(x.new_ones(1, 25, 2))
    assert calls.shapes["linalg_cholesky_ex"] == [(25, 800, 800)] * 4


@pytest.mark.parametrize(("exact", "factorisations"), [(120, 1), (119, 2)], ids=["exact", "approximated"])
def test_robust_rounds_share_a_factorisation(exact, factorisations, table, fit, calls, monkeypatch):
    monkeypatch.setattr(kernels, "EXACT_SAMPLES", exact)
    monkeypatch.setattr(kernels, "LANDMARKS", 40)
    x, y, unseen, _ = table(problems=2)
    pulled = y
    for _ in range(2):
        fitted = fit(made(LSSVM, C=30, gamma=1), x, pulled)(x)
        reach = 1.5 * np.median(abs(y - fitted), axis=1, keepdims=True)
        pulled = y.clip(fitted - reach, fitted + reach)
    with calls:
        predict = fit(Robust(made(LSSVM, C=30, gamma=1), rounds=2), x, y)
    assert len(calls.shapes["linalg_cholesky_ex"]) == factorisations
    np.testing.assert_allclose(predict(unseen), fit(made(LSSVM, C=30, gamma=1), x, pulled)(unseen), atol=1e-8)


@both
@pytest.mark.parametrize("kernel", LIBRARY_NAMES)
def test_many_samples_are_approximated_in_linear_room(kind, kernel, table, fit, largest, monkeypatch):
    x, y, unseen, _ = table(count=500)
    exact = fit(made(kind, C=3, gamma=0.3, kernel=kernel), x, y)(unseen)
    monkeypatch.setattr(kernels, "EXACT_SAMPLES", 499)
    monkeypatch.setattr(kernels, "LANDMARKS", 100)
    with largest:
        approximate = fit(made(kind, C=3, gamma=0.3, kernel=kernel), x, y)(unseen)
    assert abs(approximate - exact).max() < 0.005 * np.ptp(y)
    assert largest.values == 500 * 100


def test_a_singular_kernel_is_refused_and_loses_a_search(table, fit):
    x, y, *_ = table()
    with pytest.raises(LoadsiftError, match="Lower either"):
        fit(made(LSSVM, C=1e18, kernel="linear"), x, y)
    candidates = torch.tensor([[[1e18, 1], [10, 1]]], dtype=torch.float64)
    scores = made(LSSVM, kernel="linear").objective(torch.tensor(x), torch.tensor(y), 0)(candidates)
    assert scores.isfinite().tolist() == [[False, True]]
