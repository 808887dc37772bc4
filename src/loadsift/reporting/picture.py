"""Still pictures, for notebooks, files and TensorBoard. They need no display and leave pyplot alone."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from loadsift.data.series import LoadSeries
from loadsift.data.what_if import in_words
from loadsift.errors import LoadsiftError
from loadsift.evaluation.significance import wall_clock
from loadsift.files import atomic
from loadsift.reporting.breakdown import end_to_end
from loadsift.reporting.charts import INK, MODEL, NAIVE
from loadsift.reporting.fan import Fan
from loadsift.reporting.months import periods_of
from loadsift.reporting.outlook import energy_unit

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction

MOST_SERIES = 12
MOST_CURVE_DAYS = 70
KEYS_IN_ROW = 4
_COLUMNS = ("series", "origin", "time", "actual", "forecast", "lo80", "hi80", "lo95", "hi95")


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png")


def draw_forecast(
    forecasts: pd.DataFrame,
    data: LoadSeries | Sequence[LoadSeries] | None = None,
    width: float = 10,
    spare: int = 0,
) -> Picture:
    """Rows of a backtest or a prediction with their bands, a panel for each series. `data` adds its load.

    Under each panel stand `spare` empty ones.
    """
    if missing := [name for name in _COLUMNS if name not in forecasts]:
        raise LoadsiftError(
            f"The table has no {', '.join(missing)}. Give a backtest's or a prediction's rows."
        )
    if forecasts.empty:
        raise LoadsiftError("The table has no rows to draw. Select a period that the forecasts cover.")
    given = [data] if isinstance(data, LoadSeries) else data or []
    by_name = {series.name: series for series in given}
    panels = list(forecasts.groupby("series", sort=False))
    figure, grid = _panels(len(panels), MOST_SERIES, 1 + spare, width, 2.8)
    for axes, (name, rows) in zip(grid[:, 0], panels, strict=False):
        _draw_series(axes, rows, given[0] if len(panels) == len(given) == 1 else by_name.get(str(name)))
    keys = len(grid[0, 0].get_legend_handles_labels()[1])
    add_key(grid[0, 0], columns := keys if keys <= KEYS_IN_ROW else -(-keys // 2))
    if "lookahead" in forecasts and forecasts["lookahead"].any():
        mark_lookahead(figure)
    _set_margins(figure, key_rows=-(-keys // columns))
    return figure


def draw_months(predictions: "Sequence[Prediction]", width: float = 10) -> Picture:
    """Long forecasts: each month's energy and peak, after the past years'. A short one has its curve too."""
    shown = predictions[: MOST_SERIES // 3]
    units = [energy_unit(each.timeline.series) for each in shown]
    months = [periods_of(each, "month", factor) for each, (_, factor) in zip(shown, units, strict=True)]
    totals = bool(months[0][1]["whole"].any())  # the energy of a part of a month would look like a drop
    curves = len(shown[0].forecasts) <= MOST_CURVE_DAYS * shown[0].timeline.step.day
    figure, grid = _panels(len(predictions), len(shown), totals + 1 + curves, width, 2.4)
    for panels, each, (unit, _), (past, ahead) in zip(grid, shown, units, months, strict=True):
        series = each.timeline.series
        if totals:
            _draw_by_month(panels[0], past, ahead[ahead["whole"]], "total", f"{series.name}: energy", unit)
        _draw_by_month(panels[int(totals)], past, ahead, "peak", f"{series.name}: peak", series.unit)
        if curves:
            _draw_series(panels[-1], each.forecasts, series)
    for axes in grid[0]:
        add_key(axes)
    if shown[0].lookahead:
        mark_lookahead(figure)
    elif what_if := shown[0].request.what_if:
        _mark(figure, f"WHAT-IF: {in_words(what_if)}")
    _set_margins(figure, key_rows=1)
    return figure


def draw_curves(curves: Mapping[str, np.ndarray], width: float = 10) -> Picture:
    """Signals one above the other, each on its own scale. They share one Axes, since each is slow to make."""
    figure = Picture(figsize=(width, 0.7 + 0.7 * len(curves)))
    axes = figure.add_axes((0.33, 0.03, 0.65, 0.89), xlim=(-0.01, 1), ylim=(0.5 - len(curves), 0.5))
    axes.set_axis_off()
    for row, (name, curve) in enumerate(curves.items()):
        signal = pd.Series(curve)
        heights = 0.8 * (signal - (signal.max() + signal.min()) / 2) / (signal.max() - signal.min() or 1)
        colour = NAIVE if name.endswith("left out") else MODEL
        axes.plot(np.linspace(0, 1, len(curve)), heights.to_numpy() - row, color=colour, linewidth=1)
        axes.text(-0.02, -row, name, ha="right", va="center", parse_math=False)
    return figure


def mark_lookahead(figure: Figure) -> None:
    _mark(figure, "LOOK-AHEAD: not a real forecast")


def _mark(figure: Figure, text: str) -> None:
    top = 1 - 0.08 / figure.get_figheight()
    figure.suptitle(text, y=top, color="#b42318", fontweight="bold", parse_math=False)


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(encoded(figure, path.suffix[1:].lower(), dpi=150))


def encoded(figure: Figure, kind: str, dpi: int = 100) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def _panels(series: int, most: int, each: int, width: float, height: float) -> tuple[Picture, np.ndarray]:
    """One above the other: `each` for every series that is shown."""
    count = min(series, most) * each
    figure = Picture(figsize=(width, 1 + height * count))
    if series > most:
        figure.supxlabel(f"The first {most} of {series} series")
    return figure, figure.subplots(count, squeeze=False).reshape(-1, each)


def _set_margins(figure: Figure, key_rows: int) -> None:
    """In inches, from what they must hold. Matplotlib's own layouts draw the whole figure to find out."""
    width, height = figure.get_size_inches()
    ticks = (
        axes.yaxis.get_major_formatter().format_ticks(axes.yaxis.get_majorticklocs().tolist())
        for axes in figure.axes
    )
    left = 0.45 + 0.09 * max(len(label) for labels in ticks for label in labels)
    top = 0.2 + 0.22 * key_rows + 0.3 * bool(figure.get_suptitle())
    bottom = 0.5 + 0.45 * bool(figure.get_supxlabel())
    figure.subplots_adjust(left / width, bottom / height, 1 - 0.3 / width, 1 - top / height, hspace=0.4)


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
    x, known = dates.date2num(rows.index.to_numpy("datetime64[s]")), rows["forecast"].notna()
    alone = (known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)).to_numpy()
    dots: dict[str, Any] = {"marker": "o", "markersize": 3.5} if len(rows) < 60 else {}
    axes.plot(x, load, color=INK, linewidth=1.2, label="load", zorder=3, **dots)
    dots = dots or ({"marker": "o", "markersize": 3.5, "markevery": alone} if alone.any() else {})
    axes.plot(x, rows["forecast"], color=MODEL, linewidth=1.4, label="forecast", zorder=4, **dots)
    fan = Fan.of(rows.columns)
    for name in fan.lines:
        axes.plot(
            x, rows[name], color=MODEL, linewidth=0.8, linestyle="--", label=name, markevery=alone, marker="_"
        )
    for layers, (name, low, high) in enumerate(fan.bands, start=1):
        look: dict[str, Any] = {"color": MODEL, "alpha": fan.opacity}
        axes.fill_between(x, rows[low], rows[high], linewidth=0, **look)
        if alone.any():
            axes.vlines(x[alone], rows[low][alone], rows[high][alone], linewidth=6, **look)
        # Its key has the shade that the band gets from lying on the wider ones.
        axes.fill([], [], color=MODEL, alpha=1 - (1 - fan.opacity) ** layers, linewidth=0, label=name)
    finish_panel(axes, title, data.unit if data else "", zone)


