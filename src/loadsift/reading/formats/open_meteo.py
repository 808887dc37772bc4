"""Downloads from Open-Meteo's site: a table of places with their offsets from UTC, and then the weather."""

import re
from dataclasses import replace

from loadsift.reading.formats.json_records import documents
from loadsift.reading.formats.sheet import Sheet, cell_text, cells_of
from loadsift.reading.notation.zones import fixed_zone

_OFFSET, _PLACE, _PARTS = "utc_offset_seconds", "location_id", ("minutely_15", "hourly", "daily")


def is_download(text: str) -> bool:
    return bool(re.match(rf'[\s\[]*\{{[^\[]*"{_OFFSET}"[^\[]*"({"|".join(_PARTS)})"\s*:', text[:20_000]))


def download_sheet(name: str, text: str) -> Sheet:
    """Its JSON, laid out as its CSV is."""
    places = next(each if isinstance(each, list) else [each] for each in documents(name, text))
    rows = [[_PLACE, _OFFSET], *([str(at), cell_text(place.get(_OFFSET))] for at, place in enumerate(places))]
    for part in _PARTS:
        units, keys = places[0].get(f"{part}_units", {}), list(places[0].get(part, ()))
        names = (f"{key} ({units[key]})" if key in units and key != "time" else key for key in keys)
        rows.append([_PLACE, *names])
        for at, place in enumerate(places):
            records = zip(*(place[part][key] for key in keys), strict=False)
            rows += ([str(at), *map(cell_text, record)] for record in records)
    return Sheet(name, cells_of(name, (row for row in rows if row[1:])), row="record")


def with_offsets(sheet: Sheet) -> Sheet:
    """A download without its table of places, and with each row's offset. Any other sheet as it is."""
    header = sheet.cells[:1].to_numpy().ravel().tolist()
    if _OFFSET not in header or "time" in header or header[0] not in (_PLACE, "latitude"):
        return sheet
    times = sheet.cells[int(header[0] == _PLACE)]
    body, places = (times == "time").cummax(), sheet.cells[0] if header[0] == _PLACE else times.str[:0]
    stated = sheet.cells[header.index(_OFFSET)][~body]
    stated = stated[stated.str.fullmatch(r"-?[0-4]?\d{1,4}|50400")].groupby(places).first()
    offsets = places.map({place: str(fixed_zone(int(seconds))) for place, seconds in stated.items()})
    offsets = offsets.fillna("").mask(times.str.fullmatch(r"\d{9,}"), "UTC").mask(times == "time", "offset")
    cells = sheet.cells.assign(offset=offsets.astype("str").where(times != "", ""))[body]
    return replace(sheet, cells=cells[["offset", *sheet.cells.columns]]) if body.any() else sheet
