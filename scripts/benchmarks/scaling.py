"""What ten times the data costs.

Each row has a process of its own. It warms up first, since imports in both times would hide the growth.
"""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

import loadsift
from loadsift.cli import main as command
from scripts.benchmarks.page import Row, duration
from scripts.benchmarks.process import measure, peak_megabytes

Job = Callable[[], object]


def _history(model: str, days: int, folder: Path) -> Job:
    """Fit on so many days of the built-in load, and backtest four weeks."""
    series, test = loadsift.load_data("vic_elec"), pd.Timestamp("2014-11-03")
    dates = {"train_start": -days, "test_start": 0, "test_end": 28}
    split = {name: str(test + pd.Timedelta(days=offset)) for name, offset in dates.items()}
    return partial(loadsift.backtest, model, series, **split)


def _reading(rows: int, folder: Path) -> Job:
    return partial(loadsift.load_data, _write(folder, rows, series=1))


def _series(count: int, folder: Path) -> Job:
    data = ["data=file", f"data.path='{_write(folder, 365 * 48, count)}'", "data.series=all"]
    return partial(command, ["train", "model=ridge", *data, f"hydra.run.dir='{folder}/run'"])


def _write(folder: Path, rows: int, series: int) -> Path:
    """A half-hourly CSV of the built-in load, repeated as needed, each series a week on from the last."""
    load, path = loadsift.load_data("vic_elec").load.to_numpy(), folder / "load.csv"
    times = pd.date_range("1990", periods=rows, freq="30min")
    for number in range(series):
        values = np.resize(np.roll(load, -336 * number), rows)
        table = pd.DataFrame({"time": times, "zone": f"zone {number}", "load": values})
        table.to_csv(path, mode="a", header=number == 0, index=False)
    return path


CASES: dict[str, tuple[Callable[[int, Path], Job], str, int, int]] = {
    # The job, what its size counts, the size that warms up, and the smaller size that is timed.
    "`model=ridge`": (partial(_history, "ridge"), "days", 60, 100),
    "`model=lssvm`": (partial(_history, "lssvm"), "days", 60, 100),
    "`model=ensemble`": (partial(_history, "ensemble"), "days", 60, 100),
    "Reading a CSV file": (_reading, "rows", 1000, 50_000),
    "`model=ridge data.series=all`": (_series, "series", 1, 2),
}


def scaling() -> Iterator[Row]:
    for work in CASES:
        with TemporaryDirectory() as folder:
            measure([sys.executable, "-m", __name__, work, folder], cwd=Path(__file__).parents[2])
            yield json.loads(Path(folder, "row.json").read_text())


def _row(work: str, folder: Path) -> Row:
    prepare, unit, warm_up, size = CASES[work]
    seconds, peaks = [], []
    for count in (warm_up, size, 10 * size):
        (place := folder / str(count)).mkdir()
        job, began = prepare(count, place), perf_counter()
        job()
        seconds.append(perf_counter() - began)
        peaks.append(peak_megabytes())
    return {
        "Work": work,
        "Size": f"{size:,} → {10 * size:,} {unit}",
        "Time": f"{duration(seconds[1])} → {duration(seconds[2])}",
        "Time grows by": f"**{seconds[2] / seconds[1]:.1f}**",
        "Peak memory": f"{peaks[1]:,.0f} → {peaks[2]:,.0f} MB",
        "Memory grows by": f"**{peaks[2] / peaks[1]:.1f}**",
    }


if __name__ == "__main__":
    Path(sys.argv[2], "row.json").write_text(json.dumps(_row(sys.argv[1], Path(sys.argv[2]))))
