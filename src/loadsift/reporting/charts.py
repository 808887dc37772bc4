"""Charts as plain values, which templates/page.js draws. Importing plotly's classes would cost a second."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Chart = dict[str, Any]

INK, MODEL, NAIVE = "#1c2430", "#1f63c6", "#b4bcc8"
PALETTE = (MODEL, "#d9730d", "#12917c", "#b8438f", "#7a5cd6", "#6b7686")


def values(array: ArrayLike) -> list[float | None]:
    """Short in JSON, yet exact to a hundred-thousandth of the typical size."""
    array = np.asarray(array, float)
    finite = np.isfinite(array)
    sizes = np.abs(array[finite & (array != 0)])
    decimals = 5 - int(np.log10(np.median(sizes))) if len(sizes) else 0
    rounded = array.round(decimals).astype(object)
    rounded[~finite] = None
    return rounded.tolist()


def milliseconds(times: pd.DatetimeIndex) -> list[int]:
    """Plotly knows no zones, so it gets the wall clock, held still while the clock repeats an hour."""
    return np.maximum.accumulate(times.tz_localize(None).as_unit("ms").asi8).tolist()


def against_naive(errors: pd.DataFrame, name: str) -> Chart:
    """The columns `model` and `naive`: bars for named groups, lines along a scale."""
    kind = {"type": "bar"} if isinstance(errors.index, pd.CategoricalIndex) else {"mode": _mode(errors)}
    traces = [
        _trace(errors["model"], name, MODEL) | kind,
        _trace(errors["naive"], "seasonal naive", NAIVE) | kind,
    ]
    return _chart(traces, errors.index, yaxis={"rangemode": "tozero"})


def lines(table: pd.DataFrame, **layout: Any) -> Chart:
    """A line for each column."""
    traces = [
        _trace(column, str(name), PALETTE[at % len(PALETTE)]) | {"mode": _mode(table)}
        for at, (name, column) in enumerate(table.items())
    ]
    return _chart(traces, table.index, **layout)


def calibration(coverage: pd.DataFrame) -> Chart:
    """Coverage by group, a column for each level, against the levels themselves."""
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    targets = [
        across | {"y0": level, "y1": level, "line": {"color": colour, "width": 1, "dash": "dot"}}
        for level, colour in zip(coverage.columns, PALETTE, strict=False)
    ]
    scale = {"range": [min(60, coverage.min().min() - 3), 101], "ticksuffix": "%"}
    return lines(coverage.rename(columns="{}% band".format), shapes=targets, yaxis=scale)


def timeline(daily: pd.Series) -> Chart:
    """A bar for each day's loss."""
    return _chart([_trace(daily, "error", MODEL) | {"type": "bar"}], daily.index, yaxis={"nticks": 3})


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
        paths[name] = "".join(map(str.format, moves[known], x[known], y[known]))
    return paths


def _trace(column: pd.Series, name: str, colour: str) -> Chart:
    index = column.index
    x = milliseconds(index) if isinstance(index, pd.DatetimeIndex) else index.tolist()
    # Plotly reads tags in its labels, and a name may be a user's.
    return {"x": x, "y": values(column), "name": escape(name, quote=False), "marker": {"color": colour}}


def _mode(table: pd.DataFrame) -> str:
    return "lines+markers" if len(table) <= 24 else "lines"


def _chart(traces: list[Chart], index: pd.Index, **layout: Any) -> Chart:
    axis: dict[str, Any] = {"title": {"text": index.name if index.dtype.kind in "if" else ""}}
    if isinstance(index, pd.DatetimeIndex):
        yearly = index.is_year_start.all() and len(index) <= 12
        axis |= {"type": "date"} | ({"dtick": "M12", "tickformat": "%Y"} if yearly else {})
    elif index.dtype.kind in "if" and len(index) <= 8:
        axis["tickvals"] = index.tolist()
    return {"data": traces, "layout": {"xaxis": axis, **layout}}
