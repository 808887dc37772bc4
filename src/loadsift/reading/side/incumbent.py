"""`data.incumbent`: the forecast that is in use today, read as if it were the load."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.labels import each_called
from loadsift.reading.columns.load_columns import forecasts_among
from loadsift.reading.columns.tables import Tables, tables_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.instants.stamps import GUESSED_END
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import about, quoted, some, when
from loadsift.reading.options import ReadOptions, Roles, listed
from loadsift.reading.pipeline import Reading, survey
from loadsift.reading.side.options import is_file

_GUESS = re.compile(r"data\.(stamp|decimal|date_order|target|duplicates)")
"""In a note on the incumbent's file: it could have been read in another way."""
_UNLIKE = 1.5
"""An incumbent that is so many times larger or smaller than the load draws a note."""


def with_incumbent(
    readings: list[Reading], given: Source, own: Source | Tables, options: ReadOptions
) -> list[Reading]:
    """`given` is a column of the load's `own` source, or else another source. `options` are the load's."""
    if not ((column := readings[0].understood["incumbent"]) or is_file(given)):
        raise LoadsiftError(f"data.incumbent names {quoted(given)}, but there is no such column or file.")
    with about("data.incumbent"):
        options = _as_the_load(options, readings[0])
        source = tables_of(own, options) if column else tables_of(given, ReadOptions())
        options = replace(options, target=column, sum=()) if column else _for_file(source, options, readings)
        return _all_paired(readings, {each.series.name: each for each in survey(source, options)})


def _as_the_load(options: ReadOptions, load: Reading) -> ReadOptions:
    return replace(
        options,
        series="all",
        covariates=(),
        mask=(),
        rescale=(),
        freq=str(load.series.step),
        timezone=options.timezone or (None if options.roles.sites else load.series.timezone),
        stamp="end" if load.plan.reasons.get("stamp") == GUESSED_END else options.stamp,
        kind="energy" if load.plan.kind in ("energy", "register") else options.kind,
        roles=Roles(options.roles.sites),
    )


def _for_file(source: Tables, options: ReadOptions, readings: Sequence[Reading]) -> ReadOptions:
    """A column that is called a forecast; else those that are named like the series, or like the load's."""
    names = list(dict.fromkeys(name for table in source.tables for name in table.names))
    given = {key: listed(getattr(options, key)) for key in ("time", "target", "sum", "series_column")}
    absent: dict = {key: None for key in given if not all(matching(name, names) for name in given[key])}
    options = replace(options, **absent)
    likely = (name for table in source.tables for name in forecasts_among(table, table.names))
    forecasts = ("forecast",) if matching("forecast", names) else tuple(dict.fromkeys(likely))
    if len(forecasts) == 1:
        return replace(options, target=forecasts[0], sum=())
    if only := forecasts or tuple(each_called([each.series.name for each in readings], names).values()):
        options = replace(options, target=None, roles=replace(options.roles, only=only))
    return replace(options, sum=()) if forecasts else options


def _all_paired(readings: list[Reading], found: dict[str, Reading]) -> list[Reading]:
    loads = [each.series.name for each in readings]
    names = {loads[0]: next(iter(found))} if len(loads) == len(found) == 1 else each_called(loads, found)
    if not names:
        raise LoadsiftError(f"It holds {some(found, 8)}, but the load is {some(loads, 8)}.")
    paired = [_paired(each, found.get(names.get(each.series.name, ""))) for each in readings]
    if all(each.series.incumbent is None for each in paired):
        raise LoadsiftError(paired[0].series.notes[-1])
    return paired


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
        its, own = (f"from {when(one.index[0])} to {when(one.index[-1])}" for one in (theirs, load.dropna()))
        return reading.amended([f"data.incumbent runs {its}, and does not overlap the load, {own}."])
    if load[both].equals(incumbent[both]) and load[both].nunique() > 1:
        raise LoadsiftError(f"{found.understood['load']!r} is the load itself, and no forecast of it.")
    fact = f"{found.understood['load']}, for {both.sum() / load.count():.1%} of the load"
    guesses = (note for note in found.series.notes if note not in reading.series.notes)
    notes = [f"data.incumbent: {note}" for note in guesses if _GUESS.search(note)]
    notes += misfits("The incumbent", load, incumbent.where(both))
    return reading.amended(notes, {"incumbent": fact}, incumbent=incumbent)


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
