"""Time zones by name, by abbreviation, and from the offsets that stamps carry."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadsift.errors import LoadsiftError

# A zone for each family of abbreviations: standard time, summer time, then names for whichever prevails.
_FAMILIES = {
    "America/New_York": "EST EDT EPT ET",
    "America/Chicago": "CST CDT CPT CT",
    "America/Denver": "MST MDT MPT",
    "America/Los_Angeles": "PST PDT PPT",
    "America/Anchorage": "AKST AKDT",
    "America/Halifax": "AST ADT",
    "Europe/Brussels": "CET CEST",
    "Europe/Berlin": "MEZ MESZ",
    "Europe/London": "GMT BST",
    "Europe/Lisbon": "WET WEST",
    "Europe/Helsinki": "EET EEST",
    "Australia/Sydney": "AEST AEDT",
    "Australia/Adelaide": "ACST ACDT",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST NZDT",
    "Pacific/Honolulu": "HST",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Asia/Singapore": "SGT",
    "Asia/Hong_Kong": "HKT",
    "Europe/Moscow": "MSK",
    "Africa/Johannesburg": "SAST",
}
ABBREVIATIONS = {name: zone for zone, names in _FAMILIES.items() for name in names.split()}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d{1,2})(?::?([0-5]\d))?(?::00)?")


def fixed_offset(text: str) -> int | None:
    """The seconds east of Greenwich in a text such as Z, +01:00 or UTC-5."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    if (found := _OFFSET.fullmatch(text.upper())) and int(found[2]) <= 14:
        return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
    return None


def fixed_zone(seconds: float) -> tzinfo:
    return timezone(timedelta(seconds=float(seconds)))


def find_zone(name: object, option: str = "The zone") -> tzinfo:
    if (seconds := fixed_offset(str(name))) is not None:
        return fixed_zone(seconds)
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError) as error:
        zones = sorted(available_timezones())
        city = [zone for zone in zones if zone.lower().endswith(str(name).lower().replace(" ", "_"))]
        near = ABBREVIATIONS.get(str(name).upper()) or [*city, *get_close_matches(str(name), zones), None][0]
        raise LoadsiftError(
            f"{option}={name} is not a time zone. Give an IANA name such as {near or 'Europe/Paris'}, "
            "or a fixed offset such as UTC+10."
        ) from error


def named(name: str | None) -> tzinfo | None:
    return find_zone(name) if name else None


def name_of(zone: tzinfo) -> str | None:
    """Whichever library the zone is from."""
    if (fixed := zone.utcoffset(None)) is not None:
        return str(fixed_zone(fixed.total_seconds()))
    found = re.search(r"(?:^|zoneinfo/|')([A-Z][\w/+-]+)(?:$|')", str(zone))
    return found and found[1]


def on_clock(instants: np.ndarray, zone: str) -> np.ndarray:
    """What a zone's clock shows at these instants, both in seconds."""
    return as_seconds(as_times(instants, find_zone(zone)).tz_localize(None))


def midnights(wall: ArrayLike, zone: tzinfo | None, early: bool = True) -> pd.DatetimeIndex:
    """The starts of days, or other times of a clock that need not exist just once, as times in its zone."""
    times = as_times(wall)
    return times.tz_localize(zone, ambiguous=np.full(len(times), early), nonexistent="shift_forward")


def passes(wall: np.ndarray, zone: tzinfo | None) -> tuple[np.ndarray, np.ndarray]:
    """The first and last instants at which a zone's clock shows each time."""
    return _passes_of(wall.tobytes(), zone)


@lru_cache(maxsize=4)
def _passes_of(stamps: bytes, zone: tzinfo | None) -> tuple[np.ndarray, np.ndarray]:
    """Remembered, as the series of a table mostly have the same stamps."""
    times = as_times(np.frombuffer(stamps))
    early = as_seconds(times.tz_localize(zone, ambiguous="NaT", nonexistent="NaT"))
    late, odd = early.copy(), np.isnan(early)
    both = [
        as_seconds(times[odd].tz_localize(zone, ambiguous=np.full(odd.sum(), summer), nonexistent="NaT"))
        for summer in (True, False)
    ]
    early[odd], late[odd] = np.minimum(*both), np.maximum(*both)
    return early, late


def clocks_go_back(day: datetime) -> bool:
    """Whether a well-known zone does so on the morning of this day."""
    noons = (day.replace(hour=12, tzinfo=ZoneInfo(zone)) for zone in _FAMILIES)
    return any(_seconds(noon - timedelta(days=1)) > _seconds(noon) for noon in noons)


def tag_offset(tag: str, local: tzinfo | None) -> float:
    """The offset that a stamp's tag states; NaN if it states none. The local zone has the first say."""
    if (seconds := fixed_offset(tag)) is not None:
        return seconds
    for month in (1, 7):
        if local and (time := datetime(2020, month, 15, tzinfo=local)).tzname() == tag:
            return _seconds(time)
    if tag not in ABBREVIATIONS:
        return np.nan
    standard = min(_seasons(ZoneInfo(zone := ABBREVIATIONS[tag])))
    return dict(zip(_FAMILIES[zone].split(), (standard, standard + 3600), strict=False)).get(tag, np.nan)


def zone_with(instants: np.ndarray, offsets: np.ndarray, likely: list[str]) -> tzinfo | None:
    """A zone whose clock has these offsets at these instants (both in seconds)."""
    order = np.argsort(instants, kind="stable")
    changes = np.flatnonzero(np.diff(offsets[order]))[:400]
    probes = order[np.r_[changes, changes + 1, np.linspace(0, len(order) - 1, 50).astype(int)]]
    times = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(instants[at])) for at in probes]

    def fits(name: str) -> bool:
        # A stamp on the change itself may carry the offset of the interval that it ends.
        zone, second = ZoneInfo(name), timedelta(seconds=1)
        return all(
            offset in (_seconds(time.astimezone(zone)), _seconds((time - second).astimezone(zone)))
            for time, offset in zip(times, offsets[probes], strict=True)
        )

    found = next(filter(fits, likely), None)
    if not found and not len(changes):
        return fixed_zone(offsets[0])
    found = found or next(filter(fits, _every_zone()), None)
    return ZoneInfo(found) if found else None


def zone_of_seasons(january: int, july: int) -> str | None:
    """A zone that has these two offsets, in seconds. None if no place on earth has."""
    found = next((name for name in _every_zone() if _seasons(ZoneInfo(name)) == [january, july]), None)
    return str(fixed_zone(january)) if found and january == july else found


def as_times(seconds: ArrayLike, zone: tzinfo | None = None) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in a zone, or with none; NaN gives NaT."""
    counts = np.asarray(seconds, float).astype("datetime64[s]").view(np.int64)
    return pd.DatetimeIndex(counts, dtype=pd.DatetimeTZDtype("s", zone) if zone else "datetime64[s]")


def as_seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return np.where(times.isna(), np.nan, times.as_unit("s").asi8)


def _every_zone() -> Iterator[str]:
    """The well-known ones first, as listing the others is slow."""
    yield from _FAMILIES
    yield from sorted(available_timezones())


def _seasons(zone: tzinfo) -> list[float]:
    return [_seconds(datetime(2020, month, 15, tzinfo=zone)) for month in (1, 7)]


def _seconds(time: datetime) -> float:
    return (time.utcoffset() or timedelta()).total_seconds()
