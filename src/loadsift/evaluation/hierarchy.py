"""The backtests of a hierarchy's series, made to add up and scored again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from loadsift.data.schedule import Schedule
from loadsift.errors import listing
from loadsift.evaluation.period import Issued, Period
from loadsift.evaluation.result import Backtest
from loadsift.forecasting.distribution import Distribution
from loadsift.forecasting.reconciling import Parents, reconciled

MOST_CELLS = 10_000
"""So many origins times leads of a series are reconciled at a time."""


def adding_up(
    results: Sequence[Backtest], schedules: Mapping[str, Schedule], parents: Parents
) -> Iterator[Backtest]:
    """`rmse_apart` is each series' score before. Validation stays as it was."""
    periods = {each.series.name: each.periods for each in results if each.periods}
    parts: dict[str, list[Period]] = {name: [] for name in periods}
    issued = {name: test.issued for name, (_, test) in periods.items()}
    for batch in _at_shared_origins(issued):
        request = schedules[next(iter(batch))].protocol
        for name, made in reconciled(
            {name: each.distribution for name, each in batch.items()}, parents, request.drawn
        ):
            if (own := np.isfinite(made.median[:, 0])).any():
                parts[name].append(
                    replace(batch[name], distribution=made).take(own).period(schedules[name], request)
                )
    notes = list(_not_sums(issued, parents))
    for result in results:
        if (name := result.series.name) not in periods:
            yield result
            continue
        validation, apart = periods[name]
        test = Period.joined(parts.pop(name))
        table, peaks, totals = (
            each.sort_values("origin", kind="stable", ignore_index=True)
            for each in (test.table, test.peaks, test.totals)
        )
        test = replace(apart, table=table, peaks=peaks, totals=totals, issued=()).scored(schedules[name])
        result = Backtest.of(result.model, schedules[name], validation, test, (), result.effort)
        result.metrics["rmse_apart"] = apart.scores["rmse"]
        result.metrics["notes"][:0] = notes
        yield result


def _not_sums(issued: Mapping[str, Sequence[Issued]], parents: Parents) -> Iterator[str]:
    origins = {
        name: set(np.concatenate([each.distribution.origin for each in own]).tolist())
        for name, own in issued.items()
    }
    lacking = {
        name: parent
        for name, parent in parents.items()
        if parent in origins and not origins[parent] <= origins.get(name, set())
    }
    if lacking:
        parts, wholes = listing(lacking, 5), listing(dict.fromkeys(lacking.values()), 5)
        yield f"Where {parts} has no forecast, {wholes} is no sum of its parts, and keeps its own."


def _at_shared_origins(issued: Mapping[str, Sequence[Issued]]) -> Iterator[dict[str, Issued]]:
    """Some origins of one horizon at a time, with NaN where a series has no forecast from one."""
    for horizon in sorted({each.distribution.task.horizon for own in issued.values() for each in own}):
        alike = {
            name: _joined(parts)
            for name, own in issued.items()
            if (parts := [each for each in own if each.distribution.task.horizon == horizon])
        }
        ticks = np.unique(np.concatenate([each.distribution.origin for each in alike.values()]))
        for some in np.array_split(ticks, min(len(ticks), -(-len(ticks) * horizon // MOST_CELLS))):
            yield {name: _at(each, some) for name, each in alike.items()}


def _joined(parts: Sequence[Issued]) -> Issued:
    if len(parts) == 1:
        return parts[0]
    columns = {name: np.concatenate([each.columns[name] for each in parts]) for name in parts[0].columns}
    return replace(
        parts[0], distribution=Distribution.joined([each.distribution for each in parts]), columns=columns
    )


def _at(issued: Issued, ticks: np.ndarray) -> Issued:
    own = issued.distribution.origin
    if np.array_equal(own, ticks):
        return issued
    issued = issued.take(np.searchsorted(own, ticks).clip(max=len(own) - 1))
    made = issued.distribution
    made.median[made.origin != ticks] = made.quantiles[made.origin != ticks] = np.nan
    return replace(issued, distribution=replace(made, origin=ticks))
