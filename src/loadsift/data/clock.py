"""The one place where real instants become the regular wall-clock grid that models see, and back."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.spans import TimeSpan, touched


class Clock:
    """The times of a series with 24 hours in every day, continued `margin` steps past its last row.

    A position is an index into this grid. Of an hour that the clock repeats, the first pass is kept: a mean
    would show the second pass to an origin between them.
    """

    def __init__(self, series: LoadSeries, margin: int) -> None:
        self.name, self.load, self.step, self.margin = series.name, series.kept_load, series.step, margin
        spare = margin + 2 * self.step.day  # room for a clock change, and for a bridge to the next origin
        self.instants = self.step.range(series.load.index[0], len(series.load) + spare)
        ticks = self.step.ticks(self.instants)
        self.first_tick = int(ticks[0])
        self._positions = ticks - self.first_tick
        self._reached = np.maximum.accumulate(self._positions)
        self.wall = self.step.range(self.instants[0].tz_localize(None), int(self._reached[-1]) + 1)
        as_read = self.on_grid(series.load)
        self.measured = self.on_grid(self.load) if series.excluded else as_read
        """NaN in the excluded periods too, as is the `actual` of `rows`."""
        self.end = int(np.flatnonzero(~np.isnan(as_read))[-1]) + 1
        """The position after the last measured value, excluded or not."""
        phases = (self.first_tick + np.arange(len(self.wall))) % self.step.season
        self.recorded = ~np.isin(phases, series.unrecorded)
        """False at the times of the week that the meter never records, whose forecasts stay empty."""

    def position(self, time: pd.Timestamp) -> int:
        if time.tz and self.instants.tz:
            time = time.tz_convert(self.instants.tz)
        return self.step.tick(time) - self.first_tick

    def instant(self, positions: np.ndarray | int) -> pd.DatetimeIndex:
        """The first real instant at or after each position."""
        return self.instants[np.searchsorted(self._reached, positions).clip(max=len(self.instants) - 1)]

    def on_grid(self, column: pd.Series) -> np.ndarray:
        """A value for each position, NaN where the column has none."""
        values, grid = column.reindex(self.instants).to_numpy(float), np.full(len(self.wall), np.nan)
        first_pass = np.diff(self._reached, prepend=-1) > 0
        grid[self._positions[first_pass]] = values[first_pass]
        return grid

    def within(self, spans: Iterable[TimeSpan]) -> np.ndarray:
        """For each position, whether any of it lies in one of the spans."""
        flags = pd.Series(touched(spans, self.instants, self.step), self.instants)
        return pd.Series(self.on_grid(flags)).ffill().to_numpy() > 0

    def rows(self, origins: np.ndarray, first_lead: int, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """A row for each real instant from `first_lead` on; `columns` are (origins, horizon) on the grid."""
        leads = next(iter(columns.values())).shape[1] - first_lead
        cells = (origins[:, None] + first_lead + np.arange(leads)).ravel()
        pairs = pd.DataFrame({"position": cells, "cell": np.arange(cells.size)}).merge(
            pd.DataFrame({"position": self._positions, "row": np.arange(len(self._positions))})
        )
        cell, times = pairs["cell"].to_numpy(), self.instants[pairs["row"].to_numpy()]
        table = pd.DataFrame(
            {
                "series": self.name,
                "origin": self.instant(origins)[cell // leads],
                "time": times,
                "actual": self.load.reindex(times).to_numpy(float),
                "lead": cell % leads + 1,
                **{name: values[:, first_lead:].ravel()[cell] for name, values in columns.items()},
            }
        )
        if (unrecorded := ~self.recorded[cells[cell]]).any():
            table.loc[unrecorded, table[list(columns)].select_dtypes(float).columns] = np.nan
        # Origins in an hour that the clock skips fall on the same instant as the next one.
        table = table.drop_duplicates(["origin", "time"], keep="last")
        return table.sort_values(["origin", "time"], ignore_index=True)
