"""`loadsift decompose`: the components of a span of load, as a table and a figure."""

from collections.abc import Sequence
from datetime import timedelta

from loadsift import parts
from loadsift.cli import delivery, show_help
from loadsift.config import compose
from loadsift.decomposition.methods import Method
from loadsift.errors import LoadsiftError, listing

USAGE = """\
usage: loadsift decompose [FILE] [decomposition=NAME] [key=value ...]

It takes the data.* options of `loadsift inspect`, and these:
"""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "decompose"):
        return
    config = compose("decompose", arguments)

    from loadsift.data.series import Split, local_time
    from loadsift.data.step import Step
    from loadsift.evaluation.components import Components
    from loadsift.files import write_csv
    from loadsift.reading import catalog
    from loadsift.reporting import picture
    from loadsift.reporting.components import draw_components, print_components

    name = (options := dict(config["decomposition"])).pop("part")
    try:
        method = parts.find(name, Method)(**options)
    except TypeError as error:
        raise LoadsiftError(f"decomposition={name} does not take all of {listing(options)}.") from error
    start, end = (None if config[key] is None else local_time(key, config[key]) for key in ("start", "end"))
    outputs = delivery.paths_of(config, "out", "plot")
    if config["data"]["name"] == "aemo" and start and end:  # whose split says which months' files are read
        beyond = timedelta(minutes=30 * Step(1800).count(config["future"] or 0))
        config["split"] |= {"train_start": str(start), "test_end": str(end + beyond)}
    selection = catalog.select(split=Split(**config["split"]), **config["data"])
    delivery.protect(outputs, selection.sources)
    series, *others = (reading.series for reading in selection.loads())
    if others:
        names = listing((each.name for each in (series, *others)), 5)
        raise LoadsiftError(f"decompose takes one series at a time. Set data.series to one of {names}.")
    if (future := series.step.count(config["future"] or 0)) < 0:
        raise LoadsiftError(f"future must be a duration such as 2d, but is {config['future']}.")

    found = Components.of(series, method, start, end, future, config["seed"])
    if "out" in outputs:
        later = None if found.later is None else found.later.drop(columns="load").add_suffix("_with_future")
        write_csv(outputs["out"], (found.table if later is None else found.table.join(later)).reset_index())
    if "plot" in outputs:
        picture.save(draw_components(found, name), outputs["plot"])
    for note in series.notes:
        delivery.say("note", note)
    if found.filled:
        delivery.say(
            "note", f"{found.filled:,} missing values were filled by straight lines, in the load too."
        )
    print_components(found)
    for path in outputs.values():
        print(f"Wrote {path}")
