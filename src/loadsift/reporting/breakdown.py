"""Cuts through a table of forecasts: which rows to draw, and where the errors lie."""

import calendar
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from loadsift.data.series import local_time
from loadsift.data.step import Step
from loadsift.evaluation.significance import row_losses, wall_clock
from loadsift.levels import BANDS

NEARLY_ALL = 0.98
_RIVALS = {"model": "forecast", "naive": "naive", "incumbent": "incumbent"}


class ChosenSpan(NamedTuple):
    """On the wall clock, up to but not including its end."""

    start: pd.Timestamp | None
    end: pd.Timestamp | None

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "ChosenSpan":
        return cls(*(config[key] and local_time(key, config[key]).tz_localize(None) for key in cls._fields))

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        time = wall_clock(table["time"])
        return table[(time >= (self.start or time.min())) & (self.end is None or time < self.end)]


def end_to_end(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Whole forecasts that do not overlap. Taking the newest for each time would hide the long leads."""
    spans = forecasts.groupby("origin")["time"].agg(["min", "max"])
    kept, reached = np.zeros(len(spans), bool), None
    for at, (first, last) in enumerate(spans.to_numpy()):
        if reached is None or first > reached:
            kept[at], reached = True, last
    return forecasts[forecasts["origin"].isin(spans.index[kept])].sort_values("time")


def row_scores(table: pd.DataFrame, loss: str) -> pd.DataFrame:
    """Each row's `error` and `bias`, and 100 under each band that holds it. Any cut's scores are means."""
    actual = table["actual"]
    scores: dict[Any, pd.Series] = {"error": row_losses(table, loss), "bias": table["forecast"] - actual}
    for band in BANDS:
        low, high = table[f"lo{band}"], table[f"hi{band}"]
        scores[band] = (100.0 * actual.between(low, high)).where((actual + low).notna())
    return pd.DataFrame(scores)


def rival_errors(table: pd.DataFrame, loss: str) -> pd.DataFrame:
    """Each row's error of the `model`, of the `naive` forecast and of any `incumbent`.

    The model's and the naive one's are of the same rows, unless there is no naive forecast at all.
    """
    rows = pd.DataFrame(
        {name: row_losses(table, loss, each) for name, each in _RIVALS.items() if each in table}
    )
    return rows[table["naive"].notna() | table["naive"].isna().all()]


def lead_times(forecasts: pd.DataFrame) -> pd.Series:
    """Wall-clock time from the origin to each row, under a name that gives its unit."""
    time, origin = wall_clock(forecasts["time"]).dt, wall_clock(forecasts["origin"]).dt
    hours = (time.floor("s") - origin.floor("s")) / pd.Timedelta(hours=1)
    apart = 12 * (time.year - origin.year) + time.month - origin.month
    if (hours % 24).any():
        return hours.rename("hours after the origin")
    if (time.day != origin.day).any():
        return (hours / 24).rename("days after the origin")
    if (apart % 12).any():
        return apart.rename("months after the origin")
    return (apart / 12).rename("years after the origin")


def months(forecasts: pd.DataFrame) -> pd.Series:
    return wall_clock(forecasts["time"]).dt.to_period("M").dt.start_time


def times_of_forecast(table: pd.DataFrame, step: Step) -> dict[str, pd.Series]:
    """Each row's lead time and its hour of the day, as one grouping where they are the same."""
    leads, hours = lead_times(table), wall_clock(table["time"]).dt.hour.rename("hour of the day")
    if not step.sub_daily:
        return {"lead time": leads}
    if (leads // 1 == hours).all():  # a day from each midnight
        return {"lead time and hour": leads.rename("hours after midnight")}
    return {"lead time": leads, "hour": hours}


def by_group(table: pd.DataFrame, step: Step, loss: str) -> dict[str, pd.DataFrame]:
    """The mean error of the model and of its rivals, for each grouping that says something here."""
    time, groupings = wall_clock(table["time"]).dt, times_of_forecast(table, step)
    if 0 < step.seconds <= Step.parse("1d").seconds:
        groupings["weekday"] = _named(time.day_of_week, list(calendar.day_abbr))
        if table["holiday"].any():
            kinds = (time.day_of_week >= 5).astype(int).mask(table["holiday"], 2)
            groupings["holiday"] = _named(kinds, ["workday", "weekend", "holiday"])
    if step.months < 12:
        groupings["month"] = _named(time.month - 1, list(calendar.month_abbr[1:]))
    rows = rival_errors(table, loss)
    if "incumbent" in rows and rows["incumbent"].count() < NEARLY_ALL * rows["model"].count():
        del rows["incumbent"]  # its means would be of other days
    means = {title: rows.groupby(groups).mean().dropna(subset="model") for title, groups in groupings.items()}
    return {title: each for title, each in means.items() if len(each) > 1}


def typical_span(daily: pd.Series, days: int) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last of so many running days whose mean loss is the median of all such runs."""
    days = min(days, len(daily))
    means = np.convolve(daily, np.ones(days), "valid")
    first = np.argsort(means, kind="stable")[len(means) // 2]
    return daily.index[first], daily.index[first + days - 1]


def _named(codes: pd.Series, names: list[str]) -> pd.Series:
    return pd.Series(pd.Categorical.from_codes(codes, names, ordered=True), index=codes.index)
