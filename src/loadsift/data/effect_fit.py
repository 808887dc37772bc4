"""Telling a named day's effect from the weather that happened to come with it.

A regression forecasts each ordinary day from the one before. An effect shows twice in its errors: on its own
day, and reversed on the next. Weather shows once, and runs on through midnight. Generalised least squares
uses that difference, which matters most where there are two of each holiday and no temperature.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

MOST_COVARIATES = 4
SHAPES = {6: 0.5, 2: 0.4, 0.7: 0.1, 0.01: 0.002}
"""An effect is a sum of smooth curves: each one's width in hours, and its share of the variance."""
LIKE_A_WEEKEND = 7
"""To those comes a multiple of the gap between a workday and a day of rest, which is so many times freer."""
TAILS = 3
"""The degrees of freedom of the prior, which lets one name have a far larger effect than its group."""
HUBER = 1.5


@dataclass(frozen=True, eq=False)
class DayAhead:
    """The errors of that regression, on each day that follows a known one."""

    days: np.ndarray
    errors: np.ndarray
    """(days, steps), as shares of the load's size. Those of ordinary days are held out."""
    ordinary: np.ndarray
    carried: np.ndarray
    """(steps, steps): how a day's load bears on the next day's forecast."""

    @classmethod
    def of(
        cls,
        load: np.ndarray,
        size: np.ndarray,
        dates: pd.DatetimeIndex,
        covariates: np.ndarray,
        ordinary: np.ndarray,
    ) -> "DayAhead":
        """`load` is (days, steps), `size` is (days, 1) and `covariates` is (rows, days, steps)."""
        days = 1 + np.flatnonzero(np.isfinite(load[1:] + load[:-1]).all(1))
        fitted, before = ordinary[days] & ordinary[days - 1], load[days - 1] / size[days]
        angles = 2 * np.pi * dates.day_of_year.to_numpy()[:, None] / 365.25 * np.array([1, 2])
        others = np.c_[np.sin(angles), np.cos(angles), _weather(covariates[:MOST_COVARIATES])]
        x = np.c_[before, np.eye(7)[dates.day_of_week[days]], 0.1 * others[days]]
        errors, slopes = _ridge(x, load[days] / size[days] - before / 2, fitted)
        return cls(days, errors, fitted, slopes[: load.shape[1]] + np.eye(load.shape[1]) / 2)

    def explained_by(self, flags: np.ndarray, priors: np.ndarray, weekend: np.ndarray) -> np.ndarray:
        """(traits, steps): the likeliest effects of the traits that `flags`, (days, traits), marks."""
        from scipy.linalg import eigh

        steps, calm = len(weekend), self.errors[self.ordinary]
        noise = calm.T @ calm / len(calm)
        noise += np.diag((0.01 + 2 / len(calm)) * noise.diagonal() + 1e-7)
        hours = (np.arange(steps)[:, None] - np.arange(steps)) * 24 / steps
        shape = sum(share * np.exp(-0.5 * (hours / width) ** 2) for width, share in SHAPES.items())
        shape += LIKE_A_WEEKEND**2 * np.outer(weekend, weekend)
        variances, basis = eigh(noise, shape)  # in which the noise is diagonal, and the prior is the identity
        back, errors = np.linalg.inv(basis), self.errors @ basis
        carried, today, yesterday = back @ self.carried @ basis, flags[self.days], flags[self.days - 1]

        surprise = pd.Series((errors**2 / variances).mean(1).clip(0.05, 5)).where(self.ordinary)
        in_season = surprise.rolling(29, 5, center=True).mean().fillna(1).to_numpy()
        used = today.any(1) | yesterday.any(1)
        today, yesterday, errors = today[used], yesterday[used], errors[used]
        scales, weights = 3 * priors, 1 / in_season[used]
        for _ in range(3):
            found = _solved(today * scales, yesterday * scales, carried, errors, weights[:, None] / variances)
            found *= scales[:, None]
            sizes = ((found @ back) ** 2).sum(1) / np.trace(shape)
            scales = np.sqrt((TAILS * priors**2 + sizes) / (TAILS + 1))
            left = ((errors - today @ found + yesterday @ found @ carried) ** 2 / variances).mean(1)
            weights = HUBER / np.sqrt(left / in_season[used]).clip(HUBER) / in_season[used]
        return found @ back


def _solved(
    today: np.ndarray, yesterday: np.ndarray, carried: np.ndarray, errors: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The ridge solution of errors = today @ effects - yesterday @ effects @ carried."""
    from scipy.sparse.linalg import LinearOperator, cg

    shape, by_step = (today.shape[1], errors.shape[1]), weights.mean(0)
    overlaps, turn = np.linalg.eigh(today.T * (weights[:, 0] / by_step[0]) @ today)
    alone = 1 + overlaps[:, None].clip(0) * (by_step + carried**2 @ by_step)

    def transposed(values: np.ndarray) -> np.ndarray:
        return (today.T @ (weights * values) - yesterday.T @ (weights * values) @ carried.T).ravel()

    def normal(flat: np.ndarray) -> np.ndarray:
        return flat + transposed(today @ flat.reshape(shape) - yesterday @ flat.reshape(shape) @ carried)

    def preconditioned(flat: np.ndarray) -> np.ndarray:
        """The solution if no step bore on another."""
        return (turn @ (turn.T @ flat.reshape(shape) / alone)).ravel()

    system, guess = (
        LinearOperator((alone.size,) * 2, each, dtype=float) for each in (normal, preconditioned)
    )
    return cg(system, transposed(errors), rtol=1e-5, maxiter=500, M=guess)[0].reshape(shape)


def _ridge(x: np.ndarray, y: np.ndarray, fitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Errors and slopes, with the penalty that has the least leave-one-out error on the `fitted` rows."""
    x, y = x - x[fitted].mean(0), y - y[fitted].mean(0)
    u, s, vt = np.linalg.svd(x[fitted], full_matrices=False)
    rotated = u.T @ y[fitted]

    def held_out(penalty: float) -> np.ndarray:
        kept = s**2 / (s**2 + penalty)
        return (y[fitted] - (u * kept) @ rotated) / (1 - 1 / len(u) - u**2 @ kept)[:, None].clip(1e-6)

    penalty = min(np.logspace(-4, 2, 13), key=lambda each: np.abs(held_out(each)).mean())
    slopes = (vt.T * (s / (s**2 + penalty))) @ rotated
    errors = y - x @ slopes
    errors[fitted] = held_out(penalty)
    return errors, slopes


def _weather(covariates: np.ndarray) -> np.ndarray:
    """(rows, days, steps) -> (days, columns): each quarter of the day and the day before, with bends."""
    if not len(covariates):
        return np.zeros((covariates.shape[1], 0))
    scores = (covariates - covariates.mean((1, 2), keepdims=True)) / (
        covariates.std((1, 2), keepdims=True) + 1e-12
    )
    bends = np.quantile(scores, [0, 0.2, 0.5, 0.7, 0.92], axis=(1, 2), keepdims=True)
    shapes = np.concatenate((scores - bends).clip(0))
    quarters = [each.mean(-1) for each in np.array_split(shapes, min(4, shapes.shape[-1]), axis=-1)]
    before = np.vstack([shapes.mean(-1), quarters[-1]])
    return np.vstack([*quarters, np.c_[before[:, :1], before[:, :-1]]]).T
