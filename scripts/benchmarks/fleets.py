"""What one model for many series costs, as whole commands."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import loadsift
from scripts.accuracy.fleets import grids
from scripts.benchmarks.commands import Trained, train
from scripts.benchmarks.page import Row, duration


def grids_together() -> Iterator[Row]:
    alone, together = (train(*grids().split(), f"model={model}") for model in ("ensemble", "global"))
    yield _row("20 US grids, `model=ensemble`", alone, alone)
    yield _row("20 US grids, `model=global`", together, alone)


def fleet_sizes() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        runs = {}
        for count, workers in ((100, 1), (100, 2), (1000, 1)):
            path = write_fleet(Path(folder), count)
            runs[count, workers] = train(
                f"data.path='{path}'", "data.series=all", "model=global", f"workers={workers}"
            )
    assert runs[100, 1].metrics == runs[100, 2].metrics, "Two workers changed the scores."
    for (count, workers), run in runs.items():
        yield _row(f"{count:,} series, `model=global workers={workers}`", run, runs[100, 1])


def write_fleet(folder: Path, count: int) -> Path:
    """A year of the built-in load by the hour, with each series' own size, slow drift and noise."""
    load, rng = loadsift.load_data("vic_elec", freq="1h").load[-365 * 24 :], np.random.default_rng(0)
    drift, noise = rng.normal(0, 0.01, (2, count, len(load)))
    values = load.to_numpy() * np.exp(rng.normal(0, 1, (count, 1)) + lfilter([1], [1, -0.99], drift) + noise)
    table = pd.DataFrame(values.T.round(1), load.index).add_prefix("feeder_")
    table.reset_index(names="time").to_parquet(path := folder / f"{count}.parquet")
    return path


def _row(work: str, run: Trained, first: Trained) -> Row:
    return {
        "Work": work,
        "Time": duration(run.cost.seconds),
        "Time, over the first row's": f"**{run.cost.seconds / first.cost.seconds:.2f}**",
        "Peak memory": f"{run.cost.megabytes:,.0f} MB",
        "Run folder": f"{run.megabytes_written:,.0f} MB",
    }
