"""The options that say how to read a source, checked before any file is opened."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from loadsift.data.holidays import holiday_calendar
from loadsift.data.series import local_time
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError, require_choice
from loadsift.reading.notation.zones import find_zone
from loadsift.reading.operators import Operator

FAULTS = ("spikes", "stuck", "zeros")
_CHOICES = {
    "kind": ("power", "energy", "register"),
    "stamp": ("start", "end"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last"),
}


@dataclass(frozen=True)
class Site:
    """A row of `data.sites`."""

    series: str
    timezone: str | None = None
    holidays: str | None = None
    location: tuple[float, float] | None = None
    parent: str | None = None


@dataclass(frozen=True)
class Roles:
    """What the side inputs, and the model that the data is for, say about the load's own table."""

    sites: tuple[Site, ...] = ()
    """Their series are load, whatever they are called."""
    only: tuple[str, ...] = ()
    """The series that `series=all` is narrowed to. They are load too."""
    aside: tuple[str, ...] = ()
    """Columns that are never the load."""
    observed: tuple[str, ...] = ()
    """Columns that are read as covariates are, if the table has them."""
    incumbent: str | None = None
    """What may name a column with the forecast in use."""
    weather: bool = False
    """Whether a covariate that the table lacks may be found in the weather."""
    habits: Operator = Operator()  # noqa: RUF009  (it is frozen)
    """Those of the export that the model was trained on, for a table of no known operator."""
    zone: str | None = None
    """The model's, for stamps that state none and keep its clock changes."""


@dataclass(frozen=True)
class ReadOptions:
    """The `data.*` options of conf/shared/reading.yaml. What is left out is worked out from the source."""

    time: Any = ()
    """This, `covariates`, `mask`, `sum` and `rescale` take one name or several, and hold a tuple."""
    target: str | None = None
    series: str | int | None = None
    timezone: str | None = None
    stamp: str | None = None
    holidays: str | None = None
    covariates: Any = ()
    freq: str | None = None
    unit: str | None = None
    mask: Any = ()
    series_column: str | None = None
    stamp_timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    duplicates: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    kind: str | None = None
    sum: Any = ()
    rescale: Any = ()
    roles: Roles = Roles()

    def __post_init__(self) -> None:
        for name in ("time", "covariates", "mask", "sum", "rescale"):
            object.__setattr__(self, name, listed(getattr(self, name)))
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name in filter(given.__contains__, _CHOICES):
            require_choice(f"data.{name}", given[name], _CHOICES[name])
        for name in ("target", "series", "series_column", "sheet", "unit"):
            if not isinstance(value := getattr(self, name), str | int | float | None):
                raise LoadsiftError(f"data.{name} takes one name, not {value}. Quote a name with brackets.")
        for fault in self.mask:
            require_choice("data.mask", fault, (*FAULTS, "all"))
        for name in filter(given.__contains__, _CHECKS):
            _CHECKS[name](given[name], f"data.{name}")
        self.rescalings()

    @property
    def every_series(self) -> bool:
        return str(self.series).lower() == "all"

    @property
    def one_series(self) -> str | None:
        return None if self.series is None or self.every_series else str(self.series)

    def rescalings(self) -> list[tuple[pd.Timestamp, float]]:
        """From each time on, the values are divided by its factor."""
        found = [re.fullmatch(r"(.+)/(\d*\.?\d+(?:e[-+]?\d+)?)", text) for text in self.rescale]
        if not all(each and float(each[2]) for each in found):
            raise LoadsiftError("data.rescale takes a time and a divisor, such as 2024-01-31T13:00/1000.")
        return [(local_time("data.rescale", each[1]), float(each[2])) for each in found if each]


def listed(value: object) -> tuple[str, ...]:
    """An option that takes one name or several."""
    if value is None:
        return ()
    names = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
    return tuple(dict.fromkeys(map(str, names)))


def _check_freq(freq: str, option: str) -> None:
    with suppress(LoadsiftError):
        if 0 < (step := Step.parse(freq)).months <= 12 or 0 < step.seconds <= 366 * 86_400:
            return
    raise LoadsiftError(f"{option}={freq} is not a step of up to a year, such as 30min, 1h, 1d, 1w or 1mo.")


def _check_encoding(name: str, option: str) -> None:
    try:
        "a".encode(str(name))
    except (LookupError, UnicodeError) as error:
        raise LoadsiftError(f"{option}={name} is not a text encoding, such as utf-8 or cp1252.") from error


_CHECKS: dict[str, Callable[[Any, str], object]] = {
    "timezone": find_zone,
    "stamp_timezone": find_zone,
    "holidays": lambda code, _: holiday_calendar(code, range(0)),
    "freq": _check_freq,
    "encoding": _check_encoding,
}
