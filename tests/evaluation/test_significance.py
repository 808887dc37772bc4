import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.fft import dct, idct
from scipy.signal import lfilter
from statsmodels.stats.multitest import multipletests

from loadsift.errors import LoadsiftError
from loadsift.evaluation.significance import (
    daily_losses,
    diebold_mariano,
    holm,
    loss_difference,
    model_confidence_set,
)

DAYS = {
    "independent": ([1], [1], 1),
    "persistent": ([1], [1, -0.7], 1),
    "overlapping weeks": (np.ones(7), [1], 7),
}
"""How daily losses hang together: a filter's two polynomials, and the days that a forecast spans."""


def simulated(kind, *shape):
    """Losses whose means over the last axis are zero, give or take about one; and the horizon."""
    moving, recursive, horizon = DAYS[kind]
    days = shape[-1]
    shocks = np.random.default_rng(0).normal(size=(*shape[:-1], 50 + days))
    return lfilter(moving, recursive, shocks)[..., 50:] * np.sqrt(days) * sum(recursive) / sum(
        moving
    ), horizon


@pytest.mark.parametrize(("n", "horizon", "waves"), [(5, 1, 2), (60, 1, 4), (365, 1, 13), (365, 30, 6)])
def test_the_mean_and_its_interval_are_those_of_a_t_test_on_the_slow_part(n, horizon, waves):
    a, b = np.random.default_rng(n).gamma(2, size=(2, n))
    slow = idct(dct(a - b, norm="ortho")[: waves + 1], norm="ortho") * np.sqrt((waves + 1) / n)
    expected, found = stats.ttest_1samp(slow, 0), loss_difference(a, b, horizon, confidence=0.9)
    assert found.mean == pytest.approx(a.mean() - b.mean())
    assert (found.low, found.high) == pytest.approx(expected.confidence_interval(0.9))
    assert diebold_mariano(a, b, horizon) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("days", "least_power"), [(60, 0.5), (365, 0.7)])
@pytest.mark.parametrize("kind", DAYS)
def test_the_test_holds_its_level_and_finds_real_differences(kind, days, least_power):
    differences, horizon = simulated(kind, 2000, days)
    tests = [loss_difference(each, np.zeros(days), horizon) for each in differences]
    assert 0.035 < np.mean([test.p < 0.05 for test in tests]) < 0.07
    # A shift moves the interval and no more. With the variance known, this one is found 80% of the time.
    assert np.mean([test.low + 2.8 > 0 for test in tests]) > least_power


@pytest.mark.parametrize(("kind", "days"), [*((kind, 60) for kind in DAYS), ("persistent", 365)])
def test_the_confidence_set_keeps_equally_good_models_and_drops_a_poor_one(kind, days, monkeypatch):
    monkeypatch.setattr("loadsift.evaluation.significance._ROTATIONS", 399)
    losses, horizon = simulated(kind, 600, 6, days)
    losses[:, 1] += 3 * losses[:, 0]  # models differ in spread, and some err together
    losses[:, 2] += 20
    kept = np.array([model_confidence_set(pd.DataFrame(each.T), horizon) >= 0.05 for each in losses])
    assert 0.91 < np.delete(kept, 2, axis=1).all(1).mean() < 0.98
    assert kept[:, 2].mean() < 0.05


def test_the_confidence_set_of_two_models_is_their_test_and_a_copy_changes_nothing():
    a, b = np.random.default_rng(0).normal(size=(2, 90)) + np.array([[0.3], [0]])
    p = pytest.approx(diebold_mariano(a, b)[1], abs=0.01)
    assert model_confidence_set(pd.DataFrame({"a": a, "b": b})).to_dict() == {"a": p, "b": 1}
    assert model_confidence_set(pd.DataFrame({"b": b, "a": a, "copy": b})).tolist() == [1, p, 1]
    assert model_confidence_set(pd.DataFrame({"a": a[:3], "b": b[:3]})).isna().all()


def test_a_model_never_outlasts_in_the_set_one_that_is_clearly_better():
    losses = np.random.default_rng(0).normal(size=(365, 4)) + np.array([0.15, 2, 0, 0.5])
    p = model_confidence_set(pd.DataFrame(losses))
    assert p[1] <= p[3] < 0.01 < p[0] < p[2] == 1


@pytest.mark.parametrize("setting", [{"confidence": 95}, {"confidence": 0}, {"horizon": 0}])
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(LoadsiftError, match=next(iter(setting))):
        loss_difference([1, 2, 3, 5], [1, 1, 1, 1], **setting)


def test_five_years_of_noise_seldom_pass_for_a_difference():
    noise = np.random.default_rng(0).normal(size=(500, 5))
    assert 0.01 < np.mean([diebold_mariano(each, np.zeros(5))[1] < 0.05 for each in noise]) < 0.07


def test_without_a_test_the_mean_is_still_given():
    found = loss_difference(np.arange(13) ** 2, np.zeros(13), horizon=7)
    assert found.mean == 50 and np.isnan([found.low, found.high, found.p]).all()


@pytest.mark.parametrize(
    ("a", "b"), [([], []), ([1, 2, 4], [3, 1, 1]), (range(30), range(30)), (np.arange(30) + 0.1, range(30))]
)
def test_too_few_days_or_a_constant_difference_is_undefined(a, b):
    assert np.isnan(diebold_mariano(a, b)).all()


def test_series_are_paired_by_day_and_arrays_must_match():
    a, b = map(pd.Series, np.random.default_rng(1).random((2, 40)))
    assert diebold_mariano(a, b[5:]) == diebold_mariano(a.to_numpy()[5:], b.to_numpy()[5:])
    with pytest.raises(LoadsiftError, match="40 and 35"):
        diebold_mariano(a.to_numpy(), b.to_numpy()[5:])


def test_holm_agrees_with_statsmodels_and_passes_over_undefined_tests():
    p = [0.04, 0.001, 0.03, 0.9, 0.012, 0.6]
    expected = multipletests(p, method="holm")[1]
    np.testing.assert_allclose(holm([np.nan, *p]), [np.nan, *expected])


@pytest.mark.parametrize("as_text", [False, True])
def test_days_follow_the_local_clock_and_skip_what_was_not_measured(as_text):
    time = pd.Series(pd.date_range("2018-11-04", periods=25 + 24 + 24, freq="h", tz="America/New_York"))
    table = pd.DataFrame({"time": time.map(pd.Timestamp.isoformat) if as_text else time, "forecast": 100.0})
    table["actual"] = [50.0] * 25 + [np.nan] * 24 + [0.0] * 12 + [-100.0] * 12
    assert daily_losses(table).to_dict() == {pd.Timestamp("2018-11-04"): 50, pd.Timestamp("2018-11-06"): 150}
    assert daily_losses(table, "mape").tolist() == [100, 200]
    assert daily_losses(table, "mse").tolist() == [2500, 25000]


def test_a_model_that_is_worse_by_the_same_amount_each_day_leaves_the_set():
    losses = np.random.default_rng(0).random(60)
    p = model_confidence_set(pd.DataFrame({"worse": losses + 5, "better": losses}))
    assert p["worse"] < 0.001 and p["better"] == 1


def test_an_infinite_loss_is_refused():
    losses = pd.DataFrame(np.random.default_rng(0).random((60, 2))).mask(np.eye(60, 2, 1, dtype=bool), np.inf)
    for test in (lambda: model_confidence_set(losses), lambda: loss_difference(losses[0], losses[1])):
        with pytest.raises(LoadsiftError, match="1 of the losses are infinite"):
            test()
