"""report.html: what one backtest showed, or the scores of issued forecasts."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.holidays import holiday_calendar
from loadsift.data.inputs import Inputs
from loadsift.errors import LoadsiftError
from loadsift.evaluation.excluded import with_excluded
from loadsift.evaluation.significance import daily_losses, days_of, days_spanned, diebold_mariano
from loadsift.levels import BOUNDS, levels_in
from loadsift.reporting import (
    breakdown,
    calibration,
    causes,
    charts,
    hard_days,
    periods,
    temperature,
    wording,
)
from loadsift.reporting.page import write_page

if TYPE_CHECKING:
    from loadsift.evaluation.issued import IssuedScores
    from loadsift.evaluation.result import Backtest
    from loadsift.part import Finding

    Scored = Backtest | IssuedScores

MOST_POINTS = 36_000
"""A year of quarter-hours. More would make the page too large to mail and too slow to zoom."""
WORST_DAYS = 6
SMOOTHED_FROM = 60
"""So many daily values are too ragged to follow, and are shown as means over a week."""


def write_report(path: Path, result: "Backtest", command: str) -> None:
    model, step, summed = result.model, result.series.step, result.metrics.get("total_mae") is not None
    page = _of_any_forecasts(result, model.name, result.weights, model.inputs)
    stages = [stage for stage in result.findings if stage.axis != "share"]
    page |= {
        "horizon": step.span(model.whole.horizon - model.whole.gap),
        "gap": model.task.gap and step.span(model.task.gap),
        "totals": summed and periods.totals(result.totals, result.series),
        "peaks": periods.peaks(result.peaks),
        "causes": _causes_of_one(result),
        "shares": [stage for stage in result.findings if stage.axis == "share"],
        "members": [(name, list(own)) for name, own in groupby(stages, _member)],
        "replaced": _replaced_in_training(result),
        "levels": levels_in(result.table),
    }
    write_page(path, "report.html", **page, model=model, command=command)


def write_scores(path: Path, result: "IssuedScores", parts: pd.DataFrame, command: str) -> None:
    """The same page for issued forecasts. By lead time, those that a later one replaced count too."""
    table, series, scores = result.table, result.series, result.metrics
    page = _of_any_forecasts(result, scores["model"], pd.DataFrame(), Inputs())
    groups = {title: each for title, each in page["groups"].items() if title != "lead time"}
    leads = breakdown.by_group(result.every, series.step, scores["headline"]).get("lead time")
    if leads is not None and scores["issued"]:
        groups = {"lead time": charts.against_rivals(leads, scores["model"]), **groups}
    page |= {
        "groups": groups,
        "banded": page["calibration"] is not None,
        "causes": causes.section(table[["time", "forecast"]].join(parts), series),
    }
    write_page(path, "score.html", **page, command=command)


def _of_any_forecasts(result: "Scored", name: str, weights: pd.DataFrame, inputs: Inputs) -> dict[str, Any]:
    """What the page shows, with nothing in the sections that need a model."""
    table, series, scores, loss = result.table, result.series, result.metrics, result.metrics["headline"]
    daily, drawn = daily_losses(table, loss), breakdown.end_to_end(table)
    groups = breakdown.by_group(table, series.step, loss)
    strip = [charts.mark("bars", "error", charts.MODEL, daily)]
    return {
        "name": name,
        "series": series,
        "scores": scores,
        "lookahead": scores["lookahead"],
        "loss": loss,
        "loss_label": "MAPE, %" if loss == "mape" else f"MAE, {series.unit}".removesuffix(", "),
        "setting": _setting(result),
        "naive": _against_naive(table),
        "overlapping": len(drawn) < len(table),
        "forecast": _forecast(result, drawn, daily),
        "timeline": charts.chart(daily.index, strip, reach=[0], legend=False) if len(daily) > 1 else None,
        "history": _history(result, name, weights),
        "groups": {title: charts.against_rivals(errors, name) for title, errors in groups.items()},
        "weather": temperature.section(table, series, inputs, loss),
        "hard_days": hard_days.section(table, series, loss),
        "worst": _worst(result, daily),
        "banded": True,
        "calibration": calibration.section(table, series.step),
        **dict.fromkeys(("peaks", "totals", "causes", "shares", "members"), ()),
    }


def _causes_of_one(result: "Backtest") -> dict[str, Any] | None:
    """Of the first forecast that the final weights made, which needs no replay. `refit_final` leaves none."""
    model, series, origins = result.model, result.series, pd.DatetimeIndex(result.table["origin"].unique())
    origins = origins[series.step.ticks(origins) >= (model.state_of(series).learnt_until or 0)]
    if model.lookahead or origins.empty:
        return None
    try:
        return causes.section(model.prediction(series, origins[0].isoformat(), explain=True).causes, series)
    except LoadsiftError:  # as where the covariates end before that horizon does
        return None


def _member(stage: "Finding") -> str:
    """A combined model files each member's stages under "name: "."""
    return stage.title.partition(": ")[0] if ": " in stage.title else ""


