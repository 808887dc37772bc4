import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift import LoadsiftError

TEST = {"test_start": "2021-04-26"}
DAY = pd.Timedelta(days=1)


def test_the_naive_forecast_is_last_weeks_load_and_has_no_skill(make_series):
    series = make_series()
    result = loadsift.backtest("seasonal_naive", series, **TEST)
    rows = result.forecasts
    assert ",".join(rows) == "series,origin,time,actual,forecast,lo80,hi80,lo95,hi95,mean,lead"
    assert rows["forecast"].tolist() == series.load[rows["time"] - 7 * DAY].tolist()
    assert rows["actual"].tolist() == series.load["2021-04-26":].tolist()
    assert (rows["origin"] == rows["time"].dt.normalize()).all()
    assert result.metrics["skill"] == 0


def test_a_gap_moves_the_origin_and_the_end_of_training_earlier(make_series):
    series, origin = make_series(), pd.Timestamp("2021-04-25 09:00")
    rows = loadsift.backtest("ridge", series, gap="15h", **TEST).forecasts
    assert rows.loc[0, ["origin", "time"]].tolist() == [origin, pd.Timestamp("2021-04-26")]
    changed = replace(series, load=series.load.where(series.load.index < origin, 1.0))
    other = loadsift.backtest("ridge", changed, gap="15h", **TEST).forecasts
    pd.testing.assert_frame_equal(rows[:8].drop(columns="actual"), other[:8].drop(columns="actual"))


def test_a_filled_value_is_never_scored(make_series):
    series = make_series()
    series.load["2021-05-01 12:00"] = series.load["2021-02-01 12:00"] = np.nan
    result = loadsift.backtest("ridge", series, **TEST)
    assert result.forecasts["actual"].isna().sum() == 1
    assert result.metrics["scored"] == 14 * 8 - 1
    assert result.metrics["mape"] < 2


def test_look_ahead_is_labelled_and_does_see_the_future(make_series, tiny):
    series, recipe = make_series(), tiny("emd_svr", "learner=ridge")
    changed = replace(series, load=series.load.where(series.load.index < "2021-04-26", series.load * 2))
    first, other = (loadsift.backtest(recipe, each, lookahead=True, **TEST) for each in (series, changed))
    assert first.metrics["lookahead"] is True
    assert first.forecasts["lookahead"].all()
    assert not np.allclose(first.forecasts["forecast"][:8], other.forecasts["forecast"][:8])


@pytest.mark.parametrize("lookahead", [False, True])
def test_a_validation_only_run_owes_nothing_to_the_test_period(lookahead, make_series, tiny):
    series, recipe = make_series(), tiny("emd_svr", "learner=ridge")
    changed = replace(series, load=series.load.where(series.load.index < "2021-04-26", 1.0))
    options = {"validate_only": True, "lookahead": lookahead, **TEST}
    first, other = (loadsift.backtest(recipe, each, **options).metrics for each in (series, changed))
    assert first == other
    assert "mape" not in first


@pytest.mark.parametrize("name", ["mlp", "random_forest", "eemd_cgrnn_psvr", "ga_grnn"])
@pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
def test_another_seed_gives_another_result(name, make_series, tiny):
    recipe, series = tiny(name), make_series()
    scores = {
        loadsift.backtest(recipe, series, seed=seed, validate_only=True).metrics["val"]["mae"]
        for seed in (0, 1)
    }
    assert len(scores) == 2


def test_a_refit_equals_a_backtest_that_starts_there():
    series = loadsift.load_data("annual")
    rolling = loadsift.backtest("ols", series, refit_every=2).forecasts["forecast"]
    later = loadsift.backtest("ols", series, test_start=2008).forecasts["forecast"]
    np.testing.assert_allclose(rolling[2:4], later[:2])
    assert rolling[4] != pytest.approx(later[2])


def test_a_final_refit_learns_from_all_data_and_leaves_the_scores():
    series = loadsift.load_data("annual")
    plain, final = (loadsift.backtest("ols", series, refit_final=flag) for flag in (False, True))
    lags = np.lib.stride_tricks.sliding_window_view(series.load.to_numpy(), 3)
    inputs = np.c_[lags, np.ones(len(lags))]
    expected = inputs[-1] @ np.linalg.lstsq(inputs[:-1], series.load[3:])[0]
    assert final.model.predict(series)["forecast"].item() == pytest.approx(expected)
    assert final.metrics == plain.metrics


def test_only_the_months_asked_for_are_tested(make_series):
    rows = loadsift.backtest("ridge", make_series(), test_months=[5], **TEST).forecasts
    whole = loadsift.backtest("ridge", make_series(), **TEST).forecasts
    np.testing.assert_allclose(rows["forecast"], whole.loc[whole["time"] >= "2021-05-01", "forecast"])


