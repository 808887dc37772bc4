"""From a source to its series: files, tables, pieces of series, grids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.holidays import calendar_advice
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.columns.table import Table, find_tables, joined
from loadsift.reading.formats import sheets_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation.names import plain
from loadsift.reading.notation.words import unit_in
from loadsift.reading.notes import NoLoadError, count, quoted, some
from loadsift.reading.options import ReadOptions
from loadsift.reading.pieces import Piece, pieces_of
from loadsift.reading.roles import Site
from loadsift.reading.values.grid import LOAD
from loadsift.reading.values.load import apparent_kind, load_grid
from loadsift.reading.values.quality import note_gaps

_STAMP_NOTES = {
    1: "Each stamp was read as the start of its interval, though the first or the last falls where an end "
    "would. If they are ends, give data.stamp=end.",
    2: "The stamps run from one step after midnight to a midnight, so each was read as the end of its "
    "interval (data.stamp=end). If they are starts, give data.stamp=start.",
}
_KINDS = {
    "": "not stated",
    "power": "power (a mean over each interval)",
    "energy": "energy (an amount in each interval)",
    "register": "register (a counter, whose rise is the load)",
}


@dataclass(frozen=True, eq=False)
class Reading:
    series: LoadSeries
    understood: dict[str, str]
    """How the source was read: its operator, and the columns of the time, the load and the covariates."""
    settled: dict[str, str] = field(default_factory=dict)
    """Options that were worked out from the values. A later, shorter export may not show them again."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The other series that could not be read, each with the cause."""

    def amended(
        self, notes: Sequence[str] = (), understood: Mapping[str, str] | None = None, **changes: Any
    ) -> "Reading":
        """With more notes and facts, and these fields of the series changed."""
        series = replace(self.series, notes=tuple(dict.fromkeys((*self.series.notes, *notes))), **changes)
        return replace(self, series=series, understood={**self.understood, **(understood or {})})


def telling_of(failures: Mapping[str, LoadsiftError], readings: Sequence[Reading]) -> list[Reading]:
    """The readings, each of which notes that these other series were left out."""
    causes = {name: str(error) for name, error in failures.items()}
    notes = left_out_notes(causes)
    return [replace(each.amended(notes), left_out={**each.left_out, **causes}) for each in readings]


def left_out_notes(causes: Mapping[str, str | LoadsiftError]) -> list[str]:
    notes = [f"The series {quoted(name)} was left out. {cause}" for name, cause in causes.items()]
    return notes[:20] + [f"So were {len(notes) - 20} more."] * (len(notes) > 20)


def settled_options(readings: Sequence[Reading]) -> dict[str, str]:
    """What was worked out alike for every series. A checkpoint keeps it with the options given."""
    shared = [set(reading.settled.items()) for reading in readings]
    return dict(sorted(set.intersection(*shared)))


def read(source: Source, options: ReadOptions) -> list[LoadSeries]:
    """The series that `options.series` names: one, or every one for `all`."""
    return [reading.series for reading in survey(source, options)]


def survey(source: Source, options: ReadOptions) -> list[Reading]:
    """`read`, with what was understood of each series."""
    try:
        return _survey(source, options)
    except MemoryError:
        pass  # leave the handler first, so that the memory is free again
    raise LoadsiftError(
        "There is not enough memory to read the data. Export only the series and years you need."
    )


def _survey(source: Source, options: ReadOptions) -> list[Reading]:
    notes: list[str] = []
    passed: list[NoLoadError] = []
    failures: dict[str, LoadsiftError] = {}
    series: dict[str, list[Piece]] = {}
    for table in tables_of(source, options, passed, notes):
        try:
            for piece in pieces_of(table, options, failures):
                series.setdefault(plain(piece.name).casefold(), []).append(piece)
        except NoLoadError as error:
            passed.insert(0, error)
    if len(series) > 1 and not options.every_series:
        raise LoadsiftError(
            f"The files or sheets hold different series: {some(each[0].name for each in series.values())}. "
            "Choose one with data.series, data.sheet or data.path, or give data.series=all."
        )
    if passed:
        notes.append(f"Passed over {count(len(passed), 'table')} without the load. {passed[0]}")
    readings = []
    for pieces in series.values():
        if pieces[0].name not in failures:
            try:
                readings.append(_reading(pieces, options, list(notes)))
            except LoadsiftError as error:
                failures[pieces[0].name] = error
    if not readings and (failures or passed):
        raise next(iter([*failures.values(), *passed]))
    return telling_of(failures, readings)


