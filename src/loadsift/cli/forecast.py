"""`loadsift forecast`: fit the recommended model to a file, and show what comes next."""

from collections.abc import Sequence

from loadsift.cli import delivery, libraries_loaded, show_help
from loadsift.config import compose
from loadsift.errors import LoadsiftError

USAGE = """\
Fit the recommended model to all of a file, and forecast the day that follows its last reading.

usage: loadsift forecast FILE [key=value ...]

`loadsift inspect FILE` shows how the file is read, and `loadsift inspect --help` lists the data.* options.
model=NAME fits another model.
"""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "forecast"):
        return
    config = compose("forecast", arguments)
    outputs = delivery.outputs_of(config, "forecast")

    from loadsift.cli.carry_over import for_the_record
    from loadsift.data.fleet import groups_of
    from loadsift.data.hierarchy import with_one_end
    from loadsift.data.series import Split
    from loadsift.data.start import up_to_start
    from loadsift.data.step import Step
    from loadsift.reading import catalog
    from loadsift.reporting import outlook as words
    from loadsift.reporting.wording import notes

    readings, sources = catalog.examine(split=Split(**config["split"]), **config["data"])
    delivery.protect(outputs, sources)
    data, recipe = with_one_end([each.series for each in readings]), config.get("model")
    for note in notes(data):
        delivery.say("note", note)
    with libraries_loaded():
        from loadsift.forecasting.prediction import Prediction, adding_up
        from loadsift.training.one_go import fit_and_predict
        from loadsift.training.trainer import Trainers

    options = {name: config[name] for name in ("horizon", "gap", "seed")} | delivery.request_of(config)
    predictions, failed = list[Prediction](), []
    for fleet in groups_of(data, recipe):
        try:
            known, own = up_to_start(fleet, options, config["start"])
            _, made, errors = fit_and_predict(
                recipe, known, Trainers(config["trainer"], progress=True), own, **delivery.asked_of(config)
            )
        except LoadsiftError as error:  # one bad series must not lose the others
            failed.append(f"{fleet[0].name}: {error}" if len(fleet) < len(data) else str(error))
            continue
        failed += [f"{name}: {error}" for name, error in errors.items()]
        predictions += made.values()
    if predictions := adding_up(predictions, data):
        delivery.warn_of(predictions, several=len(data) > 1)
        lines = [line for each in predictions for line in ("", *words.summary(each, each.model))][1:]
        start = predictions[0].forecasts["time"].iloc[0].tz_localize(None)
        if (
            not (config["gap"] or config["start"])
            and data[0].step.sub_daily
            and (wait := (start.ceil("D") - start).seconds)
        ):
            ways = f"gap={Step(wait)}. Or name the day, with start={start.ceil('D'):%Y-%m-%d}"
            delivery.say("note", f"The load ends at {start:%H:%M}. To start at midnight, add {ways}.")
        written = delivery.write(predictions, data, outputs, for_the_record(config["data"], readings))
        print(*lines, *delivery.reasons(predictions), *written, sep="\n")
    if failed:
        raise LoadsiftError("\nerror: ".join(failed))
