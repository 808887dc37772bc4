"""Choosing the neighbours whose past says most about a series' next day, on training data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadsift.data.schedule import Schedule

MOST = 8
SHORTLIST = 30
FEWEST_DAYS = 14


def best_neighbours(schedules: Sequence[Schedule]) -> dict[str, dict[str, float]]:
    """For each series its neighbours, best first, with the share of the error that each explains."""
    tables: dict[tuple[int, int], _Days] = {}
    chosen: dict[str, dict[str, float]] = {}
    for schedule in schedules:
        others, chosen[schedule.name] = schedule.series.neighbours, {}
        if len(others.columns) and schedule.val_start > schedule.start:
            clock = schedule.clock
            stop = clock.instant(schedule.val_start)
            key = (id(others), stop.value)  # the series of a fleet share one table of them all
            days = tables[key] = tables.get(key) or _Days(others, stop, clock.step.day, clock.step.season)
            chosen[schedule.name] = days.leaders_of(schedule.training_series().kept_load, schedule.name)
    return chosen


class _Days:
    """Each series' days before an instant, as their mean and the mean of their last quarter."""

    def __init__(self, loads: pd.DataFrame, stop: pd.Timestamp, day: int, season: int) -> None:
        loads = loads[loads.index < stop].iloc[-1100 * day :]
        loads = loads.iloc[len(loads) % day :]
        self.index, self.day, self.week = loads.index, day, season // day
        self.names = np.array(list(map(str, loads)), object)
        self.signals = np.ascontiguousarray(self._signals(loads.to_numpy(float).T))
        self.squares = self.signals[:, :-1].mT @ self.signals[:, :-1]

    def leaders_of(self, load: pd.Series, name: str) -> dict[str, float]:
        """Forward selection: each next one explains most of what the series itself and the others leave."""
        own = self._signals(load.reindex(self.index).to_numpy(float)[None])[0]
        used, candidates = (own[1:, 0] != 0) & (own[:-1, 0] != 0), np.flatnonzero(self.names != name)
        if used.sum() < FEWEST_DAYS:
            return dict.fromkeys(self.names[candidates[self.signals[candidates].any((1, 2))]][:MOST], 0.0)
        # A day that is not used counts as zero, which spares a large fleet a copy of all its signals.
        known = np.c_[own[:-1], np.eye(7)[np.arange(len(used)) % 7]] * used[:, None]
        target, names, signals = own[1:, 1] * used, self.names, self.signals[:, :-1]
        squares, chosen = self.squares - signals[:, ~used].mT @ signals[:, ~used], dict[str, float]()
        unexplained = np.sum((target - known @ np.linalg.lstsq(known, target)[0]) ** 2) + 1e-12
        while len(names) and len(chosen) < MOST:
            gains = _gains(np.linalg.qr(known)[0] * used[:, None], signals, squares, target) * (names != name)
            if not len(order := np.argsort(-gains, kind="stable")[: min(SHORTLIST, (gains > 0).sum())]):
                break
            chosen[names[order[0]]] = float(gains[order[0]] / unexplained)
            known = np.c_[known, signals[order[0]] * used[:, None]]
            names, signals, squares = (each[order[1:]] for each in (names, signals, squares))
        return chosen

    def _signals(self, loads: np.ndarray) -> np.ndarray:
        """(series, days, 4): both means against their week and against the day before; zero where missing."""
        days = loads.reshape(len(loads), -1, self.day)
        means = pd.DataFrame(np.vstack([days.mean(-1), days[..., -max(1, self.day // 4) :].mean(-1)]).T)
        size = means.abs().rolling(max(2, self.week), min_periods=1).mean()
        kinds = [(means - means.rolling(max(2, self.week), min_periods=1).mean()) / size, means.diff() / size]
        halves = [half for each in kinds for half in np.split(each.to_numpy().T, 2)]
        return np.nan_to_num(np.stack([halves[0], halves[2], halves[1], halves[3]], axis=-1)).clip(-1, 1)


def _gains(basis: np.ndarray, signals: np.ndarray, squares: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The squared error that each candidate's signals remove from a regression on the `basis`."""
    shared, products = basis.T @ signals, ((target - basis @ (basis.T @ target)) @ signals)[..., None]
    left = squares - shared.mT @ shared + 1e-6 * np.eye(4)
    return (products * np.linalg.solve(left, products)).sum((1, 2))
