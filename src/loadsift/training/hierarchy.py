"""The backtest of a hierarchy: its series are forecast from the same origins, and then reconciled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial

from loadsift.data.fleet import groups_of
from loadsift.data.hierarchy import parents_of, with_one_split
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.evaluation.hierarchy import adding_up
from loadsift.evaluation.result import Backtest
from loadsift.models.recipe import Recipe
from loadsift.training.backtest import Share, backtest
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers

Outcome = tuple[list[Backtest], dict[str, LoadsiftError], list[Schedule]]


def backtest_hierarchy(
    recipe: Recipe,
    data: Sequence[LoadSeries],
    protocol: Protocol,
    trainers: Callable[[int], Trainers],
    share: Share = map,
) -> tuple[list[Backtest], Mapping[str, LoadsiftError]]:
    """As `backtest`, for one model or for one each. `trainers` gives those of each model, by its number."""
    protocol = replace(protocol, point=protocol.point_or("mean"))
    if recipe.get("pooled"):
        outcomes = [_backtest(recipe, protocol, (trainers(0), data), share)]
    else:
        groups = groups_of(with_one_split(data, protocol), recipe)
        jobs = [(trainers(number), group) for number, group in enumerate(groups, start=1)]
        outcomes = list(share(partial(_attempt, recipe, protocol), jobs))
    results = [each for done, _, _ in outcomes for each in done]
    failed = {name: error for _, errors, _ in outcomes for name, error in errors.items()}
    if not results:
        raise next(iter(failed.values()))
    schedules = {each.name: each for _, _, own in outcomes for each in own}
    return list(adding_up(results, schedules, parents_of(data))), failed


def _backtest(
    recipe: Recipe, protocol: Protocol, job: tuple[Trainers, Sequence[LoadSeries]], share: Share = map
) -> Outcome:
    data = LoadDataModule(list(job[1]), **asdict(protocol))
    return *backtest(ForecastModule(recipe), data, job[0], share), data.schedules


def _attempt(recipe: Recipe, protocol: Protocol, job: tuple[Trainers, Sequence[LoadSeries]]) -> Outcome:
    """One bad series must not lose the others."""
    try:
        return _backtest(recipe, protocol, job)
    except LoadsiftError as error:
        if isinstance(error.__cause__, OSError):
            raise
        return [], {job[1][0].name: error}, []
