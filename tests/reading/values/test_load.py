"""Power and energy at another step, logs, and covariates of words."""

import numpy as np
import pandas as pd
import pytest

from loadsift.errors import LoadsiftError
from loadsift.reading import ReadOptions, read


def test_energy_at_one_step_is_averaged_unless_it_is_called_energy(read_one, household, rows_of, assert_load):
    load = household("15min")
    averaged = read_one(rows_of("time,kWh", load), freq="1h")
    assert_load(averaged, load.resample("h").mean())
    assert "data.kind=energy" in averaged.notes[0]
    assert_load(read_one(rows_of("time,kWh", load), freq="1d", kind="energy"), load.resample("D").sum())


def test_a_total_is_not_understated_by_missing_values(read_one, household, rows_of, assert_load):
    load = household()
    load.iloc[[30, *range(50, 55)]] = np.nan
    days = load.resample("D").mean() * 24
    days.iloc[2] = np.nan
    assert_load(read_one(rows_of("time,kWh", load), freq="1d", kind="energy"), days)


@pytest.mark.parametrize("coarse_first", [True, False])
@pytest.mark.parametrize(
    ("header", "rule"),
    [
        ("time,Energy (Wh)", "sum"),
        ("Zeit;Verbrauch", "sum"),
        ("time,Power (W)", "mean"),
        ("Date;Valeur", "mean"),
    ],
)
def test_where_the_step_changes_energy_is_summed_and_power_averaged(
    read_one, household, rows_of, assert_load, header, rule, coarse_first
):
    load = household("15min")
    coarse = load.resample("30min").agg(rule).round(4)
    parts = [coarse[:96], load[192:]] if coarse_first else [load[:192], coarse[96:]]
    assert_load(read_one(rows_of(header, pd.concat(parts)), freq="1h"), load.resample("h").agg(rule))


def test_values_that_could_be_power_or_energy_are_asked_about(read_one, household, rows_of):
    load = household("15min")
    rows = rows_of("time,x", pd.concat([load.resample("h").mean()[:48] * 2.4, load[192:]]))
    with pytest.raises(LoadsiftError, match=r"data\.kind=power.*data\.kind=energy"):
        read_one(rows, freq="1h")


def on_change(each_second, closing=np.nan):
    changes = each_second[each_second.fillna(-1).diff() != 0]
    return pd.concat([changes, pd.Series(closing, [each_second.index[-1] + pd.Timedelta(seconds=1)])])


def switching(seed, grain):
    """Two days of power for each second, which changes at random multiples of `grain` seconds."""
    random = np.random.default_rng(seed)
    holds = random.integers(1, max(1200 // grain, 8), 2000) * grain
    values = np.repeat(random.uniform(50, 3000, 2000).round(1), holds)[: 2 * 86_400]
    return pd.Series(values, pd.date_range("2025-02-03", periods=len(values), freq="s"))


@pytest.mark.parametrize("grain", [1, 60, 300, 900])
@pytest.mark.parametrize(
    ("header", "freq", "rule"), [("last_changed,state", "15min", "15min"), ("Zeit;W", "1d", "D")]
)
def test_a_log_is_weighted_by_time(read_one, rows_of, assert_load, header, freq, rule, grain):
    power = switching(grain, grain)
    assert_load(read_one(rows_of(header, on_change(power)), freq=freq), power.resample(rule).mean())


def test_a_log_needs_a_step(read_one, rows_of):
    for header, grain in (("time,load", 1), ("last_changed,state", 60)):
        with pytest.raises(LoadsiftError, match=r"no regular step.*data\.freq"):
            read_one(rows_of(header, on_change(switching(0, grain))))


def test_a_value_holds_through_a_quiet_night_but_not_while_unavailable(read_one, rows_of, assert_load):
    power = switching(0, 1)
    power["2025-02-03 22:00":"2025-02-04 06:59:59"] = 80
    power["2025-02-04 12:00":"2025-02-04 13:59:59"] = np.nan
    rows = [row + "unavailable" * row.endswith(",") for row in rows_of("time,W", on_change(power))]
    assert_load(read_one(rows, freq="1h"), power.resample("h").mean())


def test_a_counter_that_is_logged_on_change(read_one, rows_of):
    readings = (switching(0, 1).cumsum() / 3.6e6 + 700).round(1)
    series = read_one(rows_of("time,sensor.meter", on_change(readings, readings.iloc[-1])), freq="1h")
    expected = np.diff([*readings[::3600], readings.iloc[-1]])
    np.testing.assert_allclose(series.load, expected, atol=0.1)  # one tick


def test_a_counter_that_is_read_at_odd_times(read_one, rows_of):
    readings = switching(0, 60).cumsum() / 3.6e6 + 700
    seconds = np.r_[0, np.random.default_rng(0).integers(20, 400, 800).cumsum()]
    seconds = seconds[(seconds < 10.5 * 3600) | (seconds > 12.5 * 3600)]
    series = read_one(rows_of("time,kWh", readings.iloc[seconds].round(4)), freq="1h")
    expected = np.diff(readings[::3600])[: len(series.load)]
    expected[10:13] = np.nan
    np.testing.assert_allclose(series.load, expected, atol=0.13)
    assert series.load.sum() == pytest.approx(np.nansum(expected), rel=0.002)


def test_logs_of_several_sensors_stay_apart_or_are_added(read_one, assert_load):
    powers = {"sensor.oven": switching(1, 1), "sensor.pump": switching(2, 1)}
    rows = [f"{name},{value},{t}" for name in powers for t, value in on_change(powers[name]).items()]
    rows = ["entity_id,state,last_changed", *rows]
    with pytest.raises(LoadsiftError, match=r"'sensor.oven', 'sensor.pump'"):
        read_one(rows, freq="1h")
    assert_load(read_one(rows, freq="1h", sum=list(powers)), sum(powers.values()).resample("h").mean())


def test_hours_with_many_gaps_are_no_log(read_one, household, rows_of):
    load = household(days=20)
    load = load[np.random.default_rng(0).random(len(load)) > 0.4]
    days = read_one(rows_of("time,x", load), freq="1d").load.dropna()
    np.testing.assert_allclose(days, load.resample("D").mean()[days.index])


def test_a_covariate_of_words_is_a_category(read_one, household, rows_of):
    load = household("15min", 1)
    state = pd.Series(
        ["closed", "open", "open", "none", "", "", "", "", "none", "none", "open", ""] * 8, load.index
    )
    rows = rows_of("time,load,shop", load, state)
    shop = read_one(rows, covariates="shop").covariates["shop"]
    assert shop.dtype == "category"
    assert shop.astype("str").fillna("").tolist() == state.tolist()
    hourly = read_one(rows, covariates="shop", freq="1h").covariates["shop"]
    assert hourly.dtype == "category"
    assert hourly.astype("str").fillna("").tolist() == ["open", "", "none"] * 8


def test_categories_in_a_data_frame(household):
    frame = household().to_frame("load").assign(shift=pd.Categorical(["early", "late", None] * 32))
    (series,) = read(frame, ReadOptions(covariates="shift"))
    assert series.covariates["shift"].cat.codes.tolist() == [0, 1, -1] * 32


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["5", "5", "5", "broken"], [5, 5, 5, np.nan]), (["true", "False", "", "yes"], [1, 0, np.nan, 1])],
)
def test_stray_words_and_truth_values_are_numbers(read_one, household, rows_of, cells, values):
    load = household()[:4]
    series = read_one(rows_of("time,load,x", load, pd.Series(cells, load.index)), covariates="x")
    np.testing.assert_array_equal(series.covariates["x"], values)
