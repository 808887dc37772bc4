"""The quantiles of every forecast in a ledger. Each day's rest only on the errors that were seen before it.

An error is its expected size times a shape. The quantiles that this gives are blended with the series' own
recent quantiles, and each level is then moved until the right share of the load lies below it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from loadsift.data.task import Task
from loadsift.uncertainty import grid
from loadsift.uncertainty.difficulty import Effects, usual_errors_and_signs
from loadsift.uncertainty.grid import LEVELS
from loadsift.uncertainty.ledger import HISTORY_DAYS, Ledger

SHAPE_DAYS = 365
MOST_SHAPES = 20_000
PARTS_OF_DAY = 6
SETTLING_ORIGINS = 4
"""The errors of the first origins are measured against a usual error that is still mostly luck."""
FEEDBACK_DAYS = 7
"""Levels are corrected by leads up to this. Longer ones answer so late that the levels overshoot."""
_BAND = np.searchsorted(LEVELS, [0.1, 0.9])


@dataclass(frozen=True, eq=False)
class Spread:
    quantiles: np.ndarray
    """(origins, horizon, LEVELS); NaN until an error has been seen."""
    shapes: np.ndarray
    """(origins, horizon): each error over its expected size."""


def spread_of(ledger: Ledger, task: Task, floors: np.ndarray) -> Spread:
    """`floors` is (origins,): zero where the load had never been negative, else minus infinity."""
    horizon, day = ledger.entries.shape[1], task.step.day
    usual, signs = usual_errors_and_signs(ledger, task)
    # From here on, a cell is one lead of one origin.
    usual, signs, floors = usual.ravel(), signs.reshape(usual.size, -1), floors.repeat(horizon)[:, None]
    forecasts, targets = ledger.forecasts.ravel(), ledger.targets.ravel()
    actual, parts = ledger.measured(targets), targets % day * PARTS_OF_DAY // day
    errors, sizes = actual - forecasts, np.full(usual.size, np.nan)
    quantiles, candidates = (
        np.empty((usual.size, len(LEVELS))),
        np.empty((2, usual.size, len(LEVELS)), np.float32),
    )

    judged = np.flatnonzero(
        np.isfinite(errors * usual) & (np.arange(usual.size) >= SETTLING_ORIGINS * horizon)
    )
    judged = judged[np.argsort(targets[judged], kind="stable")]
    starts = np.unique(ledger.ticks // day, return_index=True)[1]
    seen_by = np.searchsorted(targets[judged], ledger.ticks[starts])
    effects, blend, conformal, learnt = Effects(), Blend(), Conformal(), 0
    for days, (start, stop, seen) in enumerate(
        zip(starts, [*starts[1:], len(ledger.ticks)], seen_by, strict=True)
    ):
        if len(new := judged[learnt:seen]):
            effects.learn(signs[new], errors[new] / usual[new])
            blend.learn(candidates[:, new], actual[new], parts[new], usual[new].mean())
        if len(fresh := new[new % horizon < task.gap + FEEDBACK_DAYS * day]):
            conformal.learn(actual[fresh], quantiles[fresh])
        learnt, cells = seen, slice(start * horizon, stop * horizon)
        sizes[cells] = usual[cells] * effects.factors(signs[cells])
        if days % (1 + min(days // 20, 6)) == 0:  # the more is known, the less one day changes
            lately = judged[max(0, seen - min(MOST_SHAPES, SHAPE_DAYS * (cells.stop - cells.start))) : seen]
            shapes = _shapes((errors[lately] / sizes[lately]).clip(-15, 15), parts[lately], days)
        modelled = forecasts[cells, None] + sizes[cells, None] * shapes[parts[cells]]
        modelled = np.maximum(modelled, floors[cells])
        own, zero_share = _own_quantiles(ledger, int(ledger.ticks[start]), targets[cells], task)
        candidates[:, cells] = modelled, own = modelled, np.where(np.isnan(own), modelled, own)
        blended = modelled + blend.shares()[parts[cells]] * (own - modelled)
        quantiles[cells] = _in_order(
            conformal.moved(blended), forecasts[cells, None], floors[cells], zero_share
        )
    return Spread(quantiles.reshape(-1, horizon, len(LEVELS)), (errors / sizes).reshape(-1, horizon))


class Blend:
    """How far to go from the modelled quantiles to the series' own, for each level and part of the day."""

    SHARES = np.linspace(0, 1, 6)
    HALF_LIFE_DAYS, POWER, DOUBT = 30, 25, 2.0

    def __init__(self) -> None:
        self.losses, self.days = np.zeros((PARTS_OF_DAY, len(LEVELS), len(self.SHARES))), 0

    def learn(self, candidates: np.ndarray, actual: np.ndarray, parts: np.ndarray, unit: float) -> None:
        modelled, own = candidates[..., None]
        losses = grid.pinball(
            actual[:, None, None], modelled + self.SHARES * (own - modelled), LEVELS[:, None]
        )
        counts = (1 + 2 * (np.arange(PARTS_OF_DAY)[:, None] == parts)) / len(parts) / unit
        self.losses = 0.5 ** (1 / self.HALF_LIFE_DAYS) * self.losses + np.tensordot(counts, losses, 1)
        self.days += 1

    def shares(self) -> np.ndarray:
        """(parts of the day, LEVELS)."""
        losses = self.losses + 1e-9
        weights = (losses.min(-1, keepdims=True) / losses) ** self.POWER * np.exp(-self.DOUBT * self.SHARES)
        return weights @ self.SHARES / weights.sum(-1) * min(1, self.days / 7)


