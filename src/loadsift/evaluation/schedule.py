"""Which part of a series is for training, and where forecasts are made."""

from dataclasses import dataclass
from math import gcd

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries, Split
from loadsift.data.step import DAY, Step
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError, warn

HELD_BACK = 5
"""By default the last of so many parts, and at most a year, is for the test; likewise for validation."""


@dataclass(frozen=True)
class Protocol:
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
        if not isinstance(self.seed, int) or not 0 <= self.seed < 2**32:
            raise LoadsiftError(f"seed must be a whole number from 0 to {2**32 - 1}, but is {self.seed!r}.")
        for name in ("lookahead", "refit_final", "validate_only"):
            if not isinstance(getattr(self, name), bool):
                raise LoadsiftError(f"{name} must be true or false, but is {getattr(self, name)!r}.")

    def steps(self, name: str, step: Step, default: int, least: int = 1) -> int:
        value = getattr(self, name)
        try:
            steps = default if value is None else step.count(value)
        except LoadsiftError as error:
            raise LoadsiftError(f"{name}: {error}") from error
        if steps < least:
            raise LoadsiftError(f"{name} must be at least {least} steps, but is {value}.")
        return steps


class Schedule:
    """Positions on a series' timeline: training starts at `start`, and the test ends at `stop`."""

    def __init__(self, series: LoadSeries, split: Split, protocol: Protocol) -> None:
        step = series.step
        self.gap = protocol.steps("gap", step, 0, least=0)
        self.leads = protocol.steps("horizon", step, step.day)
        self.horizon = self.gap + self.leads
        self.stride = protocol.steps("stride", step, step.day)
        if protocol.stride is None and self.leads < self.stride:
            warn(f"Only the start of each day is forecast. Add stride={self.leads} to cover the whole day.")
        self.period = gcd(self.stride, step.day)
        self.refit_every = protocol.steps("refit_every", step, len(series.load))
        if self.horizon >= len(series.load):
            raise LoadsiftError(
                f"The data has {len(series.load)} rows, but gap and horizon alone span {self.horizon}. "
                "Shorten them, or give more data."
            )
        self.split, self.timeline = split, Timeline(series, self.horizon)

        self.start = max(self.timeline.start, self._position("train_start"))
        self.stop = min(self.timeline.end, self._position("test_end", self.timeline.end))
        test_start = self._position("test_start", self._midnight(self.stop - self._held_back(self.stop)))
        if not self.start < test_start - self.gap < self.stop - self.gap:
            first, last = self.timeline.wall[[0, self.timeline.end - 1]]
            given = ", ".join(f"split.{name}={date}" for name, date in vars(split).items() if date)
            raise LoadsiftError(
                f"The data has {self.timeline.end} rows, from {first} to {last}, which leaves nothing to "
                f"train or to test on{given and f' with {given}'}. Give more data, or set the split's dates."
            )
        self.test_origins = np.arange(test_start, self.stop, self.stride) - self.gap
        self.train_stop = int(self.test_origins[0])
        if split.test_months:
            months = self.timeline.wall[self.test_origins + self.gap].month
            self.test_origins = self.test_origins[np.isin(months, split.test_months)]
            if not len(self.test_origins) or not np.isin(split.test_months, range(1, 13)).all():
                raise LoadsiftError(
                    f"split.test_months={split.test_months} must be months of the test, 1 to 12."
                )

        least = -(-self.horizon // self.period) * self.period
        held = max(least, self._held_back(self.train_stop) // self.period * self.period)
        self.val_start = self._position("val_start", self.train_stop - held)
        origins = np.arange(self.train_stop - least, self.val_start - 1, -self.period)
        self.val_origins = origins[::-1]
        if not len(origins):
            raise LoadsiftError(
                f"split.val_start={split.val_start} must lie a horizon or more before the test."
            )

    def task(self, seed: int) -> Task:
        phase = (self.timeline.first_tick + self.train_stop) % self.period
        return Task(self.timeline.step, self.horizon, self.period, phase, self.val_start - self.start, seed)

    def require_history(self, shortest: int, lookback: int) -> None:
        """Refuse, before anything is fitted, a training period that the model cannot learn from."""
        if (present := self.val_start - self.start) < shortest:
            in_all = int(np.ceil((shortest + self.timeline.step.day) / (1 - 1 / HELD_BACK) ** 2))
            raise LoadsiftError(
                f"Too little data: {self.stop - self.start} rows leave {max(0, present)} before validation "
                f"and the test, and this model needs {shortest} there (about {in_all} in all), as it looks "
                f"back {lookback} steps. Give more data, move split.test_start, shorten the horizon, "
                "or take a model that needs less, such as ridge with a shorter model.lookback."
            )

    def _position(self, name: str, default: int = 0) -> int:
        date = self.split.date(name)
        return default if date is None else self.timeline.position(date)

    def _held_back(self, stop: int) -> int:
        step = self.timeline.step
        year = 12 // step.months if step.months else 365 * DAY // step.seconds
        return max(1, min((stop - self.start) // HELD_BACK, max(year, 12)))

    def _midnight(self, position: int) -> int:
        """The last start of a day at or before a position."""
        if not self.timeline.step.sub_daily:
            return position
        wall: pd.Timestamp = self.timeline.wall[max(0, position)]
        return self.timeline.position(wall.normalize())
