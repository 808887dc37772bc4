"""Passing disturbances, odd covariates, and other steps and horizons."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.faults import FaultRule

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
MONDAY = pd.Timestamp("2021-05-03")


@pytest.fixture(scope="module")
def office(make_series):
    plain = make_series(step="1h", noise=0.03)
    return replace(plain, load=plain.load * np.where(plain.load.index.day_of_week >= 5, 0.6, 1))


@pytest.fixture(scope="module")
def backtest(tiny):
    return lambda series: loadsift.backtest(tiny("ensemble"), series, test_start="2021-04-19")


@pytest.fixture(scope="module")
def usual(backtest, office):
    return backtest(office)


def hours_before_monday(series, hours):
    return (series.load.index >= MONDAY - pd.Timedelta(hours=hours)) & (series.load.index < MONDAY)


def mondays_error(model, series):
    table = model.predict(series, str(MONDAY))
    return (table["forecast"] - table["actual"]).abs().mean()


def test_a_missing_weekend_is_filled_from_the_weekend_before(office, usual):
    gapped = replace(office, load=office.load.mask(hours_before_monday(office, 50)))
    assert mondays_error(usual.model, gapped) <= office.load.diff(168)[MONDAY:][:24].abs().mean()


def test_two_zeros_before_the_origin_do_little_harm_and_are_counted(backtest, office, usual):
    faulty = replace(office, load=office.load.mask(hours_before_monday(office, 2), 0))
    assert mondays_error(usual.model, faulty) < 1.5 * mondays_error(usual.model, office)
    assert (usual.metrics["replaced_faults"], backtest(faulty).metrics["replaced_faults"]) == (0, 2)


def test_an_incomplete_last_interval_draws_a_warning(office, usual):
    halved = replace(office, load=office.load.mask(hours_before_monday(office, 1), office.load / 2))
    for series, warned in ((office, False), (halved, True)):
        warnings = usual.model.prediction(series, str(MONDAY)).warnings
        assert any("is an unusual drop" in each for each in warnings) == warned


@pytest.mark.parametrize(("hours", "times", "replaced"), [(3, 2, 6), (3, 4, 6), (48, 2, 0), (200, 1, 0)])
def test_a_dip_that_recurs_or_lasts_is_load(hours, times, replaced, office):
    load = office.load.to_numpy(copy=True)
    for week in range(times):
        load[1000 + 168 * week :][:hours] *= 0.1
    assert FaultRule()(load, office.step, 0).filled.sum() == replaced


def test_a_covariate_that_was_constant_in_training_is_ignored_with_a_note(backtest, office, usual):
    rating = pd.DataFrame({"rating": np.where(office.load.index < MONDAY, 800.0, 1100)}, office.load.index)
    metrics = backtest(replace(office, covariates=rating)).metrics
    assert metrics["mae"] == pytest.approx(usual.metrics["mae"])
    assert any("rating never changed" in note for note in metrics["notes"])


def test_a_wild_temperature_is_a_fault(make_series):
    plain = make_series(days=500, start="2020-01-06")
    heat = pd.Series(np.random.default_rng(0).normal(20, 3, 500).repeat(8), plain.load.index)
    heated = replace(plain, load=plain.load + heat, covariates=heat.to_frame("heat"))
    faulty = replace(heated, covariates=heat.mask(heat.index.normalize() == MONDAY, -40).to_frame("heat"))
    model = loadsift.backtest("ridge", heated).model
    with pytest.warns(loadsift.LoadsiftWarning, match="heat is far outside .* 8 of its times"):
        assert mondays_error(model, faulty) < 10


def test_words_are_categories_and_a_new_word_gets_a_note(backtest, office):
    time = office.load.index
    state = pd.Series(np.random.default_rng(0).choice(["open", "closed"], 126, p=[0.7, 0.3]).repeat(24), time)
    shop = replace(office, load=office.load * np.where(state == "open", 1, 0.7))
    state[-24:] = "flooded"
    told = backtest(replace(shop, covariates=pd.DataFrame({"state": state.astype("category")})))
    assert told.metrics["mae"] < 0.6 * backtest(shop).metrics["mae"]
    assert any("'flooded'" in note for note in told.metrics["notes"])


def test_a_year_ahead_is_no_worse_than_the_year_before(make_series, tiny):
    days = np.arange(6 * 365)
    load = 100 + 20 * np.cos(4 * np.pi * days / 365.25) + np.random.default_rng(0).normal(0, 6, len(days))
    series = make_series(step="1d", load=load - 10 * (days % 7 >= 5))
    result = loadsift.backtest(tiny("ensemble"), series, horizon="1y", stride="3mo", test_start="2025-01-06")
    year_before = series.load.diff(364).reindex(result.forecasts["time"]).abs().mean()
    assert result.metrics["mae"] < year_before


def test_a_week_knows_how_many_holidays_it_holds(make_series):
    weeks = make_series(step="7d", load=np.ones(300)).load.index
    calendar = holidays.US()
    off = [sum(day in calendar for day in pd.date_range(week, periods=5)) for week in weeks]
    series = make_series(step="7d", load=100 - 8 * np.array(off) + np.random.default_rng(0).normal(size=300))
    told, untold = (loadsift.backtest("ridge", replace(series, holidays=code)) for code in ("US", None))
    assert told.metrics["mae"] < 0.6 * untold.metrics["mae"]
