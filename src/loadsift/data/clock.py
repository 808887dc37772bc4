"""The one place where real instants become the regular wall-clock grid that models see, and back."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.spans import TimeSpan, touched
from loadsift.data.step import Step


class Clock:
    """The times of a series with 24 hours in every day, continued `margin` steps past its last row.

    A position is an index into this grid. Of an hour that the clock repeats, the first pass is kept: a mean
    would show the second pass to an origin between them.
    """

    def __init__(self, series: LoadSeries, margin: int) -> None:
        self.name, self.load, self.step, self.margin = series.name, series.kept_load, series.step, margin
        spare = margin + 2 * self.step.day  # room for a clock change, and for a bridge to the next origin
        grid = _grid(self.step, series.load.index[0], series.timezone, len(series.load) + spare)
        self.instants, self.wall, self.first_tick, self.positions, self._reached, self._first_pass = grid
        as_read = self.on_grid(series.load)
        self.measured = self.on_grid(self.load) if series.excluded else as_read
        """NaN in the excluded periods too, as is the `actual` of `rows`."""
        self.end = int(np.flatnonzero(~np.isnan(as_read))[-1]) + 1
        """The position after the last measured value, excluded or not."""
        phases = (self.first_tick + np.arange(len(self.wall))) % self.step.season
        self.recorded = ~np.isin(np.arange(self.step.season), series.unrecorded)[phases]
        """False at the times of the week that the meter never records, whose forecasts stay empty."""

    def position(self, time: pd.Timestamp) -> int:
        if time.tz and self.instants.tz:
            time = time.tz_convert(self.instants.tz)
        return self.step.tick(time) - self.first_tick

    def instant(self, positions: np.ndarray | int) -> pd.DatetimeIndex:
        """The first real instant at or after each position."""
        return self.instants[np.searchsorted(self._reached, positions).clip(max=len(self.instants) - 1)]

    def at_instants(self, column: pd.Series) -> np.ndarray:
        """A value for each of the `instants`, NaN where the column has none."""
        if not column.index.equals(self.instants[: len(column)]):  # which is rare, and far slower
            column = column.reindex(self.instants)
        return np.concatenate([column.to_numpy(float), np.full(len(self.instants) - len(column), np.nan)])

    def on_grid(self, column: pd.Series) -> np.ndarray:
        """The same for each position."""
        values, grid = self.at_instants(column), np.full(len(self.wall), np.nan)
        grid[self.positions[self._first_pass]] = values[self._first_pass]
        return grid

    def within(self, spans: Iterable[TimeSpan]) -> np.ndarray:
        """For each position, whether any of it lies in one of the spans."""
        flags = pd.Series(touched(spans, self.instants, self.step), self.instants)
        return pd.Series(self.on_grid(flags)).ffill().to_numpy() > 0

    def rows(self, origins: np.ndarray, first_lead: int, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """A row for each real instant from `first_lead` on; `columns` are (origins, horizon) on the grid."""
        leads = next(iter(columns.values())).shape[1] - first_lead
        cells = (origins[:, None] + first_lead + np.arange(leads)).ravel()
        in_order = np.argsort(self.positions, kind="stable")
        first, stop = (np.searchsorted(self.positions[in_order], cells, side) for side in ("left", "right"))
        cell = np.arange(len(cells)).repeat(stop - first)
        row = in_order[first[cell] + np.arange(len(cell)) - cell.searchsorted(cell)]
        origin = np.searchsorted(self._reached, origins)[cell // leads]
        # Origins in an hour that the clock skips fall on the same instant as the next one, which is kept.
        kept = len(cell) - 1 - np.unique((origin * len(self.instants) + row)[::-1], return_index=True)[1]
        cell, row, origin = cell[kept], row[kept], origin[kept]
        values = {name: each[:, first_lead:].ravel()[cell] for name, each in columns.items()}
        for each in values.values():
            if each.dtype.kind == "f":
                each[~self.recorded[cells[cell]]] = np.nan
        known = {"series": self.name, "origin": self.instants[origin], "time": self.instants[row]}
        values = {"actual": self.at_instants(self.load)[row], **values, "lead": cell % leads + 1}
        return pd.DataFrame(known | values, copy=False)


@lru_cache(maxsize=8)
def _grid(
    step: Step, first: pd.Timestamp, zone: str | None, count: int
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex, int, np.ndarray, np.ndarray, np.ndarray]:
    """The real instants; the wall clock; its first tick; and for each instant its position, the furthest so
    far, and whether that is new. The series of a fleet share these. `zone` is there for the cache.
    """
    instants = step.range(first, count)
    ticks = step.ticks(instants)
    positions = ticks - ticks[0]
    reached = np.maximum.accumulate(positions)
    wall = step.range(first.tz_localize(None), int(reached[-1]) + 1)
    return instants, wall, int(ticks[0]), positions, reached, np.diff(reached, prepend=-1) > 0
