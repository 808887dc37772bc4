"""The errors and the bands by kind of day, and on the days of highest load."""

from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.named_days import SHARED
from loadsift.data.named_steps import NamedSteps
from loadsift.data.series import LoadSeries
from loadsift.evaluation.excluded import with_excluded
from loadsift.levels import BANDS
from loadsift.reporting import breakdown

HIGHEST_DAYS = 10
KINDS = ("Workdays", "Weekends", "Beside a holiday", "Holidays", "Your own days", "Excluded")
_BESIDE = ("eve of a holiday", "day after a holiday", "turn of the year")


def section(table: pd.DataFrame, series: LoadSeries, loss: str) -> dict[str, Any] | None:
    table = with_excluded(table, series).dropna(subset="actual")
    if not series.step.has_weekdays or table.empty:
        return None
    days, out = breakdown.days(table), table.get("excluded", pd.Series(False, table.index))
    dates = _dates(series)
    kinds, names = (days.map(dates[column]) for column in ("kind", "name"))
    kinds, kept = kinds.mask(out, KINDS[-1]), table[~out]
    highest = kept["actual"].groupby(days).max().nlargest(HIGHEST_DAYS)
    rows = {kind: table[kinds == kind] for kind in KINDS}
    if kept["actual"].groupby(days).ngroups > HIGHEST_DAYS:
        rows[f"The {HIGHEST_DAYS} highest days"] = kept[days[~out].isin(highest.index)]
    else:
        highest = highest.iloc[:0]
    return {
        "kinds": [_scores(kind, each, loss) for kind, each in rows.items() if len(each)],
        "names": [_scores(name, each, loss) for name, each in kept.groupby(names, sort=False) if name],
        "highest": [
            _scores(f"{day:%a %Y-%m-%d}", own := kept[days[~out] == day], loss)
            | {"peak": peak, "forecast": own.groupby("time")["forecast"].mean().max()}
            for day, peak in highest.items()
        ],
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


def _scores(title: str, rows: pd.DataFrame, loss: str) -> dict[str, Any]:
    inside = breakdown.coverage(rows, pd.Series(0, rows.index)).mean()
    return {
        "title": title,
        "days": breakdown.days(rows).nunique(),
        "error": breakdown.errors(rows, loss).mean(),
        "bias": (rows["forecast"] - rows["actual"]).mean(),
        "inside": [inside[level] for level in BANDS],
    }
