"""`data.incumbent`: the forecast that is in use today, read as if it were the load."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.labels import each_called
from loadsift.reading.columns.load_columns import forecasts_among
from loadsift.reading.columns.tables import tables_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.instants.stamps import GUESSED_END
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import some, when
from loadsift.reading.options import ReadOptions, Roles, listed
from loadsift.reading.pipeline import Reading, survey

_GUESS = re.compile(r"data\.(stamp|decimal|date_order|target|duplicates)")
"""In a note on the incumbent's file: it could have been read in another way."""
_UNLIKE = 1.5
"""An incumbent that is so many times larger or smaller than the load draws a note."""


def with_incumbent(
    readings: Sequence[Reading], source: Source, column: str | None, options: ReadOptions
) -> list[Reading]:
    """From a `column` of the load's own source, or else from another. `options` are the load's."""
    loads, plan = [each.series for each in readings], readings[0].plan
    options = replace(
        options,
        series="all",
        covariates=(),
        mask=(),
        rescale=(),
        freq=str(loads[0].step),
        timezone=options.timezone or (None if options.roles.sites else loads[0].timezone),
        stamp="end" if plan.reasons.get("stamp") == GUESSED_END else options.stamp,
        kind="energy" if plan.kind in ("energy", "register") else options.kind,
        roles=Roles(options.roles.sites),
    )
    options = replace(options, target=column, sum=()) if column else _for_file(source, options, readings)
    found = {each.series.name: each for each in survey(source, options)}
    names = each_called([each.name for each in loads], found)
    if len(loads) == len(found) == 1:
        names = {loads[0].name: next(iter(found))}
    if not names:
        raise LoadsiftError(
            f"It holds {some(found, 8)}, but the load is {some((each.name for each in loads), 8)}."
        )
    paired = [_paired(each, found.get(names.get(each.series.name, ""))) for each in readings]
    if all(each.series.incumbent is None for each in paired):
        raise LoadsiftError(paired[0].series.notes[-1])
    return paired


def _for_file(source: Source, options: ReadOptions, readings: Sequence[Reading]) -> ReadOptions:
    """A column that is called a forecast; else those that are named like the series, or like the load's."""
    options = replace(options, sheet=None, encoding=None)
    tables = tables_of(source, options)[0]
    names = list(dict.fromkeys(name for table in tables for name in table.names))

    def if_there(option: Any) -> Any:
        return option if all(matching(name, names) for name in listed(option)) else None

    keys = ("time", "target", "sum", "series_column")
    options = replace(options, **{key: if_there(getattr(options, key)) for key in keys})
    forecasts = if_there(["forecast"]) or {
        name for table in tables for name in forecasts_among(table, table.names)
    }
    if len(forecasts) == 1:
        return replace(options, target=next(iter(forecasts)), sum=())
    if forecasts:
        return replace(options, target=None, sum=(), roles=replace(options.roles, only=tuple(forecasts)))
    columns = tuple(each_called([each.series.name for each in readings], names).values())
    return replace(options, target=None, roles=replace(options.roles, only=columns)) if columns else options


def _paired(reading: Reading, found: Reading | None) -> Reading:
    load = reading.series.load
    if found is None or found.series.step != reading.series.step:
        return reading.amended(["data.incumbent has no forecast of this series that can be used."])
    if bool(found.series.timezone) != bool(reading.series.timezone):
        raise LoadsiftError("Only one of it and the load states a zone. Give data.timezone.")
    theirs = found.series.load.dropna()
    incumbent = theirs.reindex(load.index).rename("incumbent")
    both = load.notna() & incumbent.notna()
    if not both.any():
        spans = [f"from {when(each.index[0])} to {when(each.index[-1])}" for each in (theirs, load.dropna())]
        return reading.amended(
            [f"data.incumbent runs {spans[0]}, and does not overlap the load, {spans[1]}."]
        )
    if load[both].equals(incumbent[both]) and load[both].nunique() > 1:
        raise LoadsiftError(f"{found.understood['load']!r} is the load itself, and no forecast of it.")
    fact = f"{found.understood['load']}, for {both.sum() / load.count():.1%} of the load"
    guesses = [
        note for note in found.series.notes if _GUESS.search(note) and note not in reading.series.notes
    ]
    return reading.amended(
        [
            *(f"data.incumbent: {note}" for note in guesses),
            *misfits("The incumbent", load, incumbent.where(both)),
        ],
        {"incumbent": fact},
        incumbent=incumbent,
    )


def misfits(name: str, load: pd.Series, forecast: pd.Series) -> Iterator[str]:
    """Signs that someone else's forecast was misread, which would flatter ours."""
    ours, theirs = load[forecast.notna()].abs().mean(), forecast.abs().mean()
    if max(ours, theirs) > _UNLIKE * min(ours, theirs):
        yield f"{name} averages {theirs:.4g}, and the load {ours:.4g}. Are they in the same unit?"
    # The spread of the errors, as a steady bias would hide a shift.
    errors = {by: (forecast.shift(by) - load).std() for by in range(-2, 3)}
    if errors[best := min(errors, key=errors.__getitem__)] < 0.8 * errors[0]:
        yield (
            f"{name} would fit the load better {abs(best)} step{'s' * (abs(best) > 1)} "
            f"{'later' if best > 0 else 'earlier'}. Are its stamps written as the load's are?"
        )
