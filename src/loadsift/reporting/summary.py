"""report.html of a run over several series: one table, and a look at each series."""

from collections.abc import Mapping, Sequence
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.evaluation.metrics import Metrics, over_series
from loadsift.evaluation.significance import wall_clock
from loadsift.reporting import breakdown, charts, hierarchy, wording
from loadsift.reporting.page import write_page
from loadsift.reporting.tables import SeriesTables

POINTS_IN_PAGE, FEWEST_POINTS, MOST_POINTS = 100_000, 168, 672
"""The more series share the page, the fewer points the charts of each get."""
DIGITS = 3


def write_summary(
    path: Path,
    outcomes: Sequence[SeriesTables],
    data: Sequence[LoadSeries],
    failed: Mapping[str, str],
    command: str,
    pooled: bool,
) -> None:
    by_name = {each.name: each.metrics for each in outcomes}
    scores: Metrics = over_series(list(by_name.values())) | {"series": by_name}
    skills = pd.Series([each.metrics["skill"] for each in outcomes], dtype=float)
    worst_first = [outcomes[at] for at in skills.sort_values(kind="stable").index]
    points = int(np.clip(POINTS_IN_PAGE // len(outcomes), FEWEST_POINTS, MOST_POINTS))
    series = {each.name: each for each in data}
    write_page(
        path,
        "summary.html",
        results=worst_first,
        views=[_view(each, series[each.name], points) for each in worst_first],
        scores=scores,
        columns=wording.headings(
            scores["headline"], "mae", "rmse", "mase", "crps", "coverage80", "coverage95"
        ),
        failed=failed,
        sums={"energy": wording.energy(scores), "cost": wording.cost(scores)},
        tree=hierarchy.section(by_name, data),
        notes=wording.notes(data),
        pooled=pooled,
        lookahead=scores["lookahead"],
        wins=int((skills > 0).sum()),
        median_skill=skills.median() if skills.notna().any() else None,
        command=command,
    )


def _view(outcome: SeriesTables, series: LoadSeries, points: int) -> dict[str, Any]:
    metrics = outcome.metrics
    first, last = (time[:10] for time in metrics["span"])
    notes = [wording.against_incumbent(metrics), *metrics["notes"], *series.notes]
    return {
        "name": outcome.name,
        "unit": series.unit,
        "warnings": metrics["warnings"],
        "notes": [f"Tested from {first} to {last}.", *filter(None, notes)],
        "recent": _recent(outcome.tables["forecasts.csv"], series, points),
        "daily": _daily(outcome.tables["daily.csv"], points),
    }


def _recent(text: str, series: LoadSeries, points: int) -> charts.Chart:
    """The last steps of the test. Where no forecast was made, only the load is drawn."""
    rows = pd.read_csv(StringIO(text), usecols=["origin", "time", "forecast", "lo80", "hi80"])
    rows = breakdown.end_to_end(rows.assign(time=wall_clock(rows["time"])))
    rows = rows.drop_duplicates("time").set_index("time")
    load = series.load.tz_localize(None)
    load = load[load.index <= rows.index[-1]].iloc[-points:]
    return charts.forecast(rows.reindex(load.index).assign(actual=load.to_numpy()), DIGITS)


def _daily(text: str, points: int) -> charts.Chart:
    """Where the test has more days than points, neighbouring days share one."""
    days = pd.read_csv(StringIO(text), usecols=["day", "mae", "naive_mae"], parse_dates=["day"])
    if len(days) > points:
        together = days.index // -(-len(days) // points)
        days = days.groupby(together).agg({"day": "first", "mae": "mean", "naive_mae": "mean"})
    return charts.against_rivals(days.set_index("day").set_axis(["model", "naive"], axis=1), "model", DIGITS)
