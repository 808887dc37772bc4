"""The value that every forecaster gives, and that every later stage takes and gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Forecast:
    """Forecasts from some origins, for several series (or problems) at once.

    Every array but `origin` starts with (series, origins, leads), and is NaN where there is no forecast.
    Only `point` must reach to the end of the horizon.
    """

    origin: np.ndarray
    """(series, origins): the tick of the first lead."""
    point: np.ndarray
    members: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Other forecasts of the same load, by name."""
    quantiles: np.ndarray | None = None
    """(..., LEVELS)."""
    weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each member's share in the point, once they are mixed."""
    inputs: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What the online stages knew at the origin. They learn from it when the outcome arrives."""
    scale: np.ndarray | None = None
    """The expected size of the error."""
    errors: np.ndarray | None = None
    """(..., days): the errors of earlier days' forecasts, each over its own scale."""
    sampled: np.ndarray | None = None
    """1 where the paths are the point plus those errors as they stand, and not drawn from the quantiles."""

    @property
    def leads(self) -> int:
        return self.point.shape[2]

    @property
    def has_all_quantiles(self) -> bool:
        return self.quantiles is not None and self.quantiles.shape[2] == self.leads

    def moved_to(self, point: np.ndarray) -> "Forecast":
        """With another point, which any quantiles follow."""
        if self.quantiles is None:
            return replace(self, point=point)
        moves = (point - self.point)[:, :, : self.quantiles.shape[2], None]
        return replace(self, point=point, quantiles=self.quantiles + moves)

    def with_members(self, /, **members: np.ndarray) -> "Forecast":
        """A member that is there already keeps its name."""
        return replace(self, members={**self.members, **members, **self.members})

    def with_inputs(self, **inputs: np.ndarray) -> "Forecast":
        return replace(self, inputs={**self.inputs, **inputs})

    def converted(self, convert: Callable[[np.ndarray], np.ndarray]) -> "Forecast":
        """With a rising function applied to the point, each member and each quantile."""
        levels = () if self.quantiles is None else np.moveaxis(self.quantiles, -1, 0)
        return replace(
            self,
            point=convert(self.point),
            members={name: convert(member) for name, member in self.members.items()},
            quantiles=np.stack([convert(each) for each in levels], axis=-1) if len(levels) else None,
        )

    def until(self, leads: int) -> "Forecast":
        return self if leads >= self.leads else self.each(lambda values: values[:, :, :leads])

    def take(self, series: Any = slice(None), origins: Any = slice(None)) -> "Forecast":
        return self.each(lambda values: values[series][:, origins], self.origin[series][:, origins])

    def at(self, ticks: np.ndarray) -> "Forecast":
        """The forecasts from these origins.

        `ticks` is (origins,), or (origins, leads) to pick each lead's.
        """
        own = self.origin[0]
        if np.array_equal(own, ticks):
            return self
        ticks = np.broadcast_to(ticks.reshape(len(ticks), -1), (len(ticks), self.leads))
        rows, leads = np.searchsorted(own, ticks).clip(max=len(own) - 1), np.arange(self.leads)
        absent = own[rows] != ticks

        def picked(values: np.ndarray) -> np.ndarray:
            reach = values.shape[2]
            values = values[:, rows[:, :reach], leads[:reach]]
            values[:, absent[:, :reach]] = np.nan
            return values

        return self.each(picked, np.tile(ticks[:, 0], (len(self.origin), 1)))

    def each(
        self, change: Callable[[np.ndarray], np.ndarray], origin: np.ndarray | None = None
    ) -> "Forecast":
        """With the same change to every array of leads."""
        arrays = {name: value for name, value in vars(self).items() if name != "origin"}
        return Forecast(self.origin if origin is None else origin, **mapped(change, arrays))

    @staticmethod
    def joined(parts: "Sequence[Forecast]", axis: int) -> "Forecast":
        """Along the series (0), the origins (1) or the leads (2). An array that a part lacks is NaN there."""
        if len(parts) == 1:
            return parts[0]

        def join(values: list) -> Any:
            some = next((each for each in values if each is not None), None)
            if isinstance(some, Mapping):
                names = {name: None for each in values for name in each}
                return {name: join([each.get(name) for each in values]) for name in names}
            if some is None:
                return None
            filled = [
                np.full(part.origin.shape + some.shape[2:], np.nan, some.dtype) if each is None else each
                for part, each in zip(parts, values, strict=True)
            ]
            return np.concatenate(filled, axis)

        origin = parts[0].origin if axis == 2 else join([part.origin for part in parts])
        return Forecast(**join([vars(part) | {"origin": None} for part in parts]) | {"origin": origin})


def mapped(function: Callable[..., Any], *trees: Any) -> Any:
    """A function applied to the matching arrays of nested mappings."""
    if isinstance(trees[0], Mapping):
        return {name: mapped(function, *(tree[name] for tree in trees)) for name in trees[0]}
    return None if trees[0] is None else function(*trees)
