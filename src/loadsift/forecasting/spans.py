"""The days, weeks, months or years that forecasts cover, for their totals and peaks."""

from functools import cached_property

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.request import Request
from loadsift.forecasting.distribution import Distribution, quantiles_of
from loadsift.forecasting.tables import columns_of
from loadsift.levels import BOUNDS, named


def period_numbers(wall: pd.DatetimeIndex, per: str) -> np.ndarray:
    """A number for the calendar period of each time. Weeks begin on Monday."""
    numbers = wall.to_numpy().astype(f"datetime64[{ {'month': 'M', 'year': 'Y'}.get(per, 'D') }]").astype(int)
    return (numbers + 3) // 7 if per == "week" else numbers


class Spans:
    """A span is the part of one period that one origin forecasts. A cell is one lead of one origin."""

    def __init__(
        self, distribution: Distribution, clock: Clock, request: Request, stop: float = np.inf
    ) -> None:
        """Leads from the position `stop` on are left out, as are times that are never recorded."""
        self.distribution, self.clock, self.request, task = distribution, clock, request, distribution.task
        origins = distribution.origin - clock.first_tick
        around = origins[:, None] + np.arange(task.gap - 1, task.horizon + 1)
        if request.per == "horizon":
            periods = np.tile(np.r_[0, np.ones(around.shape[1] - 2), 2], (len(origins), 1))
        else:
            periods = period_numbers(clock.step.wall(around.ravel() + clock.first_tick), request.per)
        edges = np.diff(periods.reshape(around.shape)) != 0
        begins = edges[:, :-1] | (np.arange(edges.shape[1] - 1) == 0)
        self.positions, firsts = around[:, 1:-1].ravel(), np.flatnonzero(begins)
        lengths = np.diff(firsts, append=begins.size)
        self.begins_with_a_period, self.ends_with_a_period = bool(edges[0, 0]), bool(edges[-1, -1])
        whole = edges[:, :-1].ravel()[firsts] & edges[:, 1:].ravel()[firsts + lengths - 1]
        whole &= self.positions[firsts] + lengths <= stop

        steps, recorded = np.arange(lengths.max()), clock.recorded[self.positions] & (self.positions < stop)
        cells = (firsts[:, None] + steps).clip(max=begins.size - 1)
        counted = (steps < lengths[:, None]) & recorded[cells]
        kept = counted.any(1)
        firsts, self.whole, self.counted = firsts[kept], whole[kept], counted[kept]
        self.starts, self.origins = self.positions[firsts], origins[firsts // begins.shape[1]]
        self.cells = np.where(self.counted, cells[kept], (firsts + self.counted.argmax(1))[:, None])
        """(spans, steps). In place of one that is not `counted` stands the span's first that is."""
        self.are_steps = len(steps) == 1

    @cached_property
    def paths(self) -> np.ndarray:
        """(cells, paths)."""
        paths = self.distribution.paths(self.request.drawn)
        return paths.reshape(-1, paths.shape[-1])

    @cached_property
    def courses(self) -> np.ndarray:
        """(spans, steps, paths)."""
        return self.paths[self.cells]

    def of(self, values: np.ndarray) -> np.ndarray:
        """(origins, horizon) -> (spans, steps)."""
        return values[:, self.distribution.task.gap :].ravel()[self.cells]

    def columns(self, samples: np.ndarray, stand_in: np.ndarray) -> dict[str, np.ndarray]:
        """Of (spans, paths): the point, the bounds, the mean and any further levels.

        Before the first error there are no paths, and `stand_in` serves as the point and the mean.
        """
        point, wanted = self.request.point_or("median"), BOUNDS | named(self.request.levels)
        level = 0.5 if isinstance(point, str) else point
        found = dict(
            zip(["forecast", *wanted], quantiles_of(samples, [level, *wanted.values()]).T, strict=True)
        )
        mean = np.where(unknown := np.isnan(samples[:, 0]), stand_in, samples.mean(1))
        return found | {
            "mean": mean,
            "forecast": np.where(unknown | (point == "mean"), mean, found["forecast"]),
        }

    def table(self, columns: dict[str, object]) -> pd.DataFrame:
        """`whole` says that a span is all of its period."""
        known = {"series": self.clock.name, "origin": self.clock.instant(self.origins)}
        return pd.DataFrame(known | {"whole": self.whole} | columns, copy=False)


def totals(spans: Spans) -> pd.DataFrame:
    """The sums of the rows of forecasts.csv, in which the hour that a clock repeats stands twice."""
    clock, positions = spans.clock, spans.positions[spans.cells]
    load = clock.at_instants(clock.load)
    times, actual = (np.bincount(clock.positions, each)[positions] for each in (None, load))
    times = times * spans.counted
    if spans.are_steps:
        columns = {
            name: spans.of(each)[:, 0] for name, each in columns_of(spans.distribution, spans.request).items()
        }
    else:
        curve = (spans.of(spans.distribution.median) * times).sum(1)
        columns = spans.columns((times[:, None].astype(float) @ spans.courses)[:, 0], curve)
    first = {name: columns.pop(name) for name in ("forecast", *BOUNDS)}
    known = {"actual": np.where(times, actual, 0).sum(1), "mean": columns.pop("mean")}
    return spans.table({"period": clock.instant(spans.starts), **first, **known, **columns})
