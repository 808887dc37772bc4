"""Checking the files that a command is to write, and handing a forecast over."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loadsift.data.request import Request
from loadsift.errors import LoadsiftError, listing

if TYPE_CHECKING:
    import pandas as pd

    from loadsift.data.series import LoadSeries
    from loadsift.forecasting.prediction import Prediction

MOST_REASONS = 25
PICTURES = (".png", ".svg", ".pdf")
TABLES = {
    "out": "forecasts",
    "peaks": "peaks",
    "totals": "totals",
    "paths": "paths",
    "peak_days": "peak_days",
}
"""The table of a prediction that each option writes."""


def outputs_of(config: Mapping[str, Any], command: str, also_read: Sequence[Path] = ()) -> dict[str, Path]:
    """The files that `predict` or `forecast` is to write, once all is in order that needs no torch."""
    from loadsift.data.start import start_time
    from loadsift.reading import ReadOptions, files_of
    from loadsift.training import options

    paths = paths_of(config, *TABLES, "explain", "plot", "record")
    if config["start"] is not None:
        start_time(config["start"])
    if Request().changed(config).what_if and "record" in paths:
        raise LoadsiftError("A what_if is no forecast, so it cannot be recorded. Leave one of them out.")
    options.check(config["trainer"])
    data = config["data"]
    ReadOptions(**{key: value for key, value in data.items() if key in vars(ReadOptions())})
    if data["name"] == "file":
        if data["path"] is None:
            raise LoadsiftError(
                f"{command} needs data.path, or just the path: a file, a folder or a glob with the latest "
                "load."
            )
        protect(paths, [*also_read, *files_of(data["path"])])
    return paths


def request_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a `Request` that are set."""
    return {name: config[name] for name in vars(Request()) if config[name] is not None}


def asked_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a prediction that no training run has."""
    return {"start": config["start"], "explain": config["explain"] is not None}


def paths_of(config: Mapping[str, Any], *options: str) -> dict[str, Path]:
    """The files that these options name, under each option that is set."""
    paths = {key: Path(str(config[key])).expanduser() for key in options if config[key] is not None}
    if "plot" in paths and paths["plot"].suffix.lower() not in PICTURES:
        raise LoadsiftError(f"plot={paths['plot']} must end in one of {', '.join(PICTURES)}.")
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise LoadsiftError(f"Two of {', '.join(paths)} name the same file. Give each its own.")
    return paths


def protect(outputs: Mapping[str, Path], inputs: Iterable[str | Path]) -> None:
    """The one check of every file that a command writes. `inputs` are files, folders or globs."""
    inputs = list(inputs)
    for option, path in outputs.items():
        place = path.resolve()
        if option == "record" and place.is_file():
            raise LoadsiftError(f"record={path} is a file. Give a folder.")
        if fault := _fault_of(place / "next.csv" if option == "record" else place, inputs):
            raise LoadsiftError(f"{option}={path} {fault}. Give another name.")


def _fault_of(path: Path, inputs: Sequence[str | Path]) -> str | None:
    from loadsift.reading.formats.sources import would_read
    from loadsift.runs.record import FILE
    from loadsift.runs.run_folder import CONFIG, METRICS, RESULTS

    if FILE.fullmatch(path.name):
        return "belongs to a record, and is never overwritten"
    if path.exists():
        if not path.is_file():
            return "is not a file"
        if any(Path(each).is_file() and path.samefile(each) for each in inputs):
            return "is an input, and is never overwritten"
        in_a_run = any((path.parent / mark).exists() for mark in (METRICS, CONFIG))
        if path.suffix == ".ckpt" or path.parent.name == ".hydra" or (path.name in RESULTS and in_a_run):
            return "belongs to a run, and is never overwritten"
    if source := next((each for each in inputs if would_read(each, path)), None):
        return f"would be read as data the next time, since {source} takes it in"
    return None


def write(
    predictions: "Sequence[Prediction]",
    data: "Sequence[LoadSeries]",
    outputs: Mapping[str, Path],
    reading: Mapping[str, Any],
    checkpoint: tuple[str, str] = ("", ""),
) -> list[str]:
    """Write every file, and return a line on each. Print only then: a closed pipe ends the command.

    `reading`, and the checkpoint's path and SHA-256, are for the record.
    """
    from loadsift.files import csv_text, joined_csv, write_csv, write_text
    from loadsift.runs import record

    if not predictions:
        return []
    times = {each.forecasts["series"].iloc[0]: each.forecasts["time"] for each in predictions}
    firsts = {name: each.iloc[0].tz_localize(None) for name, each in times.items()}
    latest = max(firsts, key=firsts.__getitem__)
    if stale := [name for name, first in firsts.items() if (firsts[latest] - first).days]:
        say("warning", f"The load of {listing(stale)} ends early, so its forecast is for an earlier time.")
    lines = {option: f"Wrote {path}" for option, path in outputs.items()}
    if "record" in outputs:  # first, so that no forecast is handed over unrecorded
        lines["record"] = f"Recorded {record.add(outputs['record'], predictions, reading, *checkpoint)}"
    if "explain" in outputs:
        write_csv(outputs["explain"], record.causes_of_all(predictions))
    for option in [each for each in TABLES if each in outputs]:
        texts = (csv_text(getattr(each, TABLES[option]), each.decimals) for each in predictions)
        write_text(outputs[option], joined_csv(texts))
    if "out" in outputs:
        first, last = times[latest].iloc[[0, -1]]
        lines["out"] += f": {first.isoformat()} to {last.isoformat()}"
    if "peak_days" in outputs and not all(each.spans.ends_with_a_period for each in predictions):
        say(
            "warning",
            f"The horizon ends before the {predictions[0].request.per} does, so the chances in peak_days "
            "leave out its later days, and are too high. Give a longer horizon.",
        )
    if "plot" in outputs:
        from loadsift.reporting import causes, picture

        if "explain" in outputs:
            figure = causes.draw_explained(predictions, data)
        elif all(each.past for each in predictions):
            figure = picture.draw_months(predictions)
        else:
            figure = picture.draw_forecast(forecasts_of(predictions), data)
        picture.save(figure, outputs["plot"])
    return list(lines.values())


def forecasts_of(predictions: "Sequence[Prediction]") -> "pd.DataFrame":
    import pandas as pd

    return pd.concat([each.forecasts for each in predictions], ignore_index=True)


def reasons(predictions: "Sequence[Prediction]") -> list[str]:
    """A sentence on each of the first forecasts that were explained."""
    from loadsift.reporting import causes

    named = len(predictions) > 1
    found = [
        f"{each.timeline.name}: " * named + causes.why(each)
        for each in predictions[:MOST_REASONS]
        if each.parts
    ]
    return list(filter(None, found))


def warn_of(predictions: "Sequence[Prediction]", several: bool) -> None:
    for each in predictions:
        for note in each.notes:
            say("note", f"{each.forecasts['series'].iloc[0]}: {note}" if several else note)
        for warning in each.warnings:
            say("warning", f"{each.forecasts['series'].iloc[0]}: {warning}" if several else warning)
    if any("lookahead" in each.forecasts for each in predictions):
        say(
            "warning",
            "LOOK-AHEAD: trained with lookahead=true, so the backtest and the intervals flatter it.",
        )


def say(kind: str, message: str) -> None:
    with suppress(BrokenPipeError):  # the files must still be written
        print(f"{kind}: {message}", file=sys.stderr)
