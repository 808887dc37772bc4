"""The figures that papers print to compare models."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from loadsift.reporting.charts import INK, MODEL, NAIVE, PALETTE
from loadsift.reporting.picture import Picture, date_axis, plain_frame

WIDTH = 7
"""Inches, which is the text of a page."""
MOST_PANELS = 12
_DASHES = ("-", "--", "-.", ":")


def best_so_far(trials: pd.DataFrame) -> pd.Series:
    """From the rows of trials.csv, the best score after so many trials."""
    order = [name for name in ("generation", "trial") if name in trials]  # release 0.2 has no generation
    scores = trials.sort_values(order)["score"].astype(float).cummin().ffill()
    return scores.set_axis(pd.RangeIndex(1, len(scores) + 1, name="trial"))


def draw_convergence(panels: Mapping[str, Mapping[str, pd.Series]]) -> Picture:
    """Searches side by side. A curve's name is that of its score, and its index's that of its axis."""
    figure = _draw_lines(panels, drawstyle="steps-post")
    for axes, (curve, *_) in zip(figure.axes, (each.values() for each in panels.values()), strict=False):
        axes.set(xlabel=curve.index.name, ylabel=f"best {curve.name}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def draw_forecasts(panels: Mapping[str, pd.DataFrame]) -> Picture:
    """Each table is indexed by time, and has the column `load` and one for each model."""
    for axes in (figure := _draw_lines(panels)).axes:
        date_axis(axes)
        axes.set_ylabel("load")
    return figure


def draw_boxes(scores: pd.DataFrame, label: str) -> Picture:
    """Rows of `data`, `name` and `score`, one for each seed. Each seed is a dot, as boxes of few mislead."""
    panels = dict(list(scores.dropna(subset="score").groupby("data", sort=False)))
    figure, grid = _panels(list(panels), 0.7 + 0.25 * scores["name"].nunique())
    for axes, rows in zip(grid, panels.values(), strict=False):
        seeds = rows.groupby("name")["score"]
        names = list(seeds.mean().sort_values(ascending=False).index)
        for place, name in enumerate(names):
            least, low, middle, high, most = (own := seeds.get_group(name)).quantile(np.linspace(0, 1, 5))
            axes.barh(place, high - low, 0.6, low, color=MODEL, alpha=0.25)
            axes.errorbar(middle, place, 0.3, [[middle - least], [most - middle]], color=MODEL, linewidth=1)
            axes.plot(own, [place] * len(own), "o", color=INK, markersize=2.5)
        axes.use_sticky_edges = False
        axes.set_yticks(range(len(names)), names, parse_math=False)
        axes.set_xlabel(label)
    return figure


def draw_critical_difference(mean_ranks: pd.Series, critical: float) -> Picture:
    """Demšar's (2006) diagram. A bar joins the models whose mean ranks are too near to be told apart."""
    ranks, count = mean_ranks.sort_values(kind="stable"), len(mean_ranks)
    furthest = {
        int(np.searchsorted(ranks, rank + critical, "right")) - 1: first
        for first, rank in [*enumerate(ranks)][::-1]
    }
    bars = sorted((first, last) for last, first in furthest.items() if last > first)
    top, half = 0.6 + 0.4 * len(bars), (count + 1) // 2
    figure = Picture(figsize=(WIDTH, 0.22 * (top + half + 4)), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(0.9, max(count, 1 + critical) + 0.1), ylim=(top + half - 0.5, -2.6))
    axes.set_axis_off()
    axes.plot([1, count], [0, 0], color=INK, linewidth=1)
    for tick in range(1, count + 1, 1 + count // 25):
        axes.plot([tick, tick], [0, -0.25], color=INK, linewidth=1)
        axes.text(tick, -0.4, str(tick), ha="center", va="bottom", fontsize=8)
    axes.plot([1, 1 + critical], [-1.7, -1.7], color=INK, linewidth=1, marker="|")
    axes.text(1 + critical / 2, -1.9, f"critical difference {critical:.2f}", ha="center", fontsize=8)
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        edge, height = (0.9, top + place) if left else (count + 0.1, top + count - 1 - place)
        axes.plot([rank, rank, edge], [0, height, height], color=NAIVE, linewidth=1)
        text, side = f" {name} ({rank:.2f}) ", "right" if left else "left"
        axes.text(edge, height, text, ha=side, va="center", fontsize=8, parse_math=False)
    for row, (first, last) in enumerate(bars, start=1):
        axes.plot(ranks.iloc[[first, last]] + [-0.02, 0.02], [0.4 * row] * 2, color=MODEL, linewidth=3)
    return figure


def _panels(titles: Sequence[str], height: float) -> tuple[Picture, list[Axes]]:
    shown = titles[:MOST_PANELS]
    figure = Picture(figsize=(WIDTH, 0.6 + height * len(shown)), layout="constrained")
    panels = list(figure.subplots(len(shown), squeeze=False)[:, 0])
    for axes, title in zip(panels, shown, strict=True):
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold", parse_math=False)
        plain_frame(axes)
    if len(shown) < len(titles):
        panels[-1].set_title(f"the first {len(shown)} of {len(titles):,}", loc="right", fontsize=8)
    return figure, panels


def _draw_lines(panels: Mapping[str, Mapping[str, pd.Series]], **style: Any) -> Picture:
    """A name has one look in all panels. Lines differ in print without colour, too."""
    figure, grid = _panels(list(panels), 2.5)
    looks: dict[str, Any] = {"load": {"color": INK, "linewidth": 1.6}}
    lines = {}
    others = (
        {"color": each, "linestyle": dash, "lw": 1.2} for each, dash in zip(cycle(PALETTE), cycle(_DASHES))
    )
    for axes, curves in zip(grid, panels.values(), strict=False):
        for name, curve in curves.items():
            look = looks[name] = looks.get(name) or next(others)
            (lines[name],) = axes.plot(curve, marker="." * (len(curve) < 50), **look | style)
    columns = int(np.clip(120 // (max(map(len, lines)) + 8), 1, len(lines)))
    key = figure.legend(
        lines.values(), lines, loc="outside lower center", ncols=columns, frameon=False, fontsize=8
    )
    for text in key.get_texts():
        text.set_parse_math(False)
    return figure
