"""Numbers, several series, covariates, suspect values and options."""

import numpy as np
import pandas as pd
import pytest

from loadsift.errors import LoadsiftError
from loadsift.reading import ReadOptions, read

TIMES = pd.date_range("2024-01-01", periods=240, freq="h")
LOAD = np.round(1000 + 200 * np.sin(np.arange(240) * np.pi / 12) + np.arange(240) % 7, 1)


def table(header, *columns, separator=","):
    return [header, *(separator.join(map(str, row)) for row in zip(TIMES, *columns, strict=False))]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "987", "2.000"], [1234.5, 987, 2000]),
        (["1,234.5", "987", "2,000"], [1234.5, 987, 2000]),
        (["1.012", "987", "1.100"], [1012, 987, 1100]),
        (["0,125", "1,250", "2,000"], [0.125, 1.25, 2]),
        (["1\u202f234,5", "1 000", "1'200"], [1234.5, 1000, 1200]),
        (["1,23,456.5", "1,00,000", "5"], [123456.5, 100000, 5]),
        (["−5.5", "(7.5)", "3.5-", "+2"], [-5.5, -7.5, -3.5, 2]),
        (["1,5E+03", "2,5", "１２"], [1500, 2.5, 12]),
        (["1", "-", "n/a", "#N/A", "NULL", "inf", "-9999", "2"], [1, *[np.nan] * 6, 2]),
        (["9998", "9999", "9990", "10002"], [9998, 9999, 9990, 10002]),
        (["-900", "-999", "-1010", "50"], [-900, -999, -1010, 50]),
    ],
)
def test_numbers(read_one, cells, values):
    np.testing.assert_array_equal(read_one(table("time;load", cells, separator=";")).load, values)


def test_a_mark_that_could_be_either_is_asked_about(read_one):
    rows = table("time;load", ["12.103", "11.883", "11.893"], separator=";")
    with pytest.raises(
        LoadsiftError, match=r"12\.103 \(data.decimal=point\) or 12103 \(data.decimal=comma\)"
    ):
        read_one(rows)
    assert read_one(rows, decimal="comma").load.iloc[0] == 12103
    assert read_one(rows, decimal="point").load.iloc[0] == 12.103


def test_another_column_can_settle_the_mark(read_one):
    rows = table("time;load;temp", ["12.103", "11.883", "11.893"], ["1,5", "2,5", "3"], separator=";")
    assert read_one(rows).load.iloc[0] == 12103


def test_a_likely_mark_is_noted_with_the_other_reading(read_one):
    series = read_one(table("time,load", ['"16,853"', '"16,450"', '"16,517"']))
    assert series.load.iloc[0] == 16853
    assert "could be 16.853 (data.decimal=comma)" in series.notes[0]


def test_text_among_numbers_is_named(read_one):
    series = read_one(table("time,load", [*LOAD[:5], "about 900", *LOAD[6:]]))
    assert np.flatnonzero(series.load.isna()).tolist() == [5]
    assert "'about 900' on line 7 of load.csv" in series.notes[0]


def long_table(header="time,zone,load", names=("North", "South")):
    rows = [f"{t},{name},{v + at}" for t, v in zip(TIMES, LOAD, strict=True) for at, name in enumerate(names)]
    return [header, *rows]


@pytest.mark.parametrize(
    "rows",
    [
        long_table(),
        long_table("time,what,x"),
        table("time,North,South,Temperature", LOAD, LOAD + 1, LOAD / 99),
    ],
    ids=["long", "long with unknown names", "wide"],
)
def test_several_series(read_all, read_one, rows):
    with pytest.raises(LoadsiftError, match=r"'North', 'South'.*data\.series=all"):
        read_one(rows)
    with pytest.raises(LoadsiftError, match=r"no data\.series=East.*'North', 'South'"):
        read_one(rows, series="East")
    assert read_one(rows, series="south").load.tolist() == (LOAD + 1).tolist()
    found = {series.name: series.load.tolist() for series in read_all(rows, series="all")}
    assert found == {"North": LOAD.tolist(), "South": (LOAD + 1).tolist()}


def test_a_flat_series_is_one_of_all(read_all):
    found = read_all(table("time,a,b,open", LOAD, [100] * 240, [0, 1] * 120), series="all")
    assert [series.name for series in found] == ["a", "b"]


def test_numbered_series_get_readable_names(read_all, read_one):
    rows = long_table("time,meter_id,kWh", (7, 12))
    assert [series.name for series in read_all(rows, series="all")] == ["meter 7", "meter 12"]
    assert read_one(rows, series=12).load.iloc[0] == LOAD[0] + 1


def test_series_that_do_not_overlap_stay_apart(read_all):
    first, second = read_all(table("time,site,load", ["a"] * 100 + ["b"] * 140, LOAD), series="all")
    assert (list(first.load.index), list(second.load.index)) == (list(TIMES[:100]), list(TIMES[100:]))


