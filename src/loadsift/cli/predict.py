"""`loadsift predict`: the horizon after the last observation, from a checkpoint."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loadsift.cli import delivery, libraries_loaded, show_help
from loadsift.config import compose, parse
from loadsift.errors import LoadsiftError, listing, require_choice

if TYPE_CHECKING:
    from loadsift.data.series import LoadSeries
    from loadsift.forecasting.model import Model

USAGE = """\
Forecast the horizon after the last observation.

usage: loadsift predict checkpoint=RUN FILE [key=value ...]

The data is chosen and read as for train; `loadsift inspect --help` lists the data.* options.
Those that you leave out are taken from the training run, unless the file looks like a different export.
"""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "predict"):
        return
    config = compose("predict", arguments)
    saved = _checkpoint(config)
    outputs = delivery.outputs_of(config, "predict", [saved])
    with libraries_loaded():
        from loadsift.checkpoints import file
        from loadsift.cli.carry_over import Training, read_newer
        from loadsift.data.hierarchy import with_one_end
        from loadsift.forecasting.prediction import adding_up
        from loadsift.reporting import outlook, wording
        from loadsift.training.options import device_of

    digest = hashlib.sha256(saved.read_bytes()).hexdigest() if "record" in outputs else ""
    models, trained = file.load(saved, device_of(config["trainer"]["accelerator"]), config["trust"])
    newer = read_newer(config, [each.key_or_group for each in parse(arguments)], Training.of(trained, models))
    delivery.protect(outputs, newer.sources)
    options = delivery.request_of(config) | delivery.asked_of(config)
    data = [reading.series for reading in newer.readings]
    data = with_one_end(data) if config["origin"] is None else data
    notes = [*newer.notes, *wording.notes([each for each in data if each.name == config["series"]] or data)]

    pairs, predictions, failed = _paired(models, data, config["series"], notes), [], []
    several = sum(len(fleet) for _, fleet in pairs) > 1
    for model, fleet in pairs:
        for series, made in zip(fleet, model.predictions(fleet, config["origin"], **options), strict=True):
            if isinstance(made, LoadsiftError):
                failed.append(f"{series.name}: {made}" if several else str(made))
            else:
                predictions.append(made)
    predictions = adding_up(predictions, data) if several else predictions
    delivery.warn_of(predictions, several)
    for note in (
        *notes,
        *(outlook.totals_and_peaks(predictions[0]) if predictions and not several else ()),
    ):
        delivery.say("note", note)
    lines = delivery.write(predictions, data, outputs, newer.read_with, (str(saved.resolve()), digest))
    lines = [*delivery.reasons(predictions), *lines]
    if predictions and "out" not in outputs:
        lines.insert(0, outlook.all_columns(delivery.forecasts_of(predictions)))
    for line in lines:
        print(line)
    if failed:
        raise LoadsiftError("\nerror: ".join(failed))


def _checkpoint(config: Mapping[str, Any]) -> Path:
    from loadsift.data.series import local_time

    if config["checkpoint"] is None:
        raise LoadsiftError("predict needs checkpoint=RUN/model.ckpt.")
    saved = Path(str(config["checkpoint"])).expanduser()
    saved = saved / "model.ckpt" if saved.is_dir() else saved
    if not saved.is_file():
        raise LoadsiftError(f"There is no checkpoint {saved}. Give the model.ckpt of a finished run.")
    if config["origin"] is not None:
        local_time("origin", config["origin"])
    return saved


def _paired(
    models: "Sequence[Model]", data: "Sequence[LoadSeries]", wanted: object, notes: list[str]
) -> "list[tuple[Model, list[LoadSeries]]]":
    from loadsift.data.fleet import with_each_other

    if models[0].pooled:
        if wanted is not None:
            require_choice("series", str(wanted), [series.name for series in data])
        chosen = [series for series in with_each_other(data) if wanted is None or series.name == str(wanted)]
        if new := [series.name for series in chosen if series.name not in models[0].states]:
            notes.append(f"The model was not trained on {listing(new)}, and goes by what the file holds.")
        return [(models[0], chosen)]
    by_name = {model.series: model for model in models}
    if wanted is not None:
        require_choice("series", str(wanted), by_name)
        by_name = {str(wanted): by_name[str(wanted)]}
    if len(by_name) == len(data) == 1:
        ((name, model),) = by_name.items()
        if name not in data[0].name and data[0].name != "load":
            notes.append(f"The model of {name} is applied to {data[0].name}.")
        return [(model, [data[0]])]
    read = [series.name for series in data]
    if not by_name.keys() & set(read):
        raise LoadsiftError(
            f"The checkpoint has models of {listing(by_name)}, but the data holds {listing(read)}. "
            "Choose a model with series=NAME, and a series of the data with data.series=NAME."
        )
    if modelless := [name for name in read if name not in by_name and wanted is None]:
        notes.append(f"The checkpoint has no model of {listing(modelless)}.")
    if absent := [name for name in by_name if name not in read]:
        notes.append(f"No data was read for {listing(absent)}.")
    return [(by_name[series.name], [series]) for series in data if series.name in by_name]
