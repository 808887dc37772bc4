"""Counters, and load that only looks like one."""

import numpy as np
import pandas as pd
import pytest

from loadsift.errors import LoadsiftError


def counter(load, start=5400.0):
    """The readings at the start of each step, and at the end of the last."""
    times = load.index.append(load.index[-1:] + load.index.freq)
    return pd.Series(np.r_[0, load.cumsum()] + start, times).round(3)


@pytest.mark.parametrize(
    ("header", "step", "days"),
    [
        ("time,value", "1h", 2),
        ("Zeit;Zählerstand", "15min", 1),
        ("Datum;Meterstand (kWh)", "D", 20),
        ("time,Total (kW)", "1h", 4),
        ("日時,積算電力量", "30min", 2),
        ("Date;Index", "1h", 1),
        ("week,x", "7D", 140),
    ],
)
def test_a_counter_is_differenced(read_one, household, rows_of, assert_load, header, step, days):
    load = household(step, days)
    series = read_one(rows_of(header, counter(load)))
    assert_load(series, load)
    assert series.load.tolist() == load.tolist()  # no digits of binary noise
    assert "data.kind=power" in series.notes[0]


def test_a_counter_that_stands_still_for_hours(read_one, household, rows_of, assert_load):
    load = household("15min", 3)
    load[~load.index.hour.isin([6, 7])] = 0
    assert_load(read_one(rows_of("time,x", counter(load))), load)


def test_a_counter_of_whole_units(read_one, household, rows_of, assert_load):
    readings = counter(household()) // 1
    assert_load(read_one(rows_of("time,x", readings)), readings.diff().shift(-1)[:-1])


def test_a_counter_in_a_row_that_is_an_interval_was_read_at_its_end(
    read_one, household, rows_of, assert_load
):
    load = household()
    readings = counter(load)
    assert_load(read_one(rows_of("Interval end,x", readings)), load)
    assert_load(read_one(rows_of("time,x", readings[1:])), load[1:])
    ranges = [f"{t - pd.Timedelta(hours=1)},{t},{value}" for t, value in readings.items()]
    assert_load(read_one(["from,to,x", *ranges]), load)


