from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadsift


def wandering(rng, count, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(count, 70 * 24)))


@pytest.mark.parametrize("memory", [0, 0.98])
@pytest.mark.parametrize("count", [10, 100])
def test_columns_of_noise_are_left_out_with_a_note_and_the_weather_stays(count, memory, make_series):
    rng, plain = np.random.default_rng(0), make_series(days=70, step="1h")
    heat = pd.DataFrame({"heat": wandering(rng, 1, 0.98)[0]}, plain.load.index)
    series = replace(plain, load=plain.load + 5 * heat["heat"].abs(), covariates=heat)
    noise = pd.DataFrame(wandering(rng, count, memory).T, heat.index).add_prefix("noise_")
    clean, noisy = (
        loadsift.backtest("ridge", each) for each in (series, replace(series, covariates=heat.join(noise)))
    )
    assert "heat" in noisy.model.covariates
    assert noisy.metrics["mae"] < 1.03 * clean.metrics["mae"]
    assert any("noise_0" in note and "left out" in note for note in noisy.metrics["notes"])
