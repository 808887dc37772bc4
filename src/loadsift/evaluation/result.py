"""What a backtest of one series found, and what its reader must be told first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.schedule import Schedule
from loadsift.data.series import LoadSeries
from loadsift.errors import listing
from loadsift.evaluation.excluded import excluded_notes, with_excluded
from loadsift.evaluation.metrics import Metrics, against_incumbent, number, over_series, recent_skill
from loadsift.evaluation.period import FOR_SCORES, Period
from loadsift.evaluation.significance import daily_losses, days_spanned, diebold_mariano, telling_loss
from loadsift.forecasting.day_notes import day_notes
from loadsift.forecasting.model import Model
from loadsift.part import Finding


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    series: LoadSeries
    model: Model
    table: pd.DataFrame
    """The columns of forecasts.csv, and those that only scores need."""
    peaks: pd.DataFrame
    totals: pd.DataFrame
    """The rows of peaks.csv and of totals.csv."""
    metrics: Metrics
    findings: tuple[Finding, ...]
    weights: pd.DataFrame
    """(origins, members): how much a model that adapts believed each."""
    effort: Metrics
    """What the model cost. It is kept apart from the scores, which one seed always gives alike."""
    periods: tuple[Period, Period] | None = None
    """Of a series in a hierarchy: its validation and its test, until they are reconciled."""

    @property
    def forecasts(self) -> pd.DataFrame:
        """The rows of forecasts.csv."""
        return with_excluded(self.table.drop(columns=FOR_SCORES, errors="ignore"), self.series)

    @classmethod
    def of(
        cls,
        model: Model,
        schedule: Schedule,
        validation: Period,
        last: Period,
        findings: tuple[Finding, ...],
        effort: Metrics,
    ) -> Self:
        series, protocol, table = schedule.series, schedule.protocol, last.table
        of_the_file = series.backtest_notes(pd.DatetimeIndex(table["origin"].unique()))
        metrics = {
            "model": model.name,
            "seed": protocol.seed,
            "lookahead": protocol.lookahead,
            "headline": telling_loss(table["actual"]),
            "span": [time.isoformat() for time in (table["time"].min(), table["time"].max())],
            "warnings": list(recent_skill(table, series.step).losses()),
            "notes": [
                *excluded_notes(last.scores, telling_loss(table["actual"])),
                *day_notes(model, series, pd.DatetimeIndex(table["time"])),
                *_optimism(model, schedule),
                *of_the_file,
                *model.inputs.surprises(series),
                *_cautions(findings),
            ],
            **({} if last is validation else last.scores | tested_against_incumbent(table)),
            "val": validation.scores or dict.fromkeys(last.scores),
        }
        findings = (*_neighbours(model, series), *findings)
        peaks, totals = (each.drop(columns="whole") for each in (last.peaks, last.totals))
        periods = (validation, last) if last.issued else None
        return cls(series, model, table, peaks, totals, metrics, findings, last.weights, effort, periods)


@dataclass(frozen=True, eq=False, repr=False)
class Backtests:
    """Of several series that share one model."""

    series: dict[str, Backtest]
    model: Model
    metrics: Metrics
    """Means over the series, with each one's own under `series` and errors under `failed`."""

    @property
    def forecasts(self) -> pd.DataFrame:
        return pd.concat([each.forecasts for each in self.series.values()], ignore_index=True)

    @property
    def peaks(self) -> pd.DataFrame:
        return pd.concat([each.peaks for each in self.series.values()], ignore_index=True)

    @property
    def totals(self) -> pd.DataFrame:
        return pd.concat([each.totals for each in self.series.values()], ignore_index=True)

    @classmethod
    def of(cls, results: Sequence[Backtest], failed: Mapping[str, Exception]) -> Self:
        scores = {each.series.name: each.metrics for each in results}
        metrics = {"series": scores, "failed": {name: str(error) for name, error in failed.items()}}
        return cls(
            dict(zip(scores, results, strict=True)),
            results[0].model,
            over_series([*scores.values()]) | metrics,
        )


def _neighbours(model: Model, series: LoadSeries) -> Iterator[Finding]:
    if shares := model.state_of(series).neighbours:
        note = (
            "Of the error that the series' own past leaves in the next day's mean, the share that each "
            "neighbour explained in training, beyond those above it."
        )
        yield Finding(
            "neighbours", note, {name: np.array([share]) for name, share in shares.items()}, "share"
        )


def _cautions(findings: Sequence[Finding]) -> list[str]:
    return [f"{each.title}: {caution}" for each in findings for caution in each.cautions]


def _optimism(model: Model, schedule: Schedule) -> Iterator[str]:
    """A covariate is surely a forecast only if it has issue times, or an outcome of its own."""
    series = schedule.series
    forecasts = {*series.observed, *(() if series.issues is None else series.issues)}
    in_time = series.stand_ins_until and series.stand_ins_until <= schedule.clock.instant(schedule.val_start)
    if measured := [name for name in model.covariates if name in series.stand_ins and not in_time]:
        yield f"The scores are optimistic: measured values stood in for forecasts of {listing(measured, 5)}."
    if unsure := [name for name in model.covariates if name not in {*forecasts, *measured}]:
        yield (
            f"The model was told {listing(unsure, 5)} for the period that it forecast. "
            "If those values were measured, and not forecast, the scores are optimistic."
        )


def tested_against_incumbent(table: pd.DataFrame) -> Metrics:
    if "incumbent" not in table:
        return {}
    ours = table.dropna(subset=["actual", "incumbent"])
    losses = (daily_losses(rows) for rows in (ours, ours.assign(forecast=ours["incumbent"])))
    tested = len(ours) and diebold_mariano(next(losses), next(losses), days_spanned(ours))
    return against_incumbent(table) | {"incumbent_p": number(tested[1] if tested else None)}
