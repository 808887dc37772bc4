"""Each paper's system on a made-up series that holds something for every one of its stages to find.

A system's forecast must come within a bar of what was planted, and must miss the bar with a stage disabled.
"""

from copy import deepcopy
from dataclasses import dataclass
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import loadsift
from loadsift import parts
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.decomposition.methods import Method
from loadsift.learners.base import Learner
from loadsift.transforms.components import Filter

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
SILENT = {"part": "silent"}


@pytest.fixture(autouse=True)
def silent_learner(monkeypatch):
    monkeypatch.setattr(parts, "registered", {})

    class Silent(Learner):
        """Its outputs are zero."""

        def fit(self, samples):
            self.outputs = samples.layout.outputs

        def predict(self, x):
            return np.zeros((*x.shape[:2], self.outputs))


def changed(recipe, changes):
    recipe = deepcopy(recipe)
    for key, value in changes.items():
        *path, last = key.split(".")
        reduce(getitem, path, recipe)[last] = value
    return recipe


def wave(steps, period):
    return np.sin(2 * np.pi * np.arange(steps) / period)


def check(recipe, series, planted, bar, disabled, **protocol):
    """`disabled` holds, for each stage, the changes to the recipe that disable it."""

    def error(changes):
        rows = loadsift.backtest(changed(recipe, changes), series, validate_only=True, **protocol).forecasts
        return np.abs(rows["forecast"] - planted[series.load.index.get_indexer(rows["time"])]).mean()

    errors = {stage: error(changes) for stage, changes in {"none": {}, **disabled}.items()}
    assert [stage for stage in errors if errors[stage] < bar] == ["none"], errors


def test_fs_emd_gru(make_series):
    """Two values of a sum of two waves do not tell its future. Two values of each wave do."""
    load = 100 + 10 * wave(3200, 7.3) + 10 * wave(3200, 23.7) + np.random.default_rng(0).normal(0, 0.1, 3200)
    small = ("hidden=16", "head=16", "patches=2", "epochs=10", "batch_size=32", "learning_rate=0.02")
    recipe = loadsift.build_model("fs_emd_gru", "model.lookback=14d", *(f"learner.{each}" for each in small))
    steps = list(recipe["steps"].items())
    after = list(recipe["steps"]).index("select") + 1
    recipe["steps"] = dict([*steps[:after], ("crop", {"length": 2}), *steps[after:]]) | {"level": None}
    series = make_series(load=load)
    check(recipe, series, load, 5.2, {"EMD": {"steps.select": None}, "GRU": {"learner": SILENT}})

    def channels(changes):
        result = loadsift.backtest(
            changed(recipe, changes | {"learner.epochs": 1}), series, validate_only=True
        )
        return result.model.forecaster.learner.channels

    assert channels({}) == 3 < channels({"steps.select.threshold": -1.0})  # the load and its two waves


def test_ddh(make_series):
    """A jagged daily profile, a slow wave as the trend, and a ripple as the remainder."""
    profile = np.resize(np.random.default_rng(0).normal(0, 5, 24), 1200)
    smooth = 100 + profile + 5 * wave(1200, 53.3)
    load = smooth + 4 * wave(1200, 5)
    series, recipe = make_series(step="1h", load=load), loadsift.build_model("ddh", "search.generations=3")
    first = {
        "periodic adjustment": {"steps.periodic": None},
        "EMD": {"model.first.steps.filter": None},
        "the trend's GRNN": {"model.first.learner": SILENT},
        "the trend's GA": {"model.first.learner.sigma": 3.0},
    }
    second = {
        "the remainder's GRNN": {"model.second.learner": SILENT},
        "the remainder's GA": {"model.second.learner.sigma": 3.0},
    }
    stages = ("periodic adjustment", "the trend's GRNN", "the remainder's GRNN")
    causal = {stage: (first | second)[stage] for stage in stages}
    check(recipe, series, load, 0.085, causal, horizon=1, stride=1)

    # The end of a window that is denoised alone still shows the ripple, and the trend's GRNN would learn it.
    # So what EMD and the searches add shows only with look-ahead.
    recipe = changed(recipe, {"model.first.steps.filter.spare": 0})
    protocol = {"horizon": 1, "stride": 1, "lookahead": True}
    check(changed(recipe, {"model.second.learner": SILENT}), series, smooth, 1.8, first, **protocol)
    check(recipe, series, load, 1.6, second, **protocol)


