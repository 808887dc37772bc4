"""A model that is ready for use: its forecaster, and what its backtest learnt about its errors."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from loadsift.data.gaps import SHORT_GAP_HOURS, in_long_gap, run_lengths
from loadsift.data.series import LoadSeries, local_time
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError, warn
from loadsift.evaluation.intervals import MEMORY, Ledger, load_size, with_intervals
from loadsift.models.base import Forecaster
from loadsift.models.recipe import Recipe

FEWEST_REPLAYS = 10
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
        if self.gap and (late := self._lateness(timeline, at)):
            usual = timeline.wall[at - late].time()
            warn(f"The model was made for origins at {usual}; from this one its gap ends at another time.")
        columns = with_intervals(
            self._ledger(timeline, at), timeline, origins, self._forecast(timeline, origins)
        )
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
        day, needed = self.task.step.day, self.forecaster.lookback + self._lateness(timeline, at)
        if at > timeline.end:
            raise LoadsiftError(
                f"The origin cannot follow {timeline.wall[timeline.end]}, where the load ends."
            )
        if at < needed:
            raise LoadsiftError(
                f"Too little data: the model looks back {needed} steps of {self.task.step}, but only "
                f"{max(0, at)} rows come before the origin. Give a longer history."
            )
        first, stop = at - needed, at + self.task.horizon
        for name, values in zip(self.covariates, timeline.covariates, strict=True):
            missing = run_lengths(np.isnan(values)) > SHORT_GAP_HOURS * day // 24
            if missing[at:stop].any():
                raise LoadsiftError(
                    f"The model needs {name} from {timeline.wall[at]} to {timeline.wall[stop - 1]}. Add rows "
                    f"for those times, with {name} filled in and the load left empty."
                )
            if missing[first] and np.isnan(values[:first]).all():
                raise LoadsiftError(
                    f"The model needs {name} beside the load too, from {timeline.wall[first]} on."
                )
            if missing[first:at].any():
                warn(f"{name} has long gaps in the {needed} steps before the origin, which were filled.")
        if filled := int(in_long_gap(timeline.measured[first:at], day).sum()):
            warn(f"{filled} of the {needed} steps before the origin lie in long gaps, and were filled.")
        if np.isnan(timeline.measured[at - 1]):
            warn("The last value before the origin is missing or looks like a fault, and was filled.")
        size = load_size(timeline, np.array([at])).item()
        if not self.size / UNLIKE < size < self.size * UNLIKE:
            warn(
                f"The load is about {size:.4g}, but was {self.size:.4g} in training. Is it in the same unit?"
            )
        if timeline.first_tick + at < self.learnt_until:
            warn("The origin lies in the period that the model was trained on: this is no test of it.")

    def _lateness(self, timeline: Timeline, at: int) -> int:
        """Steps since the last origin of the kind that the model was trained on."""
        return (timeline.first_tick + at - self.task.phase) % self.task.period

    def _forecast(self, timeline: Timeline, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon), all at one time of day. A model knows only its own, so any other is bridged.

        The last usual origin's forecast, moved to meet the latest load, stands in up to the next one.
        """
        horizon, period, late = self.task.horizon, self.task.period, self._lateness(timeline, origins[-1])
        model, usual = self.forecaster, origins - late
        first = model.roll(timeline.period(0, usual[-1]), usual, horizon)[0]
        if not late:
            return first
        if horizon < period:
            raise LoadsiftError(
                f"This model forecasts from {timeline.wall[usual[-1]].time()} only. Set origin= to such a "
                f"time, or train with stride={horizon}."
            )
        bridge = first[:, late:period] + (timeline.load[origins - 1] - first[:, late - 1])[:, None]
        windows = timeline.period(0, usual[-1] + period).cut(usual + period, model.lookback, horizon)
        load = np.concatenate([windows.load[..., : late - period], bridge[None]], axis=-1)
        second = model(windows.with_load(load[..., -model.lookback :]))[0]
        return np.concatenate([bridge, second], axis=1)[:, :horizon]

    def _ledger(self, timeline: Timeline, at: int) -> Ledger:
        """The backtest's errors before the origin, and those that the model would have made since."""
        ledger, late = self.ledger.before(timeline.first_tick + at), self._lateness(timeline, at)
        earliest = timeline.start + self.forecaster.lookback + late
        origins = np.arange(at - self.task.period, earliest - 1, -self.task.period)[:MEMORY][::-1]
        if not np.isfinite(ledger.errors).any():
            warn("No errors were observed before this origin, so its intervals are empty.")
            return ledger
        if late:
            return self._bridged_ledger(ledger, timeline, origins[-MEMORY // 2 :])
        origins = origins[origins + timeline.first_tick >= max(self.ledger.ticks[-1] + 1, self.learnt_until)]
        return ledger + self._replay(timeline, origins) if len(origins) else ledger

    def _bridged_ledger(self, usual: Ledger, timeline: Timeline, origins: np.ndarray) -> Ledger:
        """The backtest's errors are for another time of day, so recent days are forecast from this one."""
        sizes = np.abs(usual.errors[-MEMORY:])
        if len(origins) < FEWEST_REPLAYS:  # every lead gets the errors of the hardest
            hardest = np.nansum(sizes, axis=0).argmax()
            return replace(usual, errors=usual.errors[:, [hardest] * self.task.horizon])
        ledger = self._replay(timeline, origins)
        if (learnt := ledger.ticks < self.learnt_until).any():
            # Errors on days that it was trained on are too small, by as much as at the usual origins.
            known = self._replay(timeline, origins[learnt] - self._lateness(timeline, origins[-1]))
            ledger.errors[learnt] *= max(1, np.nanmean(sizes) / (np.nanmean(np.abs(known.errors)) + 1e-12))
        return ledger

    def _replay(self, timeline: Timeline, origins: np.ndarray) -> Ledger:
        return Ledger.of(timeline, origins, self._forecast(timeline, origins))
