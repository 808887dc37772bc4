"""A decomposition in the terminal, and as the figure that the papers print."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from loadsift.data.step import DAY, Step
from loadsift.decomposition.noise import LAGS, noise_band
from loadsift.evaluation.components import Components
from loadsift.reporting import terminal, wording
from loadsift.reporting.charts import INCUMBENT, INK, MODEL, NAIVE
from loadsift.reporting.picture import Picture, date_axis, plain_frame

_UNITS = {"years": 365.25 * DAY, "days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}


def print_components(found: Components) -> None:
    summary, index = found.summary(), found.table.index
    print(f"{found.series.name}: {len(index):,} values, {index[0].isoformat()} to {index[-1].isoformat()}")
    rows = {name: _figures(row, found.series.step) for name, row in summary.iterrows()}
    terminal.print_table(["", *rows["residue"]], ([_label(name), *rows[name].values()] for name in rows))
    if absent := [_label(name) for name in found.table.columns[1:] if name not in rows]:
        print(f"The span has no {', '.join(absent)}, so the table has zeros there.")
    if noise := [_label(name) for name in summary.index[summary["noise"].eq(True)]]:
        print(f"By its PACF, this is white noise: {', '.join(noise)}.")
    if found.later is not None:
        future = found.series.step.span(len(found.later) - len(index))
        print(
            f"revised by: how far the last value moves with {future} more of load, in % of that "
            "component's standard deviation.\nA forecast made at the end of the span cannot know that."
        )


def draw_components(found: Components, method: str) -> Picture:
    """A panel for the load and each component, with its PACF and its figures beside it."""
    summary, series = found.summary(), found.series
    names = ["load", *summary.index]
    figure = Picture(figsize=(10, 0.8 + 0.95 * len(names)), layout="constrained")
    grid = figure.subplots(len(names), 3, sharex="col", squeeze=False, width_ratios=(6.5, 1, 1.7))
    for (axes, bars, words), name in zip(grid, names, strict=True):
        if found.later is not None:
            axes.plot(
                found.later[name].tz_localize(None), color=INCUMBENT, linewidth=0.8, label="with the future"
            )
            axes.axvline(found.table.index[-1].tz_localize(None), color=NAIVE, linewidth=0.8)
        colour = INK if name == "load" else MODEL
        axes.plot(
            found.table[name].tz_localize(None), color=colour, linewidth=0.8, label="as known at the end"
        )
        axes.set_ylabel(f"{_label(name)}\n{series.unit}".strip(), fontsize=9, parse_math=False)
        axes.ticklabel_format(axis="y", useOffset=False)
        plain_frame(axes)
        words.set_axis_off()
        if name == "load":
            bars.set_axis_off()
            continue
        _draw_pacf(bars, summary.at[name, "pacf"], len(found.table))
        cells = _figures(summary.loc[name], series.step)
        text = "\n".join(f"{key} {value}" for key, value in cells.items() if "PACF" not in key)
        words.text(0, 0.5, text, va="center", fontsize=8, transform=words.transAxes)
    date_axis(grid[-1, 0])
    grid[0, 0].set_title(
        f"{method.upper()} of {series.name}", loc="left", fontweight="bold", parse_math=False
    )
    grid[-1, 1].set_xlabel("PACF by lag", fontsize=8)
    if found.later is not None:
        keys = grid[1, 0].get_legend_handles_labels()
        grid[0, 2].legend(*keys, loc="center left", frameon=False, fontsize=8, borderaxespad=0)
    figure.align_ylabels()
    return figure


def _draw_pacf(axes: Axes, pacf: np.ndarray | float, count: int) -> None:
    if values := [] if isinstance(pacf, float) else pacf.tolist():
        axes.bar(range(1, len(values) + 1), values, color=MODEL)
        axes.axhspan(-(band := noise_band(count)), band, color=NAIVE, alpha=0.5, linewidth=0)
    axes.set(ylim=(-1.05, 1.05), xticks=(1, LAGS // 2, LAGS))
    plain_frame(axes)


def _figures(row: pd.Series, step: Step) -> dict[str, str]:
    def fixed(value: float, form: str) -> str:
        return "–" if math.isnan(value) else format(value, form)

    pacf = [] if isinstance(row["pacf"], float) else row["pacf"]
    return {
        "period": _period(row["period"] * (step.seconds or step.months * _UNITS["years"] / 12)),
        "variance": fixed(row["share"], ".1%"),
        "correlation": fixed(row["correlation"], ".2f"),
        "PACF, lags 1 to 3": " ".join(f"{each:5.2f}" for each in pacf[:3]) or "–",
    } | ({"revised by": fixed(row["revision"], ".0%")} if "revision" in row else {})


def _period(seconds: float) -> str:
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), None)
    return f"{wording.number(seconds / _UNITS[unit], 2)} {unit}" if unit else "–"


def _label(column: str) -> str:
    return column.replace("imf_", "IMF ")
