"""Long horizons, on an invented load whose answer to the temperature is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadsift
from loadsift.cli import main
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError
from loadsift.training.one_go import fit_and_predict
from loadsift.training.trainer import Trainers

MODEL = {"part": "naive", "cycle": "day", "scenarios": True}
STEP, COOLING = Step.parse("6h"), 3


def invented(first="2016", end="2021", weather_from="2010", growth=0.0, seed=0):
    """Load that rises by COOLING for each degree over 12. The station `near` measures that best."""
    times, random = pd.date_range(weather_from, "2022", freq="6h", unit="s"), np.random.default_rng(seed)
    years = (times - pd.Timestamp(end)).days.to_numpy() / 365.25
    spells, others = lfilter([1], [1, -0.9], random.standard_normal((2, len(times))))
    true = 15 - 10 * np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365.25) + spells
    load = 100 + COOLING * (true - 12).clip(0) + 10 * (times.hour == 12) - 15 * (times.day_of_week > 4)
    load = (load + random.standard_normal(len(times))) * (1 + growth) ** years
    stations = {"far": true + 0.7 * others, "near": true, "farther": true - 0.9 * others}
    table = pd.DataFrame({"load_kw": load, **stations}, times.rename("time"))
    return table.assign(load_kw=table["load_kw"].where((times >= first) & (times < end)))


def series_of(table, **kinds):
    """`kinds` name the columns of `observed` and `covariates`."""
    table = table[table["load_kw"].first_valid_index() :]
    return LoadSeries("load", table["load_kw"], STEP, **{kind: table[names] for kind, names in kinds.items()})


def fitted(series, horizon="year", recipe=MODEL, **options):
    model, made, _ = fit_and_predict(recipe, [series], Trainers({}), {"horizon": horizon, **options})
    return model, made[series.name]


def daily_widths(rows):
    return (rows["hi80"] - rows["lo80"]).groupby(rows["time"].dt.date).mean().to_numpy()


@pytest.fixture(scope="module")
def table():
    return invented()


@pytest.fixture(scope="module")
def year(table):
    series = series_of(table, observed=["far", "near", "farther"])
    return series, *fitted(series, per="month")


def test_a_year_has_the_energy_and_the_peaks_of_its_climate(year):
    _, _, made = year
    truth = invented(first="1900", weather_from="1900", seed=1)["load_kw"].dropna()
    months = truth.groupby([truth.index.year, truth.index.month])
    totals, peaks = (months.agg(how).unstack() for how in ("sum", "max"))
    np.testing.assert_allclose(made.totals["mean"], totals.mean(), rtol=0.02)
    np.testing.assert_allclose(made.peaks["forecast"], peaks.median(), rtol=0.035)
    low, high = made.peaks[["lo80", "hi80"]].to_numpy().T
    assert 0.75 < ((peaks > low) & (peaks < high)).mean(axis=None) < 0.97
    assert "from near" in made.notes[0]


def test_a_what_if_moves_the_load_as_much_as_it_should_and_says_so(year):
    series, model, made = year
    warmer = model.prediction(series, what_if={"shift": {"temperature": 2}})
    rise = (warmer.forecasts["mean"] - made.forecasts["mean"]).groupby(made.forecasts["time"].dt.month).mean()
    assert rise[7] == pytest.approx(2 * COOLING, rel=0.1) and abs(rise[1]) < 0.5
    assert set(warmer.totals["what_if"]) == {"temperature +2"} and "WHAT-IF" in warmer.notes[0]
    assert "what_if" not in made.forecasts
    grown, flat = (model.prediction(series, what_if={"growth": each}).totals["mean"] for each in (0.2, 0))
    assert grown[11] / flat[11] == pytest.approx(1.2 ** (11.5 / 12), rel=0.003)


@pytest.mark.parametrize(
    ("what_if", "horizon", "message"),
    [
        ({"shift": {"wind": 2}}, "1mo", "names wind, but .* only far, near"),
        ({"shift": 2}, "1mo", "a number for each name"),
        ({"growth": 3}, "1mo", "0.03 for 3%"),
        ({"growth": 0.03}, "7d", "horizon of over 14 days"),
    ],
)
def test_a_what_if_that_cannot_be_answered_is_refused(year, what_if, horizon, message):
    with pytest.raises(LoadsiftError, match=message):
        fitted(year[0], horizon, what_if=what_if)


def test_a_backtest_takes_no_what_if(year):
    with pytest.raises(LoadsiftError, match="scores real forecasts"):
        loadsift.backtest(MODEL, year[0], horizon="month", what_if={"growth": 0.03})


def test_a_trend_goes_on_and_the_bands_widen_with_the_years():
    _, made = fitted(series_of(invented(growth=0.08), observed=["near"]), "3y", per="year")
    totals = made.totals
    assert (totals["mean"][2] / totals["mean"][0]) ** 0.5 == pytest.approx(1.07, abs=0.015)
    widths = (totals["hi80"] - totals["lo80"]) / totals["mean"]
    assert widths.is_monotonic_increasing and widths[2] > 1.3 * widths[0]


def test_a_jump_is_no_trend(table):
    jumped = table.assign(load_kw=table["load_kw"] * np.where(table.index >= "2020-09-01", 1.5, 1))
    _, made = fitted(series_of(jumped, observed=["near"]), per="year")
    assert made.totals["mean"][0] == pytest.approx(1.5 * table["load_kw"]["2016":].sum() / 5, rel=0.04)
    assert "new level around 2020-09-01" in made.notes[1]


def test_past_years_are_given_in_normal_weather():
    table = invented()
    summer = (table.index >= "2019-07") & (table.index < "2019-08")
    table.loc[summer, ["near", "load_kw"]] += [6, 6 * COOLING]
    past = fitted(series_of(table, observed=["near"]), "1mo")[1].past["month"]
    assert past["total"]["2019-07"] == pytest.approx(table["load_kw"][summer].sum())
    julys = past[past.index.month == 7]
    assert julys["total"].max() > 1.1 * julys["total"].median()
    assert np.ptp(julys["normal_total"]) < 0.02 * julys["total"].median()


def test_without_weather_the_years_of_the_load_serve_and_the_bands_have_no_step(table):
    _, made = fitted(series_of(invented(end="2020-07")), "2mo")
    widths, rows = daily_widths(made.forecasts), made.forecasts
    assert np.abs(np.diff(np.log(widths[2:]))).max() < 0.35
    assert rows["mean"].mean() == pytest.approx(table["load_kw"][table.index.month == 7].mean(), rel=0.04)
    assert "load's own past" in made.notes[0]


@pytest.mark.parametrize("days", [0, pytest.param(5, marks=pytest.mark.slow), 14])
def test_scenarios_take_over_where_the_weather_forecast_ends(days):
    table, start = invented(first="2018", end="2020-07"), pd.Timestamp("2020-07")
    table.loc[table.index >= start, "near"] = 29
    series = series_of(table[table.index < start + pd.Timedelta(days=days)], covariates=["near"])
    _, made = fitted(series, "1mo", loadsift.build_model("ridge", "+model.scenarios=true"))
    assert f"From 2020-07-{1 + days:02}, past the reach of the weather forecast" in made.notes[0]
    noons = made.forecasts.set_index("time")["forecast"].at_time("12:00")
    noons += 15 * (noons.index.day_of_week > 4)
    assert noons.diff()[1:].abs().max() < 8
    if days:
        assert noons.iloc[days - 1] > noons.iloc[-1] + 4
        assert np.diff(np.log(daily_widths(made.forecasts)))[days - 2 : days + 1].max() < 0.4


def test_load_that_comes_in_bursts_keeps_its_energy():
    load = invented()["load_kw"].dropna()
    load = 7.0 * ((load.index.hour == 18) & (np.random.default_rng(0).random(len(load)) < 0.2)) + 0 * load
    rows = fitted(LoadSeries("load", load, STEP), "3mo")[1].forecasts
    assert rows["mean"].mean() == pytest.approx(load.mean(), rel=0.1) and rows["lo95"].min() == 0


def test_under_a_year_says_what_cannot_be_known():
    _, made = fitted(series_of(invented(first="2020-10")))
    widths = daily_widths(made.forecasts)
    assert "cannot be known" in made.notes[-1]
    assert widths[150] > 2 * widths[330]


def test_a_backtest_takes_calendar_months_and_sees_nothing_after_an_origin(table):
    def backtest(table):
        options = {"test_start": "2020-01-15", "test_end": "2020-05", "val_length": "70d", "per": "month"}
        series = series_of(table, observed=["far", "near", "farther"])
        return loadsift.backtest(MODEL, series, horizon="month", stride="month", **options)

    result = backtest(table)
    sizes = result.forecasts.groupby("origin").size() // STEP.day
    assert sizes.to_dict() == {
        pd.Timestamp(2020, 2, 1): 29,
        pd.Timestamp(2020, 3, 1): 31,
        pd.Timestamp(2020, 4, 1): 30,
    }
    assert len(result.totals) == len(result.peaks) == 3
    later = table.index >= "2020-03"
    changed = backtest(table.mul(np.where(later, 1.3, 1), axis=0)).forecasts
    same = changed["origin"] <= "2020-03"
    columns = ["forecast", "lo80", "hi95", "mean"]
    pd.testing.assert_frame_equal(changed[same][columns], result.forecasts[same][columns])
    assert not np.allclose(changed[~same]["forecast"], result.forecasts[~same]["forecast"], rtol=0.05)
    again = result.model.prediction(series_of(table, observed=["far", "near", "farther"]), "2020-04-01")
    np.testing.assert_allclose(again.forecasts[columns], result.forecasts[~same][columns], rtol=1e-5)


@pytest.mark.slow
def test_a_shutdown_that_is_planned_months_ahead_is_in_the_forecast(table):
    shutdowns = [
        (f"{year}-{month:02}-03", f"{year}-{month:02}-12")
        for year, month in ((2018, 3), (2019, 8), (2020, 5), (2021, 10))
    ]
    table = table.copy()
    for first, last in shutdowns:
        table.loc[first:last, "load_kw"] *= 0.4
    days = pd.DataFrame(shutdowns, columns=["start", "end"]).assign(name="shutdown")
    series = loadsift.load_data(table[:"2020"].reset_index(), target="load_kw", observed=["near"], days=days)
    rows = fitted(series)[1].forecasts.set_index("time")["forecast"]
    assert rows["2021-10-03":"2021-10-12"].mean() / rows["2021-10-17":"2021-10-26"].mean() == pytest.approx(
        0.42, abs=0.08
    )


@pytest.mark.parametrize("apart", [False, True])
def test_weather_from_before_the_load_is_used(table, apart):
    rows = table[:"2020"].reset_index()
    if apart:
        series = loadsift.load_data(rows[["time", "load_kw"]].dropna(), observed=rows[["time", "near"]])
    else:
        series = loadsift.load_data(rows, target="load_kw", observed=["near"])
    assert series.load.index[0] == pd.Timestamp("2016")
    assert "11 years of weather" in fitted(series, "1mo")[1].notes[0]


@pytest.mark.slow
def test_a_column_that_only_grows_is_no_weather():
    series = series_of(invented(first="2018", growth=0.1), observed=["near"])
    customers = series.observed.assign(customers=np.arange(len(series.observed)) ** 1.5)
    assert "from near." in fitted(replace(series, observed=customers), "1mo")[1].notes[0]


@pytest.mark.slow
def test_the_commands_show_months_beside_the_past(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table[:"2020"].round(2).to_csv("load.csv")
    reading = ["load.csv", "data.target=load_kw", "data.observed=[near]"]
    model = ["model=seasonal_naive", "+model.scenarios=true", "horizon=year"]
    main(["train", *reading, *model, "stride=year", "hydra.run.dir=run"])
    capsys.readouterr()
    main(
        ["predict", "run", "load.csv", "what_if.growth=0.03", "per=month", "peaks=peaks.csv", "plot=year.svg"]
    )
    shown, peaks = capsys.readouterr().err, pd.read_csv("peaks.csv")
    july = next(line for line in shown.splitlines() if "Jul 2021" in line).replace(",", "").split()
    assert "WHAT-IF: growth +3% a year" in shown and "In normal weather" in shown
    assert [float(each) for each in july[6:8]] == pytest.approx(
        peaks[["forecast", "hi80"]].iloc[6].tolist(), abs=0.06
    )
    assert float(july[10]) == pytest.approx(6 * table["load_kw"]["2020-07":"2020-07"].sum(), rel=1e-4)
    assert "in normal weather" in (tmp_path / "year.svg").read_text()


def test_monthly_load_keeps_its_model(make_series):
    series = make_series(step="1mo", start="2010-01-01", load=100 + np.arange(120) % 12)
    _, made = fitted(series, "year", {"part": "naive", "scenarios": True}, per="year")
    assert not made.past and made.totals["forecast"].tolist() == pytest.approx([1266], rel=0.01)
