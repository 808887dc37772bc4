import numpy as np
import pytest

import loadsift

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


def charger(days, chance=0.2):
    """In steps of three hours. Once it is idle for five weeks."""
    random, load = np.random.default_rng(0), np.zeros(8 * days + 8)
    for day in np.flatnonzero(random.random(days) < chance):
        start = 8 * day + random.integers(5, 8)
        load[start : start + 2] = np.clip(random.uniform(3, 13) - np.array([0, 7]), 0, 7)
    load[8 * 183 : 8 * 218] = 0
    return load[: 8 * days]


def backtest(series, model, *overrides):
    return loadsift.backtest(loadsift.build_model(model, *overrides), series, test_start="2021-06-07")


@pytest.mark.parametrize("model", ["ridge", "adaptive_naive"])
def test_a_charger_gets_its_energy_and_a_band_that_holds(model, make_series):
    result = backtest(make_series(load=charger(1000)), model)
    rows = result.forecasts
    assert result.metrics["mean_energy"] == pytest.approx(100, abs=3)
    assert result.peaks["time"].dt.hour.median() >= 15  # and not the first hour of an idle day
    assert 7 <= result.metrics["total_above80"] <= 13
    assert rows["forecast"].between(rows["lo80"], rows["hi80"]).all() and rows["hi95"].max() < 10


def test_the_bands_alone_do_worse_and_a_trained_point_stays(make_series):
    series = make_series(load=charger(400))
    ours, without = (backtest(series, "ridge", *each) for each in ([], ["+model.stages={climatology:null}"]))
    assert ours.metrics["crps"] < 0.95 * without.metrics["crps"]
    np.testing.assert_array_equal(ours.forecasts["forecast"], without.forecasts["forecast"])


def test_its_paths_are_earlier_days_and_it_gives_way_to_steady_load(make_series):
    load = charger(400)
    load[8 * 300 :] = make_series(days=100).load / 20
    model = backtest(series := make_series(load=load), "adaptive_naive").model
    paths = model.paths(series, "2021-10-01").pivot(index="path", columns="time", values="load").to_numpy()
    np.testing.assert_allclose(paths[:70], load[8 * 200 : 8 * 270].reshape(70, 8)[::-1], atol=4e-3)
    later = model.predict(series, "2021-11-12")
    np.testing.assert_allclose(later["forecast"], later["actual"], rtol=0.05)
