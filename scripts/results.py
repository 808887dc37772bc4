"""Backtests for the results pages: named by their overrides, run in parallel, and kept for resuming."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import loadsift
from loadsift.config import compose
from loadsift.data.schedule import Protocol
from loadsift.data.series import LoadSeries, Split
from loadsift.evaluation.metrics import percent_errors
from loadsift.files import atomic, write_text
from loadsift.reading import catalog


def code_digest(package: Path) -> str:
    """Changes with any source file that can change a forecast or a score."""
    digest = hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if file.relative_to(package).parts[0] not in ("cli", "reporting"):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


CHECKOUT = Path(__file__).resolve().parents[1]
STORE = CHECKOUT / "runs/results" / code_digest(Path(loadsift.__file__).parent)
"""Changed code starts a new folder. After a harmless change, rename the old one to keep its results."""
DOCS = CHECKOUT / "docs"


@dataclass(frozen=True, eq=False)
class Result:
    metrics: dict
    forecasts: pd.DataFrame

    def rows(self, months: Sequence[int] = ()) -> pd.DataFrame:
        return self.forecasts[self.forecasts["time"].dt.month.isin(months)] if months else self.forecasts

    def mape(self, months: Sequence[int] = ()) -> float:
        rows = self.rows(months)
        return float(percent_errors(rows["actual"], rows["forecast"]).mean())


def run_all(commands: Iterable[str], workers: int) -> None:
    """Run those that have no stored result."""
    missing = {place(command): command for command in commands if not stored(command)}
    in_parallel(_run, list(missing.values()), workers)


def in_parallel(work: Callable[[str], str], commands: Sequence[str], workers: int) -> None:
    """Each gets one thread, so no figure depends on `workers`."""
    print(f"{len(commands)} to run in {STORE}", flush=True)
    os.environ.update(OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        for number, line in enumerate(pool.map(work, commands), start=1):
            print(f"[{number}/{len(commands)}] {line}", flush=True)


def stored(command: str) -> bool:
    return place(command).exists()


@cache
def result(command: str) -> Result:
    path = place(command)
    return Result(json.loads(path.read_text()), pd.read_parquet(path.with_suffix(".parquet")))


def spread(values: Sequence[float], digits: int = 2) -> str:
    """The mean, and the standard deviation where there are several values."""
    mean = f"{np.mean(values):.{digits}f}"
    return f"{mean} ± {np.std(values, ddof=1):.{digits}f}" if len(values) > 1 else mean


def table(rows: Sequence[dict[str, object]]) -> str:
    """Markdown, with the columns of all rows."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns), *([str(row.get(each, "")) for each in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@cache
def config_of(command: str) -> dict:
    return compose("train", command.split())


def place(command: str) -> Path:
    """Where a result is kept. It is named by the resolved config, so that a changed recipe runs again."""
    return STORE / f"{hashlib.sha256(json.dumps(config_of(command)).encode()).hexdigest()[:16]}.json"


def fleet_of(command: str) -> list[LoadSeries]:
    config = config_of(command)
    return catalog.load(split=Split(**config["split"]), **config["data"])


def _run(command: str) -> str:
    config, path, began = config_of(command), place(command), time.process_time()
    if path.exists():
        return command
    fleet = fleet_of(command)
    done = loadsift.backtest(
        config["model"], fleet if fleet[1:] else fleet[0], config["trainer"], **vars(Protocol.of(config))
    )
    seconds = time.process_time() - began
    with atomic(path.with_suffix(".parquet")) as scratch:
        done.forecasts.to_parquet(scratch)
    stages = () if fleet[1:] else done.findings
    curves = [name for stage in stages for name in stage.curves]  # their names say what a step chose
    write_text(path, json.dumps({"command": command, "seconds": seconds, "curves": curves, **done.metrics}))
    return f"{done.metrics.get('mape') or done.metrics['val']['mape']:6.3f}% {seconds:4.0f} s  {command}"
