"""The stand-in for a GPU finds faults. tests/models/test_contract.py runs every recipe on it."""

import numpy as np
import pandas as pd
import pytest
import torch

import loadsift
from loadsift.data.samples import Samples
from loadsift.learners.base import Learner
from loadsift.learners.linear import Ridge
from loadsift.training import options
from scripts.benchmarks.devices import beside_the_cpu
from tests.second_device import DEVICE, SECOND_GPU, second_device

solve, device_of = Ridge.solve, options.device_of


@pytest.fixture(scope="module")
def series(make_series):
    return make_series(days=50)


def fitted(recipe, series):
    with second_device() as work:
        model = loadsift.backtest(recipe, series, SECOND_GPU, validate_only=True).model
    work.require_all_on_the_device(model)
    return model


@pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
@pytest.mark.parametrize("name", ["ridge", "mlp"])
def test_the_listed_gpu_does_the_work_and_its_checkpoint_opens_on_a_cpu(name, series, tiny, tmp_path):
    model = fitted(tiny(name, epochs=1), series)
    learner = model.forecaster.learner
    assert {each.device for each in learner.state_dict().values() if each.dim() > 1} == {DEVICE}
    with second_device():
        expected = model.predict(series)
        loadsift.save_model(model, tmp_path / "model.ckpt")
    pd.testing.assert_frame_equal(loadsift.load_model(tmp_path, accelerator="cpu").predict(series), expected)


def test_the_benchmark_runs_on_both_devices(series):
    with second_device() as work:
        (row,) = beside_the_cpu(series, ("ols",))
    _, on_gpu, _, on_cpu = row["Agreement"].split()
    assert on_gpu == on_cpu and {each.type for each in work.devices["ols"]} == {DEVICE.type, "cpu"}


def made_with_no_device(self, x, y, settings):
    solve(self, x + torch.zeros(x.shape[-1]), y, settings)


def read_by_numpy(self, x, y, settings):
    solve(self, x, y - np.median(y.numpy()), settings)


def solved_on_the_cpu(self, x, y, settings):
    solve(self, x.cpu(), y.cpu(), settings.cpu())
    self.to(x.device)


def solved_by_numpy(self, x, y, settings):
    solve(self, x, torch.from_numpy(y.cpu().numpy()).to(x.device), settings)


def inputs_left_behind(self, x):
    return self(torch.from_numpy(x)).cpu().numpy()


ALWAYS_THE_CPU = property(lambda self: torch.device("cpu"), lambda self, device: None)
FAULTS = {
    "a tensor made with no device": (Ridge, "solve", made_with_no_device, "same device"),
    "NumPy reads the GPU": (Ridge, "solve", read_by_numpy, "numpy"),
    "inputs are not moved": (Learner, "predict", inputs_left_behind, "same device"),
    "a solve falls back to the CPU": (Ridge, "solve", solved_on_the_cpu, "worked on.*cpu"),
    "a solve goes through NumPy": (Ridge, "solve", solved_by_numpy, "worked on.*cpu"),
    "samples never reach the GPU": (Samples, "device", ALWAYS_THE_CPU, "worked on.*cpu"),
    "trainer.devices is ignored": (
        options,
        "device_of",
        lambda kind, _: device_of(kind),
        "worked on.*index=0",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(fault, series, monkeypatch):
    *place, symptom = FAULTS[fault]
    monkeypatch.setattr(*place)
    loadsift.backtest("ridge", series, {"accelerator": "cpu"}, validate_only=True)  # which hides it
    with pytest.raises((RuntimeError, AssertionError), match=symptom):
        fitted("ridge", series)