class Conformal:
    """Raises a level that too little load fell below, and lowers one with too much (Gibbs and Candès, 2021).

    Each step is divided by the noise of the latest days. A grid's hours err together, so one day says
    little. A home's do not, and its levels move faster.
    """

    RATE, KEEP = 0.03, 0.98

    def __init__(self) -> None:
        self.moves, self.noise = np.zeros(len(LEVELS)), 0.25

    def learn(self, actual: np.ndarray, quantiles: np.ndarray) -> None:
        surprise = np.where(actual[:, None] == quantiles, 0, LEVELS - (actual[:, None] < quantiles))
        surprise = surprise.mean(0) / np.sqrt(LEVELS * (1 - LEVELS))
        self.noise = self.KEEP * self.noise + (1 - self.KEEP) * np.mean(surprise**2)
        self.moves += self.RATE * surprise / np.sqrt(self.noise + 0.01)

    def moved(self, quantiles: np.ndarray) -> np.ndarray:
        """(cells, LEVELS). A level moves in smaller units where its neighbours lie close.

        Levels that cross are pooled. Sorting would hand one level's move to another, and the first would go
        on moving for ever.
        """
        quantiles = np.sort(quantiles)
        slopes = np.gradient(quantiles, grid.logit(LEVELS), axis=1)
        moved = quantiles + self.moves * (1.4 * slopes + 0.08 * np.diff(quantiles[:, _BAND]))
        for row in np.flatnonzero((np.diff(moved) < 0).any(1)):
            moved[row] = isotonic_regression(moved[row]).x
        return moved


def _shapes(seen: np.ndarray, parts: np.ndarray, days: int) -> np.ndarray:
    """(parts of the day, LEVELS): halfway from the quantiles of all errors to those of each part.

    While few days have been seen, they lean on a logistic distribution, which is widened for the doubt.
    """
    assumed = grid.logit(LEVELS) / np.log(4) * (1 + 2 / max(1, days))
    if not len(seen):
        return np.tile(assumed, (PARTS_OF_DAY, 1))
    whole = grid.of_sample(seen)
    by_part = [seen[parts == part] for part in range(PARTS_OF_DAY)]
    found = np.array([(whole + grid.of_sample(each)) / 2 if len(each) > 100 else whole for each in by_part])
    trust = len(seen) / (len(seen) + 50) * days**2 / (days**2 + 100)
    return trust * found + (1 - trust) * assumed


def _own_quantiles(
    ledger: Ledger, tick: int, targets: np.ndarray, task: Task
) -> tuple[np.ndarray, np.ndarray]:
    """Of the load within an hour of each target's time of day in the last weeks, and how often it is zero."""
    day, hour = task.step.day, task.step.hours(1)
    if day == 1:
        return np.full((len(targets), len(LEVELS)), np.nan), np.zeros((len(targets), 1))
    days = ledger.measured(np.arange(tick - HISTORY_DAYS * day, tick)).reshape(-1, day)
    nearby = days.T[(np.arange(day)[:, None] + hour * np.arange(-1, 2)) % day].reshape(day, -1)
    zero_share = np.minimum((days == 0).mean(0), (days[-7:] == 0).mean(0))
    times = (targets - tick) % day
    return grid.of_sample(nearby)[times], zero_share[times, None]


def _in_order(
    quantiles: np.ndarray, forecasts: np.ndarray, floors: np.ndarray, zero_share: np.ndarray
) -> np.ndarray:
    """Sorted, with the forecast inside the 80% band, and zero for as many levels as the load often is."""
    lowest, highest = np.where(LEVELS >= 0.9, forecasts, -np.inf), np.where(LEVELS <= 0.1, forecasts, np.inf)
    quantiles = np.where((zero_share > LEVELS) & (floors == 0), 0, quantiles)
    return np.maximum(np.sort(quantiles.clip(lowest, highest)), floors)
