"""One measured load series, in real instants."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from loadsift.data.step import Step
from loadsift.errors import LoadsiftError


@dataclass(frozen=True)
class Split:
    """Local dates that divide a series, each end exclusive. What is left out follows from the data."""

    train_start: str | int | None = None
    val_start: str | int | None = None
    test_start: str | int | None = None
    test_end: str | int | None = None
    test_months: Sequence[int] | None = None
    """Test only the forecasts that start in these months."""

    def date(self, name: str) -> pd.Timestamp | None:
        value = getattr(self, name)
        return None if value is None else local_time(f"split.{name}", value)


def local_time(option: str, value: object) -> pd.Timestamp:
    """An option's date or time, on the data's own clock unless it has an offset."""
    time = pd.to_datetime(str(value), format="ISO8601", errors="coerce")
    if time is pd.NaT or not re.match(r"\d{4}($|-|\d{4})", str(value)):
        raise LoadsiftError(f"{option}={value} is not a date. Write it like 2017-01-31 or 2017-01-31T10:00.")
    return time


@dataclass(frozen=True, eq=False)
class LoadSeries:
    """Load on a regular grid, as it was measured.

    `load` is float64 and NaN where nothing was measured. Its index is `step.range(first, n)`: the start of
    each interval, in the local zone where that is known. It begins with a measured value, and may end in
    rows that hold only `covariates`, which share its index.
    """

    name: str
    load: pd.Series = field(repr=False)
    step: Step
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    holidays: str | None = None
    unit: str = ""
    notes: tuple[str, ...] = ()
    """What was repaired or looks wrong, a sentence each."""
    split: Split = Split()
    """The split that a backtest uses unless told otherwise."""

    @property
    def timezone(self) -> str | None:
        zone = self.load.index.tz
        return None if zone is None else str(zone)
