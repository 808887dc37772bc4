"""Charts as plain values, which templates/chart.js draws: an x axis, and marks with a value for each x."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadsift.data.series import LoadSeries
from loadsift.reporting import wording
from loadsift.reporting.fan import Fan

Chart = dict[str, Any]
Mark = dict[str, Any]

INK, MODEL, NAIVE, INCUMBENT = "#1c2430", "#1f63c6", "#a3acba", "#d9730d"
PALETTE = (MODEL, INCUMBENT, "#12917c", "#b8438f", "#7a5cd6", "#6b7686")
_RIVALS = {"naive": ("seasonal naive", NAIVE), "incumbent": ("incumbent", INCUMBENT)}


def chart(x: pd.Index, marks: Sequence[Mark], **options: Any) -> Chart:
    """The options are `suffix` for the values, `reach`: values that their axis must hold, and `labels`."""
    if isinstance(x, pd.DatetimeIndex):
        axis: Chart = {"time": _evenly_spaced(milliseconds(x))}
    elif x.dtype.kind in "iuf":
        axis = {"x": values(x), "title": x.name}
    else:
        axis = {"names": x.tolist()}
    return axis | {"marks": list(marks)} | options


def mark(kind: str, name: str, colour: str, y: ArrayLike, digits: int = 4, **look: Any) -> Mark:
    """A `line`, `bars`, `dots`, or an `aim`, which is dotted and has no place in the legend."""
    return {"kind": kind, "name": name, "colour": colour, "y": values(y, digits)} | look


def band(name: str, colour: str, low: ArrayLike, high: ArrayLike, opacity: float, digits: int = 4) -> Mark:
    edges = {"low": values(low, digits), "high": values(high, digits)}
    return {"kind": "band", "name": name, "colour": colour, "opacity": opacity} | edges


def values(array: ArrayLike, digits: int = 4) -> list[float | None]:
    """Short in JSON: a value of typical size keeps so many digits."""
    array = np.asarray(array, float)
    finite = np.isfinite(array)
    sizes = np.abs(array[finite & (array != 0)])
    decimals = digits - 1 - int(np.floor(np.log10(np.median(sizes)))) if len(sizes) else 0
    rounded = np.where(finite, array, 0).round(min(max(0, decimals), 100))
    whole = decimals <= 0 and np.abs(rounded).max(initial=0) < 2**53
    listed = (rounded.astype(np.int64) if whole else rounded).astype(object)
    listed[~finite] = None
    return listed.tolist()


def milliseconds(times: pd.DatetimeIndex) -> list[int]:
    """The wall clock, held still while it repeats an hour."""
    return np.maximum.accumulate(times.tz_localize(None).as_unit("ms").asi8).tolist()


def forecast(rows: pd.DataFrame, digits: int = 4, **options: Any) -> Chart:
    """The load, and the forecast in its fan. `rows` are indexed by time. A rival is shown on request."""
    fan = Fan.of(rows.columns)
    marks = [
        *(band(name, MODEL, rows[low], rows[high], fan.opacity, digits) for name, low, high in fan.bands),
        *(mark("line", name, MODEL, rows[name], digits, thin=True) for name in fan.lines),
        *(mark("line", *_RIVALS[key], rows[key], digits, hidden=True) for key in _RIVALS if key in rows),
        mark("line", "forecast", MODEL, rows["forecast"], digits),
        mark("line", "load", INK, rows["actual"], digits),
    ]
    return chart(rows.index, marks, **options)


def against_rivals(errors: pd.DataFrame, name: str, digits: int = 4, **options: Any) -> Chart:
    """The column `model` beside `naive` or `incumbent`: bars for named groups, lines along a scale."""
    kind = "bars" if isinstance(errors.index, pd.CategoricalIndex) else "line"
    looks = {**_RIVALS, "model": (name, MODEL)}
    marks = [mark(kind, *looks[key], errors[key], digits) for key in looks if key in errors]
    return chart(errors.index, marks, reach=[0], **options)


def lines(table: pd.DataFrame, **options: Any) -> Chart:
    """A line for each column."""
    marks = [mark("line", name, colour, column) for name, colour, column in _coloured(table)]
    return chart(table.index, marks[::-1], **options)


def shares(table: pd.DataFrame) -> Chart:
    """Columns that add up to one, stacked."""
    tops = 100 * table.cumsum(axis=1)
    marks = [
        band(name, colour, top - 100 * table[name], top, 0.8, 3) | {"y": values(100 * table[name].round(3))}
        for name, colour, top in _coloured(tops)
    ]
    return chart(table.index, marks[::-1], suffix="%", reach=[0, 100])


def coverage(table: pd.DataFrame) -> Chart:
    """The share inside each band by group, against the band's own level, which names its column."""
    marks = []
    for level, colour, column in _coloured(table):
        aim = np.full(len(table), float(level))
        marks += [mark("aim", "", colour, aim), mark("line", f"{level}% band", colour, column)]
    return chart(table.index, marks[::-1], suffix="%", reach=[60, 100])


def progress(curves: Mapping[str, np.ndarray], axis: str) -> Chart:
    """Losses by epoch or generation."""
    table = pd.DataFrame({name: pd.Series(curve) for name, curve in curves.items()}).dropna(axis=1, how="all")
    return lines(table.set_axis(pd.RangeIndex(1, len(table) + 1, name=axis)))


def sparklines(curves: Mapping[str, ArrayLike]) -> dict[str, str]:
    """SVG paths in a box of 1000 by 100, on one scale. A gap in a curve is a gap in its path."""
    arrays = {name: np.asarray(curve, float).ravel() for name, curve in curves.items()}
    every = pd.Series(np.concatenate(list(arrays.values()))).replace([np.inf, -np.inf], np.nan)
    middle, span = (every.max() + every.min()) / 2, (every.max() - every.min()) or 1
    paths = {}
    for name, array in arrays.items():
        x, y = np.linspace(0, 1000, len(array)), 50 - 92 * (array - middle) / span
        known = np.isfinite(y)
        moves = np.where(np.r_[False, known[:-1]], "L{:.1f} {:.1f}", "M{:.1f} {:.1f}h0")[: len(known)]
        paths[name] = "".join(map(str.format, moves[known].tolist(), x[known].tolist(), y[known].tolist()))
    return paths


def dates_of(curves: Mapping[str, Any], series: LoadSeries) -> list[str]:
    """The start, the middle and the end of the first curve that knows its times."""
    times = next((each.index for each in curves.values() if isinstance(each, pd.Series)), None)
    first, last = series.load.index[[0, -1]].tz_localize(None)
    if times is None or not first <= times[-1] <= last:  # a series of one weekday counts its own days
        return []
    marks = times[[0, len(times) // 2, -1]]
    hours = series.step.sub_daily and (marks != marks.normalize()).any()
    return [wording.date(time, series.step) + f", {time:%H:%M}" * bool(hours) for time in marks]


def _coloured(table: pd.DataFrame) -> list[tuple[str, str, pd.Series]]:
    return [(str(name), PALETTE[at % len(PALETTE)], table[name]) for at, name in enumerate(table)]


def _evenly_spaced(times: list[int]) -> dict[str, Any]:
    """The first time, and each run of equal steps as its length and its step."""
    return {
        "first": times[0],
        "runs": [[len(list(run)), step] for step, run in groupby(np.diff(times).tolist())],
    }
