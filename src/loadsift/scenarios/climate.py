"""The weather that the coming days may have: that of earlier years, moved to their time of year."""

from collections.abc import Sequence

import numpy as np

from loadsift.scenarios.response import Response
from loadsift.scenarios.years import RUNS, SETS, YEAR, Draws, harmonics

SHIFT_DAYS = 45


class Climate:
    """A day's anomaly is its distance from the normal of its date and hour, in that date's usual spread."""

    def __init__(self, response: Response, coming_days: int, seed: int, shifts: Sequence[float] = ()) -> None:
        """`shifts` are added to the quantities' scores."""
        self._response, known = response, response.has_weather
        self._draws = Draws(known, coming_days, SHIFT_DAYS, [seed, 0])
        days = np.arange(len(known) + coming_days)
        waves = np.c_[np.ones(len(days)), harmonics(days, 2)]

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
        since = days - self._response.past.days
        coming = np.where(since < 0, since % YEAR, since).astype(int)
        inputs = [
            (normal[days] + spread[days] * self._draws.of(anomalies, coming, runs)).astype(np.float32)
            for normal, spread, anomalies in self._inputs
        ]
        return self._response.by_weather(inputs, days)
