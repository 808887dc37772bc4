"""Whether the quantiles mean what they say.

Load that is exactly zero ties with every quantile that is zero too. It is then neither below nor above
them, so a right forecast has its level somewhere between the share below and the share at or below.
"""

from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.quantiles import LEVELS
from loadsift.data.step import Step
from loadsift.evaluation.significance import days_of
from loadsift.levels import BANDS, BOUNDS, levels_in
from loadsift.reporting import breakdown, charts

FEW_TIES = 0.005
FEWEST_IN_GROUP = 20
"""The share of a handful of values is noise."""


def section(table: pd.DataFrame, step: Step) -> dict[str, Any] | None:
    table = table.dropna(subset=["actual", *BOUNDS])
    if table.empty:
        return None
    cuts = breakdown.times_of_forecast(table, step) | {"month": breakdown.months(table)}
    telling = {title: cut for title, cut in cuts.items() if cut.value_counts().median() >= FEWEST_IN_GROUP}
    inside = breakdown.row_scores(table, "mae")[list(BANDS)]
    by_group = {title: inside.groupby(cut).mean() for title, cut in telling.items()}
    strictly = table["actual"].between(table["lo80"], table["hi80"], inclusive="neither")
    return {
        "reliability": _diagram(reliability(table)),
        "charts": {title: charts.coverage(each) for title, each in by_group.items() if len(each) > 1},
        "highest": on_highest_days(table),
        "ties": 100 * ties if (ties := _ties(table)) > FEW_TIES else 0,
        "strictly": 100 * strictly.mean(),
    }


def reliability(table: pd.DataFrame) -> pd.DataFrame:
    """For each level, the percentage of the load `at or below` its quantile and, with ties, `below` it."""
    columns = {round(100 * level, 10): table[name] for name, level in (levels_in(table) | BOUNDS).items()}
    shares = {"at or below": {level: (table["actual"] <= each).mean() for level, each in columns.items()}}
    if _ties(table) > FEW_TIES:  # the column `level` cannot tell a tie from a miss
        shares["below"] = {level: (table["actual"] < each).mean() for level, each in columns.items()}
    elif "level" in table:  # which issued forecasts lack
        shares["at or below"] |= {round(100 * each, 10): (table["level"] <= each).mean() for each in LEVELS}
    return 100 * pd.DataFrame(shares).sort_index().rename_axis("level of the quantile, %")


def on_highest_days(table: pd.DataFrame) -> dict[Any, float] | None:
    """Each band's coverage on the tenth of the days with the highest forecast, and how many `days` they are.

    Days chosen by their load would be those that turned out high, on which no band can hold its level.
    """
    days = days_of(table)
    highest = (peaks := table["forecast"].groupby(days).max()).nlargest(len(peaks) // 10)
    inside = breakdown.row_scores(table[days.isin(highest.index)], "mae")[list(BANDS)]
    return {"days": len(highest), **inside.mean()} if len(highest) else None


def _ties(table: pd.DataFrame) -> float:
    return float(((table["actual"] == 0) & (table[list(BOUNDS)] == 0).any(axis=1)).mean())


def _diagram(shares: pd.DataFrame) -> charts.Chart:
    marks = [charts.mark("aim", "", charts.INK, np.array(shares.index))]
    colours = zip(shares, charts.PALETTE, strict=False)
    marks += [charts.mark("line", f"load {name} it", colour, shares[name]) for name, colour in colours]
    return charts.chart(shares.index, marks, suffix="%", reach=[0, 100])
