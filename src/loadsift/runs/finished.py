"""Finding finished runs and reading them back."""

import json
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import FailedRun, FinishedRun, grouped
from loadsift.evaluation.significance import wall_clock
from loadsift.levels import BOUNDS, levels_in
from loadsift.runs.naming import material
from loadsift.runs.run_folder import CONFIG, FAILURE, METRICS, read_metrics

Options = Mapping[str, Any]
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError)


class FoundRuns(NamedTuple):
    finished: list[FinishedRun]
    failed: list[FailedRun]
    notes: list[str]
    """Why any were left out."""


def find_runs(folders: Sequence[Path]) -> FoundRuns:
    """The runs in or under the folders. One that is named itself must be sound."""
    runs, failed, notes = {}, [], []
    for folder in folders:
        if not (found := list(_run_folders(folder))):
            problem = (
                f"There is no run in or under {folder}"
                if folder.is_dir()
                else f"{folder} is no folder or file"
            )
            raise LoadsiftError(f"{problem}. Give the folder that `loadsift train` printed, or one above it.")
        for place in found:
            try:
                if place.resolve() not in runs:
                    runs[place.resolve()] = _read(place)
            except LoadsiftError as error:
                if place == folder:
                    raise
                notes.append(f"Left out: {error}")
                with suppress(*_DAMAGE):
                    failed.append(_read_failed(place))
    if folders and not runs:
        raise LoadsiftError("\n".join(["There is no finished run to compare.", *notes[:5]]))
    return FoundRuns(list(runs.values()), failed, notes)


def without_repeats(runs: Sequence[FinishedRun]) -> tuple[list[FinishedRun], list[str]]:
    """A run made twice is no second seed: the later one counts."""
    kept, notes = [], []
    for same in grouped(_releases_apart(runs), _identity).values():
        *earlier, latest = sorted(same, key=lambda run: (run.folder / METRICS).stat().st_mtime)
        kept.append(latest)
        notes += [f"Left out: {run.folder} has the options and seed of {latest.folder}." for run in earlier]
    return kept, notes


def _releases_apart(runs: Sequence[FinishedRun]) -> list[FinishedRun]:
    """Whoever makes one run in two formats wants to compare the releases, so there `format` is an option."""
    marked = []
    for alike in grouped(runs, _configuration).values():
        seeds = grouped(alike, _identity).values()
        if any(len({run.metrics["format"] for run in same}) > 1 for same in seeds):
            alike = [replace(run, options={**run.options, "format": run.metrics["format"]}) for run in alike]
        marked += alike
    return marked


def _identity(run: FinishedRun) -> Hashable:
    return run.options["seed"], _configuration(run)


def _configuration(run: FinishedRun) -> Hashable:
    return run.kind, repr(sorted(material(run).items()))


def _run_folders(folder: Path) -> Iterator[Path]:
    for place, children, files in os.walk(folder):
        is_run = METRICS in files or FAILURE in files or Path(place, CONFIG).is_file()
        if is_run and not _is_a_score(Path(place)):
            yield Path(place)
        children[:] = sorted(
            (name for name in children if name[0] != "." and not (is_run and name == "series")),
            key=lambda name: name.zfill(9) if name.isdecimal() else name,
        )


def _is_a_score(folder: Path) -> bool:
    with suppress(LoadsiftError):
        return not (folder / CONFIG).is_file() and "issued" in (read_metrics(folder) or ())
    return False


