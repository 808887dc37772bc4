"""A run's folder: claiming it without harm to an earlier run, and filling it."""

import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import yaml
from filelock import FileLock, Timeout

from loadsift.config import flatten
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.evaluation.metrics import Metrics
from loadsift.files import write_csv, write_text

if TYPE_CHECKING:
    from loadsift.evaluation.backtest import Backtest

FORMAT = 1
METRICS = "metrics.json"
"""Written last: a folder that has it holds a finished run."""
CONFIG = ".hydra/config.yaml"
_DATA_DIGEST = ".hydra/data.sha256"
_RESULTS = (METRICS, "forecasts.csv", "model.ckpt", "report.html", "summary.csv")


@contextmanager
def claim(
    folder: Path, config: Mapping[str, Any], overrides: Sequence[str], data: Sequence[LoadSeries]
) -> Iterator[None]:
    """Hold the folder for this run. One that holds this same run, finished or not, may be taken up again."""
    identity = {CONFIG: yaml.safe_dump(dict(config), sort_keys=False), _DATA_DIGEST: _digest(data)}
    (folder / ".hydra").mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".hydra/lock").acquire(timeout=0)
    except Timeout as error:
        raise LoadsiftError(f"Another run is using {folder}. Give this one its own hydra.run.dir.") from error
    with lock:
        if not all(_text(folder / name) == text for name, text in identity.items()):
            if any((folder / name).exists() for name in (*_RESULTS, "unfinished", "series")):
                raise LoadsiftError(
                    f"{folder} holds a run with other options or data, which will not be overwritten. "
                    "Choose another hydra.run.dir."
                )
            for name, text in {".hydra/overrides.yaml": yaml.safe_dump(list(overrides)), **identity}.items():
                write_text(folder / name, text)
        yield


def read_metrics(folder: Path) -> Metrics | None:
    """The metrics of a finished run; None if the folder holds none."""
    if (text := _text(folder / METRICS)) is None:
        return None
    try:
        metrics = json.loads(text)
        newer = metrics["format"] > FORMAT
    except (ValueError, KeyError, TypeError) as error:
        raise LoadsiftError(
            f"{folder / METRICS} is damaged, or is not loadsift's. Train again elsewhere."
        ) from error
    if newer:
        raise LoadsiftError(
            f"{folder} has format {metrics['format']}, newer than {FORMAT}. Upgrade loadsift."
        )
    return metrics


def write_run(folder: Path, result: "Backtest", config: Mapping[str, Any], command: str) -> None:
    if not config["validate_only"]:
        from loadsift.reporting.board import write_board
        from loadsift.reporting.report import write_report

        _write_models(folder, [result], config)
        write_report(folder / "report.html", result, command)
        write_board(folder / "tensorboard", result, flatten(config))
    _finish(folder, result.metrics)


def write_many(
    folder: Path,
    results: Mapping[str, "Backtest"],
    failed: Mapping[str, str],
    config: Mapping[str, Any],
    command: str,
) -> None:
    """The summary of a run over several series; `results` are by subfolder. Scores are means over series."""
    from loadsift.reporting.report import write_summary

    by_series = {result.series.name: result.metrics for result in results.values()}
    scores = pd.DataFrame([{"series": name, **flatten(metrics)} for name, metrics in by_series.items()])
    errors = pd.DataFrame({"series": list(failed), "error": list(failed.values())})
    write_csv(folder / "summary.csv", pd.concat([scores, errors], ignore_index=True))
    if not config["validate_only"]:
        _write_models(folder, list(results.values()), config)
        write_summary(folder / "report.html", results, failed, command)
    _finish(folder, _pooled(list(by_series.values())) | {"series": by_series, "failed": dict(failed)})


def _write_models(folder: Path, results: Sequence["Backtest"], config: Mapping[str, Any]) -> None:
    from loadsift.evaluation import checkpoint

    write_csv(folder / "forecasts.csv", pd.concat([result.forecasts for result in results]))
    checkpoint.save(folder / "model.ckpt", [result.model for result in results], config["data"])


def _finish(folder: Path, metrics: Metrics) -> None:
    write_text(folder / METRICS, json.dumps({"format": FORMAT, **metrics}, indent=2, allow_nan=False) + "\n")
    shutil.rmtree(folder / "unfinished", ignore_errors=True)


def _pooled(metrics: Sequence[Metrics]) -> Metrics:
    pooled = dict(metrics[0])
    for name in pooled:
        values = [each[name] for each in metrics if each[name] is not None]
        if name == "val":
            pooled[name] = _pooled(values)
        elif name in ("scored", "mape_excluded"):
            pooled[name] = sum(values)
        elif values and isinstance(values[0], float):
            pooled[name] = sum(values) / len(values)
    return pooled


def _digest(data: Sequence[LoadSeries]) -> str:
    digest = hashlib.sha256()
    for series in data:
        digest.update(f"{series.load.index[0]} {series.step}".encode())
        digest.update(series.load.to_numpy().tobytes() + series.covariates.to_numpy(float).tobytes())
    return digest.hexdigest()


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8") if path.is_file() else None
