"""Carrying a forecast of the near days on to the end of a long horizon, with scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS
from loadsift.data.task import NEAR_DAYS
from loadsift.data.timeline import Timeline
from loadsift.errors import LoadsiftError
from loadsift.forecasting.checks import missing_for_long
from loadsift.forecasting.pipeline import Pipeline
from loadsift.forecasting.series_state import SeriesState
from loadsift.scenarios import notes
from loadsift.scenarios.normal import past_periods
from loadsift.scenarios.past import Archive
from loadsift.scenarios.response import Response
from loadsift.scenarios.runs import Runs
from loadsift.scenarios.weather import shifts_of
from loadsift.scenarios.years import RUNS

JOIN_DAYS = 7
"""Over so many of the last near days, their bands turn into those of the scenarios."""
FADE_DAYS = 2
"""The half-life of what the near days have beyond the scenarios, once nothing is known of the weather."""


@dataclass(frozen=True, eq=False)
class Whole:
    """A forecast from one origin to the end of its horizon."""

    forecast: Forecast
    near_leads: int
    notes: Sequence[str] = ()
    past: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Where scenarios made it: the last years by `month` and by `year`, as measured and in normal weather."""


def to_the_end(model: Pipeline, state: SeriesState, timeline: Timeline, near: Forecast) -> Iterator[Forecast]:
    """One series' forecasts as the walk gives them, each carried on or cut to its own horizon."""
    if not (model.reaches_far or model.whole.months):
        yield near
        return
    archive = Archive(timeline) if model.reaches_far else None
    for row, tick in enumerate(near.origin[0] + model.whole.gap):
        one, leads = near.take(origins=[row]), model.whole.gap + model.whole.leads_from(tick)
        yield _extended(model, state, archive, one, leads, {})[0] if archive else one.until(leads)


def whole_of(
    model: Pipeline,
    state: SeriesState,
    timeline: Timeline,
    near: Forecast,
    gap: int,
    what_if: Mapping[str, Any] | None,
) -> Whole:
    """The same for a single origin, with all that its reader should be told."""
    require_scenarios(model, what_if)
    tick, what_if = int(near.origin[0, 0]), what_if or {}
    at, leads = tick - timeline.first_tick, gap + model.whole.leads_from(tick + gap)
    said = list(notes.of_short_history(timeline, at, leads - gap))
    if not model.reaches_far:
        return Whole(near.until(leads), leads, said)
    forecast, runs = _extended(model, state, Archive(timeline), near, leads, what_if)
    known = _known_leads(timeline, at, near.leads)
    said = [*notes.of_scenarios(runs, timeline, at + known, what_if), *said]
    return Whole(forecast, known, said, past_periods(runs.response, timeline.step))


def _extended(
    model: Pipeline,
    state: SeriesState,
    archive: Archive,
    near: Forecast,
    leads: int,
    what_if: Mapping[str, Any],
) -> tuple[Forecast, Runs]:
    timeline, tick, day = archive.timeline, int(near.origin[0, 0]), model.task.step.day
    at, start = tick - timeline.first_tick, state.learnt_from - timeline.first_tick
    # An origin early in training, and a series that was never trained on, take all the load there is.
    trained = state.learnt_until is not None and tick >= (state.validated_from or 0)
    response = Response(archive.before(at, start * trained, leads))
    shifts = shifts_of(what_if.get("shift", {}), response.quantities)
    runs = Runs(response, model.task.seed, shifts, what_if.get("growth"))
    quantiles, errors = (each[tick % day :][:leads] for each in _summarised(runs))
    floor = float(state.seeing(timeline, at).floors(np.array(tick)))
    known = _known_leads(timeline, at, near.leads)
    informed = known if timeline.covariates else 0
    return _joined(near.until(max(known, day)), informed, quantiles, errors, day, floor), runs


def require_scenarios(model: Pipeline, what_if: Mapping[str, Any] | None) -> None:
    if what_if and not model.reaches_far:
        raise LoadsiftError(
            "what_if changes the scenarios, and this forecast has none. They need a horizon of over "
            f"{NEAR_DAYS} days, daily or finer load, and a model such as ensemble, or another with "
            "+model.scenarios=true."
        )


def _summarised(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Each step's quantiles, and the standard scores of the runs that become paths."""
    quantiles, scores = [], []
    for values in runs:
        quantiles.append(np.sort(values)[:, (LEVELS * values.shape[1]).astype(int)])
        away = values[:, :RUNS] - quantiles[-1][:, [len(LEVELS) // 2]]
        scores.append((away / (np.abs(away).mean(1, keepdims=True) + 1e-300)).astype(np.float16))
    return np.vstack(quantiles), np.vstack(scores)


def _known_leads(timeline: Timeline, at: int, most: int) -> int:
    """The near leads up to the first long gap in what had been issued of any covariate."""
    gaps = [missing_for_long(each, timeline)[at : at + most] for each in timeline.covariates_at(at)]
    return int(np.r_[np.any([np.zeros(most, bool), *gaps], axis=0), True].argmax())


def _joined(
    near: Forecast, informed: int, quantiles: np.ndarray, errors: np.ndarray, day: int, floor: float
) -> Forecast:
    """`quantiles` and `errors` are the scenarios', from the first lead to the last.

    For the first `informed` leads, the near point stands as it is.
    """
    assert near.quantiles is not None and near.errors is not None
    reach, median, own = near.leads, quantiles[:, len(LEVELS) // 2], near.point[0, 0]
    leads = np.arange(len(median))
    beyond = (own - median[:reach])[np.where(leads < reach, leads, reach - day + (leads - reach) % day)]
    point = median + beyond * 0.5 ** ((leads + 1 - informed).clip(0) / (FADE_DAYS * day))
    spread = quantiles - median[:, None]

    length = min(reach, JOIN_DAYS * day)
    share = ((np.arange(reach) - reach + length).clip(0)[:, None] / length) ** 2
    bands = near.quantiles[0, 0] - own[:, None]
    spread[:reach] = np.where(np.isnan(bands), spread[:reach], (1 - share) * bands + share * spread[:reach])
    theirs = near.errors[0, 0, :reach]
    known = np.isfinite(theirs).mean(0)
    if len(columns := np.flatnonzero(known > 0.8 * known.max())) >= RUNS // 10:
        theirs = np.nan_to_num(theirs[:, np.resize(columns, RUNS)])
        errors[:reach] = np.sqrt(1 - share) * theirs + np.sqrt(share) * errors[:reach]
    point, quantiles = np.maximum(point, floor), np.maximum(point[:, None] + spread, floor)
    return replace(near, point=point[None, None], quantiles=quantiles[None, None], errors=errors[None, None])
