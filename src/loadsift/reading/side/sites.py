"""`data.sites`: a zone, a calendar, a place and a parent for each series."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from loadsift.data.holidays import holiday_calendar
from loadsift.errors import LoadsiftError
from loadsift.reading.formats import sheets_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation.names import fold, plain
from loadsift.reading.notation.zones import find_zone
from loadsift.reading.notes import NoLoadError, about, quoted, some
from loadsift.reading.options import ReadOptions, Site
from loadsift.reading.side.options import checked_location

T = TypeVar("T")
COLUMNS = ("series", "timezone", "holidays", "latitude", "longitude")
_SPELLINGS = {"time zone": "timezone", "tz": "timezone", "holiday": "holidays", "lat": "latitude"}
_SPELLINGS |= dict.fromkeys(("lon", "long", "lng"), "longitude")


class SideTable(NamedTuple):
    rows: list[tuple[str, dict[str, str]]]
    """Where each is, and its cells. These stay text, so that NA and NO are names."""
    notes: list[str]
    typed: bool

    def parsed(self, parse: Callable[[dict[str, str]], T]) -> Iterator[T]:
        for where, cells in self.rows:
            with about(where):
                yield parse(cells)


def read_sites(source: Source) -> tuple[tuple[Site, ...], list[str]]:
    """With notes."""
    with about("data.sites"):
        table = side_table(source, "data.sites", (*COLUMNS, "parent"), _SPELLINGS)
        if not (sites := tuple(table.parsed(_site))):
            raise LoadsiftError("The table has no rows. Give one for each series.")
        if twice := [name for name, rows in Counter(site.series for site in sites).items() if rows > 1]:
            raise LoadsiftError(f"There are several rows for {some(twice, 5)}. Keep one of each.")
    return sites, table.notes


def side_table(source: Source, option: str, columns: Sequence[str], spellings: Mapping) -> SideTable:
    """The first of the `columns` is required."""
    found, notes, typed, (key, *others) = [], [], True, columns
    for sheet in sheets_of(source, ReadOptions()):
        if isinstance(sheet, NoLoadError):
            raise sheet
        rows = zip(sheet.cells.index, sheet.cells.to_numpy().tolist(), strict=True)
        if (header := next((row for _, row in rows if key in map(fold, row)), None)) is None:
            raise LoadsiftError(f"{sheet.name} has no column {key!r}. Add it, with any of {some(others)}.")
        names, typed = [spellings.get(fold(name), fold(name)) for name in header], typed and sheet.typed
        if unknown := [name for name in names if name and name not in columns]:
            notes.append(f"{option}: ignored {some(unknown, 5)}. It reads {some(columns)}.")
        for line, row in (each for each in rows if any(each[1])):
            found.append((f"On {sheet.row} {line} of {sheet.name}", dict(zip(names, row, strict=True))))
    return SideTable(found, notes, typed)


def _site(cells: dict[str, str]) -> Site:
    series, zone, holidays, *degrees = (cells.get(name, "") for name in COLUMNS)
    if not series:
        raise LoadsiftError("The series has no name.")
    if zone:
        find_zone(zone, "timezone")
    if holidays:
        holiday_calendar(holidays, range(0))
    place = [plain(each).replace(",", ".") for each in degrees]
    location = checked_location(place, f"The place of {quoted(series)}") if any(place) else None
    return Site(series, zone or None, holidays or None, location, cells.get("parent") or None)
