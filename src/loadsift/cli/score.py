"""`loadsift score`: how the forecasts that were issued did, or anyone's table of them."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

from loadsift.cli import delivery, libraries_loaded, show_help
from loadsift.cli.arguments import folder_for, is_option, literal, to_repeat, with_data_named
from loadsift.config import compose, parse
from loadsift.errors import LoadsiftError

if TYPE_CHECKING:
    from loadsift.evaluation.issued import IssuedScores

MOST_LEADS = 6
USAGE = """\
Score issued forecasts against the load as it is known today.

usage: loadsift score RECORD_OR_TABLE FILE [key=value ...]

RECORD is the folder that record= named. A TABLE is anyone's CSV or Parquet file with time and forecast.
The load is read as it was for the latest recorded forecast. data.incumbent= adds a rival.
"""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "score"):
        return
    if (at := next((at for at, word in enumerate(arguments) if not is_option(word)), None)) is None:
        raise LoadsiftError("score needs the forecasts and the load: loadsift score RECORD_OR_TABLE FILE.")
    source = Path(arguments[at]).expanduser()
    words = [literal(word) for word in with_data_named([*arguments[:at], *arguments[at + 1 :]])]
    config = compose("score", words)
    if config["data"]["name"] == "file" and config["data"]["path"] is None:
        raise LoadsiftError(f"score needs the load too: loadsift score {source} FILE.")

    from loadsift.data.request import Request
    from loadsift.reporting.breakdown import ChosenSpan
    from loadsift.runs.record import RecordedForecasts
    from loadsift.runs.run_folder import RESULTS

    span, out = ChosenSpan.of(config), folder_for(config["out"], "score")
    if out.is_file() or any((out / name).exists() for name in RESULTS):
        raise LoadsiftError(f"{out} holds results, which will not be overwritten. Choose another out=.")
    prices, record = Request(cost=config["cost"]).cost, RecordedForecasts.read(source)
    with libraries_loaded():
        from loadsift.cli.carry_over import Training, read_newer
        from loadsift.evaluation.metrics import costs
        from loadsift.reporting import terminal, wording
        from loadsift.runs import scores_folder

    typed = [each.key_or_group for each in parse(words)]
    several = len(set(record.table.rows.get("series", ()))) > 1
    if several and not record.reading and "data.series" not in typed:
        config["data"]["series"] = "all"
    newer = read_newer(config, typed, Training.recorded(record.reading), lenient=False)
    delivery.protect({"out": out / "forecasts.csv"}, [*newer.sources, *[source] * source.is_file()])
    holidays = {name: code for name, _, code, *_ in record.reading.get("sites", ())}
    data = [each.series for each in newer.readings]
    data = [replace(each, holidays=each.holidays or holidays.get(each.name)) for each in data]
    model = config["name"] and str(config["name"])
    results, failed = scores_folder.scores_for(record.table, data, model, span)
    results[0].metrics["notes"] += record.notes
    for each in results:
        each.metrics.update(costs(each.table, prices))
    metrics = scores_folder.write(out, results, failed, to_repeat("score", arguments))
    for note in (*newer.notes, *wording.notes(data)):
        delivery.say("note", note)
    terminal.print_run(
        metrics | {"notes": [*_in_words(results, metrics["headline"]), *metrics["notes"]]}, out
    )


def _in_words(results: "Sequence[IssuedScores]", loss: str) -> list[str]:
    """The error of last week's load, and the model's by lead time."""
    import pandas as pd

    from loadsift.evaluation.significance import row_losses
    from loadsift.reporting.wording import number

    step, first, lines = results[0].series.step, results[0].metrics, []
    if len(results) == 1 and first["naive_mae"] is not None:
        error = number(first[f"naive_{loss}"])
        lines.append(
            f"Repeating the load of {step.span(step.season)} before has a {loss.upper()} of {error}."
        )
    every = pd.concat([each.every[["lead", "actual", "forecast"]] for each in results], ignore_index=True)
    longest = every["lead"].max()
    width = step.hours(12) if longest <= 4 * step.day else step.day * ceil(longest / step.day / MOST_LEADS)
    span = step.span if width >= step.day else lambda lead: f"{lead * step.seconds / 3600:g} hours"
    errors = row_losses(every, loss).groupby(-(-every["lead"] // width) * width).mean().dropna()
    if first["issued"] is not None and len(errors) > 1:
        spans = ", ".join(f"{number(error)} up to {span(lead)}" for lead, error in errors.items())
        lines.append(f"By lead time, the {loss.upper()} is {spans}.")
    return lines
