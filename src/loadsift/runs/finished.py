"""Finding finished runs and reading them back."""

import json
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import FINISHED, PastRun, finished, grouped
from loadsift.evaluation.data_sets import scores_of
from loadsift.evaluation.naming import material
from loadsift.evaluation.significance import wall_clock
from loadsift.levels import BOUNDS, levels_in
from loadsift.runs.outside_tables import kept_actual
from loadsift.runs.run_folder import CONFIG, FAILURE, METRICS, read_metrics

Options = Mapping[str, Any]
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError)


def find_runs(folders: Sequence[Path]) -> tuple[list[PastRun], list[str]]:
    """The runs in or under the folders, and why any did not finish. One that is named must be sound."""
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
    return [*runs.values(), *failed], notes


def without_repeats(runs: Sequence[PastRun]) -> tuple[list[PastRun], list[str]]:
    """A run made twice is no second seed: the later one counts."""
    kept, notes = [], []
    for same in grouped(_releases_apart(finished(runs)), _identity).values():
        *earlier, latest = sorted(same, key=lambda run: (run.folder / METRICS).stat().st_mtime)
        kept.append(latest)
        notes += [f"Left out: {run.folder} has the options and seed of {latest.folder}." for run in earlier]
    return kept + [run for run in runs if run.state != FINISHED], notes


def _releases_apart(runs: Sequence[PastRun]) -> list[PastRun]:
    """Whoever makes one run in two formats wants to compare the releases, so there `format` is an option."""
    marked = []
    for alike in grouped(runs, _configuration).values():
        seeds = grouped(alike, _identity).values()
        if any(len({run.metrics["format"] for run in same}) > 1 for same in seeds):
            alike = [replace(run, options={**run.options, "format": run.metrics["format"]}) for run in alike]
        marked += alike
    return marked


def _identity(run: PastRun) -> Hashable:
    return run.options["seed"], _configuration(run)


def _configuration(run: PastRun) -> Hashable:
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


def _read(folder: Path) -> PastRun:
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
        lacking = {"model", "lookahead"} - {*metrics}, {"mape", "mae", "rmse", "scored"} - {*metrics["val"]}
        if any(lacking):
            raise ValueError("scores are missing")
        if "mae" not in metrics:
            return PastRun(folder, options, metrics)
        forecasts = _forecasts(file := folder / "forecasts.csv", metrics)
        if whole != folder:
            options["data.series"] = forecasts["series"].iloc[0]
        if metrics["format"] == 1:
            return PastRun(folder, options, metrics | {"nmae": scores_of(forecasts)["nmae"]}, forecasts)
        return PastRun(folder, options, metrics, forecasts, _daily(file := folder / "daily.csv", forecasts))
    except _DAMAGE as error:
        state = "damaged" if file.exists() else "missing"
        raise LoadsiftError(
            f"{file} is {state}. Copy the run's whole folder again, or train again."
        ) from error


def _read_failed(folder: Path) -> PastRun:
    if (folder / FAILURE).is_file():
        options, state = _options(json.loads((folder / FAILURE).read_bytes())["config"]), "failed"
    else:
        options = _options(yaml.safe_load((folder / CONFIG).read_bytes()))
        state = "damaged" if (folder / METRICS).is_file() else "unfinished"
    model = options.get("model.name") or options.get("model.part")
    return PastRun(
        folder, options, {"model": model, "lookahead": bool(options.get("lookahead"))}, state=state
    )


def _options(config: dict[str, Any]) -> dict[str, Any]:
    if config["model"].get("part") == (config.get("learner") or {}).get("part", ""):
        del config["learner"]  # the model is that learner, and has its options
    return dict(_dotted(config, config)) | {"seed": config["seed"]}


def _forecasts(file: Path, metrics: Mapping[str, Any]) -> pd.DataFrame:
    """As in the run's own scores, the load in `data.exclude` counts as not measured."""
    header = pd.read_csv(file, nrows=0)
    texts = ["series", "origin", "time", *header.filter(["excluded"])]
    table = _table(file, texts, ["actual", "forecast", *BOUNDS, *levels_in(header)])
    table["actual"] = kept_actual(table)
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


def _dotted(values: Options, config: Options, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Options under dotted keys, without the recipe's copies of groups such as `learner`."""
    for key, value in values.items():
        if not (isinstance(value, Mapping) and value):
            yield f"{prefix}{key}", value
        elif not (prefix and value in config.values()):
            # A step that holds only such a copy must still tell its run from one without that step.
            yield from [*_dotted(value, config, f"{prefix}{key}.")] or [(f"{prefix}{key}", {})]
