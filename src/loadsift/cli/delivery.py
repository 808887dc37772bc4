"""What `predict` and `forecast` share: checking the files to write, and handing the forecast over."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loadsift.errors import LoadsiftError, listing
from loadsift.levels import checked_levels

if TYPE_CHECKING:
    import pandas as pd

    from loadsift.data.series import LoadSeries
    from loadsift.forecasting.prediction import Prediction

PICTURES = (".png", ".svg", ".pdf")


def outputs_of(config: Mapping[str, Any], command: str, also_read: Sequence[Path] = ()) -> dict[str, Path]:
    """The files to write, once all is in order that can be told without torch."""
    from loadsift.reading import ReadOptions, files_of
    from loadsift.training import options

    paths = {
        key: Path(str(config[key])).expanduser()
        for key in ("out", "plot", "peaks")
        if config[key] is not None
    }
    if "plot" in paths and paths["plot"].suffix.lower() not in PICTURES:
        raise LoadsiftError(f"plot={paths['plot']} must end in one of {', '.join(PICTURES)}.")
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise LoadsiftError(f"Two of {', '.join(paths)} name the same file. Give each its own.")
    checked_levels(config["quantiles"])
    options.check(config["trainer"])
    data = config["data"]
    ReadOptions(**{key: value for key, value in data.items() if key in vars(ReadOptions())})
    if data["name"] == "file" and data["path"] is None:
        raise LoadsiftError(
            f"{command} needs data.path, or just the path: a file, a folder or a glob with the latest load."
        )
    protect(paths, [*also_read, *(files_of(data["path"]) if data["name"] == "file" else ())])
    return paths


def protect(outputs: Mapping[str, Path], inputs: Sequence[Path]) -> None:
    from loadsift.runs.run_folder import METRICS, RESULTS

    for option, path in outputs.items():
        if not path.exists():
            continue
        if not path.is_file():
            raise LoadsiftError(f"{option}={path} is not a file. Give the name of one.")
        if any(path.samefile(each) for each in inputs):
            raise LoadsiftError(f"{option}={path} is an input, and is never overwritten. Give another name.")
        if path.name in RESULTS and path.with_name(METRICS).exists():
            raise LoadsiftError(
                f"{option}={path} belongs to a run, and is never overwritten. Give another name."
            )


def write(
    predictions: "Sequence[Prediction]", data: "Sequence[LoadSeries]", outputs: Mapping[str, Path]
) -> None:
    from loadsift.files import csv_text, joined_csv, write_text

    times = {each.forecasts["series"].iloc[0]: each.forecasts["time"] for each in predictions}
    firsts = {name: each.iloc[0].tz_localize(None) for name, each in times.items()}
    latest = max(firsts, key=firsts.__getitem__)
    if stale := [name for name, first in firsts.items() if (firsts[latest] - first).days]:
        say("warning", f"The load of {listing(stale)} ends early, so its forecast is for an earlier time.")
    if "out" in outputs:
        write_text(
            outputs["out"], joined_csv(csv_text(each.forecasts, each.decimals) for each in predictions)
        )
        first, last = times[latest].iloc[[0, -1]]
        print(f"Wrote {outputs['out']}: {first.isoformat()} to {last.isoformat()}")
    if "peaks" in outputs:
        write_text(outputs["peaks"], joined_csv(csv_text(each.peaks, each.decimals) for each in predictions))
        print(f"Wrote {outputs['peaks']}")
    if "plot" in outputs:
        from loadsift.reporting import picture

        picture.save(picture.draw_forecast(forecasts_of(predictions), data), outputs["plot"])
        print(f"Wrote {outputs['plot']}")


def forecasts_of(predictions: "Sequence[Prediction]") -> "pd.DataFrame":
    import pandas as pd

    return pd.concat([each.forecasts for each in predictions], ignore_index=True)


def warn_of(predictions: "Sequence[Prediction]", several: bool) -> None:
    for each in predictions:
        for warning in each.warnings:
            say("warning", f"{each.forecasts['series'].iloc[0]}: {warning}" if several else warning)
    if any("lookahead" in each.forecasts for each in predictions):
        say(
            "warning",
            "LOOK-AHEAD: trained with lookahead=true, so the backtest and the intervals flatter it.",
        )


def say(kind: str, message: str) -> None:
    print(f"{kind}: {message}", file=sys.stderr)
