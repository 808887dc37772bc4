"""Rows whose periods, publications or sizes are not what they seem."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.errors import LoadsiftError

HOUR = pd.Timedelta(hours=1)


def said(series, text):
    return any(text in note for note in series.notes)


@pytest.mark.parametrize(
    "form", ["{s:%Y-%m-%d},{e:%Y-%m-%d}", "{s:%d/%m/%Y} - {e:%d/%m/%Y},", "{s:%d.%m.%y}-{e:%d.%m.%y},"]
)
def test_bills_from_the_14th_to_the_13th(read_one, form):
    starts = pd.date_range("2023-01-01", periods=14, freq="MS") + pd.Timedelta(days=13)
    rows = [f"{form.format(s=s, e=e - 24 * HOUR)},{10 * (e - s).days}" for s, e in pairwise(starts)]
    series = read_one(["Period,Until,Usage", *rows])
    assert series.load.to_dict() == {
        t: 10 * t.days_in_month for t in pd.date_range("2023-02", "2024-01", freq="MS")
    }
    assert said(series, "spread evenly")


@pytest.mark.parametrize("dated_at_end", [True, False])
def test_bills_with_one_date_and_their_days(read_one, dated_at_end):
    lengths = np.random.default_rng(0).integers(27, 35, 14)
    reads = pd.Timestamp("2023-01-14") + pd.to_timedelta(np.r_[0, lengths.cumsum()], "D")
    dates = reads[1:] if dated_at_end else reads[:-1]
    series = read_one(
        ["Date,Days,kWh", *(f"{t:%F},{n},{10 * n}" for t, n in zip(dates, lengths, strict=True))]
    )
    assert series.load.to_dict() == {
        t: 10 * t.days_in_month for t in pd.date_range("2023-02", "2024-02", freq="MS")
    }


def test_degree_days_make_no_bills(read_one):
    days = pd.date_range("2024-01-01", periods=99)
    series = read_one(["Date,Degree days,kWh", *(f"{t:%F},{20 + t.day % 7},{t.day % 5}" for t in days)])
    assert series.load.to_dict() == {t: t.day % 5 for t in days}


def test_calendar_months_with_their_ends_stay_as_they_are(read_one):
    months = pd.date_range("2023-01-01", periods=12, freq="MS")
    series = read_one(
        ["From,To,kWh", *(f"{t:%d/%m/%Y},{t.days_in_month}/{t:%m/%Y},{t.month % 5}1" for t in months)]
    )
    assert (series.load.to_dict(), series.notes) == ({t: t.month % 5 * 10 + 1 for t in months}, ())


@pytest.mark.parametrize("form", ["{s},{e}", "{s:%Y-%m-%d,%H:%M},{e:%Y-%m-%d,%H:%M}"])
def test_totals_among_the_hours_are_left_out(read_one, household, assert_load, form):
    load = household(start="2025-03-30")
    rows = [f"{form.format(s=t, e=t + HOUR)},{value}" for t, value in load.items()]
    quarters = pd.date_range("2024-10-01", periods=4, freq="QS")
    totals = [f"{form.format(s=s, e=e)},900" for s, e in pairwise(quarters)]
    header = "Start,End,kWh" if form == "{s},{e}" else "Start date,Start time,End date,End time,kWh"
    series = read_one([header, *rows[:60], *totals, *rows[60:]])
    assert_load(series, load)
    assert said(series, "3 rows of another length")


def blocks(titles, loads):
    return [
        line
        for title, load in zip(titles, loads, strict=True)
        for line in (*title, "Time,kWh", *(f"{t},{v}" for t, v in load.items()))
    ]


@pytest.mark.parametrize(
    "titles",
    [
        [["Delivered"], ["Received"], ["Net"]],
        [
            ["Account,17", "Delivered", "Hourly values"],
            ["Received", "Hourly values"],
            ["Net", "Hourly values"],
        ],
        [["Channel,1"], ["Channel,2"], ["Channel,3"]],
    ],
)
def test_blocks_of_the_same_times_are_named_by_their_titles(read_all, household, titles):
    loads = [household(seed=seed) for seed in range(3)]
    found = read_all(blocks(titles, loads), series="all")
    assert [each.name for each in found] in (
        ["Delivered", "Received", "Net"],
        ["Channel 1", "Channel 2", "Channel 3"],
    )
    np.testing.assert_array_equal([each.load for each in found], loads)


@pytest.mark.parametrize("title", [[], ["Energy"]])
def test_blocks_whose_titles_are_alike_too_are_numbered(read_one, household, assert_load, title):
    loads = [household(), household() * 0 + 2, household() - 2]
    rows = blocks([title] * 3, loads)
    with pytest.raises(LoadsiftError, match=r"series=2 with a mean of 2, data.series=3 with a mean of -1\.4"):
        read_one(rows)
    assert_load(read_one(rows, series=2), loads[1])
    assert_load(read_one(rows, duplicates="first"), loads[0])
    assert_load(read_one(blocks([title] * 2, loads[:1] * 2)), loads[0])


@pytest.mark.parametrize("heading", ["Published", "Version date", "updated_at"])
@pytest.mark.parametrize("delay", [None, 24 * HOUR])
def test_the_latest_publication_is_kept(read_one, household, assert_load, heading, delay):
    load, first = household(), pd.Timestamp("2025-03-01")
    rows = [
        f"{t},{(t + delay if delay else first) + late * HOUR},{v + late}"
        for t, v in load.items()
        for late in (9, 0)
    ]
    series = read_one([f"time,{heading},load", *rows])
    assert_load(series, load + 9)
    assert "final figures" in series.backtest_notes(load.index)[0]
    assert_load(read_one([f"time,{heading},load", *rows], duplicates="first"), load)


def test_hours_that_are_never_recorded_are_not_forecast(read_one, household, rows_of):
    load = household(days=59) + 5
    series = read_one(
        rows_of("time,load", load[(load.index.day_of_week < 5) & load.index.hour.isin(range(8, 18))])
    )
    assert said(series, "never recorded") and not said(series, "missing")
    result = loadsift.backtest("seasonal_naive", series)
    assert result.forecasts["actual"].notna().all() and any(
        "never recorded" in n for n in result.metrics["notes"]
    )
    coming = result.model.prediction(series)
    assert coming.forecasts.dropna(subset="forecast")["time"].dt.hour.tolist() == list(range(8, 18))
    assert coming.forecasts["hi95"].count() == 10 and coming.peaks["time"].dt.hour.between(8, 17).all()


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("freq", [None, "1h"])
def test_hours_that_are_mostly_blank_are_still_hours(read_one, household, rows_of, assert_load, stamp, freq):
    load = household(days=30)
    load = load.where(np.random.default_rng(0).random(len(load)) < 0.1)
    series = read_one(rows_of("time,load", load.shift(int(stamp == "end"), freq="h")), stamp=stamp, freq=freq)
    assert_load(series, load[load.first_valid_index() : load.last_valid_index()])
    assert not series.unrecorded


@pytest.mark.parametrize(
    ("step", "day", "doubled"),
    [("1h", "2024-11-03", True), ("15min", "2024-10-27", True), ("1h", "2024-10-20", False)],
)
def test_autumns_repeated_hour_written_as_a_sum_is_halved(read_one, rows_of, assert_load, step, day, doubled):
    times = pd.date_range("2024-10-10", "2024-11-10", freq=step, inclusive="left")
    load = pd.Series(10_000 + 50.0 * times.hour + np.arange(len(times)) % 7, times)
    written = load.copy()
    written[f"{day} 01:00" : f"{day} 01:59"] *= 2
    series = read_one(rows_of("time,load", written))
    assert_load(series, load if doubled else written)
    assert said(series, "Halved") == doubled


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("is_counter", [False, True])
def test_a_change_of_unit_is_named_with_the_option_that_mends_it(
    read_one, household, rows_of, factor, is_counter
):
    values = household(days=20).cumsum() + 900 if is_counter else household(days=20)
    rows = rows_of("time,x", values.mask(values.index >= "2025-02-15 07:00", values * factor))
    series, option = read_one(rows), f"2025-02-15T07:00/{factor}"
    assert (
        said(series, f"data.rescale={option} ") and said(series, "1,000 times") and not said(series, "spike")
    )
    mended = read_one(rows, rescale=option)
    np.testing.assert_allclose(mended.load, read_one(rows_of("time,x", values)).load, atol=1e-9)
    assert not said(mended, "data.rescale")


def test_a_sum_that_one_column_cuts_short_says_so(read_one, household, rows_of):
    series = read_one(rows_of("time,a,b", household(), household()[30:-6]), sum=["a", "b"])
    assert said(series, "'b' runs only from 2025-02-04 06:00 to 2025-02-06 17:00, so the sum lacks 36 hours")


def test_bills_of_two_meters_are_not_mixed(read_one, read_all):
    starts = pd.date_range("2023-01-14", periods=12, freq="30D")
    rows = [
        f"{t + days * 24 * HOUR},{t + (days + 30) * 24 * HOUR},{name},300"
        for name, days in (("A", 0), ("B", 9))
        for t in starts
    ]
    with pytest.raises(LoadsiftError, match="The bills overlap"):
        read_one(["From,To,Account,kWh", *rows])
    found = read_all(["From,To,Account,kWh", *rows], series="all", series_column="Account")
    assert [each.load["2023-04-01"] for each in found] == [300, 300]
    assert read_one(["From,To,Account,kWh", *rows[:12]], time="To").load["2023-04-01"] == 300
