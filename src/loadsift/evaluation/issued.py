"""Scoring forecasts that were issued, or anyone's, against the load as it is known today."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.calendar import HOLIDAY, calendar_rows
from loadsift.data.clock import Clock
from loadsift.data.quantiles import LEVELS, at_levels, crps
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.excluded import excluded_notes, excluded_scores
from loadsift.evaluation.metrics import Metrics, number, recent_skill, score
from loadsift.evaluation.result import tested_against_incumbent
from loadsift.evaluation.significance import telling_loss, wall_clock
from loadsift.levels import BOUNDS, levels_in
from loadsift.online.skill import latest_span

BEHIND, FEWEST_DAYS = 1.25, 7
"""A model is behind once its error is surely so many times its backtest's, over so many days or more."""


@dataclass(frozen=True, eq=False, repr=False)
class IssuedScores:
    series: LoadSeries
    table: pd.DataFrame
    """A row for each time: its forecast from the latest origin."""
    every: pd.DataFrame
    """A row for each origin and time."""
    metrics: Metrics

    @classmethod
    def of(cls, rows: pd.DataFrame, series: LoadSeries, model: str) -> Self:
        """`rows` have `time` and `forecast`, and may have `origin`, quantiles, and what a record notes."""
        clock, step, dated = Clock(series, 0), series.step, "origin" in rows
        every = _beside_the_load(_one_for_each_origin(rows.dropna(subset="forecast")), series, clock)
        if not every["actual"].count():
            first, last = series.load.dropna().index[[0, -1]]
            raise LoadsiftError(
                f"No forecast of {series.name} is for a time that was measured. They run from "
                f"{rows['time'].min()} to {rows['time'].max()}, and the load from {first} to {last}."
            )
        awaited = every["time"] > series.load.last_valid_index()
        waiting, every = every["time"][awaited].nunique(), every[~awaited]
        table = every.drop_duplicates("time", keep="last").sort_values("time", ignore_index=True)
        before = pd.Series(clock.measured[: max(0, clock.position(table["time"].iloc[0]))])
        scores = score(table, None, step, before.diff(step.season).abs().mean(), series.open_steps)
        losses = recent_skill(table, step).losses()
        metrics = {
            "model": model,
            "lookahead": False,
            "headline": telling_loss(table["actual"]),
            "span": [time.isoformat() for time in table["time"].iloc[[0, -1]]],
            "warnings": [each.replace("the whole test", "all that is scored") for each in losses],
            **scores,
            **(outside := excluded_scores(table, series)),
            **tested_against_incumbent(table),
            "issued": table["origin"].nunique() if dated else None,
            "missing_days": _missing_days(table["time"], series, clock),
            "recorded_late": int(table["late"].sum()),
            "awaiting_load": waiting,
            **_against_backtest(table, step),
            "val": dict.fromkeys(scores),
        }
        notes = [*_notes(metrics, table, series), *excluded_notes(outside, metrics["headline"])]
        return cls(series, table, every, metrics | {"notes": notes})


def _one_for_each_origin(rows: pd.DataFrame) -> pd.DataFrame:
    """In the order of their origins. Of reruns, the last that came in time counts, or else the last."""
    if "origin" not in rows:  # so each is taken to be made at the midnight before
        rows = rows.assign(origin=rows["time"].groupby(wall_clock(rows["time"]).dt.date).transform("min"))
    if "issued" not in rows:
        if (twice := rows.duplicated(["origin", "time"])).any():
            raise LoadsiftError(
                f"The table has several forecasts for {rows['time'][twice].iloc[0]}, and no column origin or "
                "series that tells them apart."
            )
        return rows.assign(late=False).sort_values(["origin", "time"], ignore_index=True)
    issued = pd.to_datetime(rows["issued"], format="ISO8601", utc=True)
    late = (issued if rows["time"].dt.tz else wall_clock(rows["issued"])) > rows["time"]
    rows = rows.assign(late=late, made=issued)
    rows = rows.sort_values(["origin", "time", "late", "made"], ascending=[True, True, False, True])
    return rows.drop_duplicates(["origin", "time"], keep="last", ignore_index=True)