@pytest.mark.parametrize(
    ("fault", "missing"),
    [
        (lambda r: np.r_[r[:50], r[50:] - r[50]], [49]),
        (lambda r: np.r_[r[:50], r[50:] - 3000], [49]),
        (lambda r: np.r_[r[:50], r[50:] + 80_000], [49]),
        (lambda r: (r - r[50] + 9999.9) % 10_000, [50]),
        (lambda r: np.r_[r[:50], 0, 0, 0, r[53:]], [49, 50, 51, 52]),
        (lambda r: np.r_[r[:50], 6e6, 6e6, r[52:]], [49, 50, 51]),
        (lambda r: np.r_[r[:50], np.nan, np.nan, r[52:]], [49, 50, 51]),
        (lambda r: r - r[np.arange(97) // 24 * 24], [23, 47, 71]),
    ],
    ids=["reset", "used meter", "higher meter", "rolls over", "zeros", "two wild", "lost", "reset each day"],
)
def test_breaks_are_missing_and_not_spikes(read_one, household, rows_of, assert_load, fault, missing):
    load = household()
    readings = pd.Series(fault(counter(load).to_numpy()), counter(load).index).round(3)
    load.iloc[missing] = np.nan
    series = read_one(rows_of("time,x", readings))
    assert_load(series, load[: max(95, len(series.load))])


@pytest.mark.parametrize(("step", "days", "early"), [("MS", 500, "1D"), ("D", 20, "1min"), ("1h", 2, "1min")])
def test_a_reading_just_before_a_step_closes_the_one_before(
    read_one, household, rows_of, assert_load, step, days, early
):
    load = household(step, days, start="2024-01-01")
    assert_load(read_one(rows_of("time,Meter reading", counter(load).shift(-1, freq=early))), load)


def test_later_readings_do_not_change_earlier_load(read_one, household, rows_of):
    readings = counter(household(days=8))
    readings.iloc[100:103] = 0
    changed = readings.copy()
    changed.iloc[102:] = counter(household(days=8, seed=1) * 900, start=0)[:91].to_numpy()
    both = (read_one(rows_of("time,x", each)).load[:101] for each in (readings, changed))
    pd.testing.assert_series_equal(*both)


def test_resampling_sums_and_loses_nothing_to_a_reading_lost_within_a_step(
    read_one, household, rows_of, assert_load
):
    load = household("15min")
    readings = counter(load)
    hours = load.resample("h").sum()
    hours.iloc[[9, 10]] = np.nan
    assert_load(read_one(rows_of("time,x", readings.drop(readings.index[[21, 22, 40]])), freq="1h"), hours)


@pytest.mark.parametrize("header", ["time,x", "End,x"])
def test_a_counter_whose_step_changes(read_one, household, rows_of, assert_load, header):
    load = household("15min")
    readings = counter(load)
    thinned = pd.concat([readings[:192:4], readings[192:]])
    assert_load(read_one(rows_of(header, thinned), freq="1h"), load.resample("h").sum())


def test_tariff_counters_are_added_though_one_never_moves(read_one, household, rows_of, assert_load):
    load = household()
    night = load.where(load.index.hour < 7, 0)
    rows = rows_of("time;1.8.1;1.8.2;1.8.3;2.8.0", *map(counter, (night, load - night, load * 0, load * 3)))
    with pytest.raises(LoadsiftError, match=r"data\.sum=\['1.8.1','1.8.2'\]"):
        read_one(rows)
    assert_load(read_one(rows, sum=["1.8.1", "1.8.2", "1.8.3"]), load)


def test_a_counter_is_not_added_to_load(read_one, household, rows_of):
    with pytest.raises(LoadsiftError, match="'a' is a counter that only rises, and 'b' is not"):
        read_one(rows_of("time,a,b", counter(household()), household()), sum=["a", "b"])


NOISE = np.random.default_rng(0).uniform(0.5, 1.5, 96)


@pytest.mark.parametrize(
    ("step", "name", "values"),
    [
        ("h", "kWh", np.full(96, 5.0)),
        ("h", "load", 100 + np.arange(96) * 0.5),
        ("h", "load", 100 * 1.01 ** np.arange(96)),
        ("h", "kWh", 100 + np.arange(96) % 24 * 10 + NOISE),
        ("h", "kWh", np.repeat([5.0, 6, 8, 9], 24)),
        ("h", "load", 1000 + np.arange(96) * 0.5 + 20 * NOISE),
        ("min", "x", 20_000 + 500 * np.sin(np.arange(96) / 9) + 9 * NOISE),
        ("min", "MW", 9000 + NOISE.cumsum()),
        ("MS", "GWh", 900 + 4 * NOISE.cumsum()),
        ("YS", "Demand index", 1 + NOISE.cumsum()),
    ],
    ids=[
        "constant",
        "ramp",
        "growth",
        "sawtooth",
        "stairs",
        "a noisy ramp",
        "small falls",
        "a morning",
        "months",
        "years",
    ],
)
def test_load_that_seldom_falls_is_no_counter(read_one, rows_of, assert_load, step, name, values):
    load = pd.Series(values.round(4), pd.date_range("1990", periods=96, freq=step))
    assert_load(read_one(rows_of(f"time,{name}", load)), load)


def test_the_option_decides(read_one, household, rows_of, assert_load):
    load = household()
    assert_load(read_one(rows_of("time,x", counter(load)), kind="power"), counter(load))
    assert_load(read_one(rows_of("time,x", counter(load[:3])), kind="register"), load[:3])
    with pytest.raises(LoadsiftError, match=r"falls at \d+ of its 95 steps, so it is no register"):
        read_one(rows_of("time,x", load), kind="register")


@pytest.mark.parametrize("header", ["time,x", "time,Energy (kWh)"])
@pytest.mark.parametrize("lasting", [False, True])
def test_small_steps_back_are_rounding(read_one, household, rows_of, header, lasting):
    readings, random = counter(household("5min", 3) / 12, start=8000), np.random.default_rng(0)
    back = random.choice([0, 0.001, 0.1], len(readings), p=[0.75, 0.1, 0.15])
    back[[0, -1]] = 0
    readings = (readings - (back.cumsum() if lasting else back)).round(3)
    series = read_one(rows_of(header, readings))
    assert series.load.min() == 0 and series.load.max() < 0.5 and not series.load.hasnans
    assert series.load.sum() == pytest.approx(readings.max() - 8000)
    assert any("rounding" in note for note in series.notes)


@pytest.mark.parametrize("error", [30, -30, 6e6, 2])
def test_the_steps_beside_one_wrong_reading_share_their_rise(
    read_one, household, rows_of, assert_load, error
):
    load = household()
    readings = counter(load)
    readings.iloc[50] += error
    load.iloc[49:51] = load.iloc[49:51].mean()
    series = read_one(rows_of("time,x", readings))
    assert_load(series, load)
    assert "1 of 96 origins, first 2025-02-05 02:00" in series.backtest_notes(load.index)[0]


@pytest.mark.parametrize("zone", [None, "UTC"])
@pytest.mark.parametrize("step", ["15min", "1h"])
def test_a_counter_of_todays_energy(read_one, household, rows_of, assert_load, step, zone):
    load = household(step, zone="Europe/Paris")
    today = load.groupby(load.index.date).cumsum().round(3).shift(1, freq=step)
    today = pd.concat([pd.Series(9.9, load.index[:1]), today])
    series = read_one(rows_of("time,x", today.tz_convert(zone or "Europe/Paris")))
    assert_load(series, load.tz_convert(zone or "Europe/Paris").tz_localize(None))


def test_a_counter_that_is_read_on_odd_days_is_spread_over_them(read_one, rows_of):
    days = pd.Timestamp("2022-01-20") + pd.to_timedelta(np.r_[0, np.tile([25, 41, 30], 5).cumsum()], unit="D")
    series = read_one(rows_of("Date,Meter reading", pd.Series(500.0 + 7 * (days - days[0]).days, days)))
    assert series.load.index[0] == pd.Timestamp("2022-02-01")
    np.testing.assert_allclose(series.load, 7 * series.load.index.days_in_month)


@pytest.mark.parametrize("wrong", [lambda count: count + 30, lambda count: 0 * count], ids=["high", "zero"])
def test_many_wrong_readings_among_the_rounding(read_one, household, rows_of, wrong):
    readings, random = counter(household("5min", 6) / 12, start=8000), np.random.default_rng(0)
    written = readings - random.choice([0, 0.1], len(readings), p=[0.8, 0.2])
    written.iloc[9:-9:23] = wrong(written.iloc[9:-9:23])
    series = read_one(rows_of("time,x", written.round(3)))
    assert series.load.sum() == pytest.approx(np.ptp(readings), abs=0.2) and series.load.max() < 0.5
