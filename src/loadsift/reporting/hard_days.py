"""The errors and the bands by kind of day, and on the days of highest load."""

from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.named_days import SHARED
from loadsift.data.named_steps import NamedSteps
from loadsift.data.series import LoadSeries
from loadsift.evaluation.excluded import with_excluded
from loadsift.evaluation.significance import days_of
from loadsift.levels import BANDS
from loadsift.reporting import breakdown

HIGHEST_DAYS = 10
KINDS = ("Workdays", "Weekends", "Beside a holiday", "Holidays", "Your own days", "Excluded")
_BESIDE = ("eve of a holiday", "day after a holiday", "turn of the year")


def section(table: pd.DataFrame, series: LoadSeries, loss: str) -> dict[str, Any] | None:
    table = with_excluded(table, series).dropna(subset="actual")
    if not series.step.has_weekdays or table.empty:
        return None
    days, out = days_of(table), table.get("excluded", pd.Series(False, table.index))
    rows = breakdown.row_scores(table, loss).assign(days=days).join(_dates(series), on="days")
    kinds, kept = _scores(rows, rows["kind"].mask(out, KINDS[-1])), rows[~out]
    peaks = table[~out].groupby([days, "time"])[["actual", "forecast"]].mean().groupby(level=0).max()
    highest = peaks.nlargest(HIGHEST_DAYS * (len(peaks) > HIGHEST_DAYS), "actual")
    together = kept["days"].map(dict.fromkeys(highest.index, f"The {HIGHEST_DAYS} highest days"))
    by_day = highest.join(_scores(kept, kept["days"])).rename(index="{:%a %Y-%m-%d}".format)
    return {
        "kinds": pd.concat([kinds.reindex(KINDS).dropna(how="all"), _scores(kept, together)]),
        "names": _scores(kept, kept["name"].replace("", None)),
        "highest": by_day,
        "left_out": 100 * out.mean(),
    }


def _dates(series: LoadSeries) -> pd.DataFrame:
    """Each one's `kind` and `name`."""
    clock = Clock(series, 0)
    days = NamedSteps(clock, series, None).days(0, len(clock.wall))
    traits, none = days.traits(), np.zeros(len(days.dates), bool)
    own = np.any([none, *(each.any(1) for each in days.own.values())], axis=0)
    beside = np.any([traits.get((SHARED, name), none) for name in _BESIDE], axis=0)
    weekend = np.isin(days.weekday, days.weekend) & ~days.worked
    kinds = np.select([own, days.off, beside, weekend], KINDS[4:0:-1], KINDS[0])
    return pd.DataFrame({"kind": kinds, "name": days.names()}, days.dates)


def _scores(rows: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    means = dict.fromkeys(["error", "bias", *BANDS], "mean")
    return rows.groupby(groups.to_numpy(), sort=False).agg({"days": "nunique", **means})
