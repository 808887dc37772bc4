"""The backtest of series that belong together: they share a model, or must add up, or both."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

from loadsift.data.hierarchy import parents_of, with_one_split
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.evaluation.hierarchy import adding_up
from loadsift.evaluation.period import Share
from loadsift.evaluation.result import Backtest
from loadsift.files import disk_is_full
from loadsift.models.recipe import Recipe
from loadsift.training.backtest import backtest
from loadsift.training.datamodule import LoadDataModule
from loadsift.training.earlier_run import EarlierRun
from loadsift.training.module import ForecastModule
from loadsift.training.trainer import Trainers


class _Fitted(NamedTuple):
    """What came of one model."""

    results: list[Backtest]
    failed: dict[str, LoadsiftError]
    schedules: Sequence[Schedule] = ()
    notes: Sequence[str] = ()


def backtests(
    recipe: Recipe,
    data: Sequence[LoadSeries],
    protocol: Protocol,
    trainers: Callable[[int], Trainers],
    share: Share = map,
    ckpt_path: object = None,
) -> tuple[list[Backtest], Mapping[str, LoadsiftError]]:
    """As `backtest`. `trainers` gives those of each model by its number, which is 0 where there is one."""
    if parents := parents_of(data) if data[1:] else {}:
        protocol = replace(protocol, point=protocol.point_or("mean"))
    work = partial(_backtest, recipe, protocol, ckpt_path)
    if recipe.get("pooled") or not parents:
        outcomes = [work(trainers(0), data, share)]
    else:
        jobs = [(trainers(number), each) for number, each in enumerate(with_one_split(data, protocol), 1)]
        outcomes = list(share(partial(_attempt, work), jobs))
    results = [result for each in outcomes for result in each.results]
    failed = {name: error for each in outcomes for name, error in each.failed.items()}
    if not results:
        raise next(iter(failed.values()))
    if parents:
        results = list(
            adding_up(results, {own.name: own for each in outcomes for own in each.schedules}, parents)
        )
    for result in results:
        result.metrics["notes"] += dict.fromkeys(note for each in outcomes for note in each.notes)
    return results, failed


def _backtest(
    recipe: Recipe,
    protocol: Protocol,
    ckpt_path: object,
    trainers: Trainers,
    fleet: Sequence[LoadSeries],
    share: Share = map,
) -> _Fitted:
    module, data = ForecastModule(recipe), LoadDataModule(list(fleet), **asdict(protocol))
    earlier = None if ckpt_path is None else EarlierRun(ckpt_path, module.model, data.schedules)
    results, failed = backtest(module, data, replace(trainers, earlier=earlier), share)
    return _Fitted(results, failed, data.schedules, list(earlier.notes()) if earlier else [])


def _attempt(work: Callable[..., _Fitted], job: tuple[Trainers, LoadSeries]) -> _Fitted:
    """One bad series must not lose the others."""
    try:
        return work(job[0], [job[1]])
    except LoadsiftError as error:
        if disk_is_full(error):
            raise
        return _Fitted([], {job[1].name: error})
