"""A run's folder: claiming it without harm to an earlier run, and telling when it is finished."""

import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from filelock import FileLock, Timeout

from loadsift.errors import LoadsiftError
from loadsift.files import write_text

if TYPE_CHECKING:
    from loadsift.data.series import LoadSeries
    from loadsift.evaluation.metrics import Metrics

FORMAT = 3
UNFINISHED = "unfinished"
"""The subfolder that holds what resuming needs."""
METRICS = "metrics.json"
"""Written last: a folder that has it holds a finished run."""
CONFIG = ".hydra/config.yaml"
OVERRIDES = ".hydra/overrides.yaml"
FAILURE = "failure.json"
"""In place of a run of a sweep that failed: its `error` and its `config`."""
MULTIRUN = "multirun.yaml"
FINDINGS = "optimization_results.yaml"
_DIGEST = ".hydra/data.sha256"
_LOCK = ".lock"
RESULTS = (
    METRICS,
    "forecasts.csv",
    "peaks.csv",
    "totals.csv",
    "daily.csv",
    "leads.csv",
    "searches.csv",
    "summary.csv",
    "model.ckpt",
    "report.html",
)
_TAKEN = (CONFIG, *RESULTS, "series", UNFINISHED, MULTIRUN, "trials.csv", FINDINGS)


def claim_run(
    folder: Path,
    config: Mapping[str, Any],
    overrides: Sequence[str],
    data: "Sequence[LoadSeries]",
    option: str,
) -> AbstractContextManager[None]:
    """A run is known by its resolved config and its data, however the command line spelt them."""
    config = {key: value for key, value in config.items() if key != "workers"}  # which change no result
    identity = {_DIGEST: _digest(data), CONFIG: yaml.safe_dump(dict(config), sort_keys=False)}
    return claim(folder, option, identity, {OVERRIDES: yaml.safe_dump(list(overrides))})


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
    return metrics if metrics["format"] > 1 or "val" not in metrics else _from_format_1(metrics)


def finished_by_earlier_release(folder: Path, overrides: Sequence[str], data: "Sequence[LoadSeries]") -> bool:
    """Configs have gained keys since, so such a run is known by its overrides and its data."""
    # Every config after release 0.2 has the key `name`.
    if not (metrics := read_metrics(folder)) or re.search(r"(?m)^name:", _text(folder / CONFIG) or ""):
        return False
    digest = _digest_of_format_1(data) if metrics["format"] == 1 else _digest(data)
    then, now = (
        sorted(re.sub(r"^\+*(model\.|learner\.)?", "", each) for each in words)
        for words in (yaml.safe_load(_text(folder / OVERRIDES) or "[]"), overrides)
    )
    return then == now and _text(folder / _DIGEST) == digest


def _digest_of_format_1(data: "Sequence[LoadSeries]") -> str:
    digest = hashlib.sha256()
    for series in data:
        digest.update(f"{series.name} {series.load.index[0]} {series.step}".encode())
        numbers = series.covariates.select_dtypes("number").to_numpy(float)
        digest.update(series.load.to_numpy().tobytes() + numbers.tobytes())
    return digest.hexdigest()


def _from_format_1(metrics: "Metrics") -> "Metrics":
    def completed(scores: "Metrics") -> "Metrics":
        return {"quantile_loss": scores.get("pinball"), "nmae": None} | scores

    added = {"headline": "mape", "warnings": [], "notes": [], "val": completed(metrics["val"])}
    if "series" in metrics:
        added["series"] = {name: _from_format_1(each) for name, each in metrics["series"].items()}
    return completed(metrics) | added


def finish(folder: Path, metrics: "Metrics") -> None:
    write_text(folder / METRICS, json.dumps({"format": FORMAT, **metrics}, indent=2, allow_nan=False) + "\n")


def tidy(folder: Path) -> None:
    """Drop what only resuming needs. A series keeps its networks until the whole run is finished."""
    for place in (folder, *folder.glob("series/*")):
        shutil.rmtree(place / UNFINISHED, ignore_errors=True)


def _digest(data: "Sequence[LoadSeries]") -> str:
    from pandas.util import hash_pandas_object

    digest = hashlib.sha256()
    tables = [*{id(series.neighbours): series.neighbours for series in data}.values()]  # a fleet shares one
    for series in data:
        site = (series.timezone, series.holidays, series.location)
        digest.update(f"{series.name} {series.step} {site} {series.stand_ins}".encode())
        if series.parent or series.days or series.excluded:
            digest.update(f"{series.parent} {series.days} {series.excluded}".encode())
        tables += [series.load, series.covariates, series.observed, series.issues, series.incumbent]
    for table in tables:
        if table is not None and not table.empty:
            digest.update(str([*getattr(table, "columns", ())]).encode())
            digest.update(hash_pandas_object(table).to_numpy().tobytes())
    return digest.hexdigest()


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None
