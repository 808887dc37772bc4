"""Which part of a series is for training, and where forecasts are made."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, fields, replace
from math import ceil, gcd
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.request import Request
from loadsift.data.series import LoadSeries
from loadsift.data.step import DAY, Step
from loadsift.data.task import NEAR_DAYS, Task
from loadsift.errors import LoadsiftError, warn

NEVER = 2**40
MOST_YEARS, MOST_YEARS_COARSE, MOST_STEPS = 10, 100, 2_000_000
"""The longest gap, and the longest horizon: for daily and finer data, for coarser data, and for any."""
CALENDAR: dict[object, tuple[int, int]] = {"month": (31, 1), "year": (366, 12)}
"""The most days of each, and its months."""
FAR_VALIDATION_DAYS = 8
"""A horizon past the near days is validated at most this often, which takes each weekday in turn."""
HELD_BACK = 5
"""By default the last of so many parts, and at most a year, is for the test; likewise for validation."""


@dataclass(frozen=True)
class Protocol(Request):
    """How a model is backtested. Durations are steps (`24`) or times (`1d`)."""

    horizon: int | str | None = None
    stride: int | str | None = None
    gap: int | str = 0
    seed: int = 0
    lookahead: bool = False
    refit_every: int | str | None = None
    refit_final: bool = False
    validate_only: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.seed, int) or not 0 <= self.seed < 2**32:
            raise LoadsiftError(f"seed must be a whole number from 0 to {2**32 - 1}, but is {self.seed!r}.")
        for name in ("lookahead", "refit_final", "validate_only"):
            if not isinstance(getattr(self, name), bool):
                raise LoadsiftError(f"{name} must be true or false, but is {getattr(self, name)!r}.")

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Protocol":
        return cls(**{field.name: config[field.name] for field in fields(cls) if field.name in config})

    def months(self, name: str, step: Step) -> int:
        """The calendar months of the horizon or the stride, where their steps vary in number. Or else 0."""
        value = (
            "month"
            if name == "stride" and self.stride is None and self.horizon in CALENDAR
            else getattr(self, name)
        )
        return CALENDAR[value][1] if value in CALENDAR and step.has_weekdays else 0

    def steps(self, name: str, step: Step, default: int, least: int = 1) -> int:
        value = getattr(self, name)
        try:
            if name in ("horizon", "stride") and value in CALENDAR:
                days, months = CALENDAR[value]
                return days * step.day if self.months(name, step) else step.count(f"{months}mo")
            steps = default if value is None else step.count(value)
        except OverflowError:
            steps = NEVER
        except LoadsiftError as error:
            raise LoadsiftError(f"{name}: {error}") from error
        if steps < least:
            raise LoadsiftError(f"{name} must be at least {least} steps, but is {value}.")
        if name in ("gap", "horizon"):
            _require_in_reach(name, value, steps, step)
        return steps


def _require_in_reach(name: str, value: object, steps: int, step: Step) -> None:
    years = MOST_YEARS if 0 < step.seconds <= DAY else MOST_YEARS_COARSE
    most = 12 * years // step.months if step.months else ceil(years * 365.25) * DAY // step.seconds
    if steps > min(most, MOST_STEPS):
        raise LoadsiftError(
            f"{name}={value} is past the limit, which for steps of {step} is {years} years and "
            f"{MOST_STEPS:,} steps. Give a shorter {name}."
        )


class Schedule:
    """Positions on a series' clock: training starts at `start`, and the test ends at `stop`."""

    def __init__(self, series: LoadSeries, protocol: Protocol) -> None:
        if protocol.what_if and not protocol.validate_only:
            raise LoadsiftError("A backtest scores real forecasts. Give what_if to forecast or predict.")
        series = _without_unused_past(series)
        step, split = series.step, series.split
        self.gap = protocol.steps("gap", step, 0, least=0)
        self.leads = protocol.steps("horizon", step, step.day)
        self.horizon = self.gap + self.leads
        self.months, self.stride_months = (protocol.months(name, step) for name in ("horizon", "stride"))
        self.stride = step.day if self.stride_months else protocol.steps("stride", step, step.day)
        if protocol.stride is None and self.leads < self.stride:
            warn(f"Only the start of each day is forecast. Add stride={self.leads} to cover the whole day.")
        self.period = gcd(self.stride, step.day)
        self.refit_every = protocol.steps("refit_every", step, NEVER)
        self.series, self.name, self.split, self.protocol = series, series.name, split, protocol
        if self.horizon >= len(series.load) and not self._ends_with_validation:
            raise LoadsiftError(
                f"The data has {len(series.load)} rows, but gap and horizon alone span {self.horizon}. "
                "Shorten them, or give more data."
            )
        self.clock = Clock(series, self.horizon)

        self.start = max(covariates_begun(series, self.clock), self._position("train_start"))
        self.stop = min(self.clock.end, self._position("test_end", self.clock.end))
        test_start = self._position("test_start", self._midnight(self.stop - self._held_back(self.stop)))
        if length := self._length("test_length"):
            test_start = self._midnight(self.stop - length)
        if self.stride_months and not self._ends_with_validation:
            test_start = self._first_of_a_month(test_start, given=split.test_start is not None and not length)
        needs_test = not protocol.validate_only
        if not self.start < test_start - self.gap <= self.stop - needs_test * (self.gap + 1):
            first, last = self.clock.wall[[0, self.clock.end - 1]]
            given = ", ".join(f"split.{name}={date}" for name, date in vars(split).items() if date)
            raise LoadsiftError(
                f"The data has {self.clock.end} rows, from {first} to {last}, which leaves nothing to "
                f"train or to test on{given and f' with {given}'}. Give more data, or set the split's dates."
            )
        self.train_stop = test_start - self.gap
        self.test_origins = self._in_test_months(self._on_stride(np.arange(test_start, self.stop) - self.gap))
        if (needs_test and not len(self.test_origins)) or not np.isin(
            split.test_months or (), range(1, 13)
        ).all():
            raise LoadsiftError(f"split.test_months={split.test_months} must be months of the test, 1 to 12.")

        least = -(-self.horizon // self.period) * self.period - step.day * bool(
            self.months and self.stride_months
        )
        held = max(least, self._held_back(self.train_stop) // self.period * self.period)
        starts = np.array([self.train_stop - held])
        if self.stride_months:
            starts = np.r_[starts, self._on_stride(np.arange(self.start, starts[0] + 1))]
        self.val_start = self._position("val_start", int(starts[-1]))
        if length := self._length("val_length"):
            self.val_start = self.train_stop - length
        self.val_origins = np.arange(self.train_stop - self.period, self.val_start - 1, -self.period)[::-1]
        """Up to the test's first origin. Only those whose whole horizon lies before it are scored."""
        if self.val_start > self.train_stop - (self.period if self._ends_with_validation else least):
            raise LoadsiftError(
                f"split.val_length={split.val_length} must be a horizon or more."
                if split.val_length
                else f"split.val_start={split.val_start} must lie a horizon or more before the test."
            )

    @property
    def _ends_with_validation(self) -> bool:
        """As for a forecast in one go, whose horizon may be longer than all the load."""
        end, test = self.series.load.last_valid_index(), self.split.date("test_start")
        return bool(self.protocol.validate_only and test and test.tz_localize(None) > end.tz_localize(None))

    def task(self, seed: int) -> Task:
        phase = (self.clock.first_tick + self.train_stop) % self.period
        history = self.val_start - self.start
        task = Task(self.clock.step, self.horizon, self.period, phase, history, seed, self.gap, self.stride)
        return replace(task, months=self.months, stride_months=self.stride_months)

    def validates(self, origins: np.ndarray) -> np.ndarray:
        """Which of validation's origins are scored. Their whole horizon must lie before the test."""
        task, step, first_tick = self.task(0), self.clock.step, self.clock.first_tick
        leads = [task.leads_from(first_tick + each + self.gap) for each in origins]
        scored = origins + self.gap + np.array(leads, int) <= self.train_stop
        if self.stride_months:
            return scored & np.isin(origins, self._on_stride(origins))
        if step.has_weekdays and self.leads > NEAR_DAYS * step.day:
            return scored & (
                (origins - self.val_origins[0]) % max(self.stride, FAR_VALIDATION_DAYS * step.day) == 0
            )
        return scored

    def training_series(self) -> LoadSeries:
        """The series from the start of training to that of validation."""
        first, stop = self.series.load.index.searchsorted(
            self.clock.instant(np.array([self.start, self.learning_stop(self.val_start)]))
        )
        return replace(self.series, load=self.series.load.iloc[first:stop])

    def with_only(self, neighbours: Iterable[str]) -> "Schedule":
        """Without the other neighbours, which are much to send to another process."""
        schedule, table = copy(self), self.series.neighbours
        views = pd.DataFrame({name: table[name] for name in neighbours if name in table}, copy=False)
        schedule.series = replace(self.series, neighbours=views)
        return schedule

    @property
    def fits_serving_the_test(self) -> np.ndarray:
        """The number of the fit that each of the test's origins is forecast by."""
        return (self.test_origins - self.train_stop) // self.refit_every

    def learning_stop(self, origin: int) -> int:
        """Where training must stop for a model that serves this origin."""
        return origin

    def hindsight(self, stop: int = 0) -> tuple[int, int] | None:
        """The positions that `lookahead=true` shows to a decomposition."""
        last = self.train_stop if self.protocol.validate_only else self.stop
        return (self.start, max(stop, last)) if self.protocol.lookahead else None

    def require_history(self, shortest: int, lookback: int) -> None:
        """Refuse, before anything is fitted, a training period that the model cannot learn from."""
        if (present := self.val_start - self.start) < shortest:
            in_all = int(np.ceil((shortest + self.clock.step.day) / (1 - 1 / HELD_BACK) ** 2))
            raise LoadsiftError(
                f"Too little data: {self.stop - self.start} rows leave {max(0, present)} before validation "
                f"and the test, and this model needs {shortest} there (about {in_all} in all), as it looks "
                f"back {lookback} steps. Give more data, move split.test_start, shorten the horizon, "
                "or take a model that needs less, such as ridge with a shorter model.lookback."
            )

    def _on_stride(self, origins: np.ndarray) -> np.ndarray:
        """Those that lie whole strides from the test's first."""
        origins = origins[(origins - self.train_stop) % self.stride == 0]
        if not self.stride_months:
            return origins
        starts = self.clock.step.wall(self.clock.first_tick + self.gap + np.r_[self.train_stop, origins])
        return origins[((starts.day == 1) & ((starts.month - starts.month[0]) % self.stride_months == 0))[1:]]

    def _first_of_a_month(self, position: int, given: bool) -> int:
        """The next after a date that was given. Or else the last start of a stride's month or year."""
        time = self.clock.step.wall(np.array([self.clock.first_tick + position]))[0]
        start = time.to_period("Y" if self.stride_months > 1 and not given else "M").start_time
        return self.clock.position(start + pd.DateOffset(months=int(given and start < time)))

    def _in_test_months(self, origins: np.ndarray) -> np.ndarray:
        months = self.clock.wall[(origins + self.gap).clip(0)].month
        return origins[np.isin(months, self.split.test_months or months)]

    def _position(self, name: str, default: int = 0) -> int:
        date = self.split.date(name)
        return default if date is None else self.clock.position(date)

    def _length(self, name: str) -> int | None:
        if (length := getattr(self.split, name)) is None:
            return None
        try:
            steps = self.clock.step.count(length)
        except LoadsiftError as error:
            raise LoadsiftError(f"split.{name}: {error}") from error
        if not 0 < steps < self.stop - self.start:
            rows = self.stop - self.start
            raise LoadsiftError(f"split.{name}={length} is {steps} steps, but must be from 1 to {rows - 1}.")
        return steps

    def _held_back(self, stop: int) -> int:
        step = self.clock.step
        year = 12 // step.months if step.months else 365 * DAY // step.seconds
        return max(1, min((stop - self.start) // HELD_BACK, max(year, 12)))

    def _midnight(self, position: int) -> int:
        """The last start of a day at or before a position."""
        if not self.clock.step.sub_daily:
            return position
        wall: pd.Timestamp = self.clock.wall[max(0, position)]
        return self.clock.position(wall.normalize())


def _without_unused_past(series: LoadSeries) -> LoadSeries:
    """Repairs and baselines look back some weeks from the start of training. Earlier years only cost."""
    if not (start := series.split.date("train_start")) or not series.step.sub_daily:
        return series
    wall, margin = series.load.index.tz_localize(None), pd.Timedelta(weeks=10)
    used = np.flatnonzero((wall >= start.tz_localize(None) - margin) & series.load.notna())
    return replace(series, load=series.load.iloc[used[0] :]) if len(used) > series.step.season else series


def covariates_begun(series: LoadSeries, clock: Clock) -> int:
    firsts = [column.first_valid_index() for _, column in series.covariates.items()]
    return max([0, *(clock.position(first) for first in firsts if first is not None)])
