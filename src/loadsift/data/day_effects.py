"""How far each named day moves the load, at each time of day.

One regression learns this from all of training, on the change from the day before as a share of the load's
size then. So a year teaches its holidays whatever its level was. A day off is the weekend's quieter day,
plus what all holidays share, plus what its name adds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from loadsift.data.named_days import BESIDE, NAMED, OWN, OWN_WEEKDAY, SHARED, WEEK, NamedDays

FEWEST_DAYS = 14
MOST_AVERAGED = 20
PERSISTENCE = 0.8
"""The share of one day's departure from the regression that is expected on the next."""
HARMONICS, MOST_COVARIATES = 3, 4
PRIORS = {
    SHARED: 0.03,
    NAMED: 0.02,
    BESIDE: 0.005,
    OWN: 0.3,
    OWN_WEEKDAY: 0.1,
    WEEK: 0.3,
    "season": 0.05,
    "weather": 0.02,
}
"""The size of each group's effects as a share of the load, until the data says otherwise."""
PRIOR_WEIGHT = 1
BANDS = {0: 0.5, 1: 0.25, 3: 0.17, 7: 0.06, 15: 0.02}
"""From which of a day's cosines each band begins, and its share of those sizes."""
HUBER = 2
LOCAL = 29


@dataclass(frozen=True, eq=False)
class DayEffects:
    traits: tuple[tuple[str, str], ...]
    values: np.ndarray
    """(traits, steps of a day), as shares of the load's size."""

    @classmethod
    def learnt(
        cls, days: NamedDays, load: np.ndarray, size: np.ndarray, covariates: np.ndarray
    ) -> "DayEffects | None":
        """`load` is (days, steps), and NaN where it is not to be learnt from. `covariates` has such rows."""
        y = (load[1:] - PERSISTENCE * load[:-1]) / size[1:, None]
        known = np.isfinite(y).all(1) & ~days.in_part[1:] & ~days.in_part[:-1]
        if known.sum() < FEWEST_DAYS:
            return None
        traits = {key: flags for key, flags in days.traits().items() if flags[1:][known].any()}
        weekdays = np.eye(7)[days.weekday]
        ordinary = ~days.off & np.isfinite(load).all(1) & (size > 0)
        by_weekday = [
            np.sum(load[at].mean(1) / size[at]) / max(1, at.sum())
            for at in ordinary & weekdays.T.astype(bool)
        ]
        rest = min(days.weekend, key=lambda weekday: by_weekday[weekday])
        workdays = np.isin(range(7), days.weekend, invert=True)
        weekdays[days.off], weekdays[days.worked] = np.eye(7)[rest], workdays / workdays.sum()
        angles = 2 * np.pi * days.dates.day_of_year.to_numpy()[:, None] / 365.25 * np.arange(1, HARMONICS + 1)
        columns = {
            WEEK: weekdays,
            "season": np.c_[np.sin(angles), np.cos(angles)],
            "weather": _weather(covariates),
        }
        groups = [group for group, _ in traits] + [name for name, each in columns.items() for _ in each.T]
        x = np.column_stack([*traits.values(), *columns.values()]).astype(float)
        slopes = _shrunk((x[1:] - PERSISTENCE * x[:-1])[known], y[known], np.array(groups))
        week = slopes[len(traits) :][:7]
        moves = {f"off on weekday {each}": week[rest] - week[each] for each in range(7)}
        moves |= {f"work on weekday {each}": week[workdays].mean(0) - week[each] for each in days.weekend}
        values = np.vstack([slopes[: len(traits)], *moves.values()])
        return cls((*traits, *((WEEK, name) for name in moves)), values.astype(np.float32))

    @classmethod
    def mean(cls, effects: "Iterable[DayEffects | None]") -> "DayEffects | None":
        """For a series that has taught none of its own."""
        if not (effects := list(islice(filter(None, effects), MOST_AVERAGED))):
            return None
        rows = pd.concat(
            [pd.DataFrame(each.values, pd.MultiIndex.from_tuples(each.traits)) for each in effects]
        )
        means = rows.groupby(level=[0, 1]).mean()
        return cls(tuple(means.index), means.to_numpy(np.float32))

    @classmethod
    def restored(cls, **fields: Any) -> "DayEffects":
        """From a checkpoint, which has tensors for the arrays."""
        return cls(
            **{name: each if name == "traits" else each.cpu().numpy() for name, each in fields.items()}
        )

    def on(self, days: NamedDays) -> np.ndarray:
        """(days, steps)."""
        traits = days.traits(self.traits)
        for weekday in range(7):
            traits[WEEK, f"off on weekday {weekday}"] = days.off & (days.weekday == weekday)
            traits[WEEK, f"work on weekday {weekday}"] = days.worked & (days.weekday == weekday)
        effect = np.zeros((len(days.dates), self.values.shape[1]))
        for key, values in zip(self.traits, self.values, strict=True):
            if key in traits:
                effect[traits[key]] += values
        return effect * days.reach


def _weather(covariates: np.ndarray) -> np.ndarray:
    """(rows, days, steps) -> (days, columns): each quarter of the day and of the day before, with bends."""
    count, days, steps = covariates.shape
    if not count:
        return np.zeros((days, 0))
    covariates = covariates[:MOST_COVARIATES]
    middle, cold, warm, hot = np.quantile(covariates, [0.5, 0.2, 0.7, 0.92], axis=(1, 2), keepdims=True)
    shapes = np.concatenate(
        [covariates - middle, *((covariates - each).clip(0) for each in (cold, middle, warm, hot))]
    )
    shapes /= np.tile(covariates.std((1, 2), keepdims=True), (5, 1, 1)) + 1e-300
    parts = np.concatenate([each.mean(-1) for each in np.array_split(shapes, min(4, steps), axis=-1)])
    before = np.concatenate([shapes.mean(-1), parts[-len(shapes) :]])
    return np.vstack([parts, np.c_[before[:, :1], before[:, :-1]]]).T


def _shrunk(x: np.ndarray, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Ridge slopes, with the penalty for each group of columns that the evidence favours (MacKay, 1992).

    The day's mean, its outline and its detail each get their own, since noise drowns the detail first.
    """
    x, y, steps = x - x.mean(0), dct(y - y.mean(0), norm="ortho"), y.shape[1]
    member, slopes = groups[:, None] == np.array([*PRIORS]), []
    for band, share in zip(
        np.split(y, [each for each in BANDS if 0 < each < steps], axis=1), BANDS.values(), strict=False
    ):
        prior = variances = np.array([*PRIORS.values()]) ** 2 * share * steps / band.shape[1]
        weights = np.full(len(x), 1 / (band.var() + 1e-12))
        for _ in range(6):
            penalty, weighted = member @ (1 / variances), x.T * weights
            inverse = np.linalg.inv(weighted @ x + np.diag(penalty))
            found = inverse @ (weighted @ band)
            settled = (1 - penalty * inverse.diagonal()) @ member
            variances = ((found**2).mean(1) @ member + PRIOR_WEIGHT * prior) / (settled + PRIOR_WEIGHT)
            errors = ((band - x @ found) ** 2).mean(1) * len(x) / max(1, len(x) - settled.sum()) + 1e-8
            noise = uniform_filter1d(errors, LOCAL)
            weights = np.minimum(1, HUBER * np.sqrt(noise / errors)) / noise
        slopes.append(found)
    return idct(np.hstack(slopes), norm="ortho")
