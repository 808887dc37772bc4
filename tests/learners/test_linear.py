import numpy as np
import pytest
from sklearn import linear_model

from loadsift.learners.linear import OLS, Ridge
from loadsift.models.recipe import Builder


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


def test_ols_is_least_squares_even_with_a_repeated_input(table, fit):
    x, y, unseen, _ = table()
    expected = linear_model.LinearRegression().fit(x[0], y[0]).predict(unseen[0])
    twice = [0, 1, 2, 2]
    np.testing.assert_allclose(fit(OLS(), x[..., twice], y)(unseen[..., twice])[0], expected, atol=1e-10)


@pytest.mark.parametrize("columns", [3, 200])
def test_ridge_penalises_the_mean_squared_error(table, fit, columns):
    x, y, unseen, _ = table(count=120, problems=2, columns=columns)
    expected = linear_model.Ridge(alpha=0.3 * 120).fit(x[1], y[1]).predict(unseen[1])
    np.testing.assert_allclose(fit(made(Ridge, alpha=0.3), x, y)(unseen)[1], expected, atol=1e-10)


def test_ridge_shrinks_noise_and_spares_a_line(table, fit):
    x, *_ = table(problems=2, columns=20)
    y = np.stack([x[0, :, :2], np.random.default_rng(1).normal(size=(120, 2))])
    learner = made(Ridge)
    fit(learner, x, y)
    assert learner.settings[0] < 1e-4 < 1 < learner.settings[1]
