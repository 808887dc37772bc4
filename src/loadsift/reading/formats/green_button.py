"""Green Button XML, the Atom feed of NAESB's Energy Services Provider Interface (ESPI).

Each entry holds one resource. A UsagePoint is a meter, a MeterReading one of its channels, a ReadingType says
what a channel measures, and IntervalBlocks hold its values. Links join them; where an export has none, a
block belongs to the nearest resource above it.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring

from loadsift.errors import LoadsiftError
from loadsift.reading.formats.nem12 import quality_notes
from loadsift.reading.formats.sheet import Sheet, cells_of
from loadsift.reading.notation.zones import zone_of_seasons
from loadsift.reading.notes import NoLoadError

_HEADER = "Interval start,Interval end,Usage point,Meter reading,Measure,Unit,Interval value"
_KINDS = ("UsagePoint", "MeterReading", "ReadingType")
_UNITS = {"72": "Wh", "38": "W", "": "Wh"}
_FLOWS = {"4": "net"} | dict.fromkeys(("10", "16", "17", "19"), "export")
_FLOWS |= dict.fromkeys(("20", "21"), "import and export")
_ELECTRICITY = ("", "0", "1", "2", "26")
_SERVICES = {"1": "gas", "2": "water"}
_COMMODITIES = {"7": "gas", "8": "gas", "9": "water"}
_EDITED, _UNMEASURED = {"7", "8", "9", "15"}, {"10", "12"}
"""Qualities: edited, estimated or adjusted for the weather; and questionable, or a forecast."""
Interval = tuple[str, str, str, set[str]]
"""The start, the duration, the value and the qualities."""


@dataclass(frozen=True, eq=False)
class _Entry:
    resource: Element
    title: str
    own: str
    """Its address. That of a block or a channel continues that of what it belongs to."""
    up: str
    related: tuple[str, ...]


def is_green_button(text: str) -> bool:
    return text[:2000].lstrip().startswith("<") and ("naesb.org/espi" in text or "IntervalReading>" in text)


def green_button_sheet(name: str, text: str) -> Sheet:
    try:
        root = fromstring(text.strip())
    except (ParseError, ValueError) as error:
        raise LoadsiftError(f"{name} is damaged or cut short ({error}). Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if not (channels := _channels(name, list(_entries(root)))):
        raise NoLoadError(f"{name} is Green Button XML with no interval readings. Export usage, not bills.")
    marks = [each[3] for intervals in channels.values() for each in intervals]
    notes = quality_notes(name, *(sum(bool(one & kind) for one in marks) for kind in (_EDITED, _UNMEASURED)))
    zone, doubt = _zone(name, root)
    return Sheet(name, cells_of(name, _rows(channels)), zone=zone, notes=(*notes, doubt))


def _entries(root: Element) -> Iterator[_Entry]:
    for entry in root.findall("entry") or [root]:
        links: dict[str, list[str]] = {"self": [], "up": [], "related": []}
        for link in entry.findall("link"):
            links.get(link.get("rel", ""), []).append(link.get("href", "").rstrip("/"))
        own, up = ("".join(links[relation][:1]) for relation in ("self", "up"))
        for resource in entry.iter():
            if resource.tag in (*_KINDS, "IntervalBlock"):
                yield _Entry(resource, _text(entry, "title"), own, up, tuple(links["related"]))


def _channels(name: str, entries: list[_Entry]) -> dict[tuple[str, ...], list[Interval]]:
    """The intervals under each meter, measure, unit and length of interval."""
    points, readings, types = ([each for each in entries if each.resource.tag == tag] for tag in _KINDS)
    titles = Counter(["", "", *(point.title for point in points)])
    meters = {one: one.title if titles[one.title] == 1 else f"meter {at}" for at, one in enumerate(points, 1)}
    points_at, readings_at, types_at = map(_by_address, (points, readings, types))
    channels, above = dict[tuple[str, ...], list[Interval]](), dict[str, _Entry]()
    for entry in entries:
        above[entry.resource.tag] = entry
        if entry.resource.find("IntervalReading") is None:
            continue
        reading = _owner(entry, readings_at) or above.get("MeterReading")
        point = _owner(reading or entry, points_at) or above.get("UsagePoint")
        linked = map(types_at.get, entry.related + (reading or entry).related)
        kind = next(filter(None, (*linked, *types[: len(types) == 1], above.get("ReadingType"))), None)
        if kind is None and types:
            raise LoadsiftError(f"{name} does not say which ReadingType its values have. Export it as CSV.")
        about = kind.resource if kind else Element("ReadingType")
        intervals, unit = list(_intervals(entry.resource, about)), _UNITS.get(_text(about, "uom"), "")
        key = (meters[point] if point else "meter", _measure(about, point), unit, _length(intervals))
        channels.setdefault(key, []).extend(intervals)
    return channels


def _intervals(block: Element, about: Element) -> Iterator[Interval]:
    """Readings with no period of their own follow each other from the block's start."""
    first, length = _text(block, "interval/start"), _text(about, "intervalLength")
    power, usual = _text(about, "powerOfTenMultiplier") or "0", {_text(about, "defaultQuality")}
    for at, each in enumerate(block.findall("IntervalReading")):
        start, value = _text(each, "timePeriod/start") or _later(first, length, at), _text(each, "value")
        qualities = {(quality.text or "").strip() for quality in each.iter("quality")} or usual
        value = f"{value}e{power}" if value and "e" not in value.lower() else value
        duration = _text(each, "timePeriod/duration") or length
        yield start, duration, "" if qualities & _UNMEASURED else value, qualities


