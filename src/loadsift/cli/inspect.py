"""`loadsift inspect`: what was understood of a file, and its measured values."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from loadsift.cli import delivery
from loadsift.config import CONF, choices, compose
from loadsift.errors import listing

if TYPE_CHECKING:
    from loadsift.reading import Reading, ReadPlan

_USAGE = """usage: loadsift inspect data=file data.path=FILE [data.OPTION=VALUE ...] [out=CSV] [plot=PNG]

Shows how a file, folder or glob is read. data= also takes a named data set: {names}.
out= writes the measured values as time,load. plot= draws them, with gaps, repairs and suspect values marked.
"""


def run(arguments: Sequence[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        names = [name for name in choices("data") if name != "file"]
        title, *options = (CONF / "shared/reading.yaml").read_text().splitlines()
        print(
            _USAGE.format(names=", ".join(names)),
            title[2:],
            *(f"\n{line[2:]}" if line.startswith("#") else f"  data.{line}" for line in options),
            sep="\n",
        )
        return
    config = compose("inspect", arguments)
    outputs = delivery.paths_of(config, "out", "plot")

    from loadsift.data.series import Split
    from loadsift.reading import catalog

    selection = catalog.select(split=Split(**config["split"]), **config["data"])
    readings = selection.completed(selection.loads())
    delivery.protect(outputs, selection.sources)
    if "out" in outputs:
        _write(outputs["out"], readings)
    if "plot" in outputs:
        from loadsift.reporting.reading_picture import draw_readings, save

        save(draw_readings(readings), outputs["plot"])
    print("\n\n".join(_describe(reading, selection.load_files) for reading in readings))
    if outputs:
        print("", *(f"Wrote {path}" for path in outputs.values()), sep="\n")


def _describe(reading: "Reading", files: list[Path]) -> str:
    series = reading.series
    measured = series.load.dropna()
    ahead = int((series.load.index > measured.index[-1]).sum())
    facts = {
        "series": series.name,
        "files": f"{len(files)}, from {files[0].name} to {files[-1].name}" if len(files) > 1 else "",
        **reading.understood,
        "unit": series.unit or "not stated",
        "zone": series.timezone or "none (a plain clock)",
        "holidays": series.holidays or "none",
        "location": ", ".join(map(str, series.location or ())),
        "step": str(series.step),
        "span": f"{measured.index[0].isoformat()} to {measured.index[-1].isoformat()} (interval starts)",
        "values": f"{len(measured):,} measured, {len(series.load) - ahead - len(measured):,} missing",
        "ahead": f"{ahead:,} steps with covariates and no load yet" if ahead else "",
        "range": f"{measured.min():.7g} to {measured.max():.7g}, mean {measured.mean():.7g}",
    }
    lines = [f"{name:11}{fact}" for name, fact in facts.items() if fact]
    lines += [f"{'plan':11}{line}" for line in _decisions(reading.plan)]
    lines += [f"{'note':11}{note}" for note in series.notes]
    return "\n".join("".join(letter if letter.isprintable() else "?" for letter in line) for line in lines)


def _decisions(plan: "ReadPlan") -> Iterator[str]:
    """Those that the reader made and that leave something to say, each with its reason."""
    for key, value in plan.plain().items():
        if value and not plan.given(key):
            shown = f"{len(value)} steps a week" if key == "unrecorded" else value
            shown = listing(shown, 8) if isinstance(shown, list) else shown
            yield f"{key}={shown}: {plan.reasons[key]}"


def _write(out: Path, readings: "list[Reading]") -> None:
    import pandas as pd

    from loadsift.files import write_csv

    tables = []
    for reading in readings:
        load = reading.series.load.dropna()
        times = [time.isoformat() for time in load.index.to_pydatetime()]
        table = pd.DataFrame({"series": reading.series.name, "time": times, "load": load.to_numpy()})
        tables.append(reading.series.labelled(table))
    write_csv(out, pd.concat(tables) if len(tables) > 1 else tables[0][["time", "load"]])
