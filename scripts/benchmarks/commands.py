"""Whole commands, from the start of Python to the last file written."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import loadsift
from loadsift.decomposition import emd
from scripts.benchmarks.page import Row, comparison, duration
from scripts.benchmarks.process import Cost, measure
from scripts.peers import run as peers

MODELS = ("fs_emd_gru", "ensemble")
SWEEP = ("-m", "model=mlp", "seed=0,1,2,3,4,5,6,7")
WORKERS = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")


def commands() -> Iterator[Row]:
    emd(np.zeros(9))  # compiles the kernels, if nothing has yet
    with TemporaryDirectory() as folder:
        peer = peers.backtest("nhits", loadsift.load_data("pjm"), Path(folder))
    for model in MODELS:
        cost, (ours,) = _train(f"model={model}", "data=pjm")
        assert ours["scored"] == peer["scored"], f"{model} and NHITS were scored on different rows."
        agreement = (
            f"MAPE {ours['mape']:.2f} against {peer['mape']:.2f}; "
            f"peak memory {cost.megabytes:,.0f} MB against {peer['megabytes']:,.0f} MB"
        )
        work = f"Whole command: `model={model} data=pjm`"
        yield comparison(work, "neuralforecast's NHITS, not tuned", cost.seconds, peer["seconds"], agreement)


def sweep() -> Iterator[Row]:
    (alone, expected), (shared, found) = _train(*SWEEP), _train(*SWEEP, *WORKERS)
    gap = max(abs(one["mape"] - other["mape"]) for one, other in zip(expected, found, strict=True))
    assert gap < 0.05, f"Two workers changed a MAPE by {gap:.3f}."
    yield {
        "Sweep": f"`{' '.join(SWEEP)}`",
        "One process": duration(alone.seconds),
        "Two workers": duration(shared.seconds),
        "Times as fast": f"**{alone.seconds / shared.seconds:.2f}**",
        "Agreement": f"each MAPE within {gap:.3f}",
    }


def _train(*arguments: str) -> tuple[Cost, list[dict]]:
    """The cost of a command, and the metrics of each run that it made."""
    with TemporaryDirectory() as folder:
        places = [f"hydra.{kind}.dir='{folder}/out'" for kind in ("run", "sweep")]
        cost = measure([sys.executable, "train.py", *arguments, *places], cwd=peers.CHECKOUT)
        runs = sorted(Path(folder).glob("**/forecasts.csv"))
        return cost, [json.loads(run.with_name("metrics.json").read_text()) for run in runs]
