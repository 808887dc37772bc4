from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loadsift
from loadsift.data import quantiles as grid

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
LEVELS = [0.001, 0.025, 0.1, 0.33, 0.5, 0.9, 0.975]
COLUMNS = ["q0.1", "q2.5", "q10", "q33", "q50", "q90", "q97.5"]
DAYS = 500


def forecast(series, model="ridge"):
    return loadsift.backtest(model, series, quantiles=LEVELS, test_start="2021-09-06")


def with_noise(make_series, noise):
    plain = make_series(days=DAYS, noise=0)
    return replace(plain, load=plain.load + noise)


def draws(kind, *parameters):
    return getattr(np.random.default_rng(0), kind)(*parameters, size=8 * DAYS)


@pytest.fixture(scope="module")
def skewed(make_series):
    return forecast(with_noise(make_series, draws("exponential", 5)))


def test_quantiles_never_cross_and_the_bounds_are_four_of_them(skewed):
    table = skewed.forecasts
    assert (np.diff(table[COLUMNS]) >= 0).all()
    np.testing.assert_array_equal(
        table[["lo95", "lo80", "hi80", "hi95"]], table[["q2.5", "q10", "q90", "q97.5"]]
    )


def test_each_level_holds_and_the_band_leans_as_the_errors_do(skewed):
    table = skewed.forecasts
    for level, name in zip(LEVELS, COLUMNS, strict=True):
        share = 100 * (table["actual"] <= table[name]).mean()
        assert (
            skewed.metrics[f"coverage_{name}"] == pytest.approx(share) == pytest.approx(100 * level, abs=2.5)
        )
    assert (table["hi95"] - table["q50"]).mean() > 2.5 * (table["q50"] - table["lo95"]).mean()


def test_bands_a_year_ahead_do_not_swing_with_outcomes_that_come_late(make_series):
    load = 100 + np.sin(np.arange(1500) / 60) + np.random.default_rng(0).normal(0, 1, 1500)
    series = make_series(step="1d", load=load)
    table = loadsift.backtest(
        "seasonal_naive", series, horizon=365, val_start="2021-03-01", test_start="2023-01-02"
    ).forecasts
    last = table[table["time"] - table["origin"] == pd.Timedelta(days=364)]
    assert 2.5 < (last["hi80"] - last["lo80"]).min() < (last["hi80"] - last["lo80"]).max() < 8
    assert last["actual"].between(last["lo80"], last["hi80"]).mean() == pytest.approx(0.8, abs=0.1)


def test_predict_gives_any_level(skewed, make_series):
    series = with_noise(make_series, draws("exponential", 5))
    table = skewed.model.predict(series, quantiles=[0.2, 0.1])
    assert (table["q10"] == table["lo80"]).all() and (table["q10"] < table["q20"]).all()
    with pytest.raises(loadsift.LoadsiftError, match="between 0 and 1"):
        skewed.model.predict(series, quantiles=[50])


def test_the_band_is_wider_on_harder_days(make_series):
    stormy = (np.arange(8 * DAYS) // (8 * 30)) % 2 == 1
    series = with_noise(make_series, draws("normal", 0, 1) * np.where(stormy, 6, 1))
    table = forecast(series).forecasts
    width = (table["hi80"] - table["lo80"]).groupby(stormy[-len(table) :]).mean()
    assert width[True] > 1.7 * width[False]


def test_load_that_is_often_zero_gets_zeros_and_nothing_below(make_series):
    load = draws("exponential", 1) * (draws("uniform")[::-1] > 0.4)
    table = forecast(make_series(load=load)).forecasts
    assert table[["forecast", *COLUMNS]].min(axis=None) == 0
    assert (table["q10"] == 0).mean() > 0.95 and (table["q90"] > 1).mean() > 0.9


def test_net_load_may_cross_zero_once_it_has(make_series):
    plain = with_noise(make_series, draws("normal", 0, 2))
    start, noon = pd.Timestamp("2022-02-01"), plain.load.index.hour == 12
    series = replace(plain, load=plain.load - 150 * (noon & (plain.load.index >= start)))
    table = forecast(series, "adaptive_naive").forecasts.set_index("time")
    assert table.loc[: str(start.date()), "q0.1"].min() >= 0
    assert table.loc["2022-02-10":, "hi80"].at_time("12:00").max() < 0


def test_crps_is_that_of_a_normal_distribution():
    actual = np.linspace(-2, 2, 9)
    exact = actual * (2 * stats.norm.cdf(actual) - 1) + 2 * stats.norm.pdf(actual) - np.pi**-0.5
    np.testing.assert_allclose(grid.crps(actual, stats.norm.ppf(grid.LEVELS)), exact, rtol=0.005)


@pytest.mark.parametrize(("shared", "lift"), [(True, 0), (False, 5 * stats.norm.ppf(0.5 ** (1 / 8)))])
def test_a_days_peak_follows_how_its_hours_err_together(shared, lift, make_series):
    """Both loads have the same quantiles at every hour. Eight separate draws have the higher peak."""
    noise = draws("normal", 0, 5)
    result = forecast(make_series(load=100 + (noise[:DAYS].repeat(8) if shared else noise)))
    assert result.peaks["forecast"].median() == pytest.approx(100 + lift, abs=1.2)
    assert result.metrics["peak_coverage80"] == pytest.approx(80, abs=7)


def test_the_time_of_the_peak_is_as_sure_as_the_load_allows(make_series, skewed):
    sure = forecast(with_noise(make_series, draws("normal", 0, 0.1))).peaks
    assert all((sure[name].dt.hour == 6).all() for name in ("time", "earliest80", "latest80", "actual_time"))
    assert sure["chance"].min() == 100 > skewed.peaks["chance"].median()
