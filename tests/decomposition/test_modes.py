import multiprocessing
import os
import subprocess
import sys
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from inspect import signature
from itertools import product
from threading import Barrier

import numpy as np
import pandas as pd
import PyEMD
import pytest
import vmdpy
from scipy.fft import dct

from loadsift import LoadsiftWarning
from loadsift.decomposition import ceemdan, eemd, emd, sifting, threads, vmd
from loadsift.errors import LoadsiftError

STEPS = np.arange(672)
FAST, SLOW, TREND = np.sin(2 * np.pi * STEPS / 12), 2 * np.sin(2 * np.pi * STEPS / 96), STEPS / 200
LOAD = np.round(500 + 30 * (FAST + SLOW + TREND) + np.random.default_rng(0).normal(0, 3, 672))
SHORT = np.round(LOAD[:60] / 10)  # coarse, so with many ties

EVERY = {
    "emd": emd,
    "eemd": partial(eemd, trials=7),
    "emd by PyEMD": partial(emd, backend="pyemd"),
    "eemd by PyEMD": partial(eemd, trials=2, backend="pyemd"),
    "ceemdan": partial(ceemdan, trials=3),
    "ceemdan by PyEMD": partial(ceemdan, trials=2, backend="pyemd"),
    "vmd": vmd,
}
every = pytest.mark.parametrize("decompose", EVERY.values(), ids=EVERY)


@pytest.fixture
def use_threads(monkeypatch):
    return lambda count: monkeypatch.setattr(threads, "thread_count", lambda: count)


def test_two_tones_and_a_trend_come_apart():
    parts = emd(FAST + SLOW + TREND, 2)
    # The ends disturb a mode for a few of its own periods.
    np.testing.assert_allclose(parts[0, 100:-100], FAST[100:-100], atol=0.001)
    np.testing.assert_allclose(parts[1:, 250:-250], [SLOW[250:-250], TREND[250:-250]], atol=0.1)


@pytest.mark.parametrize("n", range(100, 112))
def test_a_steady_wave_is_recovered_up_to_its_last_value_at_any_phase(n):
    np.testing.assert_allclose(emd(7 + FAST[:n], 2), [FAST[:n], np.zeros(n), np.full(n, 7)], atol=1e-9)


def test_the_modes_are_those_of_pyemd():
    expected = PyEMD.EMD(FIXE=10).emd(LOAD, max_imf=3)[:3]
    np.testing.assert_allclose(emd(LOAD, 3, backend="pyemd")[:3], expected, atol=1e-4)
    for ours, theirs in zip(emd(LOAD, 3)[:3], expected, strict=True):
        assert np.corrcoef(ours, theirs)[0, 1] > 0.98


def test_the_back_ends_of_eemd_agree():
    ours, theirs = (eemd(LOAD, 2, trials=3, backend=backend) for backend in ("numba", "pyemd"))
    np.testing.assert_allclose(ours[:, 150:-150], theirs[:, 150:-150], atol=0.01 * LOAD.std())


def test_the_pyemd_back_end_of_ceemdan_is_pyemd():
    signal = np.random.default_rng(0).normal(size=60)
    expected = PyEMD.CEEMDAN(2, 0.1, parallel=False, seed=3, FIXE=10).ceemdan(signal, max_imf=2)
    np.testing.assert_allclose(ceemdan(signal, 2, trials=2, seed=3, backend="pyemd"), expected, atol=1e-6)


def test_the_back_ends_of_ceemdan_agree_away_from_the_ends():
    signal = np.random.default_rng(0).normal(size=1200)
    ours, theirs = (ceemdan(signal, 3, 2, 0.3, seed=1, backend=backend) for backend in ("numba", "pyemd"))
    np.testing.assert_allclose(ours[:, 450:-450], theirs[:, 450:-450], atol=1e-3)


def test_ceemdan_without_noise_is_emd():
    np.testing.assert_allclose(ceemdan(LOAD, 4, noise=0), emd(LOAD, 4), atol=1e-9)


@pytest.mark.parametrize(("n_imfs", "alpha"), [(4, 2000), (3, 300)])
def test_the_variational_modes_are_those_of_vmdpy(n_imfs, alpha):
    modes, _, centres = vmdpy.VMD((LOAD - LOAD.mean()) / LOAD.std(), alpha, 0, n_imfs, False, 1, 1e-7)
    expected = modes[np.argsort(-centres[-1])]
    np.testing.assert_allclose(vmd(LOAD, n_imfs, alpha)[:-1] / LOAD.std(), expected, atol=1e-3)


