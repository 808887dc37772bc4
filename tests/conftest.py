import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import loadsift
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step

# No test may reach the Hub, or depend on what its cache holds. The slow test of the real weights undoes this.
HUB = {name: os.environ.get(name) for name in ("HF_HUB_OFFLINE", "HF_HUB_CACHE")}
os.environ.setdefault("USERS_HUB_SETTINGS", repr(HUB))
os.environ |= {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(Path(__file__).parent / "no_such_cache")}

TINY = {"epochs": 4, "generations": 2, "trials": 2, "trees": 4, "hidden": 8, "head": 8, "n_imfs": 3}
TINY |= {"memory": 2, "folds": 2, "batch_size": 32, "learning_rate": 0.03}


def _series(days=126, step="3h", noise=0.01, zone=None, start="2021-01-04", load=None, **more):
    step = Step.parse(step)
    index = step.range(pd.Timestamp(start, tz=zone), days * step.day if load is None else len(load))
    if load is None:
        shape = 1 + 0.2 * np.sin(2 * np.pi * (index.hour + index.minute / 60) / 24)
        load = 100 * shape * (1 + noise * np.random.default_rng(0).standard_normal(len(index)))
    return LoadSeries("load", pd.Series(np.asarray(load, float), index), step, **more)


def _shrunk(value, settings):
    if not isinstance(value, Mapping):
        return value
    return {
        key: settings[key] if key in settings and each is not None else _shrunk(each, settings)
        for key, each in value.items()
    }


@pytest.fixture(scope="session")
def make_series():
    """A daily wave with noise, or the `load` that is given."""
    return _series


@pytest.fixture(scope="session")
def tiny_weights(tmp_path_factory):
    """Makes a folder with a Chronos-2 of a few thousand random weights."""

    @cache
    def make(seed=0):
        chronos = pytest.importorskip("chronos.chronos2", reason="needs the extra loadsift[pretrained]")
        forecasting = {
            "context_length": 256,
            "output_patch_size": 8,
            "input_patch_size": 8,
            "input_patch_stride": 8,
        }
        forecasting |= {
            "quantiles": [level / 10 for level in range(1, 10)],
            "use_reg_token": True,
            "max_output_patches": 8,
        }
        sizes = {
            "d_model": 16,
            "d_kv": 8,
            "d_ff": 16,
            "num_layers": 1,
            "num_heads": 2,
            "initializer_factor": 1.0,
        }
        with torch.random.fork_rng([]), torch.device("cpu"):
            torch.manual_seed(seed)
            model = chronos.Chronos2Model(chronos.Chronos2CoreConfig(**sizes, chronos_config=forecasting))
        model.save_pretrained(folder := tmp_path_factory.mktemp("weights"))
        return str(folder)

    return make


@pytest.fixture(scope="session")
def tiny(tiny_weights):
    """A recipe by name, with every costly setting turned down."""

    def recipe(name, *overrides, **settings):
        built = loadsift.build_model(name, *overrides)
        if "amazon/chronos-2" in repr(built):
            settings = {"weights": tiny_weights(), "context": 256, "precision": "float32", **settings}
        return _shrunk(built, TINY | settings)

    return recipe


@pytest.fixture
def ray_on_loopback(tmp_path):
    """The environment in which a test may start Ray.

    Ray keeps to loopback with its cluster switch off. Even with usage statistics off it would ask the cloud
    metadata addresses where it runs, unless it finds this file at home.
    """
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    return {"HOME": str(tmp_path), "RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
