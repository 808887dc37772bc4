"""Load against temperature, and the errors on the hottest and coldest days."""

import re
from typing import Any

import pandas as pd

from loadsift.data.inputs import Inputs
from loadsift.data.series import LoadSeries
from loadsift.errors import listing
from loadsift.evaluation.significance import days_of
from loadsift.reporting import breakdown, charts, wording

FEWEST_DAYS = 10
MOST_EARLIER_DAYS = 1100
_NAMED = re.compile(
    r"(?<![a-z])(air|mean|avg|m[ai][xn])?(temp(?!o|l)|t(2m|mp|avg|air)?(?![a-z]))"
    r"|temp[eé]rat|dry.?bulb|°|celsius|fahrenheit|lämpötila|teplota|температур|[气気]温|温度",
    re.IGNORECASE,
)
_NOT_OF_THE_AIR = re.compile(r"dew|wet|soil|water|apparent|feel|wind|direction", re.IGNORECASE)


def find(series: LoadSeries, inputs: Inputs) -> pd.DataFrame:
    """The columns that hold the air's temperature: measured if possible, and the stations that were used.

    Stations that go by other names count if their values could be degrees, Celsius or Fahrenheit.
    """
    used = [each.columns for each in (*inputs.covariates, *inputs.observed)]
    tables = [table.select_dtypes("number") for table in (series.observed, series.covariates)]
    tables = [table[[name for name in table if not _NOT_OF_THE_AIR.search(str(name))]] for table in tables]
    for table in tables:
        if named := [name for name in table if _NAMED.search(str(name))]:
            return table[[name for name in named if any(name in each for each in used)] or named]
    for table in tables:
        for names in used:
            stations = table.reindex(columns=list(names)).dropna(axis=1, how="all")
            if stations.shape[1] > 1 and _could_be_degrees(stations):
                return stations
    return pd.DataFrame()


def section(table: pd.DataFrame, series: LoadSeries, inputs: Inputs, loss: str) -> dict[str, Any] | None:
    stations = find(series, inputs)
    if stations.empty:
        return None
    # A station that drops out must not move the mean.
    degrees = (stations - stations.mean()).mean(axis=1) + stations.mean().mean()
    both = pd.DataFrame({"degrees": degrees.reindex(series.load.index), "load": series.load}).dropna()
    daily = both.groupby(both.index.tz_localize(None).normalize()).mean()
    table = table.dropna(subset="actual")
    tested = table[["actual", "forecast"]].groupby(days_of(table)).mean().join(daily, how="inner")
    if len(tested) < FEWEST_DAYS:
        return None
    earlier = daily[daily.index < tested.index[0]][-MOST_EARLIER_DAYS:]
    points = pd.concat([earlier.rename(columns={"load": "earlier"}), tested]).sort_values("degrees")
    name = listing(map(str, stations), 3)
    marks = [
        charts.mark("dots", "load before the test", charts.NAIVE, points["earlier"], opacity=0.45),
        charts.mark("dots", "forecast", charts.MODEL, points["forecast"], opacity=0.7),
        charts.mark("dots", "load", charts.INK, points["actual"], opacity=0.7),
    ]
    axis = pd.Index(points["degrees"], name=f"mean of {name}" if stations.shape[1] > 1 else name)
    labels = [f"{wording.date(day, series.step)}: {each:.1f}°" for day, each in points["degrees"].items()]
    return {
        "chart": charts.chart(axis, marks, labels=labels),
        "extremes": extremes(table, tested["degrees"], loss),
    }


def extremes(table: pd.DataFrame, degrees: pd.Series, loss: str) -> dict[str, dict[str, Any]]:
    """The scores of the coldest tenth of the days, the hottest, and the rest. `degrees` are by day."""
    ranked, tenth = degrees.sort_values(kind="stable"), len(degrees) // 10
    parts = {
        "hottest tenth": ranked[-tenth:],
        "the rest": ranked[tenth:-tenth],
        "coldest tenth": ranked[:tenth],
    }
    rows, days = breakdown.row_scores(table, loss).join(breakdown.rival_errors(table, loss)), days_of(table)
    return {
        name: {"degrees": f"{part.min():.1f}° to {part.max():.1f}°", **rows[days.isin(part.index)].mean()}
        for name, part in parts.items()
    }


def _could_be_degrees(stations: pd.DataFrame) -> bool:
    """Humidity reaches 100 on many days, and wind, rain and sunshine rest at zero."""
    values = pd.Series(stations.to_numpy(float).ravel()).dropna()
    return bool(values.between(-60, 125).all() and max((values == 0).mean(), (values == 100).mean()) < 0.02)