@pytest.mark.parametrize("n", [671, 672])
def test_vmd_parts_two_tones_and_leaves_the_level_to_the_residue(n):
    expected = np.array([FAST, np.roll(SLOW, 24), np.full(672, 1000)])[:, :n]  # it starts far from its mean
    np.testing.assert_allclose(vmd(expected.sum(0), 2)[:, 100:-100], expected[:, 100:-100], atol=0.01)


def test_variational_modes_come_fastest_first_even_where_their_centres_cross():
    tones = np.sin(np.random.default_rng(0).uniform(0, 3, (50, 2, 1)) * STEPS[:168]).sum(1)
    power = dct(vmd(tones, 4)[:, :-1]) ** 2
    assert (np.diff(power @ np.arange(168) / power.sum(-1)) < 0).all()


@pytest.mark.parametrize("decompose", [emd, ceemdan, vmd])
def test_a_ramp_is_all_residue(decompose):
    np.testing.assert_array_equal(decompose(TREND, 1), [0 * TREND, TREND])


def test_the_values_of_release_0_1_are_kept_for_its_checkpoints():
    found = [
        emd(LOAD, 3)[:3, -1],
        eemd(LOAD, 3, trials=7, seed=1)[:3, -1],
        ceemdan(SHORT, 3, trials=2, seed=1, backend="pyemd")[:3, -1],
    ]
    expected = [
        [2.507277053, 2.676943279, 26.814727039],
        [9.195053789, -8.075166713, 28.089177885],
        [0.23335097, -2.380893717, -0.598395109],
    ]
    np.testing.assert_allclose(found, expected, atol=1e-8)


@every
def test_a_ramp_a_sine_and_noise_have_one_shape_and_add_up(decompose):
    signals = np.array([[STEPS[:40]], [FAST[:40]], [np.random.default_rng(0).normal(size=40)]])
    parts = decompose(signals, 3)
    assert parts.shape == (3, 1, 4, 40)
    np.testing.assert_allclose(parts.sum(-2), signals, atol=1e-12)
    np.testing.assert_allclose(parts[0, 0, -1], STEPS[:40], atol=3)
    np.testing.assert_array_equal(parts[2, 0], decompose(signals[2, 0], 3))


@every
@pytest.mark.parametrize("signal", [[0.1] * 50, [0] * 50, [3], [3, 1], [1, 3, 1], [1, 3, 0, 2]])
def test_a_constant_or_a_very_short_signal_is_all_residue(decompose, signal):
    np.testing.assert_array_equal(decompose(signal, 2), [np.zeros(len(signal))] * 2 + [signal])


@every
def test_an_empty_batch_keeps_its_shape(decompose):
    assert decompose(np.empty((0, 9)), 2).shape == (0, 3, 9)


@every
def test_neither_type_nor_unit_matters_and_the_input_is_left_alone(decompose):
    signal = SHORT.copy()
    expected = decompose(signal, 2)
    np.testing.assert_array_equal(signal, SHORT)
    np.testing.assert_array_equal(decompose(signal.astype(np.int16), 2), expected)
    for unit in (1e-6, 1e200):
        np.testing.assert_allclose(decompose(signal * unit, 2) / unit, expected, atol=1e-7)


def test_ties_fall_the_same_way_in_any_unit_and_at_any_level():
    counts = np.random.default_rng(0).integers(3, size=(300, 50))
    np.testing.assert_allclose(emd(counts * 1.7e-6 + 0.003)[:, :-1] / 1.7e-6, emd(counts)[:, :-1], atol=1e-9)


def test_fifty_trials_add_up_and_leave_no_noise_in_the_residue():
    parts = eemd(LOAD)
    np.testing.assert_allclose(parts.sum(0), LOAD, rtol=1e-14)
    assert np.abs(np.diff(parts[-1], 2)).max() < 1e-3 * LOAD.std()


@pytest.mark.parametrize("trials", [1, 2, 6, 50])
def test_each_trial_has_its_own_draw_at_the_level_asked(monkeypatch, trials):
    noisy, kernel = [], sifting.summed_modes

    def recording(signals, noise, n_imfs):
        noisy.extend(noise / signals.std())
        return kernel(signals, noise, n_imfs)

    monkeypatch.setattr(sifting, "summed_modes", recording)
    eemd(LOAD, trials=trials, noise=0.2)
    assert len(noisy) == len(np.unique(noisy, axis=0)) == trials
    np.testing.assert_allclose(np.std(noisy, axis=1), 0.2, rtol=0.12)


def test_eemd_without_noise_is_emd():
    np.testing.assert_array_equal(eemd(LOAD, noise=0), emd(LOAD))


