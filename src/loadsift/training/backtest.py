"""The backtest: fit, validate, fit again on all the training period, and walk through the test."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from loadsift.data.schedule import Schedule
from loadsift.errors import LoadsiftError
from loadsift.evaluation.period import Period, Share, periods_of
from loadsift.evaluation.result import Backtest
from loadsift.forecasting.model import Model
from loadsift.learners.network import Network
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers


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

    def walk(origins: Callable[[Schedule], np.ndarray], tested: bool) -> dict[str, Period]:
        going, periods = [each for each in schedules if each.name not in failed], dict[str, Period]()
        with timed("predict_seconds"):
            for name, outcome in periods_of(model, going, [*map(origins, going)], tested, share):
                if isinstance(outcome, LoadsiftError):
                    failed[name] = outcome
                else:
                    model.states[name], periods[name] = outcome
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
        parts = []
        for number in np.unique(np.concatenate([each.fits_serving_the_test for each in schedules])).tolist():
            origins = [each.train_stop + number * each.refit_every for each in schedules]
            fit(f"refit_{number}" if number else "final", origins)
            parts.append(walk(partial(_origins_of_fit, number), tested=True))
        tests = parts[0]
        for each in schedules if protocol.refit_every else ():
            if each.name not in failed:
                tests[each.name] = Period.joined([part[each.name] for part in parts]).scored(each)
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
    return schedule.test_origins[schedule.fits_serving_the_test == number]


def _unscored(period: Period, schedule: Schedule, part: str) -> LoadsiftError | None:
    if not period.scores:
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
