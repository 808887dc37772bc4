"""What a series adds to the files at the top of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from loadsift.evaluation.metrics import Metrics, percent_errors
from loadsift.evaluation.result import Backtest
from loadsift.evaluation.significance import wall_clock
from loadsift.files import csv_text, joined_csv, write_csv, write_text

TABLES = ("forecasts.csv", "peaks.csv", "totals.csv", "daily.csv", "leads.csv")
Columns = dict[str, np.ndarray]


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
    """Each local day's mean scores of one series. They hold what cannot be worked out from forecasts.csv."""
    days = wall_clock(table["time"]).to_numpy().astype("datetime64[D]")
    losses = _losses(table)
    days, means, _ = _means_by(days, {name: losses[name] for name in ("mae", "naive_mae", "crps")})
    return pd.DataFrame({"series": table["series"].iloc[0], "day": days.astype(str), **means})


def lead_scores(table: pd.DataFrame) -> pd.DataFrame:
    """The scores of one series at each step of the horizon."""
    leads, means, counts = _means_by(table["lead"].to_numpy(), _losses(table))
    means |= {"rmse": means["rmse"] ** 0.5, "scored": counts["mae"]}
    return pd.DataFrame({"series": table["series"].iloc[0], "lead": leads, **means})


def _losses(table: pd.DataFrame) -> Columns:
    actual, forecast, naive, crps = (
        table[each].to_numpy(float) for each in ("actual", "forecast", "naive", "crps")
    )
    return {
        "mape": percent_errors(actual, forecast),
        "mae": np.abs(forecast - actual),
        "rmse": (forecast - actual) ** 2,
        "naive_mae": np.abs(naive - actual),
        "crps": crps,
    }


def _means_by(keys: np.ndarray, columns: Columns) -> tuple[np.ndarray, Columns, Columns]:
    """The distinct keys, and each column's mean and count for them. A groupby costs a fleet far more."""
    distinct, groups = np.unique(keys, return_inverse=True)
    counts = {name: np.bincount(groups, ~np.isnan(each)).astype(int) for name, each in columns.items()}
    sums = {name: np.bincount(groups, np.nan_to_num(each)) for name, each in columns.items()}
    return distinct, {name: sums[name] / np.where(n, n, np.nan) for name, n in counts.items()}, counts
