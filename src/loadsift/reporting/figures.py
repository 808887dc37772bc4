"""The figures that papers print to compare models."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from loadsift.reporting.charts import NAIVE, PALETTE
from loadsift.reporting.picture import Picture

WIDTH = 7
"""Inches, which is the text of a page."""
MOST_PANELS = 12
_DASHES = ("-", "--", "-.", ":")
"""Lines differ in print without colour, too."""


def best_so_far(trials: pd.DataFrame) -> pd.Series:
    """From the rows of trials.csv, the best score after so many trials."""
    order = [name for name in ("generation", "trial") if name in trials]  # release 0.2 has no generation
    scores = trials.sort_values(order)["score"].astype(float).cummin().ffill()
    return scores.set_axis(pd.RangeIndex(1, len(scores) + 1, name="trial"))


def draw_convergence(curves: Mapping[str, pd.Series], label: str) -> Picture:
    figure, (axes,) = _panels([""], 3.2)
    lines = [
        axes.plot(curve, drawstyle="steps-post", marker=".", markersize=4, **_look(number))[0]
        for number, curve in enumerate(curves.values())
    ]
    axes.set(xlabel="trials", ylabel=f"best {label} so far")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _with_key(figure, lines, list(curves))


def date_axis(axes: Axes) -> None:
    locator = dates.AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    axes.margins(x=0.01)


def plain_frame(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(NAIVE)
    axes.tick_params(color=NAIVE, labelsize=8)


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


def _look(number: int) -> dict:
    return {"color": PALETTE[number % len(PALETTE)], "linestyle": _DASHES[number % len(_DASHES)], "lw": 1.2}


def _with_key(figure: Picture, lines: Sequence[Line2D], names: Sequence[str]) -> Picture:
    columns = int(np.clip(90 // (max(map(len, names)) + 8), 1, len(names)))
    key = figure.legend(lines, names, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
    for text in key.get_texts():
        text.set_parse_math(False)
    return figure
