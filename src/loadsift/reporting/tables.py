"""What a series adds to the files at the top of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from loadsift.evaluation.metrics import Metrics, percent_errors
from loadsift.evaluation.result import Backtest
from loadsift.evaluation.significance import wall_clock
from loadsift.files import csv_text, joined_csv, write_csv, write_text

TABLES = ("forecasts.csv", "peaks.csv", "totals.csv", "daily.csv", "leads.csv")


@dataclass(frozen=True, eq=False)
class SeriesTables:
    name: str
    metrics: Metrics
    tables: dict[str, str]
    """The text of each of TABLES. Validation alone leaves none."""
    place: str | None = None
    """The subfolder that holds the series' own report."""

    @classmethod
    def of(cls, result: Backtest) -> Self:
        decimals = result.model.states[result.series.name].decimals
        texts = []
        if "mae" in result.metrics:
            tables = result.forecasts, result.peaks, result.totals, daily_scores(result.table)
            texts = [*(csv_text(each, decimals) for each in tables), csv_text(lead_scores(result.table))]
        return cls(result.series.name, result.metrics, dict(zip(TABLES, texts, strict=False)))

    @classmethod
    def read(cls, name: str, metrics: Metrics, folder: Path, place: str | None) -> Self:
        files = [folder / table for table in TABLES if (folder / table).is_file()]
        texts = {file.name: file.read_bytes().decode() for file in files}
        return cls(name, {key: value for key, value in metrics.items() if key != "format"}, texts, place)


def write_tables(folder: Path, outcomes: Sequence[SeriesTables]) -> None:
    """Each table with the rows of every series, under one header."""
    for name in TABLES:
        write_text(folder / name, joined_csv(each.tables[name] for each in outcomes))


def write_searches(folder: Path, result: Backtest) -> None:
    """How each search inside the model converged, for `compare` to draw."""
    rows = [
        (stage.title, generation, score)
        for stage in result.findings
        for curve in stage.curves.values()
        if stage.axis == "generation" and len(curve) > 1
        for generation, score in enumerate(curve, start=1)
    ]
    if rows:
        write_csv(folder / "searches.csv", pd.DataFrame(rows, columns=["search", "generation", "score"]))


def daily_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Each local day's mean scores. They hold what cannot be worked out from forecasts.csv."""
    errors = {
        name: (table[column] - table["actual"]).abs()
        for name, column in (("mae", "forecast"), ("naive_mae", "naive"))
    }
    days = wall_clock(table["time"]).dt.normalize().rename("day")
    means = (
        pd.DataFrame(errors | {"crps": table["crps"]}).groupby([table["series"], days]).mean().reset_index()
    )
    return means.assign(day=means["day"].dt.strftime("%Y-%m-%d"))


def lead_scores(table: pd.DataFrame) -> pd.DataFrame:
    """The scores at each step of the horizon."""
    actual, error = table["actual"], (table["forecast"] - table["actual"]).abs()
    losses = {
        "mape": percent_errors(actual, table["forecast"]),
        "mae": error,
        "rmse": error**2,
        "naive_mae": (table["naive"] - actual).abs(),
        "crps": table["crps"],
    }
    leads = pd.DataFrame(losses).groupby([table["series"], table["lead"]])
    means = leads.mean()
    return means.assign(rmse=means["rmse"] ** 0.5, scored=leads["mae"].count()).reset_index()
