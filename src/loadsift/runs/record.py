"""The record of issued forecasts: a folder with a table for each command, which is never written again."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from uuid import uuid4

import pandas as pd

from loadsift.data import start
from loadsift.errors import LoadsiftError
from loadsift.files import csv_text, write_text
from loadsift.runs.outside_tables import OutsideTable, read_table

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction

FORMAT = 1
FILE = re.compile(r"\d{4}-\d\d-\d\d_\d{8}T\d{6}Z_[0-9a-f]{8}\.csv")
"""The first day that is forecast, when the file was made, and a random mark."""
PART = "part_"
"""Before the name of each cause, where the forecast was explained."""
_NOTED = ("issued", "model", "sha256", "step", "expected_nmae")


def add(
    folder: Path,
    predictions: "Sequence[Prediction]",
    reading: Mapping[str, Any],
    checkpoint: str,
    sha256: str,
) -> Path:
    """`reading` says how the load was read, so that `score` reads it alike."""
    table, issued = pd.concat(map(_rows, predictions), ignore_index=True), start.now()
    if predictions[0].parts:
        table = table.join(causes_of_all(predictions).iloc[:, 3:].add_prefix(PART))
    table = table.assign(
        issued=issued.isoformat(), checkpoint=checkpoint, sha256=sha256, reading="", format=FORMAT
    )
    table.loc[0, "reading"] = json.dumps(reading)
    day = table["time"].iloc[0][:10]
    write_text(
        path := folder / f"{day}_{issued.astimezone(UTC):%Y%m%dT%H%M%SZ}_{uuid4().hex[:8]}.csv",
        csv_text(table),
    )
    return path


def causes_of_all(predictions: "Sequence[Prediction]") -> pd.DataFrame:
    """Rounded as the forecasts are written, and so that they still add up. A series may lack a cause."""
    table = pd.concat([_rounded(each.causes, each) for each in predictions], ignore_index=True)
    parts = table.iloc[:, 3:].fillna(0)[table["forecast"].notna()]
    most = max(15 if each.decimals is None else each.decimals for each in predictions)
    level = parts.columns[1]  # which is what the other parts leave
    parts[level] = (parts[level] + table["forecast"] - parts.sum(axis=1)).round(most) + 0.0
    return table.iloc[:, :3].join(parts)


def _rows(prediction: "Prediction") -> pd.DataFrame:
    table, load = prediction.forecasts.drop(columns="actual"), prediction.timeline.series.load
    step, last = prediction.timeline.step, load[load.index < table["origin"].iloc[0]].last_valid_index()
    return _rounded(table, prediction).assign(
        load_until=step.range(last, 2)[1].isoformat(),
        step=str(step),
        model=prediction.model,
        expected_nmae=float(f"{prediction.expected_nmae:.4g}"),
    )


def _rounded(table: pd.DataFrame, prediction: "Prediction") -> pd.DataFrame:
    """With times as text, since each series may have its own zone."""
    times = {name: table[name].map(pd.Timestamp.isoformat) for name in table.filter(["origin", "time"])}
    table, numbers = table.assign(**times), table.select_dtypes(float)
    return table if prediction.decimals is None else table.assign(**numbers.round(prediction.decimals) + 0.0)


@dataclass(frozen=True, eq=False)
class RecordedForecasts:
    """The forecasts of a record, or of anyone's table."""

    table: OutsideTable
    reading: Mapping[str, Any]
    """Of the latest file. Empty for an outside table."""
    notes: list[str]

    @classmethod
    def read(cls, path: Path) -> Self:
        if not path.exists():
            raise LoadsiftError(f"There is no record or table of forecasts {path}.")
        if path.is_file() and not FILE.fullmatch(path.name):
            return cls(OutsideTable.read(path), {}, [])
        files = [path] if path.is_file() else [each for each in path.iterdir() if FILE.fullmatch(each.name)]
        tables = {file: _whole(file) for file in sorted(files)}
        if not (whole := [each for each in tables.values() if each is not None]):
            raise LoadsiftError(
                f"{path} holds no recorded forecast. Give the folder that record= named, or a table's file."
            )
        notes = [f"{file} is damaged, and was left out." for file, each in tables.items() if each is None]
        latest = max(whole, key=lambda each: pd.Timestamp(each["issued"].iloc[0]))
        rows = pd.concat(whole, ignore_index=True)
        further = [*_NOTED, *(name for name in rows if name.startswith(PART))]
        return cls(OutsideTable.of(rows, path, further), json.loads(latest["reading"].iloc[0]), notes)


def _whole(file: Path) -> pd.DataFrame | None:
    """The format is the last column, so a row that was cut short lacks it."""
    try:
        table = read_table(file)
        formats = table["format"].astype(int)
        if formats.max() == FORMAT:
            json.loads(table["reading"].iloc[0]), pd.Timestamp(table["issued"].iloc[0])
    except (LoadsiftError, KeyError, ValueError):
        return None
    if formats.max() > FORMAT:
        raise LoadsiftError(f"{file} has format {formats.max()}, newer than {FORMAT}. Upgrade loadsift.")
    return table if len(table) else None
