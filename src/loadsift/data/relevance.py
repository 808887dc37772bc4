"""Which covariates say something about the load that its own past does not, judged on training data."""

from collections.abc import Sequence

import numpy as np

from loadsift.data.step import Step

FOLDS = 8
PENALTY_DAYS = 5
CHANCE = 2.5
"""The best of n columns of noise seldom saves so many times log n days' worth of squared error."""
MOST_KNOWN = 4
FEWEST_WEEKS = 3
"""With less load than this, nothing can be told, and every covariate is kept."""


def relevant(load: np.ndarray, columns: Sequence[np.ndarray], step: Step) -> np.ndarray:
    """For each column, whether it lowers the held-out error by more than the best of so many would by chance.

    Those that fail alone are tried again beside those that pass, as humidity may matter only beside heat.
    """
    day, week, kept = step.day, step.season, np.zeros(len(columns), bool)
    now = np.arange(week, len(load))
    now = now[np.isfinite(load[now] + load[now - day] + load[now - week])]
    if week != 7 * day or len(now) < FEWEST_WEEKS * week or not np.ptp(load[now]):
        return ~kept
    angle, weekday = 2 * np.pi * (now % day) / day, np.eye(7)[now // day % 7]
    waves = np.column_stack([np.ones(len(now)), np.sin(angle), np.cos(angle)])[:, : 1 + 2 * step.sub_daily]
    known = np.column_stack([load[now - day], load[now - week], load[now - now % day - 1], weekday])
    known, folds = np.nan_to_num(_by_time_of_day(known, waves)), now // day % FOLDS
    for _ in range(2):
        basis = np.linalg.svd(known, full_matrices=False)[0]
        error, passed = load[now] - basis @ (basis.T @ load[now]), []
        for number in np.flatnonzero(~kept).tolist():
            terms = _by_time_of_day(_shapes(columns[number], now, day), waves)
            if _days_saved(terms - basis @ (basis.T @ terms), error, folds, day) > CHANCE * np.log(
                len(columns)
            ):
                kept[number] = True
                passed.append(terms)
        if not passed or kept.all():
            break
        known = np.column_stack([known, *passed[:MOST_KNOWN]])
    return kept


def _shapes(values: np.ndarray, now: np.ndarray, day: int) -> np.ndarray:
    """Its standard score and its distance from the middle, at each time and a day before."""
    scores = np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))
    return np.column_stack([shape[at] for shape in (scores, np.abs(scores)) for at in (now, now - day)])


def _by_time_of_day(columns: np.ndarray, waves: np.ndarray) -> np.ndarray:
    return (columns[:, :, None] * waves[:, None]).reshape(len(columns), -1)


def _days_saved(terms: np.ndarray, error: np.ndarray, folds: np.ndarray, day: int) -> float:
    """By a regression on the other folds. The absolute error is measured, so that no one day decides."""
    left = 0.0
    for fold in range(FOLDS):
        x, y = terms[folds != fold], error[folds != fold]
        slopes = np.linalg.solve(x.T @ x + PENALTY_DAYS * day * np.eye(x.shape[1]), x.T @ y)
        left += np.abs(error[folds == fold] - terms[folds == fold] @ slopes).sum()
    return 2 * (1 - left / (np.abs(error).sum() + 1e-300)) * len(error) / day
