"""What the reader of a long forecast should know of how it was made, and of what cannot be known."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from loadsift.data.step import DAY
from loadsift.data.task import NEAR_DAYS
from loadsift.data.timeline import Timeline
from loadsift.data.what_if import in_words
from loadsift.errors import listing
from loadsift.scenarios.runs import Runs
from loadsift.scenarios.years import NEARLY_A_YEAR, YEAR


def of_scenarios(runs: Runs, timeline: Timeline, begin: int, what_if: Mapping[str, Any]) -> Iterator[str]:
    """`begin` is the position at which the near days, or the covariates, end."""
    response, past, step = runs.response, runs.response.past, timeline.step
    if what_if:
        yield f"WHAT-IF, not a forecast: the scenarios have {in_words(what_if)}. The near days do not."
    start = f"From {timeline.wall[begin]:%Y-%m-%d}, "
    start += "past the reach of the weather forecast, " * bool(timeline.covariates)
    if response.quantities:
        names = listing([name for each in response.quantities for name in each.weights], 8)
        text = f"{start}scenarios take over: {_years(response.has_weather.sum())} of weather, from {names}."
    elif past.weather:
        text = (
            f"{start}scenarios take over, from the load's own past, without {listing(past.weather, 5)}: "
            "weather must have a year on record, and tell of the load."
        )
    else:
        text = (
            f"{start}scenarios take over, from the load's own past. Weather in data.observed sharpens them."
        )
    if response.knows_seasons and "growth" not in what_if:
        text += f" The trend is {round(runs.trend.growth, 3) + 0.0:+.1%} a year."
    yield text
    for day, size in sorted(response.jumps.items()):
        date = step.wall(np.array([(past.first_day + day) * step.day]))[0]
        way = "rose" if size > 0 else "fell"
        yield f"The load {way} to a new level around {date:%Y-%m-%d}, which is taken to last."


def of_short_history(timeline: Timeline, origin: int, leads: int) -> Iterator[str]:
    step = timeline.step
    if step.seconds * leads > NEAR_DAYS * DAY and step.seconds * origin < NEARLY_A_YEAR * DAY:
        first, last = timeline.wall[[0, origin - 1]]
        yield (
            f"There is under a year of load, from {first:%d %b} to {last:%d %b}. Its trend, and what it does "
            "in the rest of the year, cannot be known: there the forecast and its bands are a guess. Give "
            "all the history that you have."
        )


def _years(days: int) -> str:
    return "a year" if round(days / YEAR) == 1 else f"{round(days / YEAR)} years"
