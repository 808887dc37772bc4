"""A backtest's rows in the excluded periods. Their `actual` is empty, so no other score has them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.spans import touched
from loadsift.evaluation.metrics import Metrics, number, point_scores


def with_excluded(table: pd.DataFrame, series: LoadSeries) -> pd.DataFrame:
    """With the load put back, and the column `excluded`. Without such periods, the table as it is."""
    if not series.excluded or table.empty:
        return table
    times = pd.DatetimeIndex(table["time"])
    excluded = touched(series.excluded, times, series.step)
    actual = np.where(excluded, series.load.reindex(times).to_numpy(float), table["actual"])
    return table.assign(actual=actual, excluded=excluded)


def excluded_scores(table: pd.DataFrame, series: LoadSeries) -> Metrics:
    if "excluded" not in (table := with_excluded(table, series)):
        return {}
    rows = table[table["excluded"]]
    scores = point_scores(rows["actual"], {"forecast": rows["forecast"]})["forecast"]
    return {
        "excluded_scored": scores["scored"],
        "excluded_share": 100 * scores["scored"] / max(1, int(table["actual"].count())),
        **{f"excluded_{name}": number(scores[name]) for name in ("mape", "mae")},
    }


def excluded_notes(scores: Metrics, headline: str) -> Iterator[str]:
    if not scores.get("excluded_scored"):
        return
    mape = scores["excluded_mape"] if headline == "mape" else None
    error = f"MAE is {scores['excluded_mae']:.4g}" if mape is None else f"MAPE is {mape:.3g}%"
    yield (
        f"The scores leave out the {scores['excluded_share']:.3g}% of the forecast values that lie in "
        f"data.exclude ({scores['excluded_scored']:,}). There the {error}."
    )
