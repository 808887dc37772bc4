"""The mean, the paths, and the totals and peaks that are read from them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loadsift
from loadsift import LoadsiftError
from loadsift.cli import main
from loadsift.data.request import Request
from loadsift.reporting import outlook

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
DAYS, TEST = 520, "2021-09-06"


def draws(kind, *parameters, size=8 * DAYS):
    return getattr(np.random.default_rng(0), kind)(*parameters, size=size)


@pytest.fixture(scope="module")
def spiky(make_series):
    """Its median is 0.69 of its mean."""
    return make_series(load=draws("exponential", 1), unit="kW")


@pytest.fixture(scope="module")
def backtest(spiky):
    return loadsift.backtest("ridge", spiky, test_start=TEST, quantiles=[0.5, 0.9])


@pytest.mark.parametrize(("shared", "spread"), [(True, 8 * 5), (False, 8**0.5 * 5)])
def test_a_total_is_as_unsure_as_its_hours_err_together(shared, spread, make_series):
    noise = draws("normal", 0, 5)
    series = make_series(load=100 + (noise[:DAYS].repeat(8) if shared else noise))
    result = loadsift.backtest("ridge", series, test_start=TEST)
    totals = result.totals
    assert (totals["hi80"] - totals["lo80"]).mean() == pytest.approx(
        2 * stats.norm.ppf(0.9) * spread, rel=0.25
    )
    assert result.metrics["total_coverage80"] == pytest.approx(80, abs=7)


def test_errors_that_last_for_days_make_a_week_less_sure(make_series):
    """Both loads are as unsure on each day. One has a new level each day, and the other each week."""

    def width(days):
        series = make_series(load=100 + draws("normal", 0, 5).repeat(8 * days)[: 8 * 280])
        model = loadsift.backtest("seasonal_naive", series, horizon="7d", per="horizon").model
        total, rows = model.totals(series), model.predict(series)
        return (total["hi80"] - total["lo80"]).item() / (rows["hi80"] - rows["lo80"]).sum()

    assert width(1) == pytest.approx(7**-0.5, abs=0.12) and width(7) > 0.65


def test_bands_means_totals_and_peaks_agree_with_the_paths(backtest, spiky):
    model = backtest.model
    rows, paths = model.predict(spiky), model.paths(spiky).pivot(index="time", columns="path", values="load")
    assert paths.shape == (8, 200) and (paths >= 0).all(axis=None)
    np.testing.assert_allclose(paths.mean(axis=1), rows["mean"], rtol=1e-3)
    assert paths.lt(rows["hi80"].to_numpy(), axis=0).sum(axis=1).between(176, 184).all()
    for table, values in ((model.totals(spiky), paths.sum()), (model.peaks(spiky), paths.max())):
        expected = [values.mean(), *np.quantile(values, [0.1, 0.5, 0.9, 0.9], method="hazen")]
        np.testing.assert_allclose(
            table.loc[0, ["mean", "lo80", "forecast", "hi80", "q90"]].astype(float), expected, rtol=2e-3
        )
    assert model.paths(spiky, n=3)["path"].unique().tolist() == [1, 2, 3]
    assert model.paths(spiky, n=300)["path"].nunique() == 300


def test_prices_give_the_level_that_costs_least(backtest, spiky):
    prices = {"under": 9, "over": 1}
    priced, median = (
        loadsift.backtest("ridge", spiky, test_start=TEST, cost=prices, point=point)
        for point in (None, "median")
    )
    np.testing.assert_allclose(priced.forecasts["forecast"], backtest.forecasts["q90"])
    assert priced.metrics["cost"] == pytest.approx(np.log(10), rel=0.1)  # the least for this distribution
    assert median.metrics["cost"] > 1.4 * priced.metrics["cost"]
    for model, options in (
        (priced.model, {}),
        (median.model, {"cost": prices}),
        (backtest.model, {"point": 0.9}),
    ):
        rows, total = model.predict(spiky, **options), model.totals(spiky, **options)
        np.testing.assert_allclose(rows["forecast"], rows["hi80"])
        np.testing.assert_allclose(total["forecast"], total["hi80"])


@pytest.mark.parametrize(("per", "rule"), [("day", "D"), ("week", "W"), ("month", "M"), ("year", "Y")])
def test_each_period_has_a_row_that_sums_its_real_hours(per, rule, make_series):
    """The horizon has a day of 25 hours."""
    series = make_series(days=125, step="1h", zone="Europe/Berlin", start="2021-07-05")
    model = loadsift.backtest("seasonal_naive", series, horizon="10d").model
    rows, totals, peaks = (
        each(series, "2021-10-27", per=per) for each in (model.predict, model.totals, model.peaks)
    )
    periods = rows.groupby(rows["time"].dt.tz_localize(None).dt.to_period(rule))
    assert len(rows) == 241 and totals["period"].tolist() == periods["time"].first().tolist()
    np.testing.assert_allclose(totals[["mean", "actual"]], periods[["mean", "actual"]].sum())
    np.testing.assert_allclose(peaks["actual"], periods["actual"].max())
    assert (peaks["forecast"].to_numpy() >= periods["forecast"].max()).all()


def test_a_part_of_a_period_keeps_its_row_and_is_not_scored(make_series):
    result = loadsift.backtest("ridge", make_series(), horizon="6h", stride="3h")
    assert len(result.peaks) == len(result.totals) == result.forecasts["origin"].dt.date.nunique()
    assert [result.metrics[name] for name in ("peak_mape", "peak_coverage80", "total_mape")] == [None] * 3
    rows, load = result.forecasts, result.series.load
    before = rows["origin"] - pd.Timedelta("3h")
    last, then, same_time = (
        load[each].to_numpy()
        for each in (before, before - pd.Timedelta("1D"), rows["time"] - pd.Timedelta("1D"))
    )
    assert result.metrics["persistence_mae"] == pytest.approx(
        (last + same_time - then - rows["actual"]).abs().mean()
    )


def test_the_days_gone_by_take_their_share_of_the_months_peak(make_series):
    series = make_series(load=100 + draws("normal", 0, 5, size=8 * 321))  # up to 20 November
    model = loadsift.backtest("ridge", series, horizon="10d", per="month").model
    november = series.load.index >= "2021-11-01"
    calm, hot = (
        replace(series, load=series.load.clip(upper=np.where(november, top, np.inf))) for top in (106, 200)
    )
    hot.load["2021-11-02 12:00"] = 140
    days = model.prediction(calm).peak_days
    assert days["day"].tolist() == [f"2021-11-{day}" for day in range(21, 31)]
    assert days["chance"].sum() > 90 and days["chance"].between(2, 25).all()
    assert model.prediction(hot).peak_days["chance"].sum() == 0


def test_monthly_values_add_up_by_year(make_series):
    series = make_series(step="1mo", start="2000-01-01", load=100 + draws("normal", 0, 5, size=240))
    model = loadsift.backtest("seasonal_naive", series, horizon=12, per="year").model
    assert model.totals(series)["mean"].item() == pytest.approx(model.predict(series)["mean"].sum())
    assert len(model.totals(series, per="month")) == 12 and model.peaks(series, per="month").empty


def test_the_commands_write_the_tables_and_print_the_energy(spiky, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spiky.load[:640].rename("load_kw").to_csv("load.csv", index_label="time")
    main(
        ["train", "load.csv", "model=ridge", "horizon=7d", "cost.under=4", "cost.over=1", "hydra.run.dir=run"]
    )
    assert "the errors cost" in capsys.readouterr().out
    main(["predict", "run", "load.csv", "point=0.3", "totals=days.csv", "paths=paths.csv", "n_paths=4"])
    days, shown = pd.read_csv("days.csv"), capsys.readouterr().err
    columns = "series,origin,period,forecast,lo80,hi80,lo95,hi95,actual,mean"
    assert list(days) == list(pd.read_csv("run/totals.csv")) == columns.split(",")
    assert list(paths := pd.read_csv("paths.csv")) == ["series", "origin", "time", "path", "load"]
    assert len(paths) == 4 * 56 and len(days) == 7
    assert "total kWh" in shown and all(f"{3 * each:.2f}" in shown for each in days["mean"])
    assert "The column forecast adds up to" in shown


def test_a_scrap_of_a_day_has_no_line_and_tiny_load_has_digits(make_series):
    series = make_series(days=30, step="1h")
    series = replace(series, load=1e-11 * series.load[:-23])
    made = loadsift.backtest("seasonal_naive", series).model.prediction(series)
    shown = "\n".join(outlook.summary(made, "naive"))
    assert (
        len(made.peaks) == 2 and shown.count("Peak on") == 1 and "Peak on Tue 02 Feb from 01:00: 1.2" in shown
    )


@pytest.mark.parametrize(
    "options",
    [
        {"point": 1},
        {"point": "mode"},
        {"cost": {"under": 1}},
        {"cost": {"under": 0, "over": 1}},
        {"per": "hour"},
        {"n_paths": 0},
    ],
)
def test_a_wrong_request_is_named(options):
    with pytest.raises(LoadsiftError, match=next(iter(options))):
        Request(**options)


def test_the_band_of_a_peaks_time_holds_what_it_says(make_series):
    series = make_series(days=300, step="1h", noise=0.04)
    scores = loadsift.backtest("ridge", series, test_length="200d").metrics
    assert scores["peak_time_coverage80"] == pytest.approx(80, abs=6)


def test_one_missing_reading_hardly_moves_a_peaks_bounds(make_series):
    series = make_series(step="1h", load=100 + draws("normal", 0, 5, size=40).repeat(24))
    model = loadsift.backtest("persistence", series).model
    whole = model.prediction(series).distribution
    gappy = replace(whole, errors=np.where(np.arange(24)[:, None] == 11, np.nan, whole.errors))
    np.testing.assert_allclose(np.sort(gappy.paths().max(1)), np.sort(whole.paths().max(1)), rtol=0.003)
