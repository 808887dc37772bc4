"""A forecast in one go: fit, see how the model did lately, fit on all the data, and predict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from loadsift.config import recipe_of
from loadsift.data.clock import Clock
from loadsift.data.fleet import of_one_step, typical
from loadsift.data.schedule import HELD_BACK, Protocol
from loadsift.data.series import LoadSeries, Split
from loadsift.errors import LoadsiftError
from loadsift.forecasting import checks
from loadsift.forecasting.model import Model
from loadsift.forecasting.prediction import Prediction
from loadsift.models.recipe import Recipe
from loadsift.training.backtest import backtest
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers

SEASONS_FOR_TRAINING = 6
"""With fewer weeks than this there is too little to train on, and a model that only adapts does better."""
MOST_VALIDATION_DAYS = 150


def recommended(series: LoadSeries) -> Recipe:
    step = series.step
    enough = SEASONS_FOR_TRAINING * step.season if step.season == 7 * step.day else 3 * step.season + 12
    return recipe_of("ensemble" if series.load.count() >= enough else "adaptive_naive")


def fit_and_predict(
    recipe: Recipe | None, fleet: Sequence[LoadSeries], trainers: Trainers, options: Mapping[str, Any]
) -> tuple[Model, dict[str, Prediction], dict[str, LoadsiftError]]:
    """The series' predictions, and why the others have none. Only a pooled model takes several.

    `options` are a backtest's.
    """
    reference = typical(of_one_step(fleet)[0])
    module = ForecastModule(recipe or recommended(reference))
    split = _up_to_the_end(reference, Protocol(**options), trains=bool(module.model.learners))
    data = LoadDataModule([replace(each, split=split) for each in fleet], **options, validate_only=True)
    model, by_name = module.model, {each.name: each.series for each in data.schedules}
    model.plan(data.schedules, data.protocol)
    timeline = model.timeline(by_name[reference.name], model.state_of(reference))
    checks.require_enough(model, timeline, timeline.end)  # before the wait
    backtest(module, data, trainers)
    trainers.fit(module, data, [each.clock.end for each in data.schedules], "all_data")
    predictions, failed = {}, dict(data.left_out)
    for name, series in by_name.items():
        try:
            predictions[name] = model.prediction(series, members=data.protocol.members)
        except LoadsiftError as error:  # one bad series must not lose the others
            failed[name] = error
    if not predictions:
        raise failed[reference.name]
    return model, predictions, failed


def _up_to_the_end(series: LoadSeries, protocol: Protocol, trains: bool) -> Split:
    """Validation ends with the data, so the model's origins fall at the time of day at which that ends."""
    step, gap = series.step, protocol.steps("gap", series.step, 0, least=0)
    horizon, clock = gap + protocol.steps("horizon", step, step.day), Clock(series, gap)
    first = series.split.date("train_start")
    steps = clock.end - max(0, clock.position(first) if first else 0)
    if steps < step.season + horizon + step.day:
        raise LoadsiftError(
            f"There is only {step.span(max(1, steps))} of load, and this forecast needs "
            f"{step.span(step.season + horizon + step.day)}. Give a longer history."
        )
    held = steps // HELD_BACK if trains else steps - step.season
    days = max(-(-horizon // step.day), min(held // step.day, MOST_VALIDATION_DAYS))
    dates = (clock.wall[position].isoformat() for position in (clock.end - days * step.day, clock.end + gap))
    return Split(series.split.train_start, *dates)
