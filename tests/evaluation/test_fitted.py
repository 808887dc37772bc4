from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift import LoadsiftWarning


def until(series, time):
    return replace(series, load=series.load[series.load.index < time])


@pytest.fixture(scope="module")
def fitted(make_series):
    series = make_series(step="1h", zone="Europe/Berlin")
    return series, loadsift.backtest("ridge", series, test_start="2021-03-22", test_end="2021-04-05").model


def test_later_data_updates_the_intervals_as_a_longer_backtest_would(fitted):
    series, model = fitted
    rows = loadsift.backtest("ridge", series, test_start="2021-03-22").forecasts
    expected = rows[rows["origin"] == "2021-05-01"].reset_index(drop=True)
    pd.testing.assert_frame_equal(model.predict(series, "2021-05-01"), expected)


def test_a_history_that_ends_at_noon_is_continued_from_noon(fitted):
    series, model = fitted
    rows = model.predict(until(series, "2021-05-01 12:00"))
    assert rows["time"].tolist() == series.load["2021-05-01 12:00":].index[:24].tolist()
    np.testing.assert_allclose(rows["forecast"], series.load[rows["time"]], rtol=0.05)


def test_data_in_another_zone_is_put_on_the_models_clock(fitted):
    series, model = fitted
    utc = replace(series, load=series.load.tz_convert("UTC"))
    pd.testing.assert_frame_equal(model.predict(utc), model.predict(series))


def test_another_unit_draws_a_warning(fitted):
    series, model = fitted
    with pytest.warns(LoadsiftWarning, match="same unit"):
        model.predict(replace(series, load=series.load * 1000))
