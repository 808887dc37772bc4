import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests

from loadsift.errors import LoadsiftError
from loadsift.evaluation.significance import daily_losses, diebold_mariano, holm


@pytest.mark.parametrize(("n", "horizon", "lags"), [(27, 1, 3), (365, 1, 8), (100, 7, 11)])
def test_the_statistic_is_a_corrected_newey_west_regression_on_a_constant(n, horizon, lags):
    a, b = np.random.default_rng(n).gamma(2, size=(2, n))
    fit = OLS(a - b, np.ones(n)).fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": False})
    h = lags + 1
    expected = fit.tvalues[0] * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    assert diebold_mariano(a, b, horizon) == pytest.approx((expected, 2 * stats.t.sf(abs(expected), n - 1)))


def test_five_years_of_noise_seldom_pass_for_a_difference():
    noise = np.random.default_rng(0).normal(size=(500, 5))
    assert 0.01 < np.mean([diebold_mariano(each, np.zeros(5))[1] < 0.05 for each in noise]) < 0.07


def test_persistent_weather_does_not_pass_for_a_difference():
    noise = np.random.default_rng(0).normal(size=(400, 367))
    differences = noise[:, 2:] + noise[:, 1:-1] + noise[:, :-2]
    alarms = np.mean([diebold_mariano(each, np.zeros(365))[1] < 0.05 for each in differences])
    assert alarms < 0.1 < 0.2 < np.mean(stats.ttest_1samp(differences, 0, axis=1).pvalue < 0.05)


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