def _beside_the_load(rows: pd.DataFrame, series: LoadSeries, clock: Clock) -> pd.DataFrame:
    """With the columns that a backtest's table has. `lead` counts the steps from the origin."""
    step, times = series.step, pd.DatetimeIndex(rows["time"])
    at, origin = (step.ticks(pd.DatetimeIndex(rows[name])) - clock.first_tick for name in ("time", "origin"))
    leads, given = np.maximum(at - origin, 0), rows.reindex(columns=list(BOUNDS | levels_in(rows)))
    holiday = calendar_rows(clock.wall, step, series.holidays)[HOLIDAY]
    actual = clock.load.reindex(times).to_numpy(float)
    columns = {
        **given,
        "series": series.name,
        "actual": actual,
        "lead": leads + 1,
        "naive": pd.Series(clock.measured).reindex(at - (leads // step.season + 1) * step.season).to_numpy(),
        "holiday": pd.Series(holiday).reindex(at).to_numpy() > 0,
        "crps": _crps(actual, given.dropna(axis=1, how="all")),
    }
    if series.incumbent is not None:
        columns["incumbent"] = series.incumbent.reindex(times).to_numpy(float)
    return rows.assign(**columns)


def _crps(actual: np.ndarray, given: pd.DataFrame) -> np.ndarray | float:
    """The quantiles between those that are given are interpolated."""
    levels = {level: name for name, level in (BOUNDS | levels_in(given)).items() if name in given}
    if len(levels) < len(BOUNDS):
        return np.nan
    names = [levels[level] for level in sorted(levels)]
    return crps(actual, at_levels(given[names].to_numpy(), LEVELS, sorted(levels)))


def _missing_days(times: pd.Series, series: LoadSeries, clock: Clock) -> list[str]:
    """Between the first forecast and the last. A day on which load is never recorded needs none."""
    first, last = (max(0, clock.position(time)) for time in times.iloc[[0, -1]])
    days = clock.wall[first : last + 1][clock.recorded[first : last + 1]].normalize().unique()
    return days.difference(wall_clock(times).dt.normalize().unique()).strftime("%Y-%m-%d").tolist()


def _against_backtest(table: pd.DataFrame, step: Step) -> Metrics:
    """The latest checkpoint's error in the latest weeks, over what its backtest led one to expect."""
    found: Metrics = {"against_backtest": None, "train_again": False}
    if "sha256" not in table:
        return found
    own = table[table["sha256"] == table["sha256"][table["made"].idxmax()]]
    own = own.dropna(subset=["actual", "expected_nmae"])
    errors = 100 * (own["forecast"] - own["actual"]).abs() / own["expected_nmae"].where(lambda each: each > 0)
    days = wall_clock(own["time"]).dt.normalize()
    latest = days.isin(days.unique()[-max(FEWEST_DAYS, latest_span(step) // step.day) :])
    daily = errors[latest].groupby(days).mean().dropna() / (own["actual"][latest].abs().mean() or np.nan)
    behind = len(daily) >= FEWEST_DAYS and daily.mean() - 2 * daily.sem() > BEHIND
    return {"against_backtest": number(daily.mean()), "train_again": bool(behind)}


def _notes(metrics: Metrics, table: pd.DataFrame, series: LoadSeries) -> Iterator[str]:
    if metrics["train_again"]:
        yield (
            f"The model has fallen behind its backtest: its latest errors are "
            f"{metrics['against_backtest']:.1f} times as large. Train it again."
        )
    if missing := metrics["missing_days"]:
        yield f"There is no forecast for {listing(missing, 10)}."
    if (last := table["time"].iloc[-1]).date() < series.load.last_valid_index().date() and "issued" in table:
        yield f"The last forecast that is scored is for {last:%Y-%m-%d}, although the load goes on."
    if metrics["recorded_late"]:
        days = wall_clock(table["time"][table["late"]]).dt.strftime("%Y-%m-%d").unique()
        yield (
            f"{metrics['recorded_late']:,} of the {len(table):,} values were recorded after their time had "
            f"come, and may have known more than a forecast can. They are for {listing(days, 5)}."
        )
    if metrics["awaiting_load"]:
        yield f"{metrics['awaiting_load']:,} values are for times after the load ends, and wait for it."
