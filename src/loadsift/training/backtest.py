"""The backtest: fit, validate, fit again on all the training period, and walk through the test."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from loadsift.data.schedule import Schedule
from loadsift.errors import LoadsiftError
from loadsift.evaluation.period import Period, forecast_period
from loadsift.evaluation.result import Backtest
from loadsift.forecasting.model import Model
from loadsift.forecasting.series_state import SeriesState
from loadsift.forecasting.walk import batch_key
from loadsift.learners.network import Network
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers

Share = Callable[[Callable, Sequence], Iterable]
"""Like `map`, perhaps over several processes."""
Batch = tuple[Model, list[Schedule], np.ndarray]
"""Series that walk together, with the origins of the first."""
MOST_IN_A_BATCH, FEWEST_BATCHES = 32, 4
"""Neither depends on the workers, so that no result does."""


def backtest(
    module: ForecastModule, data: LoadDataModule, trainers: Trainers, share: Share = map
) -> tuple[list[Backtest], dict[str, LoadsiftError]]:
    """The results of the series, and why the others have none. If none has one, the first error is raised.

    With `validate_only` the results are validation's.
    """
    model, schedules, protocol = module.model, data.schedules, data.protocol
    failed, seconds = dict(data.left_out), {"fit_seconds": 0.0, "predict_seconds": 0.0}

    @contextmanager
    def timed(name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        seconds[name] += time.perf_counter() - start

    def fit(name: str, origins: list[int]) -> None:
        with timed("fit_seconds"):
            trainers.fit(module, data, origins, name)

    def walk(
        origins: Callable[[Schedule], np.ndarray], tested: bool, scored: bool = True
    ) -> dict[str, Period]:
        batches = _batches(model, [each for each in schedules if each.name not in failed], origins)
        periods: dict[str, Period] = {}
        with timed("predict_seconds"):
            for outcomes in share(partial(_walked, tested, scored), batches):
                for state, outcome in outcomes:
                    model.states[state.name] = state
                    (failed if isinstance(outcome, LoadsiftError) else periods)[state.name] = outcome
        return periods

    def require_scores(periods: dict[str, Period], part: str) -> None:
        for each in schedules:
            if each.name not in failed and (error := _unscored(periods[each.name], each, part)):
                failed[each.name] = error
        if all(each.name in failed for each in schedules):
            raise failed[schedules[0].name]

    fit("validation", [each.val_start for each in schedules])
    tests = validations = walk(lambda each: each.val_origins, tested=False)
    # A series of a fleet may begin too late to be validated, and still be tested.
    if not model.pooled or protocol.validate_only or not validations:
        require_scores(validations, "val")
    if not protocol.validate_only:
        fits = np.unique(np.concatenate([each.fit_serving(each.test_origins) for each in schedules])).tolist()
        parts = []
        for number in fits:
            fit(
                f"refit_{number}" if number else "final",
                [each.train_stop + number * each.refit_every for each in schedules],
            )
            parts.append(walk(partial(_origins_of_fit, number), tested=True, scored=len(fits) == 1))
        tests = (
            parts[0]
            if len(fits) == 1
            else {
                each.name: Period.joined([part[each.name] for part in parts]).scored(each)
                for each in schedules
                if each.name not in failed
            }
        )
        require_scores(tests, "test")
        for name in tests.keys() - failed:
            scores = tests[name].scores
            model.states[name] = replace(model.states[name], skill=scores["skill"], nmae=scores["nmae"])
    findings, effort = tuple(model.forecaster.describe()), seconds | _size_of(model)
    if protocol.refit_final and not protocol.validate_only:
        fit("all_data", [each.clock.end for each in schedules])
    results = [
        Backtest.of(model.eval(), each, validations[each.name], tests[each.name], findings, effort)
        for each in schedules
        if each.name not in failed
    ]
    return results, failed


def _origins_of_fit(number: int, schedule: Schedule) -> np.ndarray:
    return schedule.test_origins[schedule.fit_serving(schedule.test_origins) == number]


def _batches(
    model: Model, schedules: Sequence[Schedule], origins: Callable[[Schedule], np.ndarray]
) -> list[Batch]:
    """Each has only its own states and neighbours, which is less to send to another process."""
    alike: dict[str, list[Schedule]] = {}
    for each in schedules:
        state, ticks = model.states[each.name], origins(each) + each.clock.first_tick
        key = batch_key(model, state, ticks) if len(ticks) else ""
        alike.setdefault(key, []).append(each.with_only(state.neighbours))
    size = min(MOST_IN_A_BATCH, -(-len(schedules) // FEWEST_BATCHES))
    groups = [group[start : start + size] for group in alike.values() for start in range(0, len(group), size)]
    return [
        (model.with_states(model.states[each.name] for each in group), group, origins(group[0]))
        for group in groups
    ]


def _walked(tested: bool, scored: bool, batch: Batch) -> list[tuple[SeriesState, Any]]:
    """Each series' state with its period, or with an error, which costs the others nothing."""
    model, schedules, origins = batch
    try:
        walked = forecast_period(model, schedules, origins, tested)
    except LoadsiftError as error:
        if len(schedules) == 1:
            return [(model.states[schedules[0].name], error)]
        ticks = origins + schedules[0].clock.first_tick
        return [
            _walked(tested, scored, (model, [each], ticks - each.clock.first_tick))[0] for each in schedules
        ]
    return [
        (state, period.scored(schedule) if scored else period)
        for (state, period), schedule in zip(walked, schedules, strict=True)
    ]


def _unscored(period: Period, schedule: Schedule, part: str) -> LoadsiftError | None:
    if period.table.empty:
        return LoadsiftError(
            f"The series has too little load in or before the {part} period to be forecast there."
        )
    if period.scores["scored"]:
        return None
    start, stop = (
        (schedule.val_start, schedule.train_stop) if part == "val" else (schedule.train_stop, schedule.stop)
    )
    first, last = schedule.clock.wall[np.clip([start + schedule.gap, stop], 0, schedule.clock.end)]
    return LoadsiftError(f"Nothing was measured from {first} to {last}. Move split.{part}_start earlier.")


def _size_of(model: Model) -> dict[str, int]:
    """The numbers that the learners keep, and the epochs that the networks were trained for."""
    networks = [each for each in model.learners if isinstance(each, Network)]
    kept = [
        tensor
        for learner in model.learners
        for name, tensor in learner.named_buffers(recurse=False)
        if name != "settings" and not isinstance(learner, Network)
    ]
    return {
        "parameters": sum(each.numel() for each in (*model.parameters(), *kept)),
        "epochs": sum(int(each.recall("best_epochs")) for each in networks if each.knows("best_epochs")),
    }
