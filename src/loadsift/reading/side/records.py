"""Weather as it was written down, and its values on the load's steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.reading.notation import units
from loadsift.reading.notation.zones import as_seconds, as_times, midnights

_LONGEST_BRIDGE = 6 * 3600
"""Seconds between two readings up to which a line joins them, even where that is more than a step."""


@dataclass(frozen=True, eq=False)
class Record:
    """One quantity at one station."""

    quantity: str
    station: str
    rows: pd.DataFrame
    """`time`, `value` and perhaps `issued`, with no blanks."""
    step: Step
    spans: bool = False
    """A value stands for the whole step that starts at its time. Otherwise it was read at that time."""
    measured: bool = False
    """It is known to be no forecast, at least in part."""
    unit: str = ""

    @property
    def name(self) -> str:
        """In a table of variables and values, the label says it all."""
        quantity = "" if self.station and self.quantity == "value" else self.quantity
        return f"{quantity} {self.station}".strip()

    @property
    def is_issued(self) -> bool:
        return "issued" in self.rows

    def like(self, others: Mapping[str, str]) -> "Record":
        """Under the name and in the unit of the one of `others` that it is, but for its unit."""
        name = units.namesake(self.quantity, others)
        if not (name and others[name] and self.unit) or (name, others[name]) == (self.quantity, self.unit):
            return self
        rows = self.rows.assign(value=units.converted(self.rows["value"], self.unit, others[name]))
        return replace(self, quantity=name, rows=rows, unit=others[name])

    def on_wall_clock(self) -> "Record":
        """For load that has no zone. Of an hour that the clock repeats, the first pass is kept."""
        times = {name: self.rows[name].dt.tz_localize(None) for name in self.rows if name != "value"}
        return replace(self, rows=self.rows.assign(**times).drop_duplicates(list(times)))


@dataclass(frozen=True, eq=False)
class Weather:
    records: list[Record]
    source: str
    notes: list[str]
    measured_until: pd.Timestamp | None = None
    """Where real forecasts take over from the measurements that stand in for them."""
    earlier: Callable[[], list[Record]] | None = None
    """Fetches the years before the records begin."""


def forecast_on(record: Record, index: pd.DatetimeIndex, step: Step) -> pd.Series:
    """By time, or by (time, issued): means of finer readings, and a line between coarser ones."""
    rows = record.rows.sort_values(["issued", "time"] if record.is_issued else "time")
    starts, ends = _intervals(rows, record.step)
    issued = as_seconds(pd.DatetimeIndex(rows["issued"])) if record.is_issued else np.zeros(len(rows))
    values, edges = rows["value"].to_numpy(), as_seconds(step.range(index[0], len(index) + 1))
    points, widths = _parts(edges, record.step, step)
    if not record.step.sub_daily:  # a day's value holds all day, and serves the day that it covers most of
        points = points + widths / 2
    elif record.spans and _length(record.step) > _length(step):  # the line runs through the middles
        shift = (record.step.seconds - step.seconds) / 2
        starts, ends = starts + shift, ends + shift

    # A line never joins two issues, so no value draws on one that was issued later.
    following = np.where(np.r_[np.diff(issued) == 0, False], np.roll(starts, -1), np.inf)
    joined = (following - starts <= max(record.step.seconds, _LONGEST_BRIDGE)) & record.step.sub_daily
    slopes = np.where(joined, (np.roll(values, -1) - values) / (following - starts), 0)
    row, point = _covered(starts, np.where(joined, following, np.minimum(ends, following)), points)
    values = values[row] + slopes[row] * (points[point] - starts[row])
    means = _means(point, issued[row], values, np.searchsorted(edges, points, side="right") - 1)
    times, issues = index[means.index.get_level_values(0)], means.index.get_level_values(1)
    if record.is_issued:
        times = pd.MultiIndex.from_arrays([times, as_times(issues, index.tz)], names=["time", "issued"])
    return means.set_axis(times)


def observed_on(record: Record, index: pd.DatetimeIndex, step: Step) -> pd.Series:
    """Each step from the readings that were complete by its end: a line would run towards a later one."""
    rows = record.rows.sort_values("time")
    starts, ends = _intervals(rows, record.step)
    known = ends - 1 if record.spans or not record.step.sub_daily else starts
    edges = as_seconds(step.range(index[0], len(index) + 1))
    points = np.add(*_parts(edges, record.step, step)) - 0.5
    row, point = _covered(known, np.minimum(known + ends - starts, np.r_[known[1:], np.inf]), points)
    steps = np.searchsorted(edges, points, side="right") - 1
    means = _means(point, np.zeros(len(row)), rows["value"].to_numpy()[row], steps)
    return means.set_axis(index[means.index.get_level_values(0)])


def _length(step: Step) -> float:
    return step.seconds or step.months * 30.4 * DAY


def _intervals(rows: pd.DataFrame, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """In seconds: each row's time, and a step after it."""
    times = pd.DatetimeIndex(rows["time"])
    if step.sub_daily:
        return as_seconds(times), as_seconds(times) + step.seconds
    wall = times.tz_localize(None) + pd.DateOffset(months=step.months) + pd.Timedelta(seconds=step.seconds)
    return as_seconds(times), as_seconds(midnights(as_seconds(wall), times.tz, early=False))


def _parts(edges: np.ndarray, own: Step, step: Step) -> tuple[np.ndarray, np.ndarray]:
    """The start and length of the load's steps, cut into the weather's where those are shorter."""
    size = np.clip(_length(own), 60, DAY)
    if max(_length(own), size) >= _length(step):
        return edges[:-1], np.diff(edges)
    starts = np.arange(edges[0], edges[-1] - size + 1, size)
    return starts, np.full(len(starts), size)


def _covered(starts: np.ndarray, ends: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of an interval and a point in it, by their positions."""
    first = np.searchsorted(points, starts)
    counts = np.searchsorted(points, ends) - first
    row = np.repeat(np.arange(len(starts)), counts)
    return row, np.arange(len(row)) - (counts.cumsum() - counts - first)[row]


def _means(point: np.ndarray, issued: np.ndarray, values: np.ndarray, steps: np.ndarray) -> pd.Series:
    """Under (step, issued), the mean of each point's latest value by then. It needs half of the points.

    `steps` says which step each point lies in.
    """
    table = pd.DataFrame({"step": steps[point], "issued": issued, "point": point, "value": values})
    if len(np.unique(steps)) == len(steps):
        return table.set_index(["step", "issued"])["value"].sort_index()
    before = table.groupby("point")["value"].shift()  # the rows are in order of issue
    changes = table.assign(total=table["value"] - before.fillna(0), points=before.isna())
    sums = changes.groupby(["step", "issued"])[["total", "points"]].sum().groupby(level=0).cumsum()
    enough = 2 * sums["points"] >= np.bincount(steps)[sums.index.get_level_values(0)]
    return (sums["total"] / sums["points"])[enough]