def _read(folder: Path) -> FinishedRun:
    if (metrics := read_metrics(folder)) is None:
        with suppress(OSError, json.JSONDecodeError, KeyError):
            raise LoadsiftError(f"{folder} failed: {json.loads((folder / FAILURE).read_bytes())['error']}")
        raise LoadsiftError(
            f"{folder} is unfinished. Repeat its command with hydra.run.dir={folder} to resume it."
        )
    whole = folder.resolve().parent.parent if folder.resolve().parent.name == "series" else folder
    file = folder / CONFIG if (folder / CONFIG).is_file() else whole / CONFIG
    try:
        options = _options(yaml.safe_load(file.read_text(encoding="utf-8")))
        file = folder / METRICS
        if {"model", "lookahead"} - metrics.keys() or {"mape", "mae", "rmse", "scored"} - metrics[
            "val"
        ].keys():
            raise ValueError("scores are missing")
        forecasts = daily = None
        if "mae" in metrics:
            forecasts = _forecasts(file := folder / "forecasts.csv", metrics)
            if whole != folder:
                options["data.series"] = forecasts["series"].iloc[0]
        if "crps" in metrics and forecasts is not None:
            daily = _daily(file := folder / "daily.csv", forecasts)
        return FinishedRun(folder, options, _completed(metrics, forecasts), forecasts, daily)
    except _DAMAGE as error:
        state = "damaged" if file.exists() else "missing"
        raise LoadsiftError(
            f"{file} is {state}. Copy the run's whole folder again, or train again."
        ) from error


def _read_failed(folder: Path) -> FailedRun:
    if (folder / FAILURE).is_file():
        return FailedRun(folder, _options(json.loads((folder / FAILURE).read_bytes())["config"]), "failed")
    options = _options(yaml.safe_load((folder / CONFIG).read_bytes()))
    return FailedRun(folder, options, "damaged" if (folder / METRICS).is_file() else "unfinished")


def _options(config: dict[str, Any]) -> dict[str, Any]:
    if config["model"].get("part") == (config.get("learner") or {}).get("part", ""):
        del config["learner"]  # the model is that learner, and has its options
    return dict(_dotted(config, config)) | {"seed": config["seed"]}


def _forecasts(file: Path, metrics: Mapping[str, Any]) -> pd.DataFrame:
    numbers = ["actual", "forecast", *BOUNDS, *levels_in(pd.read_csv(file, nrows=0))]
    table = _table(file, ["series", "origin", "time"], numbers)
    if table["actual"].count() != metrics["scored"]:
        raise ValueError("rows were lost or added")
    for name in ("origin", "time"):  # a spreadsheet may have saved them in its own way
        wall_clock(table[name].drop_duplicates())
    return table


def _daily(file: Path, forecasts: pd.DataFrame) -> pd.DataFrame:
    table = _table(file, ["series", "day"], ["crps"])
    if len(table) != forecasts["time"].str[:10].groupby(forecasts["series"]).nunique().sum():
        raise ValueError("rows were lost or added")
    return table.assign(day=wall_clock(table["day"]))


def _table(file: Path, texts: list[str], numbers: list[str]) -> pd.DataFrame:
    """A series may be called NA or 007."""
    kinds = dict.fromkeys(texts, str) | dict.fromkeys(numbers, float)
    blanks = dict.fromkeys(numbers, "")
    return pd.read_csv(file, usecols=list(kinds), dtype=kinds, keep_default_na=False, na_values=blanks)


def _completed(metrics: dict[str, Any], forecasts: pd.DataFrame | None) -> dict[str, Any]:
    """Format 1 lacks the nMAE, which follows from its forecasts."""
    if metrics["format"] > 1 or forecasts is None:
        return metrics
    error, size = (forecasts["forecast"] - forecasts["actual"]).abs(), forecasts["actual"].abs()
    error, size = (each.groupby(forecasts["series"]).mean() for each in (error, size))
    return metrics | {"nmae": 100 * (error / size[size > 0]).mean()}


def _dotted(values: Options, config: Options, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Options under dotted keys, without the recipe's copies of groups such as `learner`."""
    for key, value in values.items():
        if not (isinstance(value, Mapping) and value):
            yield f"{prefix}{key}", value
        elif not (prefix and value in config.values()):
            # A step that holds only such a copy must still tell its run from one without that step.
            yield from [*_dotted(value, config, f"{prefix}{key}.")] or [(f"{prefix}{key}", {})]
