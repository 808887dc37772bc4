"""One forecast from the latest data, with all that its reader should be told."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from loadsift.data.forecast import Forecast
from loadsift.data.hierarchy import children_of, parents_of
from loadsift.data.quantiles import LEVELS, at_levels
from loadsift.data.request import Request
from loadsift.data.series import LoadSeries, local_time
from loadsift.data.start import steps_to_start, with_room
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.data.what_if import in_words
from loadsift.errors import LoadsiftError, listing, warn
from loadsift.forecasting import checks
from loadsift.forecasting.bridge import bridged
from loadsift.forecasting.causes import ADJUSTMENT, USUAL, causes_of
from loadsift.forecasting.distribution import Distribution
from loadsift.forecasting.far import whole_of
from loadsift.forecasting.peaks import peak_days, peaks
from loadsift.forecasting.pipeline import SCORE, Pipeline
from loadsift.forecasting.reconciling import reconciled
from loadsift.forecasting.series_state import SeriesState
from loadsift.forecasting.spans import Spans, period_numbers, totals
from loadsift.forecasting.tables import columns_of, labelled, member_columns
from loadsift.forecasting.walk import Walk, batches, together
from loadsift.online.skill import RecentSkill


@dataclass(frozen=True, eq=False)
class Prediction:
    """One series' forecast from one origin. Each table is made when it is first asked for."""

    distribution: Distribution
    timeline: Timeline
    request: Request
    warnings: Sequence[str]
    """The gravest first."""
    members: Mapping[str, np.ndarray] = field(default_factory=dict)
    lookahead: bool = False
    skill: RecentSkill | None = None
    decimals: int | None = None
    notes: Sequence[str] = ()
    model: str = ""
    expected_nmae: float = np.nan
    """The model's error in its backtest, grown as the bands have where the load is older than there."""
    parts: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Where it was explained: what each cause adds to the model's median, at each lead."""
    past: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Where scenarios made it: the last years by `month` and by `year`."""

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        columns = {**columns_of(self.distribution, self.request), **self.members}
        return self._labelled(self.timeline.rows(np.array([self._at]), self.distribution.task.gap, columns))

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self._labelled(totals(self.spans).drop(columns="whole"))

    @cached_property
    def peaks(self) -> pd.DataFrame:
        return self._labelled(peaks(self.spans).drop(columns="whole"))

    @cached_property
    def peak_days(self) -> pd.DataFrame:
        """The period's load before the origin counts as measured, and that of any gap as forecast."""
        timeline, at, gap = self.timeline, self._at, self.distribution.task.gap
        so_far = np.r_[timeline.seen_from(at).load[:at], self.distribution.median[0, :gap]]
        periods = period_numbers(timeline.wall[: at + gap + 1], self.request.per)
        gone = so_far[(periods[:-1] == periods[-1]) & (self.request.per != "horizon")]
        return self._labelled(peak_days(self.spans, gone.max(initial=-np.inf)))

    @cached_property
    def paths(self) -> pd.DataFrame:
        rows, count = self.forecasts, self.request.n_paths
        loads = self.spans.paths[rows["lead"] - 1, :count].copy()
        loads[rows["forecast"].isna()] = np.nan
        table = rows[["series", "origin", "time"]].take(np.tile(np.arange(len(rows)), count))
        table = table.assign(path=np.arange(1, count + 1).repeat(len(rows)), load=loads.T.ravel())
        return table.reset_index(drop=True)

    @cached_property
    def causes(self) -> pd.DataFrame:
        """An adjustment is what another `point` or a hierarchy adds to the model's median."""
        rows = self.forecasts[["series", "time", "forecast"]]
        leads = self.forecasts["lead"].to_numpy() - 1 + self.distribution.task.gap
        parts = pd.DataFrame({name: each[leads] for name, each in self.parts.items()})
        if ((rest := rows["forecast"] - parts.sum(axis=1)).abs() > 1e-9 * parts.abs().max(axis=None)).any():
            parts[ADJUSTMENT] = rest
        return rows.join(parts[rows["forecast"].notna()])

    @cached_property
    def spans(self) -> Spans:
        return Spans(self.distribution, self.timeline, self.request)

    def per(self, period: str) -> Self:
        """With totals and peaks for another period."""
        return (
            self if period == self.request.per else replace(self, request=replace(self.request, per=period))
        )

    def warned(self) -> Self:
        for message in (*self.warnings, *self.notes):
            warn(message)
        return self

    @property
    def _at(self) -> int:
        return int(self.distribution.origin[0]) - self.timeline.first_tick

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        table = labelled(table, self.lookahead, self.timeline.series)
        return table.assign(what_if=in_words(self.request.what_if)) if self.request.what_if else table


class _Origin(NamedTuple):
    """Where on its timeline a series is forecast from. The task has this forecast's own gap."""

    state: SeriesState
    timeline: Timeline
    at: int
    task: Task

    @property
    def usual(self) -> np.ndarray:
        """The tick of the latest origin that the model was trained for."""
        tick = self.timeline.first_tick + self.at
        return np.array([tick - self.task.lateness(tick)])


def predictions(
    model: Pipeline,
    fleet: Sequence[LoadSeries],
    origin: str | None,
    request: Request,
    start: object = None,
    explain: bool = False,
) -> list[Prediction | LoadsiftError]:
    """For each series its prediction, or why it has none."""

    def walked(batch: list[_Origin]) -> list[Prediction]:
        walk = Walk(model, [each.state for each in batch], [each.timeline for each in batch], batch[0].usual)
        (usual,) = walk.forecasts()
        return [
            _prediction(walk.take(row), usual.take([row]), each, request, start, explain)
            for row, each in enumerate(batch)
        ]

    found = together(lambda fleet: [_placed(model, each, origin, start) for each in fleet], list(fleet))
    placed = {number: each for number, each in enumerate(found) if isinstance(each, _Origin)}
    for batch in batches(
        model, [each.state for each in placed.values()], [each.usual for each in placed.values()]
    ):
        numbers = np.array([*placed])[batch]
        for number, made in zip(numbers, together(walked, [placed[each] for each in numbers]), strict=True):
            found[number] = made
    return found


