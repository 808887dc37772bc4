"""How load answers to the calendar, the trend and the weather: a ridge regression for each time of day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.samples import chunks
from loadsift.scenarios import weather
from loadsift.scenarios.past import Past
from loadsift.scenarios.years import NEARLY_A_YEAR, YEAR, harmonics

HALF_LIFE_YEARS = 2
PENALTY, TREND_PENALTY = 0.1, 10
KNOTS = (0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 0.97)
"""The levels of the weather's quantiles at which the load's slope may change."""
BURST = 3
"""Load comes in bursts if one value in a hundred is over so many times the mean."""
JUMP_SHARE, JUMP_DAYS, MOST_JUMPS = 0.3, 28, 3
"""A jump in level explains this share of what is left of the daily load, and has lasted so long."""


@dataclass(frozen=True)
class LoadScale:
    """Halfway between effects that add and effects that multiply, which would overstate the highest peaks.

    Near the mean `size`, a difference is a share of the load. Load that is ever negative, or that comes in
    bursts, is only divided.
    """

    size: float
    logs: bool
    floor: float

    @classmethod
    def suiting(cls, load: np.ndarray) -> Self:
        """`load` has a row for each day that was measured."""
        size = float(np.nanmean(np.abs(load[-365:])) or np.nanmean(np.abs(load)) or 1e-30)
        floor = 0 if np.nanmin(load) >= 0 else -np.inf
        return cls(size, floor == 0 and bool(np.nanquantile(load, 0.99) < BURST * size), floor)

    def of(self, load: np.ndarray) -> np.ndarray:
        return 2 * np.log((load / self.size + 1) / 2) if self.logs else load / self.size

    def load(self, runs: np.ndarray) -> np.ndarray:
        """From (runs, ...). What the floor adds to some runs is taken from all, so that the mean stays."""
        load = self.size * (2 * np.exp(runs / 2) - 1 if self.logs else runs)
        if load.min() >= self.floor:
            return load
        floored = load.clip(0)
        return floored * (load.mean(0).clip(0) / (floored.mean(0) + 1e-300))


class Response:
    """Fitted to a past. All its values are on its `scale`, and by (days, steps)."""

    def __init__(self, past: Past) -> None:
        self.past, measured = past, np.flatnonzero(np.isfinite(past.load).any(1))
        self.scale = LoadScale.suiting(past.load[measured])
        self.days_of_load = int(measured[-1] + 1 - measured[0])
        self.knows_seasons = self.days_of_load >= NEARLY_A_YEAR
        self.years = (np.arange(len(past.calendar)) - past.days) / YEAR
        """Of each day and coming day, from the origin."""
        waves = harmonics(past.first_day + np.arange(len(self.years)), 3) * self.knows_seasons
        # The trend stops at the origin, so that the runs can choose how it goes on.
        trend = self.years.clip(max=0) * self.knows_seasons
        columns = np.column_stack([trend, past.calendar, waves, past.off[:, None] * waves[:, :2]])
        self._waves, values = waves[:, :2].astype(np.float32), self.scale.of(past.load)

        usual = np.ma.masked_invalid(values).mean(0).filled(0)
        daily, seen = pd.DataFrame(values - usual).mean(axis=1).to_numpy(), columns[: past.days]
        self.quantities = weather.chosen(past.weather, daily, seen)
        self.inputs = [each for one in self.quantities for each in (one.scores, _smoothed(one.scores))]
        self.has_weather = np.all([np.ones(past.days), *(np.isfinite(x).all(1) for x in self.inputs)], axis=0)
        fitted = np.flatnonzero(np.isfinite(daily) & self.has_weather)
        self._knots = [_knots(each[fitted]) for each in self.inputs]
        of_the_day = self._terms([each[fitted].mean(1, keepdims=True) for each in self.inputs], fitted)
        x = np.hstack([seen[fitted], *of_the_day])
        self.jumps = _jumps(daily[fitted], x, fitted) if self.knows_seasons else {}
        """For the first day after each, its size."""
        before_jumps = sum(
            (size * (np.arange(past.days) < day) for day, size in self.jumps.items()), np.zeros(past.days)
        )

        target, solved = (values - usual + before_jumps[:, None])[fitted].T, []
        self.errors = np.full(values.shape, np.nan)
        for steps in chunks(len(target), 60 * len(fitted)):
            terms = self._terms([each[fitted[:, None], steps] for each in self.inputs], fitted)
            x = np.dstack(
                [
                    np.broadcast_to(seen[fitted], (len(steps), *seen[fitted].shape)),
                    *(each.T for each in terms),
                ]
            )
            slopes, errors = _ridge(x, target[steps], 0.5 ** (-self.years[fitted] / HALF_LIFE_YEARS))
            self.errors[fitted[:, None], steps] = errors.T
            solved.append(slopes)
        slopes, self._slopes = np.split(np.concatenate(solved)[..., 0].T, [columns.shape[1]])
        self.by_calendar = usual + columns @ slopes
        """For the coming days too."""
        recorded = np.isfinite(target).any(1)
        self.slope = float(slopes[0, recorded].mean())
        """Of the trend, in a year."""

    def by_weather(self, inputs: Sequence[np.ndarray], days: np.ndarray) -> np.ndarray:
        """What such `inputs`, each (..., days, steps), add to the load of these days."""
        pairs = zip(self._slopes.astype(np.float32), self._terms(inputs, days), strict=True)
        return sum((slope * term for slope, term in pairs), np.zeros(1, np.float32))

    def _terms(self, inputs: Sequence[np.ndarray], days: np.ndarray) -> Iterator[np.ndarray]:
        """A bent line in each input, whose slope turns with the season."""
        for values, (lowest, *knots, highest) in zip(inputs, self._knots, strict=True):
            yield (scores := values.clip(lowest, highest))
            yield from (np.maximum(scores - knot, 0) for knot in knots)
            yield from (scores * wave[:, None] for wave in self._waves[days].T)


def _smoothed(scores: np.ndarray) -> np.ndarray:
    """Over about the last day, as buildings take time to warm and to cool."""
    smooth = pd.Series(scores.ravel()).ewm(alpha=1 - np.exp(-1 / scores.shape[1])).mean()
    return smooth.to_numpy().reshape(scores.shape)


def _knots(scores: np.ndarray) -> list[float]:
    """With, at each end, the limit up to which the line goes on: a little past the weather that was seen."""
    margin = np.ptp(scores) / 5
    return np.r_[scores.min() - margin, np.quantile(scores, KNOTS), scores.max() + margin].tolist()


def _ridge(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slopes, (steps, columns, 1), and errors as large as on days that were left out.

    `y` is (steps, days), and may hold NaN. The first column of `x` is the trend.
    """
    weighted = (x * (weights * np.isfinite(y))[..., None]).mT
    moments = weighted @ x
    inverse = np.linalg.inv(moments + np.diag([TREND_PENALTY, *[PENALTY] * (x.shape[2] - 1)]))
    slopes = inverse @ (weighted @ np.nan_to_num(y)[..., None])
    leverage = (inverse * moments).sum((1, 2)) / np.isfinite(y).sum(1).clip(1)
    return slopes, (y - (x @ slopes)[..., 0]) / (1 - leverage[:, None])


def _jumps(daily: np.ndarray, x: np.ndarray, days: np.ndarray) -> dict[int, float]:
    """Lasting changes of level, as when a plant is added, which would otherwise be taken for a trend."""
    found, count = list[int](), len(daily)
    while count > 2 * JUMP_DAYS + x.shape[1] and len(found) < MOST_JUMPS:
        basis, sizes, _ = np.linalg.svd(x, full_matrices=False)
        basis = basis[:, sizes > 1e-8 * sizes[0]]
        error = daily - basis @ (basis.T @ daily)
        # What a step after each day would take off the squared error, given the other columns.
        unexplained = np.arange(1, count + 1) - (basis.cumsum(0) ** 2).sum(1)
        gains = (error.cumsum() ** 2 / (unexplained + 1))[JUMP_DAYS - 1 : -JUMP_DAYS]
        if not gains.max() > JUMP_SHARE * (error @ error) + 1e-9:
            break
        found.append(int(gains.argmax()) + JUMP_DAYS)
        x = np.column_stack([x, np.arange(count) >= found[-1]])
    sizes = np.linalg.lstsq(x, daily)[0][x.shape[1] - len(found) :]
    return {int(days[at]): float(size) for at, size in zip(found, sizes, strict=True)}
