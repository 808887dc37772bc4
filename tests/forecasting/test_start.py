from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadsift
from loadsift import LoadsiftError, LoadsiftWarning

HOUR, START = pd.Timedelta(hours=1), pd.Timestamp("2021-06-01")
pytestmark = pytest.mark.filterwarnings("ignore:The load ends at")


def until(series, time):
    return replace(series, load=series.load[series.load.index < time])


@pytest.fixture(scope="module")
def series(make_series):
    """Its departures last for days, so that older load tells less."""
    drift = lfilter([1], [1, -0.96], np.random.default_rng(0).standard_normal(8 * 260))
    return make_series(load=100 + 20 * np.sin(np.arange(len(drift)) * np.pi / 4) + drift)


@pytest.fixture(scope="module")
def backtests(series):
    recipe = loadsift.build_model("ridge", "model.lookback=16")
    return {
        gap: loadsift.backtest(recipe, series, gap=f"{gap}h", test_start="2021-05-01") for gap in (0, 15, 39)
    }


@pytest.mark.parametrize("gap", [0, 15])
def test_load_of_the_usual_age_gives_the_usual_forecast(series, backtests, gap):
    known, model = until(series, START - gap * HOUR), backtests[gap].model
    pd.testing.assert_frame_equal(model.predict(known, start=START), model.predict(known))


@pytest.mark.parametrize("gap", [0, 15])
def test_the_bands_widen_as_the_load_gets_older(series, backtests, gap):
    widths = []
    for age in (0, 9, 24, 39, 96):
        rows = backtests[gap].model.predict(until(series, START - age * HOUR), start="2021-06-01")
        assert rows["time"].tolist() == pd.date_range(START, periods=8, freq="3h").tolist()
        assert (rows["origin"] == START - age * HOUR).all()
        widths.append((rows["hi80"] - rows["lo80"]).mean())
    assert np.diff(widths).min() > 0


@pytest.mark.slow
def test_old_load_does_as_well_as_with_a_model_for_that_gap(series, backtests):
    theirs = backtests[39].forecasts.groupby("origin").filter(lambda rows: rows["time"].iloc[0].day % 3 == 0)
    firsts = theirs.groupby("origin")["time"].first()
    ours = pd.concat(
        backtests[0].model.predict(series, str(each), start=first) for each, first in firsts.items()
    )
    errors = [(rows["forecast"] - rows["actual"]).abs().mean() for rows in (ours, theirs)]
    assert errors[0] < 1.05 * errors[1]
    assert 0.72 < ours["actual"].between(ours["lo80"], ours["hi80"]).mean() < 0.9


@pytest.mark.parametrize("origin", [None, "2021-05-30 15:00"])
def test_nothing_later_reaches_the_forecast(series, backtests, origin):
    changed = replace(series, load=series.load.where(series.load.index < (origin or START), 500))
    rows, others = (backtests[15].model.explain(each, origin, start=START) for each in (series, changed))
    pd.testing.assert_frame_equal(rows, others)


def test_old_load_draws_a_warning_and_older_load_an_error(series, backtests):
    model = backtests[0].model
    with pytest.warns(LoadsiftWarning, match="2 days before the start"):
        model.predict(until(series, "2021-05-30"), start=START)
    for start, origin, message in (
        (START, "2021-05-24", "too old: it ends at 2021-05-24 00:00:00, 8 days before"),
        (START, "2021-06-02", "lies after start"),
        ("2021-06-01T01:00", None, "inside a step of 3h"),
        ("2020-01-01", None, "none to forecast"),
    ):
        with pytest.raises(LoadsiftError, match=message):
            model.predict(series, origin, start=start)


def test_months_are_bridged_too(make_series):
    series = make_series(step="1mo", start="2010-01-01", load=100 + np.arange(96) % 12 + np.arange(96) / 50)
    rows = loadsift.backtest("seasonal_naive", series).model.predict(series, start="2018-03-01")
    assert rows[["time", "forecast"]].values.tolist() == [[pd.Timestamp("2018-03-01"), series.load.iloc[-10]]]


@pytest.mark.slow
def test_a_forecast_in_one_go_is_trained_for_its_gap(series):
    known = until(series, "2021-03-01 09:00")
    expected = loadsift.forecast(known, "ridge", gap="15h")
    pd.testing.assert_frame_equal(loadsift.forecast(known, "ridge", start="2021-03-02"), expected)
    past = loadsift.forecast(series, "ridge", start="2021-03-01T09:00")
    np.testing.assert_allclose(past["forecast"], loadsift.forecast(known, "ridge")["forecast"])


def test_the_bands_grow_by_what_the_model_hands_on(make_series):
    """Last week's load takes nothing from the stand-in, and yesterday's takes all its errors."""
    walk = 100 + np.random.default_rng(0).standard_normal(150).cumsum().repeat(8)
    series, growth = make_series(load=walk), []
    for cycle in ("7d", "1d"):
        model = loadsift.backtest({"part": "naive", "cycle": cycle}, series, test_start="2021-02-15").model
        rows = [model.predict(series, "2021-05-20", start=each) for each in ("2021-05-20", "2021-05-23")]
        growth.append(np.divide(*[(each["hi80"] - each["lo80"]).mean() for each in rows[::-1]]))
    assert growth == pytest.approx([1, 2], rel=0.25)
