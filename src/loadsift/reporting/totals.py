"""Each period's total as it was forecast and as it came."""

from typing import Any

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.evaluation.metrics import Metrics
from loadsift.evaluation.significance import wall_clock
from loadsift.reporting import charts, outlook, wording


def section(totals: pd.DataFrame, series: LoadSeries, scores: Metrics) -> dict[str, Any] | None:
    """`totals` are the rows of totals.csv. Of several forecasts for one period, it takes the earliest."""
    if totals.empty or scores.get("total_mae") is None:
        return None
    unit, factor = outlook.energy_unit(series)
    rows = totals.drop_duplicates("period")
    rows = rows.set_axis(pd.DatetimeIndex(wall_clock(rows["period"]))).sort_index()
    rows = rows[["lo80", "hi80", "mean", "actual"]] * factor
    marks = [
        charts.band("80% band", charts.MODEL, rows["lo80"], rows["hi80"], 0.22),
        charts.mark("line", "expected", charts.MODEL, rows["mean"]),
        charts.mark("dots", "total", charts.INK, rows["actual"], opacity=0.7),
    ]
    remarks = [wording.energy(scores), wording.cost(scores)]
    return {"chart": charts.chart(rows.index, marks), "unit": unit, "remarks": list(filter(None, remarks))}
