"""What one series' load may do: its quantiles, its mean, and its possible courses.

An hour's quantiles do not say whether a high hour is followed by another. So a path takes each hour's
quantile at the rank that an earlier forecast's error had there (the Schaake shuffle; Clark et al., 2004).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, at_levels
from loadsift.data.request import PATHS
from loadsift.data.task import Task

BLUR = 4
"""Over the number of earlier forecasts, the size of the made-up errors that are added to theirs. So a few
do not repeat themselves exactly."""
HOURLY_CORRELATION = 0.9
"""That of the made-up errors."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """The arrays start with (origins, leads), and are NaN for an origin that has no forecast."""

    origin: np.ndarray
    """(origins,): the tick of the first lead."""
    floor: np.ndarray
    """(origins,): zero for load that has never been negative."""
    median: np.ndarray
    quantiles: np.ndarray
    errors: np.ndarray
    """(origins, some leads, earlier forecasts). Their ranks order the paths."""
    scale: np.ndarray
    """Where it is not NaN, the paths are the median plus so many times the errors themselves."""
    task: Task
    drawn: np.ndarray | None = None
    """The paths, where they are given."""

    @classmethod
    def of(cls, forecast: Forecast, floor: np.ndarray, task: Task) -> Self:
        """Of the first series."""
        assert forecast.quantiles is not None and forecast.errors is not None
        arrays = forecast.point[0], forecast.quantiles[0], forecast.errors[0]
        scale = np.full(forecast.point.shape, np.nan)
        if forecast.sampled is not None and forecast.sampled.shape == scale.shape:
            scale = np.where(forecast.sampled > 0, forecast.sampled * forecast.scale, np.nan)
        return cls(forecast.origin[0], floor, *arrays, scale[0], replace(task, horizon=forecast.leads))

    @property
    def mean(self) -> np.ndarray:
        """That of the paths. Before the first error, it is the median."""
        mean = np.maximum(self.quantiles @ _to_sample(PATHS).mean(1), self.floor[:, None])
        if self.drawn is not None or np.isfinite(self.scale).any():
            mean[:, self.task.gap :] = self.paths().mean(-1)
        return np.where(np.isnan(mean), self.median, mean)

    def at(self, levels: Sequence[float]) -> np.ndarray:
        """The 80% band always holds the median, which a trained model may have put elsewhere."""
        wanted, median = np.array(levels), self.median[..., None]
        lowest, highest = np.where(wanted >= 0.9, median, -np.inf), np.where(wanted <= 0.1, median, np.inf)
        return np.maximum(at_levels(self.quantiles, wanted).clip(lowest, highest), self.floor[:, None, None])

    def point(self, kind: str | float) -> np.ndarray:
        """`median`, `mean`, or a level."""
        if isinstance(kind, str):
            return self.mean if kind == "mean" else self.median
        return np.where(np.isnan(values := self.at([kind])[..., 0]), self.median, values)

    def paths(self, count: int = PATHS, known: np.ndarray | None = None, seed: int = 0) -> np.ndarray:
        """(origins, leads after the gap, count).

        Series move together as their errors did if each has a `seed` of its own, and all are given the mean
        of their `known_errors`.
        """
        if self.drawn is not None:
            return self.drawn
        errors, forecasts = self._errors_in_turn(count, self.known_errors if known is None else known)
        made_up = np.roll(_made_up_errors(errors.shape[1], self.task.step.day, count), seed, axis=1)
        blurred = errors + made_up * (BLUR / forecasts).astype(np.float32)
        order, after = np.where(np.isnan(errors), made_up, blurred).argsort(), slice(self.task.gap, None)
        if errors.shape[1] < self.task.horizon:
            order = order[:, np.arange(self.task.horizon) % errors.shape[1]]
        paths = np.empty(order[:, after].shape)
        places = order[:, after] + np.arange(0, paths.size, count).reshape(*paths.shape[:2], 1)
        paths.ravel()[places] = self.quantiles[:, after] @ _to_sample(count)
        if np.isfinite(self.scale).any():
            sampled = (self.median[..., None] + self.scale[..., None] * errors)[:, after]
            paths = np.where(np.isnan(sampled), paths, sampled)
        return np.maximum(paths, self.floor[:, None, None], out=paths)

    @property
    def known_errors(self) -> np.ndarray:
        """(origins, PATHS): the share of each earlier forecast's errors that have arrived."""
        shares = np.isfinite(self.errors[..., :PATHS]).mean(1)
        return np.pad(shares, [(0, 0), (0, PATHS - shares.shape[1])])

    def with_paths(self, paths: np.ndarray) -> Self:
        """With the quantiles and the median that these have. Where they are NaN, nothing changes."""
        quantiles, median, after = self.quantiles.copy(), self.median.copy(), slice(self.task.gap, None)
        whole = np.isfinite(paths[..., 0]).all(1)
        quantiles[whole, after] = quantiles_of(paths[whole], LEVELS)
        median[whole, after] = quantiles[whole, after, len(LEVELS) // 2]
        return replace(self, median=median, quantiles=quantiles, drawn=paths)

    def take(self, origins: Any) -> Self:
        return replace(self, **{name: values[origins] for name, values in self._arrays().items()})

    @classmethod
    def joined(cls, parts: "Sequence[Distribution]") -> "Distribution":
        arrays = [part._arrays() for part in parts]
        whole: dict = {name: np.concatenate([each[name] for each in arrays]) for name in arrays[0]}
        return replace(parts[0], **whole)

    def _arrays(self) -> dict:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def _errors_in_turn(self, count: int, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(origins, some leads, count), of the earlier forecasts that are nearly whole; and their number."""
        usable = known > 0.8 * known.max(1, keepdims=True)
        numbers = usable.sum(1, keepdims=True).clip(1)
        columns = np.take_along_axis(np.argsort(~usable, kind="stable"), np.arange(count) % numbers, 1)
        errors = [each.take(own, 1, mode="clip") for each, own in zip(self.errors, columns, strict=True)]
        taken = np.array(errors, np.float32)
        if (missing := np.isnan(taken[:, 1:])).any():  # a single reading takes after the one before
            taken[:, 1:][missing] = taken[:, :-1][missing]
        return taken, numbers[..., None]


def quantiles_of(paths: np.ndarray, levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """(..., paths) -> (..., levels), and never beyond the paths."""
    given = _levels_of(paths.shape[-1])
    return at_levels(np.sort(paths), np.clip(levels, given[0], given[-1]), given)


def _levels_of(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count


@lru_cache(maxsize=4)
def _to_sample(count: int) -> np.ndarray:
    """(LEVELS, count): from quantiles to so many equally likely values."""
    return at_levels(np.eye(len(LEVELS)), _levels_of(count))


@lru_cache(maxsize=2)
def _made_up_errors(leads: int, day: int, count: int) -> np.ndarray:
    errors = np.random.default_rng(0).standard_normal((leads, count), np.float32)
    kept = HOURLY_CORRELATION ** min(24 / day, 6)
    for lead in range(1, leads):
        errors[lead] = kept * errors[lead - 1] + (1 - kept**2) ** 0.5 * errors[lead]
    return errors
