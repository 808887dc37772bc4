"""One wild reading, and weather beyond all that was seen."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadsift
from loadsift.data.faults import FaultRule

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
DAYS = 70
COLUMNS = ["forecast", "lo95", "lo80", "hi80", "hi95"]


@pytest.fixture(scope="module")
def town(make_series):
    """Two peaks a day, quiet weekends, spells of weather and some noise."""
    rng, hours = np.random.default_rng(0), np.arange(24 * DAYS)
    busy = np.exp(-(((hours % 24 - 10) / 3.5) ** 2)) + 1.2 * np.exp(-(((hours % 24 - 18) / 3) ** 2))
    spells = lfilter([1], [1, -0.98], rng.normal(0, 0.01, len(hours))) + rng.normal(0, 0.015, len(hours))
    return make_series(
        step="1h", load=(60 + 50 * busy * np.where(hours // 24 % 7 < 5, 1, 0.5)) * np.exp(spells)
    )


def spoilt(series, at, factor):
    return replace(
        series, load=series.load * np.where(np.arange(len(series.load)) == at % len(series.load), factor, 1)
    )


def tomorrow(model, series):
    made = model.prediction(series)
    return np.r_[made.forecasts[COLUMNS].mean(), made.peaks[COLUMNS].mean()]


def fitted(series):
    return loadsift.backtest(loadsift.build_model("ridge", "+model.adapt=true"), series).model


def test_one_wild_reading_anywhere_moves_nothing(town):
    rng, usual = np.random.default_rng(0), tomorrow(fitted(town), town)
    places = [0, -1, -2, -30, -240, *rng.integers(len(town.load), size=3)]
    for at, factor in zip(places, [1e7, 0.39, 3.1, 1e7, 10, 0, 3.1, 0.39], strict=True):
        wild = spoilt(town, at, factor)
        np.testing.assert_allclose(
            tomorrow(fitted(wild), wild), usual, rtol=0.03, err_msg=f"{factor} at {at}"
        )


def test_every_wild_reading_is_found_and_no_other(town):
    rng = np.random.default_rng(1)
    for at in [0, 1, 30, len(town.load) - 1, *rng.integers(len(town.load), size=60)]:
        factor = rng.choice([rng.uniform(0, 0.4), 3 * 10 ** rng.exponential()])
        repaired = FaultRule()(spoilt(town, at, factor).load.to_numpy(), town.step, 0)
        assert np.flatnonzero(repaired.filled).tolist() == [at], factor


@pytest.mark.parametrize("factor", [0.35, 3.1])
def test_a_lasting_change_is_believed_from_its_second_reading(factor, town):
    at = 24 * 50 + (18 if factor < 1 else 2)
    load = town.load.to_numpy() * np.where(np.arange(len(town.load)) >= at, factor, 1)
    assert FaultRule()(load[: at + 1], town.step, 0).filled[-1]
    assert not FaultRule()(load[: at + 2], town.step, 0).filled.any()


def test_spikes_that_recur_are_load(town):
    """A home's oven, and a charger that is mostly idle."""
    rng = np.random.default_rng(0)
    home = rng.lognormal(-1, 0.4, len(town.load)) + 4 * (rng.random(len(town.load)) < 0.02)
    charger = 7.0 * (rng.random(len(town.load)) < 0.005)
    assert not FaultRule()(charger, town.step, 0).filled.any()
    assert FaultRule()(home, town.step, 0).filled[24 * 14 :].sum() == 0


def test_heat_beyond_all_that_was_seen_levels_off_with_a_note(make_series):
    plain = make_series(days=420)
    heat = pd.Series(np.random.default_rng(0).uniform(10, 30, 420).repeat(8), plain.load.index)
    series = replace(
        plain, load=plain.load * (1 + 0.01 * (heat - 20).clip(0) ** 2), covariates=heat.to_frame("heat")
    )
    model = loadsift.backtest("ridge", series).model
    made = [
        model.prediction(
            replace(series, covariates=heat.mask(heat.index >= "2022-02-27", value).to_frame("heat")),
            "2022-02-27",
        )
        for value in (29, 45)
    ]
    hot, hotter = (each.forecasts["forecast"].max() for each in made)
    assert 1.03 * hot < hotter < made[1].forecasts["hi95"].max() < 1.25 * series.load.max()
    assert [any("heat reaches" in note for note in each.warnings) for each in made] == [False, True]
