"""Seeded, on files: the future changes no forecast, totals come back, and a plan leaves nothing to guess."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.series import Split
from loadsift.reading import ReadOptions, ReadPlan, catalog, survey

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
START, MINUTE, DAYS = pd.Timestamp("2025-01-06"), pd.Timedelta(minutes=1), 35
MINUTES = pd.date_range(START, periods=DAYS * 1440 + 1, freq="min")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def power(random):
    """kW in each minute."""
    wave = 2 + np.sin(MINUTES.hour.to_numpy() * np.pi / 12)
    return pd.Series(
        wave * random.lognormal(0, 0.3, len(MINUTES) // 20 + 1).repeat(20)[: len(MINUTES)], MINUTES
    )


def count(load):
    return (8000 + load.cumsum().shift(fill_value=0) / 60).round(3)


def odd(random, longest=25):
    """Some of the minutes, with the first and the last."""
    at = np.r_[0, random.integers(1, longest, len(MINUTES)).cumsum()]
    return MINUTES[np.r_[at[at < len(MINUTES) - 1], -1]]


def with_faults(readings, random):
    """Wrong and lost readings, well apart and never at midnight."""
    readings = readings.copy()
    places = np.arange(40, len(readings) - 40, 30)
    for at in random.choice(places[readings.index[places].hour % 23 > 1], 8, replace=False):
        readings.iloc[at] = random.choice([readings.iloc[at] + 30, readings.iloc[at] - 30, 6e6, 0, np.nan])
    return readings


def counter(load, random):
    return with_faults(count(load)[::15], random)


def rounded_counter(load, random):
    readings = count(load)[::5]
    return readings - random.choice([0, 0.001, 0.3], len(readings), p=[0.7, 0.15, 0.15])


def todays_counter(load, random):
    readings = count(load)[::15]
    return readings - count(load).reindex((readings.index - MINUTE).normalize()).fillna(7970).to_numpy()


def counter_log(load, random):
    return with_faults(count(load)[odd(random)], random)


def late_counter(load, random):
    """Read every five minutes, some seconds late."""
    readings = count(load)[::5]
    return readings.set_axis(
        readings.index + pd.to_timedelta(random.integers(0, 50, len(readings)), unit="s")
    )


def power_log(load, random):
    return load[(load.diff() != 0) | MINUTES.isin(odd(random, 30))]


def energy_log(load, random):
    times = odd(random)
    return (load / 60).groupby(times[times.searchsorted(MINUTES, side="right") - 1]).sum()


def quarter_hours(load, random):
    """With gaps, codes for missing, spikes and a stuck meter."""
    rows = load.resample("15min").mean()
    for value in (np.nan, -999, 9999, 40.0, 0):
        at = random.integers(200, len(rows) - 30)
        rows.iloc[at : at + random.integers(1, 20)] = value
    return rows


FILES = {
    counter: {},
    rounded_counter: {},
    todays_counter: {},
    counter_log: {},
    late_counter: {},
    power_log: {"kind": "power"},
    energy_log: {"kind": "energy"},
    quarter_hours: {"mask": "all", "stamp": "start"},
}


def write(rows, name="load.csv", heading="x"):
    rows.round(4).to_csv(name, index_label="time", header=[heading])
    return name


def read(**options):
    return catalog.load("file", Split(), path="load.csv", **options)[0]


def futures(kind, seed, origin):
    """Two files that agree up to the origin. The second's load then differs, in size, times and faults."""
    load, other = (power(np.random.default_rng([seed, each])) for each in (0, 1))
    scale = np.random.default_rng(seed).choice([0.2, 3, 20])
    first = kind(load, np.random.default_rng([seed, 2]))
    second = kind(load.where(origin > MINUTES, scale * other), np.random.default_rng([seed, 3]))
    is_reading = "counter" in kind.__name__  # a reading at the origin closes the time before it
    later = second.index > origin if is_reading else second.index >= origin
    earlier = first.index <= origin if is_reading else first.index < origin
    return first, pd.concat([first[earlier], second[later]])


@pytest.fixture(scope="module")
def model(make_series):
    return loadsift.backtest(
        "ridge", make_series(days=28, step="1h", start="2024-11-04"), stride=1, horizon=3
    ).model


def forecast(model, series, origin):
    return model.predict(series, origin.isoformat()).drop(columns="actual")


@pytest.mark.parametrize("kind", FILES)
def test_what_is_written_after_an_origin_changes_no_forecast_from_it(model, kind):
    exempt = 0
    for seed in range(3):
        origin = START + pd.Timedelta(days=9 + seed, hours=[0, 7, 18][seed])
        both = [
            (write(rows[: origin + 3 * 1440 * MINUTE]), read(freq="1h", **FILES[kind]))[1]
            for rows in futures(kind, seed, origin)
        ]
        if any(each.backtest_notes(pd.DatetimeIndex([origin])) for each in both):
            exempt += 1
            continue
        assert not both[0].load[origin:].equals(both[1].load[origin:])
        pd.testing.assert_frame_equal(*(forecast(model, each, origin) for each in both), check_exact=True)
    assert exempt < 2


