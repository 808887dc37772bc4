"""The one place where real instants become the regular wall-clock grid that models see, and back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.calendar import calendar_rows
from loadsift.data.series import LoadSeries
from loadsift.data.windows import Windows

SHORT_GAP_HOURS = 3
"""A gap up to this long (or of one step) is filled and trained on. A longer one is left out of training."""


class Timeline:
    """A series with 24 hours in every day, continued `margin` steps past its last row.

    A position is an index into this grid. Of an hour that the clock repeats, the first pass is kept: a mean
    would show the second pass to an origin between them.
    """

    def __init__(self, series: LoadSeries, margin: int) -> None:
        self.series, self.step = series, series.step
        spare = margin + self.step.day  # room for a clock change within the margin
        self.instants = self.step.range(series.load.index[0], len(series.load) + spare)
        self.actual = series.load.reindex(self.instants).to_numpy(float)
        ticks = self.step.ticks(self.instants)
        self.first_tick = int(ticks[0])
        self.positions = ticks - self.first_tick
        self._reached = np.maximum.accumulate(self.positions)
        self.wall = self.step.range(self.instants[0].tz_localize(None), int(self._reached[-1]) + 1)

        self.measured = self._on_grid(self.actual)
        self.end = int(np.flatnonzero(~np.isnan(self.measured))[-1]) + 1
        self.load = fill_from_past(self.measured, self.step.day)
        columns = series.covariates.reindex(self.instants).to_numpy(float).T
        self.covariates = np.array([self._on_grid(column) for column in columns]).reshape(-1, len(self.wall))
        filled = [fill_from_past(row, self.step.day) for row in self.covariates]
        self.known = np.vstack([calendar_rows(self.wall, series.holidays), *filled])
        self.margin = margin

    def position(self, time: pd.Timestamp) -> int:
        return self.step.tick(time) - self.first_tick

    def instant(self, positions: np.ndarray | int) -> pd.DatetimeIndex:
        """The first real instant at or after each position."""
        return self.instants[np.searchsorted(self._reached, positions)]

    def period(self, start: int, stop: int, lookahead_stop: int | None = None) -> Windows:
        """Positions `start` to `stop` as one long sample; with `lookahead_stop`, hindsight up to there."""
        gaps = np.isnan(self.measured[start:stop])
        short = max(1, SHORT_GAP_HOURS * self.step.day // 24)
        period = Windows(
            past=self.load[None, None, None, start:stop],
            known=self.known[None, None, :, start : stop + self.margin],
            origin=np.array([[self.first_tick + stop]]),
            horizon=self.margin,
            usable=(gap_lengths(gaps) <= short)[None, None],
        )
        if lookahead_stop is None:
            return period
        return replace(period, hindsight=self.period(start, lookahead_stop))

    def rows(self, origins: np.ndarray, first_lead: int, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """A row for each real instant that forecasts cover; `columns` are (origins, leads) on the grid."""
        leads = next(iter(columns.values())).shape[1]
        cells = (origins[:, None] + first_lead + np.arange(leads)).ravel()
        pairs = pd.DataFrame({"position": cells, "cell": np.arange(cells.size)}).merge(
            pd.DataFrame({"position": self.positions, "row": np.arange(len(self.positions))})
        )
        cell, row = pairs["cell"].to_numpy(), pairs["row"].to_numpy()
        table = pd.DataFrame(
            {
                "series": self.series.name,
                "origin": self.instant(origins)[cell // leads],
                "time": self.instants[row],
                "actual": self.actual[row],
                **{name: values.ravel()[cell] for name, values in columns.items()},
            }
        )
        # Origins in an hour that the clock skips fall on the same instant as the next one.
        table = table.drop_duplicates(["origin", "time"], keep="last")
        return table.sort_values(["origin", "time"], ignore_index=True)

    def _on_grid(self, values: np.ndarray) -> np.ndarray:
        grid = np.full(len(self.wall), np.nan)
        positions, first = np.unique(self.positions, return_index=True)
        grid[positions[positions >= 0]] = values[first[positions >= 0]]
        return grid


def fill_from_past(values: np.ndarray, day: int) -> np.ndarray:
    """Fill a gap with the day before, moved to meet the last value. Nothing after a step reaches it."""
    filled = values.copy()
    shift, began = 0.0, 0
    for at in np.flatnonzero(np.isnan(values)):
        if day == 1 or at <= day:
            filled[at] = filled[at - 1] if at else 0.0
            continue
        if not np.isnan(values[at - 1]):
            shift, began = filled[at - 1] - filled[at - 1 - day], int(at)
        filled[at] = filled[at - day] + shift * max(0.0, 1 - (at - began) / day)
    return filled


def gap_lengths(missing: np.ndarray) -> np.ndarray:
    """For each step, the length of the gap that it lies in; zero outside gaps."""
    gap = np.cumsum(~missing)
    return np.where(missing, np.bincount(gap, weights=missing)[gap], 0)
