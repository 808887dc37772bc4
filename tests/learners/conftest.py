import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from loadsift.data.samples import Samples
from loadsift.learners.fitting import Fitting


@pytest.fixture
def table():
    """Makes inputs, noisy smooth targets, later inputs and their clean targets. Each problem differs."""

    def make(count=120, problems=1, columns=3, outputs=2, noise=0.1):
        random = np.random.default_rng(0)
        x = random.normal(size=(problems, count + 40, columns))
        clean = np.sin(x @ random.normal(size=(problems, columns, outputs)) / columns**0.5) + 0.5
        y = clean + noise * random.normal(size=clean.shape)
        return x[:, :count], y[:, :count], x[:, count:], clean[:, count:]

    return make


@pytest.fixture
def fit():
    """Fits a learner to arrays, and returns it as a function of arrays."""

    def run(learner, x, y, search=None, overlap=0, device="cpu", **options):
        samples = Samples.of(x, y)
        samples.overlap = overlap
        learner.fit(samples, Fitting({"accelerator": device}, **options), search)
        return lambda inputs: learner(torch.from_numpy(inputs).to(device)).detach().cpu().numpy()

    return run


@pytest.fixture
def largest():
    """A context whose `values` is the size of the largest tensor made inside it."""

    class Largest(TorchDispatchMode):
        values = 0

        def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
            result = operation(*args, **kwargs or {})
            if isinstance(result, torch.Tensor):
                self.values = max(self.values, result.numel())
            return result

    return Largest()
