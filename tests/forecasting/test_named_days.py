"""Holidays by name, and the user's own days."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.calendar import DAY_OFF
from loadsift.data.spans import TimeSpan
from loadsift.data.timeline import Timeline

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
CALENDAR = holidays.US(years=range(2021, 2025), language="en_US")
SHARES = {"Thanksgiving Day": 0.5, "Columbus Day": 1.0}
SHUTDOWNS = ("2021-02-08", "2021-03-16", "2021-05-04")


def span(name, start, length):
    return TimeSpan(pd.Timestamp(start), pd.Timestamp(start) + pd.Timedelta(length), name)


def scaled(series, spans, share):
    time = series.load.index
    inside = np.any([(time >= each.start) & (time < each.end) for each in spans], axis=0)
    return replace(series, load=series.load * np.where(inside, share, 1), days=(*series.days, *spans))


def office(make_series, **options):
    plain = make_series(**options)
    return replace(plain, load=plain.load * np.where(plain.load.index.day_of_week >= 5, 0.7, 1))


def daily_error(table):
    """As a share of a workday's load."""
    return (table["forecast"] - table["actual"]).abs().groupby(table["time"].dt.date.astype(str)).mean() / 100


@pytest.fixture(scope="module")
def grid(make_series):
    """It grows by a third a year. Thanksgiving and its eve are quiet, and on Columbus Day all work."""
    series = office(make_series, days=1080, step="6h", holidays="US")
    dates = series.load.index.normalize()
    names = pd.Series([CALENDAR.get(day, "") for day in dates])
    shares = names.map(SHARES).fillna(0.8).where((names != "") & (dates.day_of_week < 5), 1)
    shares *= np.where(names.shift(-4) == "Thanksgiving Day", 0.93, 1)
    return replace(
        series, load=series.load * shares.to_numpy() * 1.33 ** (np.arange(len(dates)) / 1460 - 2.8)
    )


@pytest.fixture(scope="module")
def named(grid):
    return loadsift.backtest("ridge", grid, test_start="2023-09-25", val_start="2023-08-01")


def test_each_holiday_and_its_eve_have_their_own_effect(named):
    errors = daily_error(named.forecasts)
    assert errors[["2023-10-09", "2023-11-22", "2023-11-23", "2023-11-24"]].max() < 0.025


def test_a_checkpoint_keeps_the_effects_and_needs_no_earlier_holiday(grid, named, tmp_path):
    loadsift.save_model(named.model, tmp_path / "model.ckpt")
    recent = replace(grid, load=grid.load["2023-11-12":"2023-11-22"])
    table = loadsift.load_model(tmp_path / "model.ckpt").predict(recent)
    np.testing.assert_allclose(table["forecast"], grid.load["2023-11-23"], rtol=0.05)


def test_a_holiday_that_was_never_seen_is_like_the_others(grid):
    dates = {"train_start": "2021-12-01", "val_start": "2022-08-01", "test_start": "2022-08-22"}
    table = loadsift.backtest("ridge", grid, **dates, test_end="2022-09-10").forecasts
    labor_day = table[table["time"].dt.day == 5]
    np.testing.assert_allclose(labor_day["forecast"], labor_day["actual"], rtol=0.05)


@pytest.fixture(scope="module")
def plant(make_series):
    return scaled(office(make_series), [span("shutdown", each, "3D") for each in SHUTDOWNS], 0.1)


@pytest.fixture(scope="module")
def told(plant, tiny):
    return loadsift.backtest(tiny("ensemble"), plant, test_start="2021-04-19")


def test_a_shutdown_and_the_return_from_it_are_foreseen(told):
    assert daily_error(told.forecasts).max() < 0.03
    assert told.metrics["replaced_faults"] == 0


def test_a_shutdown_that_did_not_take_place_does_not_spoil_the_day_after(plant, told):
    cancelled = replace(plant, days=(*plant.days, span("shutdown", "2021-04-27", "2D")))
    assert daily_error(told.model.predict(cancelled, "2021-04-29")).item() < 0.1


def test_a_shutdowns_errors_do_not_widen_the_band_after_it(plant, told):
    shallow = scaled(plant, [span("shutdown", "2021-04-26", "2D")], 0.3)
    usual, after = (told.model.predict(each, "2021-04-30") for each in (plant, shallow))
    assert (after["hi80"] - after["lo80"]).mean() < 1.5 * (usual["hi80"] - usual["lo80"]).mean()


def test_a_new_name_is_a_day_off_with_a_note_and_a_wide_band(plant, told):
    striking = replace(plant, days=(*plant.days, span("strike", "2021-04-28", "1D")))
    usual, new = (told.model.prediction(each, "2021-04-28") for each in (plant, striking))
    np.testing.assert_allclose(new.forecasts["forecast"], 0.7 * usual.forecasts["forecast"], rtol=0.04)
    widths = [(each.forecasts["hi80"] - each.forecasts["lo80"]).mean() for each in (usual, new)]
    assert widths[1] > 3 * widths[0]
    assert [any("not seen strike" in note for note in each.warnings) for each in (usual, new)] == [
        False,
        True,
    ]


def test_a_model_that_knows_own_days_asks_for_their_dates(plant, told):
    warnings = told.model.prediction(replace(plant, days=()), "2021-04-28").warnings
    assert any("has learnt shutdown, but no data.days" in each for each in warnings)


def test_the_load_after_an_origin_does_not_reach_the_effects(plant, told):
    later = replace(plant, load=plant.load * np.where(plant.load.index >= "2021-05-03", 5, 1))
    states = told.model.states["load"]
    windows = [
        next(told.model.timeline(each, states).windows(np.array([8 * 119]), 56, 40))
        for each in (plant, later)
    ]
    assert windows[0].effect_ahead.min() < -50
    np.testing.assert_array_equal(windows[0].effect, windows[1].effect)


def test_an_event_may_raise_a_few_hours(make_series):
    dates = pd.date_range("2021-01-13 18:00", periods=11, freq="11D")
    stadium = scaled(office(make_series), [span("match", each, "6h") for each in dates], 5)
    table = loadsift.backtest("ridge", stadium, test_start="2021-05-02").forecasts
    match = table[table["time"].dt.normalize() == dates[-1].normalize()]
    np.testing.assert_allclose(match["forecast"], match["actual"], rtol=0.1)


def test_a_series_that_a_pooled_model_never_saw_takes_the_others_effects(plant, tiny):
    fleet = [replace(plant, name=name, load=plant.load * size) for name, size in (("a", 1), ("b", 3))]
    model = loadsift.backtest(tiny("global"), fleet, test_start="2021-04-26").model
    new = replace(plant, name="new", load=plant.load["2021-04-05":])
    assert daily_error(model.predict(new, "2021-05-04")).item() < 0.06


def test_a_week_counts_its_own_working_days(make_series):
    weeks = make_series(step="7d", load=np.ones(4), days=None)
    weeks = replace(weeks, days=(span("shutdown", "2021-01-14", "6D"),))
    assert Timeline(weeks, 1).known[DAY_OFF, :4].tolist() == [0, 2, 2, 0]
