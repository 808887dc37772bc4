"""A run's folder: claiming it without harm to an earlier run, and filling it."""

import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from filelock import FileLock, Timeout

from loadsift.config import flatten
from loadsift.errors import LoadsiftError
from loadsift.files import write_csv, write_text
from loadsift.learners.fitting import UNFINISHED

if TYPE_CHECKING:
    from loadsift.data.series import LoadSeries
    from loadsift.evaluation.backtest import Backtest
    from loadsift.evaluation.metrics import Metrics

FORMAT = 1
METRICS = "metrics.json"
"""Written last: a folder that has it holds a finished run."""
CONFIG = ".hydra/config.yaml"
OVERRIDES = ".hydra/overrides.yaml"
MULTIRUN = "multirun.yaml"
_LOCK = ".lock"
_TAKEN = [CONFIG, METRICS, "forecasts.csv", "model.ckpt", "report.html", "summary.csv", "series", UNFINISHED]
_TAKEN += [MULTIRUN, "trials.csv", "optimization_results.yaml"]


def claim_run(
    folder: Path, config: Mapping[str, Any], overrides: Sequence[str], data: "Sequence[LoadSeries]"
) -> AbstractContextManager[None]:
    """A run is known by its resolved config and its data, however the command line spelt them."""
    identity = {".hydra/data.sha256": _digest(data), CONFIG: yaml.safe_dump(dict(config), sort_keys=False)}
    return claim(folder, "hydra.run.dir", identity, {OVERRIDES: yaml.safe_dump(list(overrides))})


@contextmanager
def claim(folder: Path, option: str, identity: Mapping[str, str], notes: Mapping[str, str]) -> Iterator[None]:
    """Hold the folder that `option` names. One that has the `identity` files already is taken up again.

    A fresh one gets them, and the `notes`. If the work then fails before it has made anything, they go.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK).acquire(timeout=0)
    except Timeout as error:
        raise LoadsiftError(f"Another run is using {folder}. Give this one its own {option}.") from error
    with lock:
        fresh = not all(_text(folder / name) == text for name, text in identity.items())
        if fresh and any((folder / name).exists() for name in _TAKEN):
            raise LoadsiftError(
                f"{folder} holds a run with other options or data, which will not be overwritten. "
                f"Choose another {option}."
            )
        for left in (*folder.glob(".*.partial.*"), *folder.glob("series/*/.*.partial.*")):
            left.unlink()  # what a killed run was writing
        before, ours = set(folder.iterdir()), {**notes, **identity} if fresh else {}
        try:
            for name, text in ours.items():
                write_text(folder / name, text)
            yield
        except BaseException:
            if fresh and {path.name for path in set(folder.iterdir()) - before} <= {".hydra", *ours}:
                _withdraw(folder, [*reversed(ours), _LOCK])
            raise


def _withdraw(folder: Path, names: Sequence[str]) -> None:
    with suppress(OSError):
        for name in names:
            (folder / name).unlink(missing_ok=True)
        (folder / ".hydra").rmdir()


def read_metrics(folder: Path) -> "Metrics | None":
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
    import pandas as pd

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
    import pandas as pd

    from loadsift.evaluation import checkpoint

    write_csv(folder / "forecasts.csv", pd.concat([result.forecasts for result in results]))
    checkpoint.save(folder / "model.ckpt", [result.model for result in results], config["data"])


def _finish(folder: Path, metrics: "Metrics") -> None:
    write_text(folder / METRICS, json.dumps({"format": FORMAT, **metrics}, indent=2, allow_nan=False) + "\n")


def tidy(folder: Path) -> None:
    """Drop what only resuming needs. A series keeps its networks until the whole run is finished."""
    for place in (folder, *folder.glob("series/*")):
        shutil.rmtree(place / UNFINISHED, ignore_errors=True)


def _pooled(metrics: "Sequence[Metrics]") -> "Metrics":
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


def _digest(data: "Sequence[LoadSeries]") -> str:
    digest = hashlib.sha256()
    for series in data:
        digest.update(f"{series.name} {series.load.index[0]} {series.step}".encode())
        digest.update(series.load.to_numpy().tobytes() + series.covariates.to_numpy(float).tobytes())
    return digest.hexdigest()


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None