@pytest.mark.parametrize("every", ["20min", "1h", "3h"])
def test_nor_does_weather_that_is_measured_or_issued_after_it(every):
    origin, times = START + pd.Timedelta(days=30, hours=1), pd.date_range(START, MINUTES[-1], freq=every)
    write(power(np.random.default_rng(0)).resample("h").mean())
    issues = pd.DataFrame(
        [
            (issued, time)
            for issued in MINUTES[::720]
            for time in times[(times > issued)][: 3 * len(times) // DAYS]
        ],
        columns=["issued", "time"],
    )

    def with_weather(seed):
        def drawn(known):
            first, second = (np.random.default_rng(each).normal(size=len(known)) for each in (0, seed))
            return np.where(known < origin, first, second)

        write(pd.Series(drawn(times), times), "measured.csv", "wind")
        issues.assign(heat=drawn(issues["issued"])).to_csv("weather.csv", index=False)
        return read(weather="weather.csv", observed="measured.csv")

    first, second = with_weather(0), with_weather(1)
    model = loadsift.backtest("ridge", first, stride=1, horizon=3, test_start="2025-02-03").model
    assert not forecast(model, first, origin + 1440 * MINUTE).equals(
        forecast(model, second, origin + 1440 * MINUTE)
    )
    pd.testing.assert_frame_equal(forecast(model, first, origin), forecast(model, second, origin))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [each for each in FILES if each is not quarter_hours])
def test_the_total_of_a_counter_or_a_log_comes_back(kind, seed):
    random = np.random.default_rng(seed)
    rows = kind(load := power(random), random)
    rows = pd.concat([rows, rows.sample(5, random_state=seed)]).sort_index()[:: random.choice([1, -1])]
    write(rows)
    days = read(freq="1d", **FILES[kind]).load.dropna()
    assert len(days) >= DAYS - 1
    true = load.resample("D").mean()[days.index] * (1 if kind is power_log else 24)
    assert days.sum() == pytest.approx(true.sum(), rel=5e-4)
    np.testing.assert_allclose(days, true, rtol=0.03)


def bills(random, daily):
    """The rows of a file, for a load that is the same on each day of a bill."""
    edges = daily.index[np.r_[0, random.integers(20, 71, 60).cumsum()].clip(max=len(daily) - 1)].unique()[:-1]
    amounts = (
        daily[: edges[-1] - MINUTE]
        .groupby(edges.searchsorted(daily[: edges[-1] - MINUTE].index, "right"))
        .sum()
    )
    ends = edges[1:] - pd.Timedelta(days=random.integers(2))
    form = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"][random.integers(4)]
    names = [("Start", "End"), ("Van", "Tot"), ("Alku", "Loppu")][random.integers(3)]
    table = pd.DataFrame(dict(zip(names, (edges[:-1].strftime(form), ends.strftime(form)), strict=True)))
    table = table.assign(Due=(ends + pd.Timedelta(days=17)).strftime(form), kWh=amounts.to_numpy())
    spread = (amounts / (edges[1:] - edges[:-1]).days).repeat((edges[1:] - edges[:-1]).days)
    table = pd.concat([table, table.sample(1, random_state=0)])[random.permutation(table.columns)]
    return table[:: random.choice([1, -1])], spread.set_axis(daily.index[: len(spread)])


@pytest.mark.parametrize("seed", range(12))
def test_the_total_of_bills_comes_back_but_for_the_part_months(seed):
    random = np.random.default_rng(seed)
    daily = pd.Series(random.uniform(5, 30, 1100).round(), pd.date_range("2021-01-14", periods=1100))
    table, spread = bills(random, daily)
    table.to_csv("load.csv", index=False)
    series, months = read(), spread.resample("MS").agg(["sum", "size"])
    whole = months["sum"][months["size"] == months.index.days_in_month]
    assert series.load.index.tolist() == whole.index.tolist()
    np.testing.assert_allclose(series.load, whole)
    assert "only known later, once its last bill had ended" in series.backtest_notes(whole.index)[-1]


@pytest.mark.parametrize("name", sorted(path.name for path in Path(__file__).with_name("meters").iterdir()))
def test_a_plan_reads_its_file_again_with_no_further_decision(name, monkeypatch):
    options = {
        "tariffs_and_gas.csv": {"sum": ["Electricity night", "Electricity day"]},
        "registers.csv": {"sum": ["In 1 kWh", "In 2 kWh"]},
        "energy_step_change.csv": {"freq": "10min"},
        "state_history.csv": {"freq": "15min"},
    }.get(name, {"timezone": "America/Denver"} if name.startswith("hour") else {})
    path = Path(__file__).with_name("meters") / name
    (first,) = survey(path, ReadOptions(**options))
    decide, decided = ReadPlan.decided, []
    monkeypatch.setattr(
        ReadPlan, "decided", lambda plan, *answer: decided.append(answer) or decide(plan, *answer)
    )
    (second,) = survey(path, first.plan)
    assert [answer for answer in decided if answer[1] != getattr(first.plan, answer[0])] == []
    pd.testing.assert_series_equal(first.series.load, second.series.load)
