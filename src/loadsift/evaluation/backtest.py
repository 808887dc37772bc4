"""The rolling backtest. It alone decides what a model may see."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.calendar import HOLIDAY
from loadsift.data.series import LoadSeries
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.evaluation.fitted import FittedModel
from loadsift.evaluation.intervals import Ledger, load_size, with_intervals
from loadsift.evaluation.metrics import Metrics, score
from loadsift.evaluation.schedule import Protocol, Schedule
from loadsift.learners.fitting import Fitting
from loadsift.models.base import Forecaster
from loadsift.models.recipe import Recipe, build
from loadsift.part import Stage


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    series: LoadSeries
    model: FittedModel
    table: pd.DataFrame
    """The columns of forecasts.csv, with `naive` (last season's load) and `holiday`."""
    metrics: Metrics
    stages: tuple[Stage, ...]

    @property
    def forecasts(self) -> pd.DataFrame:
        """The rows of forecasts.csv."""
        return self.model.labelled(self.table.drop(columns=["naive", "holiday"]))


def backtest(recipe: Recipe, series: LoadSeries, protocol: Protocol, fitting: Fitting) -> Backtest:
    """Fit and score on the training period's last part, fit again on all of it, then roll over the test.

    With `validate_only` it stops after the first score, and the table holds the validation forecasts.
    """
    schedule = Schedule(series, series.split, protocol)
    task, forecaster = schedule.task(protocol.seed), build(recipe)
    forecaster.plan(task)
    schedule.require_history(forecaster.shortest, forecaster.lookback)
    run = _Run(forecaster, schedule, protocol, replace(fitting, seed=protocol.seed, stages=[]))

    run.fit(schedule.val_start, refit=False)
    stages = tuple(run.fitting.stages)
    table = run.record(schedule.val_origins, run.forecast(schedule.val_origins), schedule.train_stop, "val")
    metrics: Metrics = {"val": score(table, run.naive_scale())}
    if not protocol.validate_only:
        forecasts = np.concatenate([run.refit_and_forecast(*span) for span in _spans(schedule)])
        table = run.record(schedule.test_origins, forecasts, schedule.stop, "test")
        metrics = score(table, run.naive_scale()) | metrics
        # The report shows the transforms as the tested model learnt them, and the searches that it inherited.
        refitted = {stage.title: stage for stage in run.fitting.stages}
        stages = tuple(refitted.get(stage.title, stage) for stage in stages)
        if protocol.refit_final:
            run.fit(schedule.timeline.end, refit=True)
    model = FittedModel(
        recipe=recipe,
        forecaster=forecaster,
        task=task,
        gap=schedule.gap,
        ledger=run.ledger,
        series=series.name,
        covariates=tuple(map(str, series.covariates.columns)),
        holidays=series.holidays,
        timezone=series.timezone,
        size=load_size(schedule.timeline, np.array([run.learnt_until])).item(),
        learnt_until=schedule.timeline.first_tick + run.learnt_until,
        lookahead=protocol.lookahead,
    )
    labels: dict[str, Any] = {"model": model.name, "seed": protocol.seed, "lookahead": protocol.lookahead}
    return Backtest(series, model, table, labels | metrics, stages)


def _spans(schedule: Schedule) -> Iterator[tuple[int, np.ndarray]]:
    """Where each fit of the test stops, and the origins that it serves."""
    fits = (schedule.test_origins - schedule.train_stop) // schedule.refit_every
    for fit in np.unique(fits):
        yield schedule.train_stop + int(fit) * schedule.refit_every, schedule.test_origins[fits == fit]


class _Run:
    def __init__(
        self, forecaster: Forecaster, schedule: Schedule, protocol: Protocol, fitting: Fitting
    ) -> None:
        self.forecaster, self.schedule, self.timeline, self.fitting = (
            forecaster,
            schedule,
            schedule.timeline,
            fitting,
        )
        last = schedule.train_stop if protocol.validate_only else schedule.stop
        self.hindsight = last if protocol.lookahead else None
        self.ledger = Ledger(np.empty(0, int), np.empty((0, schedule.horizon)))

    def fit(self, stop: int, refit: bool) -> None:
        self.fitting = replace(self.fitting, refit=refit, stages=[])
        self.forecaster.fit(self._period(stop), self.fitting)
        self.learnt_until = stop

    def forecast(self, origins: np.ndarray) -> np.ndarray:
        period = self._period(int(origins[-1]))
        forecasts = self.forecaster.roll(period, origins - self.schedule.start, self.schedule.horizon)[0]
        if not np.isfinite(forecasts).all():
            raise LoadsiftError(
                "The model's forecasts are not finite. Check its settings, or use strategy=direct."
            )
        return forecasts

    def refit_and_forecast(self, stop: int, origins: np.ndarray) -> np.ndarray:
        self.fit(stop, refit=True)
        return self.forecast(origins)

    def record(self, origins: np.ndarray, forecasts: np.ndarray, stop: int, part: str) -> pd.DataFrame:
        """Add intervals, enter the errors in the ledger, and return the rows up to `stop`."""
        timeline, gap, season = self.timeline, self.schedule.gap, self.timeline.step.season
        leads = np.arange(self.schedule.horizon)
        columns = with_intervals(self.ledger, timeline, origins, forecasts) | {
            "naive": timeline.load[(origins[:, None] + leads % season - season).clip(0)],
            "holiday": timeline.known[HOLIDAY, origins[:, None] + leads] > 0,
        }
        self.ledger += Ledger.of(timeline, origins, forecasts)
        table = timeline.rows(origins, gap, {name: values[:, gap:] for name, values in columns.items()})
        table = table[table["time"] < timeline.instant(stop)].reset_index(drop=True)
        if table["actual"].isna().all():
            first, last = timeline.wall[[origins[0] + gap, stop]]
            raise LoadsiftError(
                f"Nothing was measured from {first} to {last}. Move split.{part}_start earlier."
            )
        return table

    def naive_scale(self) -> float:
        measured = pd.Series(self.timeline.measured[self.schedule.start : self.schedule.train_stop])
        return measured.diff(self.timeline.step.season).abs().mean()

    def _period(self, stop: int) -> Windows:
        return self.timeline.period(self.schedule.start, stop, self.hindsight and max(stop, self.hindsight))
