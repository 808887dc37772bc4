import numpy as np
from statsmodels.tsa.seasonal import seasonal_decompose

from loadsift.decomposition.noise import is_noise
from loadsift.decomposition.seasonal import periodic_index, weekly_index

TICKS = np.arange(3, 143)[None]


def test_the_periodic_index_is_the_classical_one():
    random = np.random.default_rng(0)
    values = 50 + 0.1 * TICKS + 5 * np.sin(2 * np.pi * TICKS / 7) + random.standard_normal(TICKS.shape)
    for ratio, form in ((False, "additive"), (True, "multiplicative")):
        classical = seasonal_decompose(values[0], form, period=7).seasonal
        np.testing.assert_allclose(periodic_index(values, TICKS, 7, ratio)[0, TICKS[0] % 7], classical)


def test_the_weekly_index_holds_the_weekday_and_not_the_hour():
    weekday, hour = np.array([2, 2, 2, 2, 2, -4, -6]), np.array([10, 30])
    values = (weekday[TICKS // 2 % 7] + hour[TICKS % 2]).astype(float)
    np.testing.assert_allclose(weekly_index(values, TICKS, 2, False)[0], weekday.repeat(2), atol=1e-12)
    ratios = 1 + weekday.repeat(2) / np.tile(hour, 7)
    np.testing.assert_allclose(weekly_index(values, TICKS, 2, True)[0], ratios)


def test_a_ratio_index_survives_a_waveform_round_zero():
    index = weekly_index(np.random.default_rng(0).standard_normal(TICKS.shape), TICKS, 2, True)
    assert 0.25 <= index.min() <= index.max() <= 4


def test_white_noise_is_noise_and_a_wave_is_not():
    noise = np.random.default_rng(0).standard_normal((40, 500))
    assert sum(map(is_noise, noise)) >= 36
    assert not any(map(is_noise, noise + np.sin(np.arange(500) / 5)))
