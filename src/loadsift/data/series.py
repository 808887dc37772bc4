"""One measured load series, in real instants."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from loadsift.data.spans import TimeSpan, touched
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
    test_length: str | int | None = None
    """A duration back from the end of the test, in place of `test_start`."""
    val_length: str | int | None = None
    """A duration back from the start of the test, in place of `val_start`."""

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
    rows that hold only `covariates`. Those, `observed` and `incumbent` share its index.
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
    issues: pd.DataFrame | None = field(default=None, repr=False)
    """Every version of the covariates that were issued at known times, under the index (time, issued).
    `covariates` holds the latest of each."""
    observed: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """Inputs that are known only up to an origin. One that is named like a covariate is its outcome."""
    stand_ins: tuple[str, ...] = ()
    """The covariates that are known to hold measurements in place of forecasts."""
    stand_ins_until: pd.Timestamp | None = None
    """From when they hold real forecasts, if they ever do."""
    neighbours: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """The load of other series at the same step, a column each. A fleet may share one table."""
    incumbent: pd.Series | None = field(default=None, repr=False)
    """The forecast that is in use today. It is scored, and is no input."""
    location: tuple[float, float] | None = None
    """Latitude and longitude, in degrees."""
    label: str | None = None
    """As the file has it, where `name` is not: 1001 for `meter 1001`. All of a fleet have one, or none."""
    unrecorded: tuple[int, ...] = ()
    """The steps of the week, counted from Monday, at which load is never recorded. They get no forecast."""
    known_at: pd.Series | None = field(default=None, repr=False)
    """Under the start of each span whose load was only known at its end, as a bill's is, that end."""
    caveats: tuple[str, ...] = ()
    """The notes that bear on a backtest's scores, which it repeats."""
    parent: str | None = None
    """The series that this one is a part of. It is empty at the top of a hierarchy, and None outside any."""
    earlier_weather: Callable[[], pd.DataFrame] | None = field(default=None, repr=False)
    """Gives the `covariates` and `observed` from before the first load. Only scenarios ask for those."""
    days: tuple[TimeSpan, ...] = field(default=(), repr=False)
    """The user's own named days, past and future."""
    excluded: tuple[TimeSpan, ...] = field(default=(), repr=False)
    """The periods that nothing learns from, and that are scored apart."""

    @property
    def kept_load(self) -> pd.Series:
        """NaN in the excluded periods."""
        return (
            self.load.mask(touched(self.excluded, self.load.index, self.step)) if self.excluded else self.load
        )

    @property
    def open_steps(self) -> int:
        """How many steps of a mean day are recorded."""
        return self.step.day - len(self.unrecorded) // 7

    @property
    def timezone(self) -> str | None:
        zone = self.load.index.tz
        return None if zone is None else str(zone)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self.label is None else table.assign(label=self.label)

    def backtest_notes(self, origins: pd.DatetimeIndex) -> list[str]:
        """What the file showed these origins, which are in order, that nobody could have known at them."""
        if self.known_at is None:
            return list(self.caveats)
        known = self.known_at.cummax()
        last = known.index.searchsorted(origins) - 1
        touched = origins[(last >= 0) & (known.array[last] > origins)]
        if not len(touched):
            return list(self.caveats)
        return [
            *self.caveats,
            f"The scores are a little optimistic: at {len(touched):,} of {len(origins):,} origins, first "
            f"{touched[0]:%Y-%m-%d %H:%M}, the load before the origin was only known later, once its last "
            "bill had ended or the counter was next read.",
        ]

    def in_zone(self, zone: str) -> "LoadSeries":
        """The same instants on another clock. The other columns are matched to the load by their instants."""
        issues = None if self.issues is None else self.issues.tz_convert(zone, level=0)
        return replace(self, load=self.load.tz_convert(zone), issues=issues)
