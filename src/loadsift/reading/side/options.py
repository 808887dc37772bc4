"""The options for what is read beside the load, checked before any file is opened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.formats.sources import Source, files_of
from loadsift.reading.notes import about
from loadsift.reading.options import ReadOptions, Roles, Site, listed
from loadsift.reading.side import open_meteo

FILE_OPTIONS = ("sites", "weather", "observed", "incumbent", "days", "exclude")


@dataclass(frozen=True, eq=False)
class SideOptions:
    """The second part of conf/shared/reading.yaml."""

    weather: Source | None = None
    observed: Source | None = None
    incumbent: Source | None = None
    neighbours: str | Sequence[str] | None = ()
    location: tuple[float, float] | None = None
    sites: Source | None = None
    weather_timezone: str | None = None
    weather_time: str | Sequence[str] | None = None
    weather_date_order: str | None = None
    weather_decimal: str | None = None
    weather_url: str | None = None
    days: Source | None = None
    exclude: Source | None = None

    def __post_init__(self) -> None:
        if self.location is not None:
            object.__setattr__(self, "location", checked_location(self.location, "data.location"))
        with about("data.weather", "weather_"):
            self.weather_reading()
        if self.weather_url is not None:
            open_meteo.check_address(self.weather_url)

    @property
    def asks_open_meteo(self) -> bool:
        return isinstance(self.weather, str) and self.weather.lower() == open_meteo.NAME

    def weather_reading(self) -> ReadOptions:
        """Weather comes from elsewhere than the load, so the load's options say nothing of its files."""
        own = {key: getattr(self, f"weather_{key}") for key in ("time", "date_order", "decimal")}
        return ReadOptions(stamp_timezone=self.weather_timezone, **own)

    def roles(self, sites: tuple[Site, ...], others: Roles) -> Roles:
        aside, observed, weather = names_in(self.incumbent), names_in(self.observed), self.weather is not None
        column = None if self.incumbent is None else (*aside, "")[0]
        return replace(others, sites=sites, aside=aside, observed=observed, incumbent=column, weather=weather)

    @property
    def every_neighbour(self) -> bool:
        return [name.lower() for name in listed(self.neighbours)] == ["all"]


def names_in(value: Source | None) -> tuple[str, ...]:
    """Of an option that takes columns or files: what may be the names of columns."""
    return () if isinstance(value, pd.DataFrame | pd.Series) else listed(value)


def files_named(value: Source | None) -> list[Path]:
    """None, if the option names columns or a service."""
    try:
        return [] if value is None else files_of(value)
    except (LoadsiftError, OSError):
        return []


def is_file(value: Source | None) -> bool:
    return isinstance(value, pd.DataFrame | pd.Series) or bool(files_named(value))


def checked_location(given: object, option: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, given.split(",") if isinstance(given, str) else given)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        latitude = longitude = float("nan")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise LoadsiftError(
            f"{option} is {given}, but must be [latitude,longitude] in degrees, such as [40.7,-74.0]: "
            "-90 to 90, then -180 to 180."
        )
    return latitude, longitude