def test_too_little_data_names_the_rows_present_and_needed(make_series):
    with pytest.raises(LoadsiftError, match=r"100 rows .* needs 336 .* looks back 168 .* model.lookback"):
        loadsift.backtest("ridge", make_series(step="1h", load=np.ones(100)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_start": "2030-01-01"}, "nothing to train or to test on"),
        ({"horizon": 0}, "horizon must be at least 1"),
        ({"gap": "1h"}, "gap: 1h is not a whole number"),
        ({"horizon": 10**4}, "gap and horizon alone"),
        ({"horizon": 10**9}, "past the limit"),
        ({"test_months": [13]}, "test_months"),
        ({"val_start": "2021-05-09"}, "val_start"),
        ({"horizn": 1}, "Did you mean horizon"),
    ],
)
def test_an_impossible_protocol_is_refused(options, message, make_series):
    with pytest.raises(LoadsiftError, match=message):
        loadsift.backtest("persistence", make_series(), **options)


def test_five_years_of_quarter_hours_at_every_origin_fit_in_bounded_memory(make_series, monkeypatch):
    """Cut all at once, the windows would take about 6 GB. Thinning the table keeps this test quick."""
    monkeypatch.setattr("loadsift.data.samples.CACHE_BYTES", 10_000_000)
    series = make_series(days=5 * 365, step="15min")
    tracemalloc.start()
    try:
        options = {"horizon": 1, "stride": 1, "val_start": "2025-12-20", "test_start": "2025-12-27"}
        result = loadsift.backtest("ridge", series, validate_only=True, **options)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()
    assert result.metrics["val"]["mape"] < 1


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ({"days": 56, "step": "1h"}, {}),
        ({"days": 56, "step": "15min", "zone": "Europe/Berlin", "start": "2021-02-08"}, {}),
        ({}, {"gap": "15h"}),
        ({}, {"horizon": "7d"}),
        ({"days": 56}, {"horizon": 1, "stride": 1}),
    ],
    ids=["8 weeks", "15 minutes", "gap", "week", "one step"],
)
@pytest.mark.parametrize("shift", [0, -100], ids=["load", "net load"])
def test_the_ensemble_beats_the_naive_forecast_in_awkward_settings(shape, options, shift, make_series, tiny):
    series = make_series(**shape, noise=0.03)
    result = loadsift.backtest(tiny("ensemble"), replace(series, load=series.load + shift), **options)
    assert result.metrics["skill"] > 0.1


@pytest.mark.parametrize(("steps", "factor"), [(1, 0), (1, 0.2), (1, 50), (60, 0)])
def test_a_meter_fault_is_scored_but_does_not_derail_later_forecasts(steps, factor, make_series):
    series = make_series(step="1h")
    at = series.load.index.get_loc(pd.Timestamp("2021-04-30 23:00"))
    series.load.iloc[at - steps + 1 : at + 1] *= factor
    rows = loadsift.backtest("ridge", series, **TEST).forecasts
    assert rows["actual"].tolist() == series.load["2021-04-26":].tolist()
    assert rows["forecast"].between(70, 130).all()


def test_a_shutdown_leaves_forecasts_within_reason(make_series):
    series = make_series(step="1h")
    series.load["2021-04-12":"2021-05-02"] = 0
    assert (
        loadsift.backtest("ridge", series, test_start="2021-04-10")
        .forecasts["forecast"]
        .between(0, 400)
        .all()
    )


def test_a_gap_that_recurs_each_week_still_leaves_samples(make_series):
    series = make_series(step="1h")
    series.load[(series.load.index.day_of_week == 6) & (series.load.index.hour < 5)] = np.nan
    assert loadsift.backtest("ridge", series).metrics["mape"] < 1.5


def test_training_starts_where_the_covariates_do(make_series):
    series = make_series()
    heat = pd.DataFrame({"heat": series.load["2021-02-01":] ** 2}).reindex(series.load.index)
    late, given = (
        loadsift.backtest("ridge", replace(series, covariates=heat), train_start=start, **TEST).metrics
        for start in (None, "2021-02-01")
    )
    assert late == given


def test_a_validation_period_with_no_load_is_refused(make_series):
    series = make_series()
    series.load["2021-04-19":"2021-04-25"] = np.nan
    with pytest.raises(LoadsiftError, match=r"Nothing was measured .* split.val_start"):
        loadsift.backtest("ridge", series, val_start="2021-04-19", **TEST)


def test_a_horizon_shorter_than_the_default_stride_draws_a_warning(make_series):
    with pytest.warns(loadsift.LoadsiftWarning, match="stride=1"):
        loadsift.backtest("persistence", make_series(), horizon=1)