def _setting(result: "Scored") -> dict[str, Any]:
    step, times = result.series.step, result.table["time"]
    return {
        "first": wording.date(times.min(), step),
        "last": wording.date(times.max(), step),
        "step": step.span(),
        "season": step.span(step.season),
        "origins": result.table["origin"].nunique(),
        "unmeasured": int(with_excluded(result.table, result.series)["actual"].isna().sum()),
        "period": "day" if step.sub_daily else step.span().removeprefix("1 ").split()[-1],
    }


def _against_naive(table: pd.DataFrame) -> dict[str, Any]:
    """On the rows that both forecasts have."""
    daily = breakdown.rival_errors(table, "mae")[["model", "naive"]].groupby(days_of(table)).mean().dropna()
    return {
        "days": len(daily),
        "wins": int((daily["model"] < daily["naive"]).sum()),
        "p": diebold_mariano(daily["model"], daily["naive"], days_spanned(table))[1],
    }


def _forecast(result: "Scored", drawn: pd.DataFrame, daily: pd.Series) -> charts.Chart:
    """The zoomable chart, on the series' own grid, after a little of the load before."""
    load, step = result.series.load, result.series.step
    first, last = load.index.searchsorted([drawn["time"].iloc[0], result.table["time"].max()])
    load = load.iloc[max(0, first - max(step.day, 12)) : last + 1].iloc[-MOST_POINTS:]
    rows = drawn.set_index("time").reindex(load.index).assign(actual=load)
    shown = daily[load.index[0].tz_localize(None).normalize() :]
    opening = None
    if step.sub_daily and len(shown) > 14:
        start, end = breakdown.typical_span(shown, 14)
        opening = charts.milliseconds(pd.DatetimeIndex([start, end + pd.Timedelta(days=1)]))
    cut = len(rows) if load.index[0] > drawn["time"].iloc[0] else 0
    return charts.forecast(
        rows.drop(columns=[name for name in BOUNDS if rows[name].isna().all()]), opening=opening, cut=cut
    )


def _history(result: "Scored", name: str, weights: pd.DataFrame) -> dict[str, Any]:
    """The errors, and the weights of a model that adapts, day by day."""
    errors = (
        breakdown.rival_errors(result.table, result.metrics["headline"]).groupby(days_of(result.table)).mean()
    )
    smoothed = len(errors) >= SMOOTHED_FROM and result.series.step.has_weekdays

    def followable(daily: pd.DataFrame) -> pd.DataFrame:
        return daily.rolling("7D").mean().where(daily.notna()) if smoothed else daily

    history: dict[str, Any] = {"smoothed": smoothed, "errors": None, "weights": None}
    if len(errors) > 1:
        history["errors"] = charts.against_rivals(followable(errors), name)
    if len(errors) > 1 and not weights.empty:
        history["weights"] = charts.shares(followable(weights.groupby(weights.index.normalize()).mean()))
    return history


def _worst(result: "Scored", daily: pd.Series) -> list[dict[str, Any]]:
    table, step, code = result.table, result.series.step, result.series.holidays
    days = days_of(table)
    holidays: Any = holiday_calendar(code, range(0)) if code and step.has_weekdays else {}
    worst = []
    for day, loss in daily[daily > 0].nlargest(WORST_DAYS).items():
        rows = table[days == day]
        curves = rows.groupby("time")[["actual", "forecast"]].mean()
        worst.append(
            {
                "date": ("" if step.months else f"{day:%a} ") + wording.date(day, step),
                "at": charts.milliseconds(pd.DatetimeIndex([day]))[0],
                "holiday": holidays.get(day, ""),
                "loss": loss,
                "bias": (rows["forecast"] - rows["actual"]).mean(),
                "curves": dict(curves.items()) if len(curves) > 1 else {},
            }
        )
    return worst


def _replaced_in_training(result: "Backtest") -> dict[str, int]:
    """The metrics count only those of the test and of validation, which is the end of training."""
    clock, model = Clock(result.series, 0), result.model
    start = max(0, model.state_of(result.series).learnt_from - clock.first_tick)
    measured = clock.measured[: clock.position(result.table["origin"].min())]
    missing, filled = np.isnan(measured), model.repair(measured, clock.step, clock.first_tick).filled
    return {
        "filled_gaps": int(missing[start:].sum()),
        "replaced_faults": int((filled & ~missing)[start:].sum()),
    }
