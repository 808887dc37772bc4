"""Whole commands, from the start of Python to the last file written."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import loadsift
from loadsift.decomposition import emd
from scripts.benchmarks.page import Row, comparison, duration
from scripts.benchmarks.process import Cost, measure
from scripts.peers import run as peers

LOADSIFT = (sys.executable, "-c", "from loadsift.cli import main; main()")
MODELS = ("fs_emd_gru", "ensemble")
SWEEP = ("-m", "model=mlp", "seed=0,1,2,3,4,5,6,7")
WORKERS = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")


@dataclass(frozen=True)
class Trained:
    cost: Cost
    metrics: list[dict]
    """Of each run that the command made."""
    checkpoint_megabytes: float


def commands() -> Iterator[Row]:
    peer, runs = beside_peer("nhits", ["data=pjm"], [[f"model={model}"] for model in MODELS])
    for model, run in zip(MODELS, runs, strict=True):
        cost, (ours,) = run.cost, run.metrics
        agreement = (
            f"MAPE {ours['mape']:.2f} against {peer['mape']:.2f}; "
            f"peak memory {cost.megabytes:,.0f} MB against {peer['megabytes']:,.0f} MB"
        )
        work = f"Whole command: `model={model} data=pjm`"
        yield comparison(work, "neuralforecast's NHITS, not tuned", cost.seconds, peer["seconds"], agreement)


def everyday() -> Iterator[Row]:
    job = ("model=fs_emd_gru", "data=pjm")

    def at_once(count: int) -> float:
        with ThreadPoolExecutor(count) as pool:
            return max(pool.map(lambda _: train(*job).cost.seconds, range(count)))

    alone, together = _fastest(at_once, [1, 2])
    yield _against(f"Two runs of `{' '.join(job)}` at once", together, "one run", alone)
    with TemporaryDirectory() as folder:
        train("model=ensemble", "data=pjm", keep=Path(folder))
        predict = [*LOADSIFT, "predict", f"checkpoint='{folder}'", "data=pjm", "origin=2018-01-02"]
        lightning = [sys.executable, "-c", "import pytorch_lightning"]
        ours, theirs = _fastest(lambda words: measure(words, peers.CHECKOUT).seconds, [predict, lightning])
    yield _against("`predict` with the ensemble of `pjm`", ours, "importing Lightning", theirs)


def history() -> Iterator[Row]:
    """`forecast` from three years of a file, and from ten."""
    load = loadsift.load_data("pjm").load[:"2017-12-31"]

    def since(start: str) -> float:
        with TemporaryDirectory() as folder:
            load[start:].tz_convert("UTC").rename_axis("time").to_csv(Path(folder, "load.csv"))
            options = "data.timezone=America/New_York", "data.holidays=US"
            return measure([*LOADSIFT, "forecast", "load.csv", *options], Path(folder)).seconds

    three, ten = _fastest(since, ["2015", "2008"])
    yield _against("`forecast` from ten years of `pjm`", ten, "three years", three)


def _fastest(seconds: Callable[[Any], float], cases: Sequence) -> list[float]:
    """Each case's best time of three. They take turns, so that a slow spell of the machine hits them all."""
    return np.min([[seconds(case) for case in cases] for _ in range(3)], axis=0).tolist()


def _against(work: str, seconds: float, other: str, other_seconds: float) -> Row:
    ratio = f"**{seconds / other_seconds:.2f}**"
    return {
        "Work": work,
        "Time": duration(seconds),
        "Against": f"{other}, {duration(other_seconds)}",
        "Times as long": ratio,
    }


def sweep() -> Iterator[Row]:
    alone, shared = train(*SWEEP), train(*SWEEP, *WORKERS)
    pairs = zip(alone.metrics, shared.metrics, strict=True)
    gap = max(abs(one["mape"] - other["mape"]) for one, other in pairs)
    assert gap < 0.05, f"Two workers changed a MAPE by {gap:.3f}."
    yield {
        "Sweep": f"`{' '.join(SWEEP)}`",
        "One process": duration(alone.cost.seconds),
        "Two workers": duration(shared.cost.seconds),
        "Times as fast": f"**{alone.cost.seconds / shared.cost.seconds:.2f}**",
        "Agreement": f"each MAPE within {gap:.3f}",
    }


def beside_peer(peer: str, data: Sequence[str], jobs: Sequence[Sequence[str]]) -> tuple[dict, list[Trained]]:
    """The peer's metrics and each of our jobs, on the same data. Each is the faster of two turns."""
    emd(np.zeros(9))  # compiles the kernels, if nothing has yet
    theirs, ours = [], []
    for _ in range(2):
        with TemporaryDirectory() as folder:
            theirs.append(peers.backtest(peer, " ".join(data), Path(folder)))
        ours.append([train(*data, *job) for job in jobs])
    metrics = min(theirs, key=lambda each: each["seconds"])
    runs = [min(turns, key=lambda each: each.cost.seconds) for turns in zip(*ours, strict=True)]
    assert all(run.metrics[0]["scored"] == metrics["scored"] for run in runs), f"{peer} had other rows."
    return metrics, runs


def train(*arguments: str, source: Path | None = None, keep: Path | None = None) -> Trained:
    """`source` holds another release of the package. `keep` is a run folder that is to stay."""
    with TemporaryDirectory() as scratch:
        folder = keep or Path(scratch, "run")
        places = [f"hydra.{kind}.dir='{folder}'" for kind in ("run", "sweep")]
        other = ["env", f"PYTHONPATH={source}"] if source else []
        cost = measure([*other, *LOADSIFT, "train", *arguments, *places], cwd=peers.CHECKOUT)
        metrics = [json.loads(file.read_text()) for file in sorted(folder.glob("**/metrics.json"))]
        return Trained(cost, metrics, sum(file.stat().st_size for file in folder.rglob("model.ckpt")) / 1e6)
