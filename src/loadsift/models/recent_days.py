"""A forecast from a few days of load, with nothing fitted."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from loadsift.data.forecast import Forecast
from loadsift.data.step import Duration
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError, require_positive
from loadsift.models.naive import Repeating

NIGHT_HOURS = 7
"""A day off begins and ends over so many hours after midnight: Monday's first hours are still Sunday's."""


class RecentDays(Repeating):
    """The mean of the last days, plus the effect of a day off, plus the latest surprise as it fades.

    The effect is measured where a day off follows a working day or the reverse. `day_off` is the share of the
    load that it is taken for until then. A surprise fades as those in the window have.
    """

    def __init__(self, span: Duration = "21d", half_life: float = 7, day_off: float = -0.05) -> None:
        super().__init__()
        require_positive(half_life=half_life)
        self.span, self.half_life, self.day_off = span, half_life, day_off

    def plan(self, task: Task) -> None:
        if not task.step.has_weekdays:
            raise LoadsiftError(f"recent_days needs a daily cycle, but the data has a step of {task.step}.")
        self.step, self.lookback, self.shortest = task.step, task.step.day, task.step.day
        self.spare = (max(1, task.count(self.span) // self.lookback) - 1) * self.lookback

    def forward(self, windows: Windows) -> Forecast:
        day, steps = self.step.day, min(self.reach, windows.steps)
        windows = windows.last(steps - steps % day)
        shape = (*windows.origin.shape, -1, day)
        off, night = windows.days_off(self.step).astype(float), self.step.hours(NIGHT_HOURS)
        off = uniform_filter1d(off, night, mode="nearest", origin=(night - 1) // 2)
        off, off_ahead = np.split(off, [windows.steps], axis=-1)
        known = np.ones_like(off) if windows.usable is None else windows.usable.astype(float)
        off, known = off.reshape(shape), known.reshape(shape)

        size = np.abs(windows.load).mean(-1, keepdims=True) + 1e-300
        steady = windows.load.min(-1, keepdims=True) > 0.1 * size  # such load changes by shares
        load = np.where(steady, np.log(np.abs(windows.load / size) + 1e-300), windows.load / size).reshape(
            shape
        )
        turns = np.diff(off, axis=2) * known[:, :, 1:] * known[:, :, :-1]
        prior = self.day_off * (np.ptp(load, axis=(2, 3))[..., None] > 0)
        effect = ((turns * np.diff(load, axis=2)).sum(2) + prior) / ((turns**2).sum(2) + 1)
        load = load - off * effect[:, :, None]
        weights = 0.5 ** (np.arange(load.shape[2])[::-1, None] / self.half_life) * (known + 1e-9)
        usual = (weights * load).sum(2) / weights.sum(2)

        leads, surprises = np.arange(windows.horizon), load - usual[:, :, None]
        ahead = usual[..., leads % day] + off_ahead * effect[..., leads % day]
        ahead += self._lasting(surprises * known, leads) * surprises[:, :, -1, -1:]
        return Forecast(windows.origin, size * np.where(steady, np.exp(ahead.clip(max=30)), ahead))

    def _lasting(self, surprises: np.ndarray, leads: np.ndarray) -> np.ndarray:
        """The share of the last surprise to expect at each lead, from (problems, samples, days, steps).

        It fades with the correlation of surprises an hour apart, and grows at the hours that vary most.
        """
        hour, course = self.step.hours(1), surprises.reshape(*surprises.shape[:2], -1)
        now, before = course[..., hour:], course[..., :-hour]
        correlation = (now * before).sum(-1) / (np.sqrt((now**2).sum(-1) * (before**2).sum(-1)) + 1e-300)
        variances = (surprises**2).mean(2)
        spread = np.sqrt(variances + variances.mean(-1, keepdims=True)) + 1e-300
        fading = correlation.clip(0, 1)[..., None] ** ((leads + 1) / hour / 2)
        return fading * spread[..., leads % self.step.day] / spread[..., -1:]