def test_one_unreadable_series_does_not_lose_the_others(read_all):
    found = read_all([*long_table(), f"{TIMES[0]},Lone,5"], series="all")
    assert [series.name for series in found] == ["North", "South"]
    assert "'Lone' was left out" in found[0].notes[-1]


@pytest.mark.parametrize("covariates", ["Temp", ["Temp"]])
def test_rows_with_covariates_and_no_load_are_kept_at_the_end(read_one, covariates):
    load = ["", *LOAD[1:200], *[""] * 40]
    series = read_one(table("time,load,temp", load, [*range(224), *[""] * 16]), covariates=covariates)
    assert list(series.load.index) == list(TIMES[1:224])
    assert series.load.last_valid_index() == TIMES[199]
    assert series.covariates["Temp"].tolist() == list(range(1, 224))


def test_the_load_cannot_be_its_own_covariate(read_one):
    with pytest.raises(LoadsiftError, match="not known ahead"):
        read_one(table("time,load", LOAD), target="load", covariates="load")


def faulty():
    load = LOAD.copy()
    load[100], load[130:140], load[180:186] = 9000, 1111, 0
    return load


def test_faults_are_flagged_and_kept(read_one):
    series = read_one(table("time,load", faulty()))
    assert series.load.tolist() == faulty().tolist()
    assert [note.split(" (")[0] for note in series.notes] == [
        "Found 1 spike",
        "Found 7 stuck values",
        "Found 6 zeros",
    ]
    assert read_one(table("time,load", LOAD - 1000.05)).notes == ()


@pytest.mark.parametrize(
    ("mask", "masked"),
    [("spikes", [100]), ("stuck", range(133, 140)), (["zeros", "spikes"], [100, *range(180, 186)])],
)
def test_masking(read_one, mask, masked):
    assert np.flatnonzero(read_one(table("time,load", faulty()), mask=mask).load.isna()).tolist() == list(
        masked
    )


@pytest.mark.parametrize("end", [101, 132, 135, 181])
def test_later_values_do_not_decide_what_is_masked(read_one, end):
    changed = np.r_[faulty()[:end], np.random.default_rng(end).uniform(0, 20_000, 240 - end).round(1)]
    both = (read_one(table("time,load", load), mask="all").load[:end] for load in (faulty(), changed))
    pd.testing.assert_series_equal(*both)


@pytest.mark.parametrize(
    ("option", "value", "advice"),
    [
        ("timezone", "new york", "America/New_York"),
        ("timezone", "../../etc", "IANA"),
        ("stamp", "ending", "end"),
        ("holidays", "Narnia", "AU-VIC"),
        ("freq", "hourly", "30min"),
        ("freq", "0h", "30min"),
        ("kind", "counter", "register"),
        ("mask", "spike", "spikes"),
        ("decimal", ",", "comma"),
        ("encoding", "zip", "cp1252"),
        ("target", ["a", "b"], "one name"),
    ],
)
def test_options_are_checked_before_reading(option, value, advice):
    with pytest.raises(LoadsiftError, match=rf"data\.{option}.*{advice}"):
        read("no such file", ReadOptions(**{option: value}))


def works(days=120):
    """Hourly kW of a works with a day shift, quiet weekends and some noise."""
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h")
    shift = (times.hour >= 7) & (times.hour < 13) & (times.day_of_week < 5)
    return pd.Series((200 + 700 * shift) * np.random.default_rng(0).lognormal(0, 0.04, len(times)), times)


@pytest.mark.parametrize("idle", [0, 20])
@pytest.mark.parametrize("days", [10, 60])
def test_neither_end_of_a_shutdown_is_a_spike_and_a_spike_after_it_is_one(idle, days):
    load = works()
    load.iloc[24 * 28 : 24 * (28 + days)] = idle * np.random.default_rng(1).uniform(0.9, 1.1, 24 * days)
    load.iloc[-50] = 5000
    (noted,), (masked,) = (read(load, ReadOptions(mask=mask)) for mask in ((), "spikes"))
    spikes = [note for note in noted.notes if "spike" in note]
    assert [note[:14] for note in spikes] == ["Found 1 spike "] and f"{load.index[-50]:%F %R}" in spikes[0]
    assert np.flatnonzero(masked.load.isna()[24 * 29 :]).tolist() == [len(load) - 24 * 29 - 50]


def test_a_burst_of_wild_values_hides_no_later_spike():
    load = works()
    load.iloc[1000:1010], load.iloc[2000:2002] = 1e6, 5000
    assert read(load, ReadOptions(mask="spikes"))[0].load.iloc[[1000, 2000, 2001]].isna().all()
