import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

from loadsift import LoadsiftError
from loadsift.reporting.picture import draw_forecast


def test_every_kind_of_backtest_is_drawn_with_its_own_load(any_backtest):
    load, forecast = draw_forecast(any_backtest.forecasts, any_backtest.series).axes[0].lines
    first = any_backtest.forecasts.iloc[0]
    (at,) = np.flatnonzero(load.get_xdata() == dates.date2num(first.time))
    assert (load.get_ydata()[at], forecast.get_ydata()[at]) == (first.actual, first.forecast)


def test_a_prediction_follows_three_days_of_load(backtest):
    result = backtest("day")
    load, forecast = draw_forecast(result.model.predict(result.series), result.series).axes[0].lines
    np.testing.assert_array_equal(load.get_ydata()[:72], result.series.load.iloc[-72:])
    assert np.isfinite(forecast.get_ydata()).tolist() == [False] * 72 + [True] * 24


def test_a_notebook_can_show_it_whatever_the_series_is_called(backtest, hostile):
    figure = draw_forecast(backtest("hostile").forecasts, backtest("hostile").series)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.axes[0].get_title("left") == hostile
    assert figure.canvas.manager is None


def test_lookahead_is_labelled(backtest):
    assert "LOOK-AHEAD" in draw_forecast(backtest("lookahead").forecasts).get_suptitle()
    assert not draw_forecast(backtest("day").forecasts).get_suptitle()


def test_a_table_of_two_series_read_back_from_csv_gets_two_panels(backtest):
    rows = backtest("day").forecasts
    table = pd.read_csv(io.StringIO(pd.concat([rows, rows.assign(series="farm")]).to_csv()))
    figure = draw_forecast(table, backtest("day").series)
    assert [axes.get_title("left") for axes in figure.axes] == ["town", "farm"]


def test_a_table_that_cannot_be_drawn_is_refused(backtest):
    with pytest.raises(LoadsiftError, match="no rows"):
        draw_forecast(backtest("day").forecasts[:0])
    with pytest.raises(LoadsiftError, match="has no forecast"):
        draw_forecast(backtest("day").forecasts.drop(columns="forecast"))
