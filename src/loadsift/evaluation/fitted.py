"""A model that is ready for use: its forecaster, and what its backtest learnt about its errors."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries, local_time
from loadsift.data.task import Task
from loadsift.data.timeline import SHORT_GAP_HOURS, Timeline, gap_lengths
from loadsift.errors import LoadsiftError, LoadsiftWarning
from loadsift.evaluation.intervals import MEMORY, Ledger, load_size, with_intervals
from loadsift.models.base import Forecaster
from loadsift.models.recipe import Recipe

UNLIKE = 3
"""Load that is so many times larger or smaller than in training draws a warning."""


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    recipe: Recipe
    forecaster: Forecaster
    task: Task
    gap: int
    ledger: Ledger
    series: str
    covariates: tuple[str, ...]
    holidays: str | None
    timezone: str | None
    size: float
    """The mean size of the load in the latest season of training, by which another unit is noticed."""
    learnt_until: int
    """The tick at which the latest training period ended."""
    lookahead: bool

    @property
    def name(self) -> str:
        return str(self.recipe.get("name", self.recipe["part"]))

    def predict(self, series: LoadSeries, origin: str | None = None) -> pd.DataFrame:
        """The horizon after the last observation, or after `origin`, in the columns of forecasts.csv."""
        timeline = Timeline(self._fitting(series), self.task.horizon + self.task.period)
        at = timeline.end if origin is None else timeline.position(local_time("origin", origin))
        self._check(timeline, at)
        origins = np.array([at])
        columns = with_intervals(self._ledger(timeline, at), timeline, origins, self._forecast(timeline, at))
        rows = timeline.rows(
            origins, self.gap, {name: values[:, self.gap :] for name, values in columns.items()}
        )
        return self.labelled(rows)

    def labelled(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(lookahead=True) if self.lookahead else rows

    def _fitting(self, series: LoadSeries) -> LoadSeries:
        """The series on the clock, the calendar and the covariates that the model was trained with."""
        if series.step != self.task.step:
            raise LoadsiftError(
                f"The model was fitted to steps of {self.task.step}, but the data has {series.step}. "
                f"Resample finer data with data.freq={self.task.step}, or train again."
            )
        if missing := [name for name in self.covariates if name not in series.covariates]:
            raise LoadsiftError(
                f"The model needs the covariates {', '.join(missing)}, which were not read. "
                f"Give data that has them, with data.covariates=[{','.join(self.covariates)}]."
            )
        load, covariates = series.load, series.covariates[list(self.covariates)].reindex(series.load.index)
        if self.timezone and series.timezone:
            load, covariates = load.tz_convert(self.timezone), covariates.tz_convert(self.timezone)
        return replace(series, load=load, covariates=covariates, holidays=self.holidays)

    def _check(self, timeline: Timeline, at: int) -> None:
        needed = self.forecaster.lookback + self._lateness(timeline, at)
        if at > timeline.end:
            raise LoadsiftError(
                f"The origin must be {timeline.wall[timeline.end]} or earlier: the load ends there."
            )
        if at < needed:
            raise LoadsiftError(
                f"Too little data: the model looks back {needed} steps of {self.task.step}, but only "
                f"{max(0, at)} rows come before the origin. Give a longer history."
            )
        ahead = slice(at + self.gap, at + self.task.horizon)
        short = SHORT_GAP_HOURS * self.task.step.day // 24
        for name, values in zip(self.covariates, timeline.covariates, strict=True):
            if (gap_lengths(np.isnan(values))[ahead] > short).any():
                first, last = timeline.wall[ahead][[0, -1]]
                raise LoadsiftError(
                    f"The model needs {name} from {first} to {last}. Add rows for those times, with "
                    f"{name} filled in and the load left empty."
                )
        if filled := int((gap_lengths(np.isnan(timeline.measured[at - needed : at])) > max(1, short)).sum()):
            _warn(f"{filled} of the {needed} steps before the origin lie in long gaps, and were filled.")
        size = load_size(timeline, np.array([at])).item()
        if not self.size / UNLIKE < size < self.size * UNLIKE:
            _warn(
                f"The load is about {size:.4g}, but was {self.size:.4g} in training. Is it in the same unit?"
            )
        if timeline.first_tick + at < self.learnt_until:
            _warn("The origin lies in the period that the model was trained on: this is no test of it.")

    def _lateness(self, timeline: Timeline, at: int) -> int:
        """Steps since the last origin of the kind that the model was trained on."""
        return (timeline.first_tick + at - self.task.phase) % self.task.period

    def _forecast(self, timeline: Timeline, at: int) -> np.ndarray:
        """(1, horizon). A model only knows origins at its own time of day, so any other is bridged.

        The last such origin's forecast, moved to meet the latest load, stands in for the load up to the next.
        """
        horizon, period, late = self.task.horizon, self.task.period, self._lateness(timeline, at)
        first = self.forecaster.roll(timeline.period(0, at - late), np.array([at - late]), horizon)[0]
        if not late:
            return first
        if horizon < period:
            raise LoadsiftError(
                f"This model forecasts from {timeline.wall[at - late].time()} only. Set origin=."
            )
        bridge = first[0, late:period] + timeline.load[at - 1] - first[0, late - 1]
        history = timeline.period(0, at + len(bridge))
        history = history.with_load(np.concatenate([timeline.load[:at], bridge])[None, None])
        second = self.forecaster.roll(history, np.array([history.steps]), horizon)[0]
        return np.concatenate([bridge[None], second], axis=1)[:, :horizon]

    def _ledger(self, timeline: Timeline, at: int) -> Ledger:
        """The backtest's errors before the origin, and those that the model would have made since."""
        task, tick = self.task, timeline.first_tick + at
        ledger = self.ledger.before(tick)
        if not np.isfinite(ledger.errors).any():  # the origin precedes the backtest
            return replace(self.ledger, ticks=self.ledger.ticks - self.ledger.ticks[-1] + tick - task.horizon)
        since = max(int(self.ledger.ticks[-1]) + 1, self.learnt_until) - timeline.first_tick
        origins = np.arange(
            at - self._lateness(timeline, at), max(since, self.forecaster.lookback) - 1, -task.period
        )
        origins = origins[origins < at][:MEMORY][::-1]
        if not len(origins):
            return ledger
        forecasts = self.forecaster.roll(timeline.period(0, at), origins, task.horizon)[0]
        return ledger + Ledger.of(timeline, origins, forecasts)


def _warn(message: str) -> None:
    warnings.warn(message, LoadsiftWarning, stacklevel=4)
