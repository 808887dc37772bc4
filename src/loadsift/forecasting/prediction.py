"""One forecast from the latest data, with all that its reader should be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries, local_time
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError, warn
from loadsift.forecasting import checks
from loadsift.forecasting.bridge import bridged
from loadsift.forecasting.standing import Standing
from loadsift.forecasting.track import Track
from loadsift.forecasting.walk import walk
from loadsift.levels import BOUNDS, checked_levels, named
from loadsift.uncertainty import grid
from loadsift.uncertainty.peaks import peaks
from loadsift.uncertainty.quantiles import spread_of

if TYPE_CHECKING:
    from loadsift.forecasting.model import Model


@dataclass(frozen=True, eq=False)
class Prediction:
    forecasts: pd.DataFrame
    peaks: pd.DataFrame
    warnings: Sequence[str]
    """The gravest first."""
    standing: Standing | None = None
    decimals: int | None = None

    def warned(self) -> Self:
        for message in self.warnings:
            warn(message)
        return self


def predict(model: "Model", series: LoadSeries, origin: str | None, levels: Sequence[float]) -> Prediction:
    levels, track = checked_levels(levels), model.track(series)
    timeline, at, late = starting_point(model, series, track, origin)
    walked = walk(model, track, timeline, np.array([at - late]))
    ledger = bridged(model, walked.track, timeline, at) if late else walked.track.ledger
    floors = walked.track.seeing(timeline, at).floors(ledger.ticks)
    spread, last = spread_of(ledger, model.task, floors), np.array([len(ledger.ticks) - 1])
    columns = quantile_columns(spread.quantiles[last], floors[last], levels)
    rows = timeline.rows(np.array([at]), model.task.gap, {"forecast": ledger.forecasts[last], **columns})
    standing = Standing.of(walked.track, model.task)
    warnings = [*standing.losses(), *checks.doubts(model, track, timeline, at)]
    begins_later = track.learnt_until is not None and timeline.first_tick + timeline.start > track.learnt_from
    if begins_later and walked.needed_from < timeline.start:
        warnings += _too_recent(model, timeline, walked.needed_from)
    if rows["forecast"].isna().all():
        warnings.append("The load is never recorded at these times. For later ones, set gap or horizon.")
    elif rows["lo80"].isna().all():
        warnings.append(NO_ERRORS)
    days = peaks(ledger, spread, last, timeline, model.task)
    rows, days = labelled(rows, model, series), labelled(days, model, series)
    return Prediction(rows, days, warnings, standing, track.decimals)


NO_ERRORS = "No errors were observed before this origin, so its intervals are empty."


def starting_point(
    model: "Model", series: LoadSeries, track: Track, origin: str | None
) -> tuple[Timeline, int, int]:
    """The timeline, the origin's position, and how many steps that lies after a usual origin."""
    timeline, task = model.timeline(series, track), model.task
    at = timeline.end if origin is None else timeline.position(local_time("origin", origin))
    late = task.lateness(timeline.first_tick + at)
    checks.require_enough(model, timeline, at)
    if late and task.horizon < task.period:
        raise LoadsiftError(
            f"This model forecasts from {timeline.wall[at - late].time()} only. Set origin= to such a "
            f"time, or train with stride={task.horizon}."
        )
    return timeline, at, late


def quantile_columns(
    quantiles: np.ndarray, floors: np.ndarray, levels: Sequence[float]
) -> dict[str, np.ndarray]:
    """The bounds and the levels that were asked for, each (origins, horizon)."""
    wanted = BOUNDS | named(levels)
    values = np.maximum(grid.at_levels(quantiles, list(wanted.values())), floors[:, None, None])
    return dict(zip(wanted, np.moveaxis(values, -1, 0), strict=True))


def labelled(rows: pd.DataFrame, model: "Model", series: LoadSeries) -> pd.DataFrame:
    return series.labelled(rows.assign(lookahead=True) if model.lookahead else rows)


def _too_recent(model: "Model", timeline: Timeline, needed_from: int) -> Iterator[str]:
    step, wall = timeline.step, timeline.wall
    before = step.span(step.day * -((needed_from - timeline.start) // step.day))
    effect = "it catches up on" if model.adapter else "its intervals rest on"
    yield (
        f"The data does not reach back to where the checkpoint left off: it begins {before} too late, "
        f"at {wall[timeline.start]}. So {effect} only the load that there is."
    )
