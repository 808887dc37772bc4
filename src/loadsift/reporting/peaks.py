"""Each period's peak as it was forecast and as it came."""

from typing import Any

import pandas as pd

from loadsift.evaluation.significance import wall_clock
from loadsift.reporting import charts

HIGHEST = 5
_TIMES = ("actual_time", "time", "earliest80", "latest80")


def section(peaks: pd.DataFrame) -> dict[str, Any] | None:
    """`peaks` are the rows of peaks.csv. Of several forecasts for one, it takes the earliest."""
    if peaks.empty or peaks["actual"].isna().all():
        return None
    days = peaks.drop_duplicates("day")
    days = days.set_axis(pd.DatetimeIndex(days["day"])).sort_index()
    hours = pd.DataFrame(
        {name: (wall_clock(days[name]) - days.index) / pd.Timedelta(hours=1) for name in _TIMES}
    )
    return {
        "size": _chart(days[["lo80", "hi80", "forecast", "actual"]], "line"),
        "hour": _chart(
            hours[["earliest80", "latest80", "time", "actual_time"]], "dots", reach=[0, 24], suffix=" h"
        ),
        "highest": days.dropna(subset="actual").nlargest(HIGHEST, "actual").to_dict("index"),
        "overlapping": len(days) < len(peaks),
    }


def _chart(table: pd.DataFrame, kind: str, **options: Any) -> charts.Chart:
    is_daily = table.index.diff().min() == pd.Timedelta(days=1)
    low, high, forecast, actual = (column for _, column in (table.asfreq("D") if is_daily else table).items())
    marks = [
        charts.band("80% band", charts.MODEL, low, high, 0.22),
        charts.mark(kind, "forecast", charts.MODEL, forecast),
        charts.mark("dots", "peak", charts.INK, actual, opacity=0.7),
    ]
    return charts.chart(actual.index, marks, **options)
