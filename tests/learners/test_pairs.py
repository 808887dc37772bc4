import numpy as np
import pytest
import torch
from torch.overrides import TorchFunctionMode

from loadsift.learners.grnn import GRNN
from loadsift.learners.pairs import blocks, decay_, scattered
from loadsift.learners.svr import SVR
from loadsift.models.recipe import Builder


def test_scattered_samples_meet_every_weekday_even_at_a_stride_of_seven():
    index = scattered(1400, 200)
    assert (index // 7).tolist() == list(range(200))
    assert np.bincount(index % 7).min() > 25
    assert scattered(5, 200).tolist() == [0, 1, 2, 3, 4]


def test_decay_is_the_exponential_but_never_denormal():
    weights = decay_(torch.tensor([0, 1, 45, torch.inf]), 2)
    np.testing.assert_allclose(weights, np.exp([0, -2, -90, -np.inf]), rtol=1e-6, atol=1e-20)
    assert weights.min() > torch.finfo(torch.float32).tiny


def test_a_gpu_gets_far_larger_blocks():
    on_cpu, on_gpu = (blocks(10_000, 10_000, torch.device(kind)) for kind in ("cpu", "cuda"))
    assert len(on_gpu) <= 4 and len(on_cpu) >= 100


class Waits(TorchFunctionMode):
    """Counts the values that Python reads, for each of which it would wait for a GPU."""

    count = 0

    def __torch_function__(self, function, types, args=(), kwargs=None):
        self.count += function.__name__ in ("__bool__", "item", "tolist", "numpy")
        return function(*args, **kwargs or {})


def test_svr_seldom_waits_for_another_device_and_gives_the_same_answer(table, fit, monkeypatch):
    x, y, unseen, _ = table(count=300)
    answers, waits = [], []
    for on_cpu in (True, False):
        monkeypatch.setattr("loadsift.learners.svr.is_cpu", lambda _, on_cpu=on_cpu: on_cpu)
        with Waits() as counted:
            predict = fit(Builder().part({"part": SVR} | {"C": 1000, "gamma": 3}, "model")[0], x, y)
        answers.append(predict(unseen)), waits.append(counted.count)
    np.testing.assert_array_equal(*answers)
    assert waits[1] < waits[0] / 2


@pytest.mark.parametrize("per_input", [False, True])
def test_a_grnn_waits_once_for_a_generation_and_never_in_its_descent(table, fit, per_input):
    x, y, *_ = table(count=500, problems=3)
    with Waits() as counted:
        fit(Builder().part({"part": GRNN} | {"per_input": per_input}, "model")[0], x, y)
    assert counted.count < 10
