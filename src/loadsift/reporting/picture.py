"""Still pictures, for notebooks, files and TensorBoard. They need no display and leave pyplot alone."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.evaluation.significance import wall_clock
from loadsift.files import atomic
from loadsift.reporting.breakdown import end_to_end
from loadsift.reporting.charts import INK, MODEL, NAIVE

MOST_SERIES = 12
_COLUMNS = ("series", "origin", "time", "actual", "forecast", "lo80", "hi80", "lo95", "hi95")


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png")


def draw_forecast(forecasts: pd.DataFrame, data: LoadSeries | Sequence[LoadSeries] | None = None) -> Picture:
    """Rows of a backtest or a prediction with their bands, a panel for each series. `data` adds its load."""
    if missing := [name for name in _COLUMNS if name not in forecasts]:
        raise LoadsiftError(
            f"The table has no {', '.join(missing)}. Give a backtest's or a prediction's rows."
        )
    if forecasts.empty:
        raise LoadsiftError("The table has no rows to draw. Select a period that the forecasts cover.")
    given = [data] if isinstance(data, LoadSeries) else data or []
    by_name = {series.name: series for series in given}
    panels = list(forecasts.groupby("series", sort=False))
    figure = Picture(figsize=(10, 1 + 2.8 * len(panels[:MOST_SERIES])), layout="constrained")
    grid = figure.subplots(len(panels[:MOST_SERIES]), squeeze=False)
    for axes, (name, rows) in zip(grid[:, 0], panels, strict=False):
        _draw_series(axes, rows, given[0] if len(panels) == len(given) == 1 else by_name.get(str(name)))
    grid[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    if len(panels) > MOST_SERIES:
        figure.supxlabel(f"The first {MOST_SERIES} of {len(panels)} series")
    if "lookahead" in forecasts and forecasts["lookahead"].any():
        mark_lookahead(figure)
    return figure


def draw_curves(curves: Mapping[str, np.ndarray]) -> Picture:
    """Signals one above the other, each on its own scale."""
    figure = Picture(figsize=(10, 0.7 + 0.7 * len(curves)))
    figure.subplots_adjust(left=0.33, right=0.98, top=0.92, bottom=0.03)
    for axes, (name, curve) in zip(
        figure.subplots(len(curves), squeeze=False)[:, 0], curves.items(), strict=True
    ):
        axes.plot(curve, color=NAIVE if name.endswith("left out") else MODEL, linewidth=1)
        axes.text(-0.01, 0.5, name, transform=axes.transAxes, ha="right", va="center", parse_math=False)
        axes.set_axis_off()
    return figure


def mark_lookahead(figure: Figure) -> None:
    figure.suptitle("LOOK-AHEAD: not a real forecast", color="#b42318", fontweight="bold")


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(encoded(figure, path.suffix[1:].lower(), dpi=150))


def encoded(figure: Figure, kind: str, dpi: int = 100) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def _draw_series(axes: Axes, rows: pd.DataFrame, data: LoadSeries | None) -> None:
    title = str(rows["series"].iloc[0])
    if rows["time"].dtype.kind != "M" or (data and not data.timezone):  # read back from CSV, or no zone
        rows = rows.assign(time=wall_clock(rows["time"]), origin=wall_clock(rows["origin"]))
    rows = end_to_end(rows).drop_duplicates("time").set_index("time")
    load, zone = rows["actual"], rows.index.tz
    if data:
        history = data.load.tz_convert(zone) if zone else data.load.tz_localize(None)
        history = history[~history.index.duplicated()]
        first, last = history.index.searchsorted([rows.index[0], rows.index[-1]])
        before = max(3 * data.step.day, 12) if rows["origin"].nunique() == 1 or len(rows) < 12 else 0
        load = load.combine_first(history.iloc[max(0, first - before) : last + 1])
        rows = rows.reindex(load.index)  # where nothing was forecast, nothing is drawn
        axes.set_ylabel(data.unit, parse_math=False)
    x, known = dates.date2num(rows.index.to_numpy("datetime64[s]")), rows["forecast"].notna()
    alone = (known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)).to_numpy()
    dots: dict[str, Any] = {"marker": "o", "markersize": 3.5} if len(rows) < 60 else {}
    axes.plot(x, load, color=INK, linewidth=1.2, label="load", zorder=3, **dots)
    dots = dots or ({"marker": "o", "markersize": 3.5, "markevery": alone} if alone.any() else {})
    axes.plot(x, rows["forecast"], color=MODEL, linewidth=1.4, label="forecast", zorder=4, **dots)
    for level, alpha in ((80, 0.22), (95, 0.12)):
        low, high = rows[f"lo{level}"], rows[f"hi{level}"]
        axes.fill_between(x, low, high, color=MODEL, alpha=alpha, linewidth=0, label=f"{level}% band")
        axes.vlines(x[alone], low[alone], high[alone], color=MODEL, alpha=alpha * 1.5, linewidth=6)
    locator = dates.AutoDateLocator(tz=zone or "UTC")
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, zone or "UTC"))
    axes.set_title(title, loc="left", fontweight="bold", parse_math=False)
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(NAIVE)
    axes.tick_params(color=NAIVE, left=False)
    axes.grid(axis="y", color="#eef0f4")
    axes.set_axisbelow(True)
    axes.margins(x=0.01)
