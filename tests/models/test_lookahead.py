"""A run with look-ahead either shows the decomposition the whole series, or is refused."""

import numpy as np
import pytest

import loadsift

SEPARATE = {"separate": {"method": {"part": "emd"}}, "rescale": {"part": "scale"}}


def regression(steps):
    return {
        "part": "regression",
        "lookback": "7d",
        "learner": {"part": "ridge", "alpha": 0.01},
        "steps": steps,
    }


@pytest.fixture
def error(make_series):
    """On a random walk, which only look-ahead can forecast."""
    series = make_series(load=500 + np.random.default_rng(0).normal(size=1600).cumsum())
    return lambda recipe, lookahead: loadsift.backtest(recipe, series, lookahead=lookahead).metrics["mae"]


@pytest.mark.parametrize("step", ["log", "scale", "calendar"])
def test_it_reaches_past_a_step_that_treats_all_windows_alike(step, error):
    recipe = regression({step: {}, **SEPARATE})
    assert error(recipe, True) < 0.7 * error(recipe, False)


@pytest.mark.parametrize(
    "step", [{"level": {}}, {"relative": {}}, {"crop": {"length": 9}}, {"summarise": {}}]
)
def test_it_is_refused_after_a_step_that_changes_each_window_alone(step, error):
    with pytest.raises(
        loadsift.LoadsiftError, match=f"cannot reach separate, because it follows {min(step)}"
    ):
        error(regression(step | SEPARATE), True)


def test_it_is_refused_for_the_errors_of_a_first_model(error):
    with pytest.raises(loadsift.LoadsiftError, match="decomposes a first model's errors"):
        error({"part": "residual", "first": regression({}), "second": regression(SEPARATE)}, True)
