"""What one model for many series costs, as whole commands."""

import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import loadsift
from scripts.benchmarks.commands import LOADSIFT, Trained, beside_peer, train
from scripts.benchmarks.page import Row, duration
from scripts.benchmarks.process import Cost, measure
from scripts.peers import run as peers

JOB = ("model=global", "workers=2")
RELEASE = ("0.2", "69d3c5f")
"""The release to compare with, and its commit."""


def thousand_series() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        path = write_fleet(folder := Path(name), 1000)
        job = (*_options(path), *JOB)
        then, now = train(*job, source=_source_of(RELEASE[1], folder)), train(*job, keep=folder / "run")
        tomorrow = measure([*LOADSIFT, "predict", "run", path, "out=next.csv"], folder)
        assert len(pd.read_csv(folder / "next.csv")) == 1000 * 24
    yield _row(f"1,000 series by release {RELEASE[0]}", then.cost, **_of(then))
    yield _row("1,000 series", now.cost, then.cost, **_of(now))
    yield _row("`predict` for them all", tomorrow, now.cost)


def hundred_series() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        peer, (run,) = beside_peer("lightgbm", _options(write_fleet(Path(name), 100)), [JOB])
    cost = Cost(peer["seconds"], peer["megabytes"], peer["megabytes_in_all"])
    yield _row("100 series by mlforecast's LightGBM, not tuned", cost, mape=f"{peer['mape']:.2f}")
    yield _row("100 series", run.cost, cost, **_of(run))


def write_fleet(folder: Path, count: int) -> Path:
    """A year of the built-in load by the hour, with each series' own size, slow drift and noise."""
    load, rng = loadsift.load_data("vic_elec", freq="1h").load[-365 * 24 :], np.random.default_rng(0)
    drift, noise = rng.normal(0, 0.01, (2, count, len(load)))
    values = load.to_numpy() * np.exp(rng.normal(0, 1, (count, 1)) + lfilter([1], [1, -0.99], drift) + noise)
    table = pd.DataFrame(values.T.round(1), load.index).add_prefix("feeder_")
    table.reset_index(names="time").to_parquet(path := folder / f"{count}.parquet")
    return path


def _options(path: Path) -> tuple[str, ...]:
    return "data=file", f"data.path='{path}'", "data.series=all"


def _source_of(commit: str, folder: Path) -> Path:
    """The package as it was, from the checkout's history."""
    subprocess.run(["git", "archive", "-o", folder / "then.tar", commit], cwd=peers.CHECKOUT, check=True)
    with tarfile.open(folder / "then.tar") as archive:
        archive.extractall(folder / "then", filter="data")
    return folder / "then/src"


def _of(run: Trained) -> dict[str, str]:
    return {"checkpoint": f"{run.checkpoint_megabytes:,.0f} MB", "mape": f"{run.metrics[0]['mape']:.2f}"}


def _row(work: str, cost: Cost, above: Cost | None = None, checkpoint: str = "", mape: str = "") -> Row:
    return {
        "Work": work,
        "Time": duration(cost.seconds),
        "Share of the row above": f"**{cost.seconds / above.seconds:.2f}**" if above else "",
        "Largest process": f"{cost.megabytes:,.0f} MB",
        "All processes": f"{cost.megabytes_in_all:,.0f} MB",
        "Checkpoint": checkpoint,
        "MAPE": mape,
    }
