"""All the tables of a source."""

from typing import NamedTuple

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.columns.slots import stacked
from loadsift.reading.columns.table import Table, find_tables, joined
from loadsift.reading.columns.time_columns import with_ranges_split
from loadsift.reading.formats import sheets_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation.names import plain
from loadsift.reading.notes import NoLoadError
from loadsift.reading.options import ReadOptions


class Tables(NamedTuple):
    """A source that has been parsed."""

    tables: list[Table]
    """One for each set of columns, with a row for each time."""
    passed: list[NoLoadError]
    """Why other sheets hold none."""
    notes: list[str]


def tables_of(source: Source | Tables, options: ReadOptions) -> Tables:
    if isinstance(source, Tables):
        return source
    alike, passed, notes, cells = dict[tuple, list[Table]](), list[NoLoadError](), list[str](), 0
    for sheet in sheets_of(source, options):
        try:
            if isinstance(sheet, NoLoadError):
                raise sheet
            cells, notes = cells + sheet.cells.size, [*notes, *sheet.notes]
            limits.require_within(limits.CELLS, cells, "data.path", "cells")
            for table in find_tables(sheet):
                columns = ((plain(name).casefold(), *table.units[name]) for name in table.names)
                # Files from different programs may write their numbers and dates differently.
                alike.setdefault((sheet.separator, *sorted(columns)), []).append(table)
        except NoLoadError as error:
            passed.append(error)
    if not (alike or passed):
        raise LoadsiftError("The workbook has no visible sheet. Name one with data.sheet.")
    return Tables([with_ranges_split(stacked(joined(tables))) for tables in alike.values()], passed, notes)
