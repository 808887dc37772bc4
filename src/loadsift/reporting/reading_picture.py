"""The load as it was read, with its gaps, repairs and suspect values. It needs no torch."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from loadsift.files import atomic

if TYPE_CHECKING:
    from loadsift.reading import Reading

MOST_SERIES, CLOSE_UP = 8, 14
"""Beside each series stand its last so many days, or steps if those are longer, since they show a shift."""
_INK, _GAP, _CLOSED = "#1d2939", "#fdb022", "#eaecf0"
_MARKS = {"repaired": ("#1570ef", "o"), "suspect": ("#d92d20", "x")}


def draw_readings(readings: "Sequence[Reading]") -> Figure:
    shown = readings[:MOST_SERIES]
    figure = Figure(figsize=(13, 0.8 + 2.6 * len(shown)), layout="constrained")
    rows = figure.subplots(len(shown), 2, squeeze=False, width_ratios=(2, 1))
    for (whole, end), reading in zip(rows, shown, strict=True):
        series = reading.series
        load = series.load[: series.load.last_valid_index()]
        latest = load[-min(CLOSE_UP * series.step.day, max(len(load) // 4, 2 * series.step.day)) :]
        _draw(whole, reading, load, f"{series.name}, {load.index[0]:%Y-%m-%d} to {load.index[-1]:%Y-%m-%d}")
        _draw(end, reading, latest, f"From {latest.index[0]:%Y-%m-%d} to the end")
        whole.set_ylabel(series.unit, parse_math=False)
    keys = {
        key: look for axes in rows[:, 0] for look, key in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(keys.values(), keys, loc="outside upper right", ncols=len(keys), frameon=False)
    if len(readings) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(readings):,} series. data.series shows another.")
    return figure


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=130)


def _draw(axes: Axes, reading: "Reading", load: pd.Series, title: str) -> None:
    step, missing = reading.series.step, load.isna().to_numpy()
    edges = _days(step.range(load.index[0], len(load) + 1))
    alone = ~missing & np.r_[True, missing[:-1]] & np.r_[missing[1:], True]
    axes.plot(edges[:-1], load, color=_INK, linewidth=0.7, label="load")
    dotted = alone | (len(load) < 60)
    axes.plot(edges[:-1][dotted], load[dotted], ".", color=_INK, markersize=3)
    closed = np.isin(step.ticks(load.index) % step.season, reading.series.unrecorded)
    for label, colour, steps in (("missing", _GAP, missing & ~closed), ("never recorded", _CLOSED, closed)):
        if len(spans := edges[np.flatnonzero(np.diff(steps, prepend=False, append=False))].reshape(-1, 2)):
            look: dict[str, Any] = {
                "facecolor": colour,
                "edgecolor": colour,
                "linewidth": 0.6,
                "alpha": 0.6,
                "zorder": 0,
            }
            bars = [(start, stop - start) for start, stop in spans]
            axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), label=label, **look)
    for kind, values in reading.marks:
        if kind in _MARKS and len(
            values := values[(values.index >= load.index[0]) & (values.index <= load.index[-1])]
        ):
            _mark(axes, kind, values, on_the_line=kind == "suspect" and not reading.plan.freq)
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(
        major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, show_offset=False)
    )
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", parse_math=False)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-5, 8))
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0.01, y=0.12)


def _mark(axes: Axes, kind: str, values: pd.Series, on_the_line: bool) -> None:
    """A mark whose value is not on the scale of the line stands above it."""
    (colour, marker), known = _MARKS[kind], values.notna().to_numpy() & on_the_line
    look: dict[str, Any] = {
        "color": colour,
        "marker": marker,
        "markersize": 4,
        "linestyle": "",
        "label": kind,
    }
    times = _days(values.index)
    axes.plot(times[known], values[known], **look)
    axes.plot(times[~known], np.full((~known).sum(), 0.97), transform=axes.get_xaxis_transform(), **look)


def _days(times: pd.DatetimeIndex) -> np.ndarray:
    """On the local clock, as Matplotlib counts them."""
    return dates.date2num(times.tz_localize(None).to_numpy())