def tables_of(
    source: Source, options: ReadOptions, passed: list[NoLoadError], notes: list[str]
) -> list[Table]:
    """One table for each set of columns."""
    alike: dict[tuple[object, ...], list[Table]] = {}
    cells = 0
    for sheet in sheets_of(source, options, passed, notes):
        cells += sheet.cells.size
        limits.require_within(limits.CELLS, cells, "data.path", "cells")
        try:
            tables = find_tables(sheet)
        except NoLoadError as error:
            passed.append(error)
            continue
        for table in tables:
            # Files from different programs may write their numbers and dates differently.
            columns = sorted((plain(name).casefold(), table.units[name]) for name in table.names)
            alike.setdefault((table.separator, *columns), []).append(table)
    if not (alike or passed):
        raise LoadsiftError("The workbook has no visible sheet. Name one with data.sheet.")
    return [joined(tables) for tables in alike.values()]


def _reading(pieces: list[Piece], options: ReadOptions, notes: list[str]) -> Reading:
    first = pieces[0]
    notes += [note for piece in pieces for note in piece.notes]
    stated_unit = _one_unit(pieces)
    unit = str(options.unit or stated_unit)
    terms = {
        term or first.understood["load"]: _together([piece for piece in pieces if piece.term == term])
        for term in dict.fromkeys(piece.term for piece in pieces)
    }
    clues = replace(first.clues, unit=stated_unit or unit_in(unit))
    grid, kind = load_grid(terms, clues, options, notes)
    measured = grid.values[LOAD].notna().to_numpy()
    if not measured.any():
        raise LoadsiftError(
            f"Nothing is left of {quoted(first.name)}. Check data.mask, data.kind and data.freq."
        )
    values = grid.values.iloc[
        measured.argmax() : np.flatnonzero(grid.values.notna().to_numpy().any(axis=1))[-1] + 1
    ]
    note_gaps(values[LOAD], grid.step, notes)
    covariates = _covariates(values, options, notes)
    site = first.site or Site(first.name)
    if options.roles.sites and not first.site:
        notes.append("data.sites has no row for this series.")
    holidays = site.holidays or options.holidays or first.holidays
    notes += calendar_advice(holidays) if holidays else []
    settled = {"kind": kind} if kind in ("energy", "register") else {}
    if first.signs_of_ends == 2:
        settled["stamp"] = "end"
    if first.signs_of_ends and kind != "register":  # a counter's readings are instants
        notes.append(_STAMP_NOTES[first.signs_of_ends])
    load = values[LOAD].rename("load")
    series = LoadSeries(first.name, load, grid.step, covariates, holidays, unit, tuple(dict.fromkeys(notes)))
    return Reading(
        replace(series, location=site.location),
        first.understood | {"load": " + ".join(terms), "kind": _KINDS[kind or apparent_kind(clues.unit)]},
        settled,
    )


def _covariates(values: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    columns = {}
    for name in values.columns[1:]:
        column = values[name]
        columns[name] = column if column.dtype.kind == "f" else column.astype("str").astype("category")
        if (blanks := int(column.isna().sum())) and name not in options.roles.observed:
            notes.append(f"{quoted(name)} lacks {count(blanks, 'value')}, which are filled from the past.")
    return pd.DataFrame(columns, values.index)


def _one_unit(pieces: list[Piece]) -> str:
    if len(units := {piece.clues.unit for piece in pieces} - {""}) > 1:
        raise LoadsiftError(
            f"{quoted(pieces[0].name)} comes in {some(sorted(units))}. Convert it to one unit."
        )
    return units.pop() if units else ""


def _together(pieces: list[Piece]) -> pd.DataFrame:
    if len(pieces) == 1:
        return pieces[0].values
    name, books = quoted(pieces[0].name), [piece.workbook for piece in pieces if piece.workbook]
    if len(set(books)) < len(books):
        raise LoadsiftError(
            f"Sheets of different layouts in {books[-1]} hold {name}. Choose one with data.sheet."
        )
    zones = [piece.values.index.tz for piece in pieces]
    if None in zones and any(zones):
        raise LoadsiftError(f"Only some files say what zone {name} is in. Give data.timezone.")
    return pd.concat([piece.values.tz_convert(zones[0]) if zones[0] else piece.values for piece in pieces])
