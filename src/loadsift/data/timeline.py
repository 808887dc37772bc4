"""The one place where real instants become the regular wall-clock grid that models see, and back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.calendar import calendar_rows
from loadsift.data.gaps import faults, fill_from_past, in_long_gap, run_lengths
from loadsift.data.series import LoadSeries
from loadsift.data.windows import Windows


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
        if self.step.sub_daily:  # models take a meter's fault for a gap, though it is still scored
            days = self.step.ticks(self.wall) // self.step.day
            self.measured[faults(self.measured, days)] = np.nan
        self.load = fill_from_past(self.measured, self.step.day)
        columns = series.covariates.reindex(self.instants).to_numpy(float).T
        self.covariates = np.array([self._on_grid(column) for column in columns]).reshape(-1, len(self.wall))
        filled = [fill_from_past(row, self.step.day) for row in self.covariates]
        self.known = np.vstack([calendar_rows(self.wall, series.holidays), *filled])
        self.start = int(np.isnan(self.covariates).argmin(-1).max(initial=0))
        """The first position at which every covariate has begun."""
        self.margin = margin

    def position(self, time: pd.Timestamp) -> int:
        if time.tz and self.instants.tz:
            time = time.tz_convert(self.instants.tz)
        return self.step.tick(time) - self.first_tick

    def instant(self, positions: np.ndarray | int) -> pd.DatetimeIndex:
        """The first real instant at or after each position."""
        return self.instants[np.searchsorted(self._reached, positions)]

    def period(self, start: int, stop: int, lookahead_stop: int | None = None) -> Windows:
        """Positions `start` to `stop` as one long sample; with `lookahead_stop`, hindsight up to there."""
        gaps = [run_lengths(np.isnan(each[start:stop])) > self.step.day for each in self.covariates]
        gaps.append(in_long_gap(self.measured[start:stop], self.step.day))
        period = Windows(
            past=self.load[None, None, None, start:stop],
            known=self.known[None, None, :, start : stop + self.margin],
            origin=np.array([[self.first_tick + stop]]),
            horizon=self.margin,
            usable=~np.any(gaps, axis=0)[None, None],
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
