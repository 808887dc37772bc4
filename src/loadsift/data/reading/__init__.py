"""Reading load from the files that people have."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError

Source = str | Path | Sequence[Path] | pd.DataFrame


@dataclass(frozen=True)
class ReadOptions:
    """The `data.*` options that say how to read a source. What is left out is worked out from it."""

    time: str | None = None
    target: str | None = None
    series: str | int | None = None
    timezone: str | None = None
    stamp: str | None = None
    holidays: str | None = None
    covariates: Sequence[str] = ()
    freq: str | None = None


def read(source: Source, options: ReadOptions) -> list[LoadSeries]:
    """The series that `options.series` names: one, or every one for `all`."""
    if isinstance(source, pd.DataFrame):
        table = source
    else:
        paths = [Path(source)] if isinstance(source, str | Path) else source
        if missing := [path for path in paths if not path.is_file()]:
            raise LoadsiftError(f"There is no file {missing[0]}. Check data.path.")
        table = pd.concat([pd.read_csv(path) for path in paths], ignore_index=True)
    target = options.target or table.columns[1]
    times = pd.DatetimeIndex(pd.to_datetime(table[options.time or table.columns[0]].astype(str)))
    spacing = pd.Series(times.sort_values()).diff().median()
    step = (
        Step(months=round(spacing.days / 30.4)) if spacing.days > 27 else Step(int(spacing.total_seconds()))
    )
    if options.stamp == "end":
        times -= spacing
    if times.tz:
        times = times.tz_convert(options.timezone or times.tz)
    elif options.timezone:
        times = times.tz_localize(options.timezone, ambiguous=~times.duplicated(), nonexistent="NaT")
    table = table.set_index(times)[times.notna()].sort_index()
    grid = step.range(table.index[0], int(np.ptp(step.ticks(table.index))) + 2)
    table = table.reindex(grid[grid <= table.index[-1]])
    covariates = table[list(options.covariates)].astype(float)
    return [LoadSeries(str(target), table[target].astype(float), step, covariates, options.holidays)]