def _draw_by_month(
    axes: Axes, past: pd.DataFrame, ahead: pd.DataFrame, name: str, title: str, unit: str
) -> None:
    if len(past):  # a month that is missing breaks the line
        past = past.reindex(pd.period_range(past.index[0], past.index[-1]))
    before, after = (dates.date2num(each.index.to_timestamp().to_numpy()) + 14 for each in (past, ahead))
    dots: dict[str, Any] = {"marker": "o", "markersize": 3, "linewidth": 1.3}
    axes.plot(before, past[name], color=INK, label="measured", **dots)
    if past[f"normal_{name}"].count():
        axes.plot(before, past[f"normal_{name}"], color=NAIVE, linestyle="--", label="in normal weather")
    is_peak = name == "peak"
    axes.plot(after, ahead[name], color=MODEL, label="50/50" if is_peak else "expected", **dots)
    low, high = (ahead[f"{end}{'_peak' * is_peak}"] for end in ("low", "high"))
    if is_peak:
        axes.plot(after, high, color=MODEL, linewidth=0.8, linestyle=":", marker="_", label="90/10")
    axes.bar(after, high - low, 28, low, color=MODEL, alpha=0.2, linewidth=0, label="80%")
    axes.use_sticky_edges = False
    finish_panel(axes, title, unit)


def finish_panel(axes: Axes, title: str, unit: str, zone: Any = None) -> None:
    date_axis(axes, zone)
    plain_frame(axes)
    axes.set_title(title, loc="left", y=1, fontweight="bold", parse_math=False)
    axes.set_ylabel(unit, parse_math=False)
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(axis="y", color="#eef0f4")
    axes.set_axisbelow(True)


def add_key(axes: Axes, columns: int = 5) -> None:
    key = axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, frameon=False, borderaxespad=0)
    for text in key.get_texts():
        text.set_parse_math(False)


def date_axis(axes: Axes, zone: Any = None) -> None:
    locator = dates.AutoDateLocator(tz=zone or "UTC")
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, zone or "UTC"))
    axes.xaxis.get_offset_text().set_fontsize(9)
    axes.margins(x=0.01)


def plain_frame(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(NAIVE)
    axes.tick_params(color=NAIVE, labelsize=9)
