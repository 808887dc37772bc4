"""The weather that the coming days may have: that of earlier years, moved to their time of year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadsift.scenarios.response import Response
from loadsift.scenarios.years import RUNS, SETS, YEAR, Draws, harmonics

SHIFT_DAYS = 25
MEMORY_DAYS = 14
"""For so long, the latest weather bears on that to come."""


class Climate:
    """A day's anomaly is its distance from the normal of its date and hour, in that date's usual spread."""

    def __init__(self, response: Response, coming_days: int, seed: int, shifts: Sequence[float] = ()) -> None:
        """`shifts` are added to the quantities' scores."""
        self._response, known = response, response.has_weather
        self.draws = Draws(known, coming_days, SHIFT_DAYS, [seed, 0])
        waves = np.c_[np.ones(len(known) + coming_days), harmonics(np.arange(len(known) + coming_days), 2)]

        def smooth(values: np.ndarray, count: int) -> np.ndarray:
            own = waves[:, : 1 + 2 * count]
            return own @ np.linalg.lstsq(own[: len(known)][known], values[known])[0]

        self._inputs = []
        for number, values in enumerate(response.inputs):
            normal = smooth(values, 2)
            anomalies = np.nan_to_num(values - normal[: len(known)])
            variance = smooth(anomalies**2, 1)
            spread = np.sqrt(np.maximum(variance, variance.max(0) / 10) + 1e-12)
            shift = shifts[number // 2] if shifts else 0
            self._inputs.append((normal + shift, spread, anomalies / spread[: len(known)]))

    def effect(self, days: np.ndarray, runs: int = RUNS * SETS) -> np.ndarray:
        """(runs, days, steps): what each run's weather adds. An earlier day takes that of its coming date."""
        since, inputs = days - self._response.past.days, []
        coming = np.where(since < 0, since % YEAR, since).astype(int)
        soon = (since >= 0) & (since < MEMORY_DAYS) & self._response.has_weather[-1]
        for number, (normal, spread, anomalies) in enumerate(self._inputs):
            drawn = self.draws.of(anomalies, coming, runs)
            if soon.any():
                drawn[:, soon] += self._remembered(number, since[soon])[:runs]
            inputs.append((normal[days] + spread[days] * drawn).astype(np.float32))
        return self._response.by_weather(inputs, days)

    def _remembered(self, number: int, leads: np.ndarray) -> np.ndarray:
        """How an input's anomalies change on the first days, if they follow today's eve and not their own.

        It is a regression on the quantity's last value, its last day, and its last week or so.
        """
        anomalies, unsmoothed = self._inputs[number][2], self._inputs[number // 2 * 2][2]
        daily = pd.Series(unsmoothed.mean(1))
        eves = np.column_stack([unsmoothed[:, -1], daily, daily.ewm(halflife=5).mean()])
        solver, changes = np.linalg.pinv(eves[:-MEMORY_DAYS]), []
        for lead in leads:
            slopes = solver @ anomalies[lead + 1 :][: solver.shape[1]]
            changes.append((eves[-1] - eves[(self.draws.days[:, lead] - lead - 1).clip(0)]) @ slopes)
        return np.stack(changes, axis=1)
