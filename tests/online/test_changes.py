"""After a change of the load, the ensemble must soon beat repeating last week."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadsift
from loadsift.data.schedule import Protocol, Schedule
from loadsift.evaluation import period

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
AEP = Path(__file__).parents[3] / "shared/data/pjm/AEP_hourly.csv"


def sun(load, rng):
    hour, day = load.index.hour.to_numpy(), pd.factorize(load.index.date)[0]
    return np.sin(np.pi * (hour - 6) / 12).clip(0) * rng.uniform(0.6, 1, day.max() + 1)[day]


# Each takes the load, the days since the change began, and random numbers.
CHANGES = {
    "falls": lambda load, days, rng: load * rng.uniform(0.15, 0.5),
    "rises": lambda load, days, rng: load * rng.uniform(2, 5),
    "evening shift": lambda load, days, rng: (
        load + rng.uniform(0.3, 0.8) * load.mean() * (load.index.hour >= 18)
    ),
    "solar": lambda load, days, rng: load - rng.uniform(0.8, 1.8) * load.mean() * sun(load, rng),
    "shutdown": lambda load, days, rng: load * np.where(days < rng.integers(12, 22), rng.uniform(0, 0.3), 1),
    "growth": lambda load, days, rng: load * (1 + days * rng.uniform(0.005, 0.02)),
}


def idle_weekends(load, *_, share=0.1):
    return load * np.where(load.index.day_of_week >= 5, share, 1)


def changed(series, change, start, rng=None):
    days = (series.load.index.tz_localize(None) - start) / pd.Timedelta(days=1)
    return replace(series, load=series.load.where(days < 0, change(series.load, days.to_numpy(), rng)))


def against_last_week(table, start):
    """The error as a share of last week's, over days 1 to 28 and over days 8 to 28."""
    days = (table["time"].dt.tz_localize(None) - start).dt.days
    errors = table[["forecast", "naive"]].sub(table["actual"], axis=0).abs()
    return [np.divide(*errors[days.between(first, 27)].mean()) for first in (0, 7)]


def walked(model, series):
    return period.test(model, Schedule(series, Protocol())).table


@pytest.fixture(scope="module")
def grid(make_series):
    """Its weather lasts for days, and its weekends are lower."""
    plain = make_series(days=280, step="1h")
    weather = lfilter([0.006], [1, -0.993], np.random.default_rng(3).standard_normal(len(plain.load)))
    load = plain.load * np.exp(weather) * np.where(plain.load.index.day_of_week >= 5, 0.9, 1)
    return replace(plain, load=load, split=replace(plain.split, test_start="2021-08-09"))


@pytest.fixture(scope="module")
def ensemble(tiny, grid):
    return loadsift.backtest(tiny("ensemble"), grid).model


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_any_size_on_any_day_is_followed(change, seed, grid, ensemble):
    rng = np.random.default_rng([seed, len(change)])
    start = pd.Timestamp("2021-08-16") + pd.Timedelta(hours=int(rng.integers(24 * 27)))
    assert max(against_last_week(walked(ensemble, changed(grid, CHANGES[change], start, rng)), start)) < 0.85


def test_a_new_weekly_pattern_costs_no_more_than_it_costs_last_weeks_load(grid, ensemble):
    start = pd.Timestamp("2021-08-24")
    assert max(against_last_week(walked(ensemble, changed(grid, idle_weekends, start)), start)) < 1.05


@pytest.mark.parametrize("share", [0.1, 0])
def test_idle_weekends_are_load_and_the_skill_says_what_is_true(share, tiny, grid):
    factory = changed(grid, partial(idle_weekends, share=share), grid.load.index[0])
    result = loadsift.backtest(tiny("ensemble"), factory)
    assert max(against_last_week(result.table, pd.Timestamp("2021-08-24"))) < 0.85
    assert result.metrics["skill"] > 0.4
    last_week = (factory.load - factory.load.shift(168)).abs()["2021-08-09":].mean()
    assert result.metrics["skill"] == pytest.approx(1 - result.metrics["mae"] / last_week)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_load_that_was_zero_until_the_test_is_followed_once_it_starts(grid):
    start = pd.Timestamp("2021-08-24")
    result = loadsift.backtest("adaptive_naive", replace(grid, load=grid.load * (grid.load.index >= start)))
    rows = result.forecasts[result.forecasts["time"] >= start + pd.Timedelta(days=14)]
    assert (rows["forecast"] / rows["actual"] - 1).abs().mean() < 0.1
    assert rows["actual"].between(rows["lo95"], rows["hi95"]).mean() > 0.7


def test_any_recipe_can_adapt_and_one_that_does_not_says_that_it_loses(grid):
    start = pd.Timestamp("2021-09-08")
    series = changed(grid, CHANGES["evening shift"], start, np.random.default_rng(0))
    frozen, adapting = (
        loadsift.backtest({"part": "naive", "cycle": "14d", "adapt": adapt}, series)
        for adapt in (False, True)
    )
    assert max(against_last_week(adapting.table, start)) < 0.85
    assert adapting.metrics["warnings"] == []
    assert "loses to last week's load" in frozen.metrics["warnings"][0]


def test_predict_catches_up_as_a_longer_backtest_would_and_leaves_the_model_alone(tiny, grid, tmp_path):
    series = changed(grid, CHANGES["falls"], pd.Timestamp("2021-09-01"), np.random.default_rng(0))
    recipe, origin = tiny("ridge", "+model.adapt=true"), "2021-09-20"
    loadsift.save_model(loadsift.backtest(recipe, series, test_end="2021-08-23").model, tmp_path / "m.ckpt")
    model, longer = loadsift.load_model(tmp_path / "m.ckpt"), loadsift.backtest(recipe, series).forecasts
    for _ in range(2):
        expected = longer[longer["origin"] == origin].reset_index(drop=True)
        pd.testing.assert_frame_equal(model.predict(series, origin), expected, rtol=1e-8)
    with pytest.warns(loadsift.LoadsiftWarning, match="does not reach back"):
        short = model.predict(replace(series, load=series.load["2021-08-28":]), origin)
    assert short["forecast"].to_numpy() == pytest.approx(expected["forecast"], rel=0.1)


@pytest.mark.skipif(not AEP.is_file(), reason="needs PJM's load in ../shared/data")
def test_changes_of_real_load_are_followed():
    """On a development year, so that no setting is ever chosen on the one that the docs report."""
    whole = loadsift.load_data(
        AEP, timezone="America/New_York", stamp="end", holidays="US", test_start="2015-04-06"
    )
    series, start = replace(whole, load=whole.load["2014-05-01":"2015-06-30"]), pd.Timestamp("2015-05-12")
    model = loadsift.backtest("ensemble", series).model
    for name, change in CHANGES.items():
        table = walked(model, changed(series, change, start, np.random.default_rng(0)))
        assert max(against_last_week(table, start)) < 0.85, name