@pytest.mark.parametrize("name", ["eemd", "eemd by PyEMD", "ceemdan", "ceemdan by PyEMD"])
def test_one_seed_gives_one_result(name):
    first, again, other = (EVERY[name](SHORT, 1, seed=seed) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize("decompose", [emd, partial(eemd, trials=12), partial(ceemdan, trials=2), vmd])
def test_neither_threads_nor_the_batch_change_a_bit(decompose, use_threads):
    windows = np.lib.stride_tricks.sliding_window_view(LOAD, 500)[::2]
    use_threads(1)
    expected = np.array([decompose(window) for window in windows])
    for count in (1, 2, 5):
        use_threads(count)
        np.testing.assert_array_equal(decompose(windows), expected)
        np.testing.assert_array_equal(decompose(np.asfortranarray(windows[-1:]))[0], expected[-1])


def test_jobs_are_shared_between_threads_and_come_back_in_order(use_threads):
    together = Barrier(2, timeout=30)

    def work(job):
        if job in (0, 15):
            together.wait()
        return job

    use_threads(2)
    assert list(threads.in_order(work, range(40))) == list(range(40))


def test_callers_on_several_threads_do_not_disturb_each_other(use_threads):
    use_threads(2)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(eemd, [LOAD] * 3)), [eemd(LOAD)] * 3)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_a_process_can_fork_after_using_threads_and_torch(use_threads):
    import torch

    use_threads(2)
    expected = eemd(torch.tensor(LOAD))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(eemd, [LOAD]).get(timeout=60), expected)


def test_a_fresh_process_takes_its_threads_from_the_environment_and_compiles_nothing():
    code = """
import sys
from loadsift.decomposition import emd, sifting, threads
emd([0, 1, 0, 1, 0])
print(threads.thread_count(), len(sifting._add_modes.stats.cache_misses), "scipy.linalg" in sys.modules)
"""
    emd(LOAD)
    environment = os.environ | {"NUMBA_NUM_THREADS": "3"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).split() == [
        b"3",
        b"0",
        b"False",
    ]


def test_memory_does_not_grow_with_the_trials(use_threads):
    def peak(trials):
        tracemalloc.start()
        eemd(LOAD, trials=trials)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    use_threads(2)
    eemd(LOAD)
    assert peak(1000) < 1000 * LOAD.nbytes / 4


@every
@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ([[1, 2], [3, np.nan]], r"1 of 4 values .* first at \[1, 1\]"),
        (pd.DataFrame({"load": LOAD}), "Give the column itself"),
        ([1, np.inf], "finite"),
        ([1, None], "finite"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        (["1", "2"], "real numbers"),
        ([1j, 2], "real numbers"),
        ([[1, 2], [3]], "one length"),
        ([], "last axis"),
        (5, "last axis"),
    ],
)
def test_bad_signals_are_refused(decompose, signals, message):
    with pytest.raises(LoadsiftError, match=message):
        decompose(signals)


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "n_imfs": [0, -1, 2.5, True, "3", 10**9],
        "trials": [0, 1.5, None],
        "noise": [-0.1, 1e300, np.nan, np.inf, "a"],
        "seed": [-1, 0.5, None],
        "backend": ["PyEMD", None],
        "alpha": [0, -1, np.nan, np.inf, True, "2000"],
    }.items(),
)
def test_bad_settings_are_refused(name, values):
    takers = [each for each in (emd, eemd, ceemdan, vmd) if name in signature(each).parameters]
    for decompose, value in product(takers, values):
        with pytest.raises(LoadsiftError, match=name):
            decompose(SHORT, **{name: value})


def test_numpy_integers_serve_as_settings():
    np.testing.assert_array_equal(
        eemd(SHORT, np.int8(2), np.uint8(7), seed=np.int64(1)), eemd(SHORT, 2, 7, seed=1)
    )


@pytest.mark.parametrize("method", [emd, eemd, ceemdan, vmd])
def test_time_may_run_along_any_axis_and_a_short_last_one_is_questioned(method):
    past = np.random.default_rng(0).normal(size=(2, 40, 3))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parts = method(past, 2, axis=1)
        method(past, 2, axis=-1)
    assert parts.shape == (2, 3, 40, 3)
    np.testing.assert_array_equal(parts[1, :, :, 2], method(past[1, :, 2], 2))
    np.testing.assert_array_equal(method(pd.DataFrame(past[1, :, 2]), 2, axis=0)[..., 0], parts[1, :, :, 2])
    with pytest.warns(LoadsiftWarning, match="as in axis=1"):
        method(past, 2)
    with pytest.raises(LoadsiftError, match="axis=3 is no axis"):
        method(past, 2, axis=3)
