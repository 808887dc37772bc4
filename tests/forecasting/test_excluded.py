"""`data.exclude`: nothing learns from it, and it is scored apart."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.spans import TimeSpan

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
STORMS = [
    ("2021-02-02", "2021-02-04"),
    ("2021-04-07 06:00", "2021-04-07 09:00"),
    ("2021-04-27", "2021-04-29"),
]


@pytest.fixture(scope="module")
def stormy(make_series):
    """The load with a share of it left in the storms."""
    plain = make_series(holidays="US")
    time, spans = plain.load.index, tuple(TimeSpan(*map(pd.Timestamp, each)) for each in STORMS)
    inside = np.any([(time >= each.start) & (time < each.end) for each in spans], axis=0)
    heat = pd.DataFrame({"heat": np.random.default_rng(0).normal(size=126).repeat(8)}, time)
    load = plain.load + 3 * heat["heat"]
    return lambda share: replace(
        plain, load=load * np.where(inside, share, 1), covariates=heat, excluded=spans
    )


@pytest.fixture(scope="module")
def results(stormy, tiny):
    return [
        loadsift.backtest(tiny("ensemble"), stormy(share), test_start="2021-04-19") for share in (0.5, -9)
    ]


def test_no_forecast_or_score_depends_on_what_is_excluded(results):
    pd.testing.assert_frame_equal(*(each.forecasts.drop(columns="actual") for each in results))
    pd.testing.assert_frame_equal(*(each.peaks for each in results))
    assert results[0].metrics["mape"] == results[1].metrics["mape"] < 2


def test_it_is_scored_apart_and_its_share_is_told(results, stormy):
    table, metrics = results[0].forecasts, results[0].metrics
    assert table["actual"].tolist() == stormy(0.5).load["2021-04-19":].tolist()
    assert set(table["time"][table["excluded"]].dt.day) == {27, 28}
    assert (metrics["scored"], metrics["excluded_scored"]) == (19 * 8, 2 * 8)
    assert metrics["excluded_share"] == pytest.approx(100 * 2 / 21)
    assert metrics["excluded_mape"] == pytest.approx(100, abs=10)
    assert any("leave out the 9.52%" in note for note in metrics["notes"])


def test_load_that_ends_in_a_storm_is_forecast_from_its_end_as_usual(results, stormy):
    series = stormy(0.5)
    table = results[0].model.predict(replace(series, load=series.load[:"2021-04-28"]))
    assert table["time"].iloc[0] == pd.Timestamp("2021-04-29")
    np.testing.assert_allclose(table["forecast"], series.load["2021-04-29"], rtol=0.1)
