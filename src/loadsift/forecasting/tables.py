"""A forecast as the rows of forecasts.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import at_levels
from loadsift.data.series import LoadSeries
from loadsift.levels import BOUNDS, named


def columns_of(forecast: Forecast, floors: np.ndarray, levels: Sequence[float]) -> dict[str, np.ndarray]:
    """Of the first series: the point, the bounds and any further levels, each (origins, leads)."""
    assert forecast.quantiles is not None
    wanted = BOUNDS | named(levels)
    values = np.maximum(at_levels(forecast.quantiles[0], list(wanted.values())), floors[:, None, None])
    return {"forecast": forecast.point[0], **dict(zip(wanted, np.moveaxis(values, -1, 0), strict=True))}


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
    return rows[sorted(rows, key=lambda name: name == "lead" or name.startswith("member_"))]