def test_eemd_scgrnn_psvr(make_series):
    """A slow trend, a wave whose size goes by the weekday, and a wave that drifts from week to week."""
    trend = 10 + 20 * wave(896, 264)  # the load crosses zero, or a waveform's forecast would be cut off there
    drifting = 10 * wave(896, 8.6)
    by_weekday = 12 * wave(896, 8) * wave(896, 56)
    weekly = 50 * wave(896, 8) + by_weekday
    series, week = make_series(load=trend + weekly + drifting), {"horizon": "7d", "stride": "7d"}
    quick = ("decomposition.n_imfs=1", "decomposition.trials=2", "decomposition.noise=0.01")
    recipe = loadsift.build_model("eemd_scgrnn_psvr", "search.generations=3", *quick)
    waves, slow = (changed(recipe, {f"members.{other}": None}) for other in ("trend", "waveform"))

    index = {"weekly index": {"members.waveform.steps.weekly_index": None}}
    check(changed(waves, {"members.waveform.model.learner": SILENT}), series, by_weekday, 1, index, **week)
    waveform = {
        "EEMD": {"members.waveform.steps.filter": None},
        "GRNN": {"members.waveform.model.learner": SILENT},
        "cross-validation": {"members.waveform.model.learner.sigma": 10.0},
    }
    check(waves, series, weekly + drifting, 2, waveform, **week)
    residue = {
        "EEMD": {"members.trend.steps.filter": None},
        "SVR": {"members.trend.model.learner": SILENT},
        "PSO": {"members.trend.model.learner.C": 1e-3, "members.trend.model.learner.gamma": 1.0},
    }
    # A residue bends at the end of its window. Only a slow trend lets the SVR's work show through that.
    trend = 10 + 20 * wave(896, 600)
    check(slow, make_series(load=trend + 50 * wave(896, 8)), trend, 4.3, residue, **week)


def test_the_pacf_stage_drops_a_component_that_is_white_noise(make_series):
    """No series can plant one for EEMD to find, since even the IMFs of white noise are not white."""
    parts = np.stack([np.random.default_rng(0).normal(size=400), wave(400, 9), np.full(400, 50.0)])

    @dataclass(frozen=True)
    class Planted(Method):
        def decompose(self, signals, seed):
            return parts[None, None].copy()

    series = make_series(load=parts.sum(0))
    period = Timeline(series, 1).period(0, 400)
    for pacf, kept in ((True, parts[1]), (False, parts[:2].sum(0))):
        step = Filter(Planted(), keep="imfs", pacf=pacf)
        step.plan(Task(series.step, 1))
        step.fit(period)
        np.testing.assert_allclose(step(period).load.ravel(), kept)


def mcd_mec_wnn(*overrides):
    short = ("learner.epochs=10", "learner.batch_size=32", "learner.learning_rate=0.02")
    return loadsift.build_model(
        "mcd_mec_wnn", "search.population=100", "search.generations=20", *short, *overrides
    )


def by_time_of_day(periods, days=150):
    """Each of four times of day has a slope and a wave of its own."""
    waves = np.stack([wave(days, period) for period in periods], axis=1)
    return (100 + np.outer(np.arange(days), [0.5, 1, 1.5, 2]) + 5 * waves).ravel()


def test_mcd_mec_wnn(make_series):
    load = by_time_of_day([3.3, 4.7, 5.9, 9.1])
    stages = {
        "slots": {"steps.slots": None},
        "differencing": {"steps.difference": None},
        "MEC": {"model.search": None},
        "gradient descent": {"model.learner.learning_rate": 1e-9},
        "the wavelet network": {"model.learner": SILENT},
    }
    check(mcd_mec_wnn(), make_series(step="6h", load=load), load, 0.25, stages, horizon="3d")


def test_mcd_mec_wnn_when_it_denoises(make_series):
    """It should then forecast each day's change without the ripple."""
    smooth, ripple = by_time_of_day([9.1, 10.7, 12.3, 13.9]), np.repeat(3 * (-1) ** np.arange(150), 4)
    recipe = mcd_mec_wnn("model.steps.filter.drop=1", "decomposition.trials=2", "decomposition.noise=0.01")
    series, planted = make_series(step="6h", load=smooth + ripple), smooth + np.roll(ripple, 4)
    check(recipe, series, planted, 3, {"EEMD": {"steps.filter": None}})


def test_foa_grnn(make_series):
    """Growth rates that repeat every five years, at levels that never repeat."""
    load = 100 * np.cumprod(1 + np.resize([0.01, 0.02, 0.12, 0.05, 0.09], 60))
    stages = {
        "logarithm": {"steps.log": None},
        "level": {"steps.level": None},
        "FOA": {"learner.sigma": 1.0},
        "GRNN": {"learner": SILENT},
    }
    check(loadsift.build_model("foa_grnn"), make_series(step="1y", load=load, start="1950"), load, 2, stages)
