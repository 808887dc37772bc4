"""The bands know the hour, the lead and the kind of day."""

import numpy as np
import pytest

import loadsift

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


def noisy(make_series, days, spread, step):
    plain = make_series(days=days, step=step, noise=0).load
    noise = spread(plain.index) * np.random.default_rng(0).normal(size=len(plain))
    return make_series(step=step, load=plain + noise)


def naive(calibrate="{}"):
    return loadsift.build_model("seasonal_naive", f"+model.stages={{climatology:null,calibrate:{calibrate}}}")


def inside(table):
    return table["actual"].between(table["lo80"], table["hi80"])


def test_a_step_ahead_the_band_holds_at_each_time_of_day(make_series):
    series = noisy(make_series, 300, lambda time: np.where(time.hour == 6, 6, 1), "6h")
    table = loadsift.backtest(naive(), series, horizon=1, stride=1, test_start="2021-04-05").forecasts
    assert inside(table).groupby(table["time"].dt.hour).mean().between(0.72, 0.88).all()


def test_the_band_learns_that_weekends_are_harder(make_series):
    series = noisy(make_series, 400, lambda time: np.where(time.day_of_week >= 5, 3, 1), "6h")
    table = loadsift.backtest(
        naive("{load_quantiles:false}"), series, val_start="2021-02-01", test_start="2021-09-06"
    ).forecasts
    assert inside(table).groupby(table["time"].dt.day_of_week >= 5).mean().between(0.72, 0.88).all()


def test_the_band_does_not_narrow_along_the_horizon_by_chance(make_series):
    series = noisy(make_series, 100, lambda time: 3, "6h")
    recipe = naive("{signs:[recent_errors],load_quantiles:false}")
    table = loadsift.backtest(recipe, series, horizon="7d").forecasts
    widths = (table["hi80"] - table["lo80"]).groupby([table["origin"], (table["lead"] - 1) // 4]).mean()
    assert widths.groupby(level=0).diff().min() > -0.02 * widths.mean()
