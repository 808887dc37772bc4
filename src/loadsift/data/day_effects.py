"""How far each named day moves the load, at each time of day, as a share of the load's size.

So a year teaches its holidays whatever its level was. A day off is the weekend's quieter day, plus what all
holidays share, plus what its name adds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from loadsift.data.effect_fit import DayAhead
from loadsift.data.named_days import BESIDE, NAMED, OWN, OWN_WEEKDAY, SHARED, WEEK, NamedDays

PRIORS = {SHARED: 0.02, NAMED: 0.015, BESIDE: 0.005, OWN: 0.3, OWN_WEEKDAY: 0.1}
"""The usual size of each group's effects."""
FEWEST_DAYS = 10
MOST_STEPS, MOST_AVERAGED = 96, 20


@dataclass(frozen=True, eq=False)
class DayEffects:
    traits: tuple[tuple[str, str], ...]
    values: np.ndarray
    """(traits, parts of a day)."""

    @classmethod
    def learnt(cls, days: NamedDays, load: np.ndarray, covariates: np.ndarray) -> "DayEffects | None":
        """`load` is (days, steps), and NaN where it is not to be learnt from. `covariates` has such rows."""
        parts = next(each for each in range(MOST_STEPS, 0, -1) if load.shape[1] % each == 0)
        load = load.reshape(len(load), parts, -1).mean(-1)
        whole, plain = np.isfinite(load).all(1) & ~days.in_part, ~days.off & ~days.worked
        means = pd.Series(np.abs(load).mean(1))[whole & plain].rolling(15, 1, center=True).median()
        size = means.reindex(range(len(load))).ffill().bfill().to_numpy()[:, None]
        whole &= size[:, 0] > 0
        load, size = np.where(whole[:, None], load, np.nan), np.where(size > 0, size, 1)
        weekdays = np.arange(7)[:, None] == days.weekday[whole & plain]
        seen, weekend = weekdays.any(1), np.isin(range(7), days.weekend)
        if not (seen & weekend).any() or not (seen & ~weekend).any():
            return None
        week = weekdays @ (load / size)[whole & plain] / weekdays.sum(1, keepdims=True).clip(1)
        rest, work = min(week[seen & weekend], key=np.mean), week[seen & ~weekend].mean(0)
        week[~seen] = work
        moves = {(WEEK, f"off on weekday {each}"): rest - week[each] for each in range(7)}
        moves |= {(WEEK, f"work on weekday {each}"): work - week[each] for each in days.weekend}
        base = cls(tuple(moves), np.clip([*moves.values()], -1e4, 1e4).astype(np.float16))

        pairs = whole[1:] & whole[:-1]
        traits = {key: flags for key, flags in days.traits().items() if flags[1:][pairs].any()}
        ordinary = ~np.any([~plain, *traits.values()], axis=0)
        if not traits or (pairs & ordinary[1:] & ordinary[:-1]).sum() < FEWEST_DAYS:
            return base
        errors = DayAhead.of(load - size * base.on(days, parts), size, days.dates, covariates, ordinary)
        priors = np.array([PRIORS[group] for group, _ in traits])
        values = errors.explained_by(np.array([*traits.values()], float).T, priors, work - rest)
        return cls(
            (*traits, *base.traits), np.vstack([values.clip(-1e4, 1e4), base.values], dtype=np.float16)
        )

    @classmethod
    def mean(cls, effects: "Iterable[DayEffects | None]") -> "DayEffects | None":
        """For a series that has taught none of its own."""
        if not (effects := list(islice(filter(None, effects), MOST_AVERAGED))):
            return None
        rows = pd.concat(
            [
                pd.DataFrame(each.values.astype(float), pd.MultiIndex.from_tuples(each.traits))
                for each in effects
            ]
        )
        means = rows.groupby(level=[0, 1]).mean()
        return cls(tuple(means.index), means.to_numpy(np.float16))

    @classmethod
    def restored(cls, **fields: Any) -> "DayEffects":
        """From a checkpoint, which has tensors for the arrays."""
        return cls(
            **{name: each if name == "traits" else each.cpu().numpy() for name, each in fields.items()}
        )

    def on(self, days: NamedDays, steps: int) -> np.ndarray:
        """(days, steps of a day)."""
        traits, parts = days.traits(self.traits), self.values.shape[1]
        for weekday in range(7):
            traits[WEEK, f"off on weekday {weekday}"] = days.off & (days.weekday == weekday)
            traits[WEEK, f"work on weekday {weekday}"] = days.worked & (days.weekday == weekday)
        effect, places = np.zeros((len(days.dates), steps)), (np.arange(steps) + 0.5) * parts / steps - 0.5
        for key, values in zip(self.traits, self.values, strict=True):
            if key in traits:
                effect[traits[key]] += np.interp(places, np.arange(parts), values)
        return effect * days.reach.reshape(len(effect), min(steps, days.reach.shape[1]), -1).mean(-1)
