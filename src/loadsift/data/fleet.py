"""Several series that one model learns from, and so must be split at the same instants."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.schedule import Protocol, Schedule, covariates_begun
from loadsift.data.series import LoadSeries, Split
from loadsift.errors import LoadsiftError, require_choice


def as_fleet(data: Any) -> list[LoadSeries]:
    fleet = list(data) if isinstance(data, list | tuple) else [data]
    if not fleet or not all(isinstance(each, LoadSeries) for each in fleet):
        raise LoadsiftError("The data must be what loadsift.load_data gives, or a list of that.")
    return fleet


def with_options(data: Any, options: Mapping[str, Any]) -> tuple[list[LoadSeries], Protocol]:
    """The series with the split that the options of a backtest set, and the other options."""
    for key in options:
        require_choice("An option of the backtest", key, [*vars(Split()), *vars(Protocol())])
    dates = {key: value for key, value in options.items() if key in vars(Split())}
    seed = int(os.environ.get("PL_GLOBAL_SEED", 0))  # as Lightning's seed_everything sets it
    fleet = [replace(each, split=replace(each.split, **dates)) for each in as_fleet(data)]
    return fleet, Protocol.of({"seed": seed, **options})


def of_one_step(fleet: Sequence[LoadSeries]) -> tuple[list[LoadSeries], dict[str, LoadsiftError]]:
    """The series of the commonest step, and why each of the others cannot join them."""
    ((step, _),) = Counter(each.step for each in fleet).most_common(1)
    others = {
        each.name: LoadsiftError(f"Its step is {each.step}, and one model serves only the commonest, {step}.")
        for each in fleet
        if each.step != step
    }
    return [each for each in fleet if each.step == step], others


def groups_of(fleet: Sequence[LoadSeries], recipe: Mapping[str, Any] | None) -> list[list[LoadSeries]]:
    """The series that share a model: all of them if the recipe is pooled, or else each alone."""
    return [list(fleet)] if recipe and recipe.get("pooled") else [[series] for series in fleet]


def typical(fleet: Sequence[LoadSeries]) -> LoadSeries:
    """The longest of the series that end as most do."""
    ends = [_span(each)[1] for each in fleet]
    usual = sorted(ends)[len(ends) // 2]
    on_time = [each for each, end in zip(fleet, ends, strict=True) if end == usual]
    return max(on_time, key=lambda each: (each.load.count(), each.name))


def with_each_other(fleet: Sequence[LoadSeries]) -> list[LoadSeries]:
    """Each series with all the others as its neighbours, unless it has some already."""
    if len(fleet) == 1 or any(len(each.neighbours.columns) for each in fleet):
        return list(fleet)
    alike = [each for each in fleet if bool(each.timezone) == bool(fleet[0].timezone)]
    loads = pd.concat({each.name: each.load for each in alike}, axis=1, sort=True)
    return [replace(each, neighbours=loads) if each.name in loads else each for each in fleet]


def schedules_of(fleet: Sequence[LoadSeries], protocol: Protocol) -> list[Schedule]:
    """The default split of several series is that of one which begins with the first and ends as most do."""
    if len(fleet) == 1:
        return [Schedule(fleet[0], protocol)]
    step, spans = fleet[0].step, list(map(_span, fleet))
    first, ends = min(span[0] for span in spans), sorted(span[1] for span in spans)
    given = any(fleet[0].split.date(name) for name in ("test_start", "test_end"))
    times = step.range(first, step.tick(ends[-1 if given else len(ends) // 2]) - step.tick(first) + 1)
    whole = Schedule(LoadSeries("all", pd.Series(0.0, times), step, split=fleet[0].split), protocol)
    zones = {each.timezone for each in fleet}
    return [_Member(each, whole, zones) for each in fleet]


def _span(series: LoadSeries) -> pd.DatetimeIndex:
    """The wall-clock times of the first and the last load."""
    return series.load.dropna().index[[0, -1]].tz_localize(None)


class _Member(Schedule):
    """One series on the dates of the whole fleet, which it may begin after or end before."""

    def __init__(self, series: LoadSeries, whole: Schedule, zones: set[str | None]) -> None:
        vars(self).update(vars(whole))
        self.series, self.name, self.clock = series, series.name, Clock(series, whole.horizon)
        shift = whole.clock.first_tick - self.clock.first_tick
        self.start = max(covariates_begun(series, self.clock), whole.start + shift)
        self.stop = min(self.clock.end, self._position("test_end", self.clock.end))
        self.val_start, self.train_stop = whole.val_start + shift, whole.train_stop + shift
        self.val_origins = whole.val_origins[whole.val_origins + shift < self.stop] + shift
        self.test_origins = self._in_test_months(
            np.arange(self.train_stop, self.stop - self.gap, self.stride)
        )
        self._zones = zones

    def learning_stop(self, origin: int) -> int:
        """That time comes first on the most easterly clock, whose forecast must not learn from later."""
        wall, step = self.clock.wall[int(np.clip(origin, 0, self.clock.end))], self.clock.step
        offsets = {zone: wall.tz_localize("UTC").tz_convert(zone).utcoffset() for zone in self._zones if zone}
        if self.series.timezone and step.seconds:
            behind = max(offsets.values()) - offsets[self.series.timezone]
            origin -= -(-int(behind.total_seconds()) // step.seconds)
        return int(np.clip(origin, 0, self.clock.end))
