"""The option `start`: where a horizon is to begin, wherever the load ends."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.fleet import of_one_step, typical
from loadsift.data.series import LoadSeries, local_time
from loadsift.errors import LoadsiftError

DAYS = {"today": 0, "tomorrow": 1}
OLDEST_DAYS, OLDEST_STEPS = 7, 3
"""The load may end so long before a model's own gap begins, whichever is longer."""


def now() -> datetime:
    """On this machine's clock, which is taken for that of load with no zone."""
    return datetime.now().astimezone()


def start_time(start: object, zone: str | None = None) -> pd.Timestamp:
    if str(start) not in DAYS:
        try:
            return local_time("start", start)
        except LoadsiftError as error:
            raise LoadsiftError(f"{error} Or give start=tomorrow.") from error
    today = pd.Timestamp(now())
    today = today.tz_convert(zone) if zone else today
    return today.tz_localize(None).normalize() + pd.Timedelta(days=DAYS[str(start)])


def steps_to_start(start: object, series: LoadSeries, origin: str | None, gap: int) -> tuple[int, int]:
    """The position after the last load that may be used, and the steps from there to the start."""
    clock, step, time = Clock(series, 0), series.step, start_time(start, series.timezone)
    first, wall = (
        clock.position(time),
        time.tz_convert(series.timezone) if time.tz and series.timezone else time,
    )
    if step.sub_daily and clock.position(wall.tz_localize(None) - pd.Timedelta(seconds=1)) == first:
        raise LoadsiftError(f"start={start} lies inside a step of {step}. Give a time at which one begins.")
    at = first if origin is None else clock.position(local_time("origin", origin))
    if at > first:
        raise LoadsiftError(f"origin={origin} lies after start={start}. Give an earlier one, or none.")
    measured = series.load.notna().to_numpy() & (step.ticks(series.load.index) < clock.first_tick + at)
    if not measured.any():
        raise LoadsiftError(f"The load begins at {clock.wall[0]}, so there is none to forecast {start} from.")
    at = clock.position(series.load.index[measured][-1]) + 1
    if first - at > (most := gap + max(OLDEST_STEPS, OLDEST_DAYS * step.day * step.has_weekdays)):
        raise LoadsiftError(
            f"The load is too old: it ends at {clock.wall[at]}, {step.span(first - at)} before "
            f"start={start}, and the limit is {step.span(most)}. Give newer load, or a longer gap."
        )
    return at, first - at


def with_room(series: LoadSeries, steps: int) -> LoadSeries:
    """With so many more empty rows, so that its clock reaches the end of a later horizon."""
    times = series.step.range(series.load.index[0], len(series.load) + steps)
    return replace(series, load=series.load.reindex(times))


def up_to_start(
    fleet: Sequence[LoadSeries], options: Mapping[str, Any], start: object
) -> tuple[list[LoadSeries], dict[str, Any]]:
    """For a model that is yet to be fitted: no load from the start on, and the gap that this leaves."""
    if start is None:
        return list(fleet), dict(options)
    if options.get("gap"):
        raise LoadsiftError("Give start or gap, not both: start sets the gap.")

    def cut(series: LoadSeries) -> LoadSeries:
        time, times = start_time(start, series.timezone), series.load.index
        later = times >= time if time.tz and times.tz else times.tz_localize(None) >= time.tz_localize(None)
        return series if later.all() else replace(series, load=series.load.mask(later))

    fleet = list(map(cut, fleet))
    return fleet, {**options, "gap": steps_to_start(start, typical(of_one_step(fleet)[0]), None, 0)[1]}
