"""Backtesting a peer on our inputs, and scoring it on our rows. It runs in an environment of its own."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from loadsift.data.calendar import CALENDAR_ROWS, HOLIDAY
from loadsift.data.fleet import schedules_of
from loadsift.data.inputs import Inputs
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.timeline import Timeline
from loadsift.evaluation.metrics import percent_errors, quantile_losses
from loadsift.files import write_csv, write_text
from loadsift.levels import named
from scripts.benchmarks.process import measure
from scripts.results import config_of, fleet_of

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
ENVIRONMENT = CHECKOUT / ".venv-peers"


def backtest(peer: str, options: str, folder: Path) -> dict:
    """Write forecasts.csv and metrics.json in `folder`, unless they are there, and return the metrics.

    `options` are those of `loadsift train`. `seconds` and `megabytes` are the cost of the peer's whole
    process, from its imports to its forecasts.
    """
    if (stored := folder / "metrics.json").exists():
        return json.loads(stored.read_text())
    protocol = Protocol.of(config_of(options))
    schedules = schedules_of(fleet_of(options), protocol)
    with TemporaryDirectory() as name:
        sizes = _export(schedules, Path(name))
        cost = measure([python(), HERE / "forecast.py", peer, name], cwd=Path(name))
        forecasts = np.load(Path(name, "forecasts.npy"))

    levels, tables = named(protocol.quantiles), []
    for schedule, size, values in zip(schedules, sizes, forecasts, strict=True):
        outputs = np.moveaxis(size * values[: len(schedule.test_origins)], -1, 0)
        columns = {"forecast": outputs[len(outputs) // 2], **dict(zip(levels, outputs, strict=False))}
        rows = schedule.clock.rows(schedule.test_origins, 0, columns)
        tables.append(rows[rows["time"] < schedule.clock.instant(schedule.stop)])
    table = pd.concat(tables, ignore_index=True)
    metrics = {
        "model": peer,
        "mape": percent_errors(table["actual"], table["forecast"]).groupby(table["series"]).mean().mean(),
        "quantile_loss": quantile_losses(table, levels).mean() if levels else None,
        "scored": int(table["actual"].count()),
        **vars(cost),
    }
    write_csv(folder / "forecasts.csv", table)
    write_text(stored, json.dumps(metrics, indent=2))
    return metrics


def python() -> Path:
    """The peers' interpreter. Its environment is installed if missing, or if the requirements change."""
    interpreter, installed = ENVIRONMENT / "bin/python", ENVIRONMENT / "installed"
    requirements, constraints = HERE / "requirements.txt", CHECKOUT / "constraints.txt"
    wanted = requirements.read_text() + constraints.read_text()
    if not installed.exists() or installed.read_text() != wanted:
        print(f"Installing the peers in {ENVIRONMENT}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        subprocess.run(
            [interpreter, "-m", "pip", "install", "-q", "-c", constraints, "-r", requirements], check=True
        )
        write_text(installed, wanted)
    return interpreter


def _export(schedules: list[Schedule], folder: Path) -> list[float]:
    """Write each series divided by its size in training, and return those sizes."""
    first, origins = schedules[0], max(len(each.test_origins) for each in schedules)
    tables = [_table(each, origins) for each in schedules]
    sizes = [each.training_series().load.abs().mean() for each in schedules]
    assert len({len(each) for each in tables}) == 1, "The peers need series that begin together."
    scaled = [each.assign(unique_id=at, y=each["y"] / sizes[at]) for at, each in enumerate(tables)]
    write_csv(folder / "series.csv", pd.concat(scaled))
    step = first.clock.step
    task = {"freq": f"{step.seconds}s", "day": step.day, "horizon": first.horizon}
    task |= {"origins": origins, "quantiles": first.protocol.quantiles}
    write_text(folder / "task.json", json.dumps(task))
    return sizes


def _table(schedule: Schedule, origins: int) -> pd.DataFrame:
    """The wall-clock grid that our models see, from the start of training to the last forecast step."""
    stop = schedule.train_stop + (origins - 1) * schedule.stride + schedule.horizon
    timeline = Timeline(schedule.series, stop - schedule.train_stop, Inputs.of([schedule.training_series()]))
    wall = timeline.wall
    table = pd.DataFrame(
        {
            "ds": wall,
            "y": pd.Series(timeline.repaired.load).reindex(range(len(wall))).ffill(),
            "hour": wall.hour + wall.minute / 60,
            "weekday": wall.day_of_week,
            "day_of_year": wall.day_of_year,
            "holiday": timeline.known[HOLIDAY],
            **{f"covariate_{number}": row for number, row in enumerate(timeline.known[CALENDAR_ROWS:])},
        }
    )
    return table[schedule.start : stop]
