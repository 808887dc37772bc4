"""The backtest: fit, validate, fit again on all the training period, and walk through the test."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.schedule import Schedule
from loadsift.errors import LoadsiftError
from loadsift.evaluation import trial
from loadsift.evaluation.result import Backtest
from loadsift.forecasting.model import Model
from loadsift.forecasting.track import Track
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers

Work = Callable[[Model, Schedule], Any]
Share = Callable[[Callable, Sequence], Iterable]
"""Like `map`, perhaps over several processes."""


def backtest(
    module: ForecastModule, data: LoadDataModule, trainers: Trainers, share: Share = map
) -> tuple[list[Backtest], dict[str, LoadsiftError]]:
    """The results of the series, and why the others have none. With `validate_only` they are validation's."""
    model, schedules, protocol = module.model, data.schedules, data.protocol
    failed = dict(data.left_out)

    def for_each_series(work: Work) -> dict[str, Any]:
        going = [each for each in schedules if each.name not in failed]
        jobs = [
            (model.alone(each.name), each.with_only(model.tracks[each.name].neighbours)) for each in going
        ]
        outcomes: dict[str, Any] = {}
        for schedule, (track, outcome) in zip(going, share(partial(_attempt, work), jobs), strict=True):
            model.tracks[schedule.name] = track
            (failed if isinstance(outcome, LoadsiftError) else outcomes)[schedule.name] = outcome
        return outcomes

    trainers.fit(module, data, [each.val_start for each in schedules], "validation")
    trials = validations = for_each_series(_validate)
    weights = []
    if not protocol.validate_only and validations:
        for number in np.unique(np.concatenate([each.fit_serving(each.test_origins) for each in schedules])):
            origins = [each.train_stop + int(number) * each.refit_every for each in schedules]
            trainers.fit(module, data, origins, f"refit_{number}" if number else "final")
            weights.append(for_each_series(partial(_advance, number)))
        trials = for_each_series(_judge_test)
    stages = tuple(model.forecaster.describe())
    if protocol.refit_final and not protocol.validate_only and trials:
        trainers.fit(module, data, [each.clock.end for each in schedules], "all_data")
    results = [
        Backtest.of(
            model.eval(),
            each,
            validations[each.name],
            trials[each.name],
            stages,
            pd.concat([pd.DataFrame(), *(fit[each.name] for fit in weights)]),
        )
        for each in schedules
        if each.name in trials
    ]
    return results, failed


def backtest_one(module: ForecastModule, data: LoadDataModule, trainers: Trainers) -> Backtest:
    results, failed = backtest(module, data, trainers)
    if failed:
        raise next(iter(failed.values()))
    return results[0]


def _attempt(work: Work, job: tuple[Model, Schedule]) -> tuple[Track, Any]:
    model, schedule = job
    try:
        outcome = work(model, schedule)
    except LoadsiftError as error:
        outcome = error
    return model.tracks[schedule.name], outcome


def _validate(model: Model, schedule: Schedule) -> trial.Trial:
    """A series of a fleet may begin too late to be validated, and still be tested."""
    done = trial.validate(model, schedule)
    if not model.pooled or schedule.protocol.validate_only:
        _require_scored(done, schedule, "val", schedule.val_start, schedule.train_stop)
    return done


def _advance(fit: int, model: Model, schedule: Schedule) -> pd.DataFrame:
    origins = schedule.test_origins
    return trial.advance(model, schedule, origins[schedule.fit_serving(origins) == fit])


def _judge_test(model: Model, schedule: Schedule) -> trial.Trial:
    done = trial.judge(model, schedule, schedule.test_origins, schedule.stop)
    _require_scored(done, schedule, "test", schedule.train_stop, schedule.stop)
    return done


def _require_scored(done: trial.Trial, schedule: Schedule, part: str, start: int, stop: int) -> None:
    if done.table.empty:
        raise LoadsiftError(
            f"The series has too little load in or before the {part} period to be forecast there."
        )
    if not done.scores["scored"]:
        first, last = schedule.clock.wall[np.clip([start + schedule.gap, stop], 0, schedule.clock.end)]
        raise LoadsiftError(f"Nothing was measured from {first} to {last}. Move split.{part}_start earlier.")
