"""Where the load's level is heading, apart from the weather, and how sure that is."""

import numpy as np
import pandas as pd

from loadsift.scenarios.response import Response
from loadsift.scenarios.years import YEAR, running_mean

HALF_LIFE_DAYS, HALF_LIFE_LEADS = 10, 3
"""The recent error is a mean with a half-life of so many days, and so many times the lead."""
KEPT, KEPT_WITHOUT_WEATHER = 0.9, 0.6
"""The share of it that stays. Without weather, some of it was the weather's."""
USUAL_DRIFT = 0.025
"""How far a year's level strays from the trend, until the load's own years say otherwise."""
LASTING = 0.2
"""The share of a year's drift, by variance, that is a change of the trend and so goes on."""
UNSEEN_DOUBT, UNSEEN_DAYS = 0.2, 90
"""How far the level may be off at a time of year that is so many days from any with load."""


class Trend:
    """On the response's scale. `years` are those from the origin to each coming day."""

    def __init__(self, response: Response) -> None:
        self.daily = pd.DataFrame(response.errors).mean(axis=1).to_numpy()
        """Each earlier day's mean error."""
        self._days = np.flatnonzero(np.isfinite(self.daily))
        self._ago, self._knows_seasons = len(self.daily) - self._days, response.knows_seasons
        self._kept = KEPT if response.quantities else KEPT_WITHOUT_WEATHER
        self._years = max(1, response.days_of_load / YEAR)
        level = np.where(np.isnan(self.daily), np.nan, running_mean(self.daily, 183))
        changes = (level[365:] - level[:-365])[np.isfinite(level[365:] - level[:-365])]
        variance = (changes @ changes + YEAR * USUAL_DRIFT**2) / (len(changes) + YEAR)
        slope, noise = response.slope, variance * (1 + (2 / self._years) ** 4)
        self.growth = slope**3 / (slope**2 + noise)
        """In a year: the slope, shrunk by as much as it may be chance. Under two years hardly show one."""
        self._variance = variance + (slope - self.growth) ** 2

    def level(self, years: np.ndarray, growing: bool) -> np.ndarray:
        if not self._knows_seasons:  # a line leads from the latest level to the first, a year on
            return np.interp(years * YEAR, -self._ago, running_mean(self.daily, 15)[self._days], period=YEAR)
        leads = np.geomspace(1, 10 * YEAR, 20)
        weights = 0.5 ** ((self._ago - self._ago.min()) / (HALF_LIFE_DAYS + HALF_LIFE_LEADS * leads[:, None]))
        recent = np.interp(years * YEAR, leads, weights @ self.daily[self._days] / weights.sum(1))
        return self._kept * recent + growing * self.growth * years

    def doubt(self, years: np.ndarray, growing: bool) -> np.ndarray:
        """The standard deviation of the level: that of today's, of a random walk, and of the trend."""
        variance = self._variance * (1 / self._years + years + growing * LASTING * years**2)
        if not self._knows_seasons:
            since = (years * YEAR + self._ago.min()) % YEAR
            unseen = np.minimum(since, YEAR - np.ptp(self._ago) - since).clip(0, UNSEEN_DAYS)
            variance += (UNSEEN_DOUBT * unseen / UNSEEN_DAYS) ** 2
        return np.sqrt(variance)
