import numpy as np
import pandas as pd
import pytest

from loadsift.data.step import Step
from loadsift.evaluation import metrics
from loadsift.evaluation.metrics import grey_relational_degree


def score(rows, naive_scale):
    peaks = pd.DataFrame(columns=["actual", "lo80", "hi80", "actual_time", "earliest80", "latest80"])
    return metrics.score(rows.assign(crps=1.0), peaks, Step.parse("12h"), naive_scale)


def table(actual, forecast):
    forecast = np.array(forecast, float)
    time = pd.date_range("2020", periods=len(actual), freq="12h")
    bounds = {"lo80": forecast - 5, "hi80": forecast + 5, "lo95": forecast - 15, "hi95": forecast + 15}
    return pd.DataFrame(
        {"origin": time[0], "time": time, "actual": actual, "forecast": forecast, "naive": 100.0, **bounds}
    )


def test_scores_match_their_definitions():
    scores = score(table([100, 200, 50, np.nan], [102, 180, 60, 1e9]), naive_scale=16)
    expected = {
        "mape": (2 + 10 + 20) / 3,
        "mae": 32 / 3,
        "mse": 168,
        "rmse": 168**0.5,
        "mean_error": -8 / 3,
        "mase": 2 / 3,
        "within_3pct": 100 / 3,
        "peak_mape": 10,
        "skill": 1 - 32 / 150,
        "coverage80": 100 / 3,
        "coverage95": 200 / 3,
        "width80": 10,
        "scored": 3,
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


def test_the_pinball_loss_is_the_mean_over_the_four_bounds():
    assert score(table([100], [100]), 1)["pinball"] == pytest.approx((0.1 * 5 + 0.025 * 15) / 2)


def test_zeros_are_counted_out_of_mape_and_negative_load_counts_by_its_size():
    scores = score(table([0, 0, -50, 100], [0, 10, -40, 110]), 1)
    assert (scores["mape"], scores["mape_excluded"], scores["mae"]) == (15, 2, 7.5)
    assert score(table([0, 0], [1, 1]), 0)["mape"] is None


def test_the_grey_degree_shares_its_extremes_among_models():
    np.testing.assert_allclose(grey_relational_degree(np.array([[0, 2], [-2, 4]])), [3 / 4, 5 / 12])


def test_a_peak_is_scored_only_for_a_day_that_one_origin_covers():
    rows = table([100, 200], [150, 180])
    assert score(rows, 1)["peak_mape"] == 10
    assert score(rows.assign(origin=rows["time"]), 1)["peak_mape"] is None


def test_a_cost_is_the_price_of_each_unit_too_low_or_too_high():
    rows = table([100, 200, 50], [102, 180, 60]).assign(incumbent=[90, np.nan, 50])
    assert metrics.costs(rows, {"under": 4, "over": 1}) == pytest.approx(
        {
            "cost": (2 + 80 + 10) / 3,
            "naive_cost": (400 + 50) / 3,
            "naive_our_cost": (2 + 80 + 10) / 3,
            "incumbent_cost": 40 / 2,
            "incumbent_our_cost": (2 + 10) / 2,
        }
    )


def test_each_band_is_scored_on_the_rows_that_have_it():
    rows = table([100, 100, 100], [100, 100, 200]).drop(columns=["lo80", "hi80"])
    rows.loc[0, ["lo95", "hi95"]] = np.nan
    scores = metrics.score(rows, None, Step.parse("12h"), 1)
    assert scores["coverage95"] == 50 and "coverage80" not in scores and scores["peak_coverage80"] is None
