"""Possible courses of the load: its response, run over earlier years' weather, with its own errors added."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from loadsift.data.samples import chunks
from loadsift.scenarios.climate import Climate
from loadsift.scenarios.response import Response
from loadsift.scenarios.trend import Trend
from loadsift.scenarios.years import RUNS, SETS, Draws, normal_scores, running_mean

SHIFT_DAYS = 15
"""Errors have no normal to be moved by, so they stay nearer to their own time of year than weather does."""


class Runs:
    """For the origin's day and those that follow. Series with the same years share each run's weather."""

    def __init__(
        self, response: Response, seed: int, shifts: Sequence[float] = (), growth: float | None = None
    ) -> None:
        """`shifts` are added to the weather's scores, and `growth` replaces the trend."""
        self.response, self.trend, today = response, Trend(response), response.past.days
        years, off, errors = response.years[today:], response.past.off.astype(int), response.errors
        if not response.knows_seasons:  # its slow changes are in the level
            errors = errors - running_mean(self.trend.daily, 29)[:, None]
        # Errors differ in size between working days and days off, and a shift turns one into the other.
        sizes = pd.DataFrame(errors**2).groupby(off[:today]).mean().reindex([0, 1])
        sizes = np.sqrt(sizes.fillna(sizes.mean()).fillna(0).to_numpy())[off] + 1e-9
        self._errors, self._sizes = np.nan_to_num(errors / sizes[:today]), sizes[today:]
        counts = np.isfinite(errors).sum(1)
        self._draws = Draws(counts >= 0.8 * counts.max(), len(years), SHIFT_DAYS, [seed, 1])
        self._climate = Climate(response, len(years), seed, shifts)
        if response.quantities:
            # Errors that are drawn apart from the weather make peaks too high, and those of the weather's
            # own day give too few different runs. So each kind has half of them.
            days = self._climate.draws.days
            own = self._draws.known[days] & (np.arange(len(days))[:, None] % 4 < 2)
            self._draws.days = np.where(own, days, self._draws.days)

        self._usual = response.by_calendar[today:] + self.trend.level(years, growth is None)[:, None]
        self._doubt = self.trend.doubt(years, growth is None)
        self._drifts, self._growth = normal_scores(np.random.default_rng(seed)), (1 + (growth or 0)) ** years

    def __iter__(self) -> Iterator[np.ndarray]:
        """(steps, runs) in the load's unit, some days at a time."""
        for days in chunks(len(self._usual), RUNS * SETS * self._usual.shape[1]):
            values = self._usual[days] + (self._drifts * self._doubt[days])[..., None]
            values += self._climate.effect(self.response.past.days + days) + self._sizes[
                days
            ] * self._draws.of(self._errors, days)
            yield (self.response.scale.load(values) * self._growth[days, None]).reshape(len(values), -1).T
