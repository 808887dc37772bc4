"""The parts of a forecast in a sentence, in a page and in a picture."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.evaluation.significance import days_of, wall_clock
from loadsift.forecasting.causes import ADJUSTMENT, DAY_KIND, LEVEL, NEIGHBOURS, USUAL
from loadsift.reporting import charts, wording

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction
    from loadsift.reporting.picture import Picture

WORDS = {
    LEVEL: "the recent level",
    DAY_KIND: "the kind of day",
    NEIGHBOURS: "the neighbours' load",
    ADJUSTMENT: "the adjustment",
}
MOST_NAMED, LEAST_SHARE = 3, 0.1
"""A sentence names so many causes, and only those of at least this share of the largest."""
MOST_DAYS_BY_STEP = 7


def why(prediction: "Prediction") -> str:
    timeline, parts = prediction.timeline, prediction.causes
    first, last = (timeline.position(time) for time in parts["time"].iloc[[0, -1]])
    names = timeline.named.days(first, last + 1).names() if timeline.step.has_weekdays else []
    return sentence(parts, timeline.series, list(dict.fromkeys(filter(None, names))))


def sentence(parts: pd.DataFrame, series: LoadSeries, day_names: Sequence[str] = ()) -> str:
    """`parts` are one series' rows of `explain`."""
    if (parts := parts.dropna(subset="forecast")).empty:
        return ""
    unit, means, days = f" {series.unit}".rstrip(), _causes(parts).mean(), days_of(parts)
    usual, excess = parts[USUAL].mean(), (parts["forecast"] - parts[USUAL]).mean()
    when = f"{days.iloc[0]:%a %d %b}" if days.nunique() == 1 and series.step.day > 1 else "The forecast"
    share = f" ({abs(excess) / usual:.1%})" if parts[USUAL].min() > 0 else ""
    words = WORDS | ({DAY_KIND: " and ".join(day_names)} if 0 < len(day_names) < 3 else {})
    sizes = means.abs().nlargest(MOST_NAMED)
    reasons = [
        f"{words.get(name, name)} {'adds' if means[name] > 0 else 'takes off'} {wording.number(size)}{unit}"
        for name, size in sizes[sizes > LEAST_SHARE * sizes.max()].items()
    ]
    if not excess or not reasons:
        return f"{when} is as usual."
    *others, last = reasons
    return (
        f"{when} is on average {wording.number(abs(excess))}{unit}{share} "
        f"{'above' if excess > 0 else 'below'} the usual: {', '.join(others)}{', and ' * bool(others)}{last}."
    )


def section(parts: pd.DataFrame, series: LoadSeries) -> dict[str, Any] | None:
    """Many days are shown by their means."""
    if USUAL not in parts or (parts := parts.dropna(subset=["forecast", USUAL])).empty:
        return None
    table, days = parts.set_index("time").select_dtypes("number"), days_of(parts)
    if daily := series.step.sub_daily and days.nunique() > MOST_DAYS_BY_STEP:
        table = table.groupby(days.to_numpy()).mean().asfreq("D")
    return {
        "sentence": sentence(parts, series),
        "daily": daily,
        "whole": charts.lines(table[["forecast", USUAL]]),
        "parts": charts.lines(_causes(table).rename(columns=_label), reach=[0]),
    }


def draw_explained(predictions: "Sequence[Prediction]", data: Sequence[LoadSeries]) -> "Picture":
    """Each series' forecast, and under it the parts, stacked."""
    from matplotlib import dates

    from loadsift.reporting import picture

    rows = pd.concat([each.forecasts for each in predictions], ignore_index=True)
    figure = picture.draw_forecast(rows, data, spare=1)
    for axes, prediction in zip(figure.axes[1::2], predictions, strict=False):
        x = dates.date2num(wall_clock((parts := prediction.causes)["time"]))
        width, causes = np.diff(x).max(initial=0) or 1, _causes(parts).fillna(0)
        edges = np.r_[x - width / 2, x[-1] + width / 2]
        tops = causes.clip(lower=0).cumsum(axis=1).where(causes >= 0, causes.clip(upper=0).cumsum(axis=1))
        for name, colour in zip(causes, cycle(charts.PALETTE)):
            look: dict[str, Any] = {"color": colour, "alpha": 0.8, "label": _label(name)}
            axes.stairs(tops[name], edges, baseline=tops[name] - causes[name], fill=True, **look)
        axes.plot(x, parts["forecast"] - parts[USUAL], ".-", color=charts.INK, linewidth=1, label="together")
        axes.axhline(0, color=charts.NAIVE, linewidth=0.8)
        picture.finish_panel(axes, "Against the usual", prediction.timeline.series.unit)
        picture.add_key(axes)
    return figure


def _causes(parts: pd.DataFrame) -> pd.DataFrame:
    """Those that do something."""
    causes = parts.select_dtypes("number").drop(columns=["forecast", USUAL])
    return causes.loc[:, causes.fillna(0).any() | (causes.columns == LEVEL)]


def _label(name: object) -> str:
    return WORDS.get(str(name), str(name)).removeprefix("the ")