def _later(start: str, length: str, times: int = 1) -> str:
    whole = re.fullmatch("[0-9]{1,12} [0-9]{1,9}", f"{start} {length}")
    return str(int(start) + times * int(length)) if whole else ""


def _by_address(entries: list[_Entry]) -> dict[str, _Entry]:
    """Each entry under its own address, and under those of the collections that it links to."""
    linked = {link: each for each in entries for link in each.related if each.resource.tag != "ReadingType"}
    return {link: each for link, each in (linked | {one.own: one for one in entries}).items() if link}


def _owner(entry: _Entry, candidates: dict[str, _Entry]) -> _Entry | None:
    parts = (entry.own or entry.up).split("/", 30)
    addresses = [entry.up, *("/".join(parts[:end]) for end in range(len(parts), 0, -1))]
    return next((candidates[address] for address in addresses if address in candidates), None)


def _measure(about: Element, point: _Entry | None) -> str:
    service = _text(point.resource, "ServiceCategory/kind") if point else ""
    commodity = _text(about, "commodity")
    if service not in ("", "0") or commodity not in _ELECTRICITY:
        return _SERVICES.get(service) or _COMMODITIES.get(commodity, "heat or fuel")
    if _text(about, "uom") not in _UNITS:
        return "reactive or other"
    return _FLOWS.get(_text(about, "flowDirection"), "import")


def _length(intervals: list[Interval]) -> str:
    """The usual one, in words. The days on which clocks change are days like the others."""
    minutes = int(_later("0", Counter(each[1] for each in intervals).most_common(1)[0][0]) or 0) // 60
    return f"{minutes}min" if minutes < 23 * 60 else "daily" if minutes <= 25 * 60 else "billed"


def _rows(channels: dict[tuple[str, ...], list[Interval]]) -> Iterator[list[str]]:
    yield _HEADER.split(",")
    alike = Counter(key[:2] for key in channels)
    for (meter, measure, unit, length), intervals in channels.items():
        label = measure if alike[meter, measure] == 1 else f"{measure} {length} {unit}".strip()
        for start, duration, value, _ in intervals:
            end = _later(start, duration) if length == "billed" else ""
            yield [start, end, meter, label, measure, f"({unit})", value]


def _zone(name: str, root: Element) -> tuple[str | None, str]:
    """The local zone, and a note if the file gives one that does not exist."""
    local = next(root.iter("LocalTimeParameters"), Element(""))
    standard, rule = _text(local, "tzOffset"), _text(local, "dstStartRule").upper()
    if not re.fullmatch("-?[0-9]{1,9}", standard):
        return None, ""
    shift = int(_later("0", _text(local, "dstOffset")) or 0) * (rule != "FFFFFFFF")
    offsets = int(standard), int(standard) + shift
    # The rule's first digit is the month in which summer time starts, which tells north from south.
    south = rule[:1] in tuple("789ABC")
    seasons = [offsets] * (not south) + [offsets[::-1]] * (south or not rule)
    zone = next(filter(None, (zone_of_seasons(*each) for each in seasons)), None)
    note = f"{name} states a clock that no time zone has ({standard} s from UTC), so it was ignored."
    return zone, "" if zone else note


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
