"""A forecast in one go: fit, see how the model did lately, fit on all the data, and predict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from loadsift.config import recipe_of
from loadsift.data.clock import Clock
from loadsift.data.fleet import of_one_step, typical
from loadsift.data.schedule import HELD_BACK, Protocol
from loadsift.data.series import LoadSeries, Split
from loadsift.data.task import Task
from loadsift.errors import LoadsiftError
from loadsift.evaluation.period import validate
from loadsift.forecasting import checks
from loadsift.forecasting.far import require_scenarios
from loadsift.forecasting.model import Model
from loadsift.forecasting.prediction import Prediction
from loadsift.learners import pretrained
from loadsift.models.recipe import Recipe
from loadsift.training.backtest import backtest
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers

SEASONS_FOR_TRAINING = 6
"""With fewer weeks than this there is too little to train on, and a model that needs none does better."""
MOST_VALIDATION_DAYS = 150


def recommended(series: LoadSeries) -> tuple[Recipe, list[str]]:
    """With a note on the choice, where the history is short."""
    step, has_days = series.step, series.step.has_weekdays
    if series.load.count() >= (SEASONS_FOR_TRAINING * step.season if has_days else 3 * step.season + 12):
        return recipe_of("ensemble"), []
    if not has_days:
        return recipe_of("adaptive_naive"), []
    short = f"There are under {SEASONS_FOR_TRAINING} weeks of load"
    if reason := pretrained.why_unavailable():
        return recipe_of("recent_days"), [f"{short}, which model=chronos would forecast better. {reason}"]
    return recipe_of("chronos"), [f"{short}, so the pretrained model=chronos is used."]


def fit_and_predict(
    recipe: Recipe | None,
    fleet: Sequence[LoadSeries],
    trainers: Trainers,
    options: Mapping[str, Any],
    **asked: Any,
) -> tuple[Model, dict[str, Prediction], dict[str, LoadsiftError]]:
    """The series' predictions, and why the others have none. Only a pooled model takes several.

    `options` are a backtest's, and `asked` those of a prediction.
    """
    reference = typical(of_one_step(fleet)[0])
    recipe, notes = (recipe, []) if recipe else recommended(reference)
    module = ForecastModule(recipe)
    whole = _task_of(reference, Protocol(**options))
    near = module.model.near_task(whole, fleet)
    if near != whole:  # scenarios need no fitting, so only the near days are trained for and validated
        options = {**options, "horizon": near.horizon - near.gap}
    split = split_up_to_the_end(reference, Protocol(**options), module.model)
    options = {**options, "stride": whole.step.day} if whole.months else options
    data = LoadDataModule([replace(each, split=split) for each in fleet], **options, validate_only=True)
    model, by_name = module.model, {each.name: each.series for each in data.schedules}
    model.plan(data.schedules, data.protocol)
    timeline = model.timeline(by_name[reference.name], model.state_of(reference))
    whole = replace(model.task, horizon=whole.horizon, months=whole.months)
    checks.require_enough(model.reaching(whole), timeline, timeline.end)  # before the wait
    require_scenarios(model.reaching(whole), data.protocol.what_if)
    if any(each.val_start + each.horizon <= each.train_stop for each in data.schedules):
        backtest(module, data, trainers)
    else:  # no forecast has met all its load, but the first leads of each teach the bands
        trainers.fit(module, data, [each.val_start for each in data.schedules], "validation")
        model.states |= {each.name: validate(model, each)[0] for each in data.schedules}
    trainers.fit(module, data, [each.clock.end for each in data.schedules], "all_data")
    model, predictions, failed = model.reaching(whole), {}, dict(data.left_out)
    found = model.predictions([*by_name.values()], members=data.protocol.members, **asked)
    for name, made in zip(by_name, found, strict=True):
        if isinstance(made, LoadsiftError):
            failed[name] = made
        else:
            predictions[name] = replace(made, notes=[*notes, *made.notes])
    if not predictions:
        raise failed[reference.name]
    return model, predictions, failed


def _task_of(series: LoadSeries, protocol: Protocol) -> Task:
    step, gap = series.step, protocol.steps("gap", series.step, 0, least=0)
    horizon = gap + protocol.steps("horizon", step, step.day)
    return Task(
        step, horizon, step.day, history=step.season, gap=gap, months=protocol.months("horizon", step)
    )


def split_up_to_the_end(series: LoadSeries, protocol: Protocol, model: Model) -> Split:
    """Validation ends with the data, so the model's origins fall at the time of day at which that ends."""
    task = _task_of(series, protocol)
    step, gap, horizon, clock = task.step, task.gap, task.horizon, Clock(series, task.gap)
    first = series.split.date("train_start")
    steps = clock.end - max(0, clock.position(first) if first else 0)
    model.forecaster.plan(task)
    least = step.season if model.learners else model.forecaster.shortest
    if steps < (needed := least + step.day + horizon * (least >= step.season)):
        raise LoadsiftError(
            f"There is only {step.span(max(1, steps))} of load, and this forecast needs {step.span(needed)}. "
            "Give a longer history."
        )
    # With nothing to train, the first week serves to settle the inputs, or a third of a shorter history.
    held = steps // HELD_BACK if model.learners else steps - max(least, min(step.season, steps // 3))
    days = max(
        -(-horizon // step.day) if least >= step.season else 1, min(held // step.day, MOST_VALIDATION_DAYS)
    )
    dates = (clock.wall[position].isoformat() for position in (clock.end - days * step.day, clock.end + gap))
    return Split(series.split.train_start, *dates)
