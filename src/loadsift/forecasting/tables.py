"""A forecast as the rows of forecasts.csv."""

import numpy as np
import pandas as pd

from loadsift.data.forecast import Forecast
from loadsift.data.request import Request
from loadsift.data.series import LoadSeries
from loadsift.forecasting.distribution import Distribution
from loadsift.levels import BOUNDS, named


def columns_of(distribution: Distribution, request: Request) -> dict[str, np.ndarray]:
    """The point, the bounds, any further levels and the mean, each (origins, leads)."""
    wanted = BOUNDS | named(request.levels)
    levels = dict(zip(wanted, np.moveaxis(distribution.at(list(wanted.values())), -1, 0), strict=True))
    point, mean = request.point_or("median"), distribution.mean
    return {"forecast": mean if point == "mean" else distribution.point(point), **levels, "mean": mean}


def member_columns(forecast: Forecast) -> dict[str, np.ndarray]:
    """Empty beyond the leads that a member forecasts."""
    return {
        f"member_{name}": np.pad(
            each[0], [(0, 0), (0, forecast.leads - each.shape[2])], constant_values=np.nan
        )
        for name, each in forecast.members.items()
    }


def labelled(rows: pd.DataFrame, lookahead: bool, series: LoadSeries) -> pd.DataFrame:
    """The columns of the releases come first."""
    rows = series.labelled(rows.assign(lookahead=True) if lookahead else rows)
    if "time" not in rows:
        return rows
    new = [name for name in ("mean", "lead", "label") if name in rows]
    new += [name for name in rows if name.startswith("member_")]
    order = [*(name for name in rows if name not in new), *new]
    return rows if order == list(rows) else rows[order]