def _prediction(
    walk: Walk, usual: Forecast, origin: _Origin, request: Request, start: object, explain: bool
) -> Prediction:
    model, (state, timeline, at, task) = walk.model, origin
    late, stop = task.lateness(timeline.first_tick + at), at + task.horizon
    near = bridged(walk, usual, at, stop)
    whole = whole_of(model, state, timeline, near, task.gap, request.what_if)
    forecast = whole.forecast
    if timeline.first_tick + at <= (state.validated_from or 0):  # errors in training would flatter
        forecast = replace(forecast, quantiles=np.full((*forecast.point.shape, len(LEVELS)), np.nan))
    distribution = Distribution.of(forecast, state.seeing(timeline, at).floors(forecast.origin[0]), task)
    skill = model.scorer.skill(walk.online.stages.get(SCORE, {}), state.skill)
    timing = checks.of_timing(model, timeline, at, None if start is None else task.gap)
    warnings = [*skill.losses(), *timing, *checks.doubts(model, state, timeline, at, task)]
    begins = timeline.first_tick + timeline.start
    needed = max(model.forecaster.lookback, 3 * task.step.season * model.adapts)
    if state.learnt_until is not None and state.learnt_from < begins > walk.resume - needed:
        warnings += _too_recent(model, timeline, begins - walk.resume + needed)
    if not timeline.recorded[at + task.gap : at + forecast.leads].any():
        warnings.append("The load is never recorded at these times. For later ones, set gap or horizon.")
    elif np.isnan(distribution.quantiles).all():
        warnings.append("No errors were observed before this origin, so its intervals are empty.")
    members = member_columns(forecast) if request.members else {}
    made = Prediction(
        distribution, timeline, request, warnings, members, model.lookahead, skill, state.decimals
    )
    if state.nmae and request.point_or("median") == model.request.point_or("median"):
        widening = _width(near, task.gap) / _width(usual, model.task.gap) if late or start else 1
        made = replace(made, expected_nmae=state.nmae * widening)
    parts = {  # what scenarios give is the usual load
        name: np.r_[each[: whole.near_leads], forecast.point[0, 0, whole.near_leads :] * (name == USUAL)]
        for name, each in (causes_of(walk, at, stop) if explain else {}).items()
    }
    return replace(made, model=model.name, parts=parts, notes=whole.notes, past=whole.past)


def _width(forecast: Forecast, gap: int) -> float:
    """The mean width of the 80% band."""
    assert forecast.quantiles is not None
    return float(np.diff(at_levels(forecast.quantiles[0, 0, gap:], [0.1, 0.9])).mean()) or np.nan


def adding_up(predictions: Sequence[Prediction], data: Sequence[LoadSeries]) -> list[Prediction]:
    """The predictions of any hierarchy among the data are reconciled. They must be for the same times."""
    parents, made = parents_of(data), {each.timeline.name: each for each in predictions}
    times = {
        name: (each.distribution.origin[0] + each.distribution.task.gap, len(each.spans.positions))
        for name, each in made.items()
        if name in parents
    }
    if times:
        usual = max(set(times.values()), key=list(times.values()).count)
        base = {name: made[name].distribution for name in times if times[name] == usual}
        children = children_of(parents)
        for name, distribution in reconciled(base, parents, predictions[0].request.drawn):
            request, warnings = made[name].request, list(made[name].warnings)
            if lacking := [each for each in children.get(name, ()) if each not in base]:
                warnings.append(
                    f"{listing(lacking)} has no forecast for these times, so this is no sum of its parts."
                )
            request = replace(request, point=request.point_or("mean"))
            made[name] = replace(made[name], distribution=distribution, request=request, warnings=warnings)
    return list(made.values())


def _placed(model: Pipeline, series: LoadSeries, origin: str | None, start: object) -> _Origin:
    state, task = model.state_of(series), model.task
    if start is None:
        timeline = model.timeline(series, state)
        at = timeline.end if origin is None else timeline.position(local_time("origin", origin))
    else:
        series = series.in_zone(state.timezone) if state.timezone and series.timezone else series
        at, gap = steps_to_start(start, series, origin, task.gap)
        task = replace(task, gap=gap, horizon=task.horizon - task.gap + gap)
        timeline = model.timeline(with_room(series, gap + task.period), state)
    checks.require_enough(model, timeline, at, task)
    late = task.lateness(timeline.first_tick + at)
    if late + task.horizon > model.task.horizon < task.period:
        raise LoadsiftError(
            f"This model forecasts from {timeline.wall[at - late].time()} only. Set origin= to such a "
            f"time, or train with stride={model.task.horizon}."
        )
    return _Origin(state, timeline, at, task)


def _too_recent(model: Pipeline, timeline: Timeline, steps: int) -> Iterator[str]:
    step, wall = timeline.step, timeline.wall
    effect = "it catches up on" if model.adapts else "its intervals rest on"
    yield (
        "The data does not reach back to where the checkpoint left off: it begins "
        f"{step.span(step.day * -(-steps // step.day))} too late, at {wall[timeline.start]}. "
        f"So {effect} only the load that there is."
    )
