"""The days, weeks, months or years that forecasts cover, for their totals and peaks."""

from functools import cached_property

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.request import Request
from loadsift.forecasting.distribution import Distribution, quantiles_of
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
        """Leads from the position `stop` on are left out."""
        self.distribution, self.clock, self.request, task = distribution, clock, request, distribution.task
        origins = distribution.origin - clock.first_tick
        around = origins[:, None] + np.arange(task.gap - 1, task.horizon + 1)
        if request.per == "horizon":
            periods = np.tile(np.r_[0, np.ones(around.shape[1] - 2), 2], (len(origins), 1))
        else:
            periods = period_numbers(clock.step.wall(around.ravel() + clock.first_tick), request.per)
        edges = np.diff(periods.reshape(around.shape)) != 0
        begins = edges[:, :-1] | (np.arange(edges.shape[1] - 1) == 0)
        self.positions = around[:, 1:-1].ravel()
        self.firsts = np.flatnonzero(begins)
        """The first cell of each span."""
        self.lengths = np.diff(self.firsts, append=begins.size)
        self.origins = origins[self.firsts // begins.shape[1]]
        self.begins_with_a_period, self.ends_with_a_period = bool(edges[0, 0]), bool(edges[-1, -1])
        self.whole = edges[:, :-1].ravel()[self.firsts] & edges[:, 1:].ravel()[self.firsts + self.lengths - 1]
        self.whole &= self.positions[self.firsts] + self.lengths <= stop
        self.recorded = clock.recorded[self.positions] & (self.positions < stop)

    @cached_property
    def paths(self) -> np.ndarray:
        """(cells, paths)."""
        paths = self.distribution.paths(self.request.drawn)
        return paths.reshape(-1, paths.shape[-1])

    def cells(self, values: np.ndarray) -> np.ndarray:
        """From (origins, horizon)."""
        return values[:, self.distribution.task.gap :].ravel()

    def summed(self, cells: np.ndarray) -> np.ndarray:
        return np.add.reduceat(cells, self.firsts)

    def highest(self, cells: np.ndarray) -> np.ndarray:
        highest = np.maximum.reduceat(self._where_recorded(cells), self.firsts)
        return np.where(highest > -np.inf, highest, np.nan)

    def place_of_highest(self, cells: np.ndarray) -> np.ndarray:
        """In steps from the start of each span. Of equals, the first."""
        is_highest = self._where_recorded(cells) >= self.highest(cells).repeat(self.lengths, axis=0)
        places = (np.arange(len(cells)) - self.firsts.repeat(self.lengths)).astype(np.int32)
        last = np.int32(self.lengths.max() - 1)
        return np.minimum.reduceat(np.where(is_highest.T, places, last).T, self.firsts)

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
        """Without the spans that are never recorded. `whole` says that a span is all of its period."""
        known = {"series": self.clock.name, "origin": self.clock.instant(self.origins)}
        table = pd.DataFrame(known | columns | {"whole": self.whole})
        return table[self.summed(self.recorded.astype(int)) > 0].reset_index(drop=True)

    def _where_recorded(self, cells: np.ndarray) -> np.ndarray:
        return cells if self.recorded.all() else np.where(self.recorded, cells.T, -np.inf).T


def totals(spans: Spans) -> pd.DataFrame:
    """The sums of the rows of forecasts.csv, in which the hour that a clock repeats stands twice."""
    clock, positions = spans.clock, spans.positions
    places = clock.step.ticks(clock.instants) - clock.first_tick
    load = np.pad(clock.load.to_numpy(), (0, len(places) - len(clock.load)), constant_values=np.nan)
    times, actual = (np.bincount(places, each)[positions] for each in (None, load))
    times = times * spans.recorded
    curve = spans.summed(spans.cells(spans.distribution.median) * times)
    columns = spans.columns(spans.summed(spans.paths * times[:, None]), curve)
    first = {name: columns.pop(name) for name in ("forecast", *BOUNDS)}
    known = {"actual": spans.summed(np.where(times, actual, 0)), "mean": columns.pop("mean")}
    return spans.table({"period": clock.instant(positions[spans.firsts]), **first, **known, **columns})
