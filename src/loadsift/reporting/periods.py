"""Each period's total and peak, as it was first forecast and as it came."""

from typing import Any

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.evaluation.significance import wall_clock
from loadsift.reporting import charts, outlook

HIGHEST = 5
_TIMES = ("earliest80", "latest80", "time", "actual_time")


def totals(table: pd.DataFrame, series: LoadSeries) -> dict[str, Any]:
    """From the rows of totals.csv."""
    unit, factor = outlook.energy_unit(series)
    rows = _earliest(table, "period")[["lo80", "hi80", "mean", "actual"]] * factor
    return {"chart": _chart(rows, "line", "expected", "total"), "unit": unit}


def peaks(table: pd.DataFrame) -> dict[str, Any] | None:
    """From the rows of peaks.csv."""
    if table.empty or table["actual"].isna().all():
        return None
    days = _earliest(table, "day")
    hours = pd.DataFrame(
        {name: (wall_clock(days[name]) - days.index) / pd.Timedelta("1h") for name in _TIMES}
    )
    return {
        "size": _chart(days[["lo80", "hi80", "forecast", "actual"]], "line", "forecast", "peak"),
        "hour": _chart(hours, "dots", "forecast", "peak", reach=[0, 24], suffix=" h"),
        "highest": days.dropna(subset="actual").nlargest(HIGHEST, "actual").to_dict("index"),
        "overlapping": len(days) < len(table),
    }


def _earliest(table: pd.DataFrame, period: str) -> pd.DataFrame:
    rows = table.drop_duplicates(period)
    return rows.set_axis(pd.DatetimeIndex(wall_clock(rows[period]))).sort_index()


def _chart(table: pd.DataFrame, kind: str, made: str, came: str, **options: Any) -> charts.Chart:
    is_daily = table.index.diff().min() == pd.Timedelta(days=1)
    low, high, forecast, actual = (column for _, column in (table.asfreq("D") if is_daily else table).items())
    marks = [
        charts.band("80% band", charts.MODEL, low, high, 0.22),
        charts.mark(kind, made, charts.MODEL, forecast),
        charts.mark("dots", came, charts.INK, actual, opacity=0.7),
    ]
    return charts.chart(actual.index, marks, **options)
