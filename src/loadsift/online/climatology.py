"""The load's own earlier days as its distribution, for load that no forecast says anything about."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, at_levels, pinball
from loadsift.data.task import Task
from loadsift.errors import require_positive
from loadsift.online.history import HISTORY_DAYS
from loadsift.online.stage import Stage, State, mean_of_known

LATEST_DAYS = 14
"""These must be mostly idle too, so that load which has become steady is soon forecast again."""
_MIDDLE = len(LEVELS) // 2
_WIDTHS = np.gradient(LEVELS)
"""With these weights, the pinball loss is half the CRPS."""


@dataclass
class Climatology(Stage):
    """Takes over where the load is mostly idle, as a car charger's is, while it has the smaller CRPS.

    Such load is not a forecast with an error round it. Its quantiles are then those of the same time on the
    last `days`, and its paths are those days. A mix's point is their median. A trained model's stays.
    """

    days: int = 70
    """Whole weeks, so that each weekday counts alike."""
    half_life: float = 60
    """That of its lead over the forecast."""
    limit: float = 2
    """The most that one day adds to that lead or takes from it, in spreads of the load."""

    warm_up_days: ClassVar[int] = 70

    def plan(self, task: Task) -> None:
        require_positive(days=self.days, half_life=self.half_life)
        self.task, self.leads = task, task.horizon
        self.scored = min(task.horizon, task.gap + task.step.day)
        # Each level is the mean of the sorted values near it, so that the quantiles have the days' own mean.
        levels = ((np.arange(10 * self.days) + 0.5) / (10 * self.days)).clip(LEVELS[0], LEVELS[-1])
        shares = at_levels(np.eye(len(LEVELS)), levels).reshape(len(LEVELS), self.days, -1).sum(-1)
        self.to_levels = (shares / shares.sum(1, keepdims=True)).T

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        day = self.task.step.day
        if not self.task.step.has_weekdays:
            return state
        latest, seen = np.full((len(actual), 1, day), np.nan), actual[..., : self.task.period]
        latest.reshape(len(actual), -1, self.task.period)[..., : seen.shape[-1]] = seen
        size = np.fmax.reduce(np.abs(latest), axis=-1, keepdims=True)
        today = {"sizes": size, "shares": (latest / (size + 1e-300)).astype(np.float16)}
        state = state or {name: np.nan * each.repeat(self.days, 1) for name, each in today.items()}
        lead = state.get("lead", np.zeros(len(actual)))
        if (rivals := issued.inputs.get("rivals")) is not None:
            losses = pinball(actual[..., : self.scored, None, None], rivals, LEVELS) @ _WIDTHS
            spread = np.abs(rivals[..., 1, :] - rivals[..., 1, [_MIDDLE]]) @ _WIDTHS
            gain = mean_of_known(losses @ [1, -1], (1, 2)) / (mean_of_known(spread, (1, 2)) + 1e-300)
            kept = 0.5 ** (1 / self.half_life) * lead
            lead = np.where(np.isnan(gain), lead, kept + gain.clip(-self.limit, self.limit))
        return {name: np.hstack([each, state[name][:, :-1]]) for name, each in today.items()} | {"lead": lead}

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        if not state or forecast.quantiles is None or forecast.errors is None:
            return forecast
        task, load = self.task, state["sizes"] * state["shares"].astype(np.float32)
        if np.isnan(own := self._quantiles(load)).all():
            return forecast
        places = (forecast.origin[0, :, None] - task.phase) % task.step.day + np.arange(forecast.leads)
        later, times = np.divmod(places, task.step.day)
        own = own[:, times]
        rivals = np.stack(
            [each[:, :, : self.scored] for each in (forecast.quantiles, own)], -2, dtype=np.float32
        )
        forecast = forecast.with_inputs(rivals=rivals)
        if not (
            taken := (state["lead"][:, None, None] >= 0) & np.isfinite(own[..., 0] + forecast.point)
        ).any():
            return forecast
        assert forecast.quantiles is not None and forecast.errors is not None and forecast.scale is not None
        near, kept = forecast.errors.shape[2:]
        point = np.where(taken & bool(forecast.weights), own[..., _MIDDLE], forecast.point)
        days = load[:, (np.arange(kept) - later[:, :near, None]) % self.days, times[:, :near, None]]
        errors = (days - point[..., :near, None]) / (forecast.scale[..., None] + 1e-30)
        return replace(
            forecast,
            sampled=taken[..., :near].astype(np.float32),
            point=point,
            quantiles=np.where(taken[..., None], own, forecast.quantiles),
            errors=np.where(taken[..., :near, None], errors.astype(np.float32), forecast.errors),
        )

    def _quantiles(self, load: np.ndarray) -> np.ndarray:
        """(series, days, times of day) -> (series, times of day, LEVELS).

        They are NaN from too few days, and where the load is not mostly idle.
        """
        is_idle = _is_idle(load[:, :LATEST_DAYS])
        if not is_idle.any():  # as for nearly all load, on every day of a walk
            return np.full((len(load), load.shape[2], len(LEVELS)), np.nan)
        is_idle &= _is_idle(load)
        values = np.sort(load.swapaxes(1, 2))
        known = np.isfinite(values).sum(-1, keepdims=True)
        if (known < self.days).any():
            ranks = (known * (np.arange(self.days) + 0.5) / self.days).astype(int)
            values = np.where(known < HISTORY_DAYS, np.nan, np.take_along_axis(values, ranks, -1))
        return np.where(is_idle[:, None, None], values @ self.to_levels, np.nan)


def _is_idle(load: np.ndarray) -> np.ndarray:
    """Whether the medians at each time of day make up at most half of the load."""
    sizes = np.sort(np.abs(load), axis=1)
    medians = np.take_along_axis(sizes, np.isfinite(sizes).sum(1, keepdims=True) // 2, 1)[:, 0]
    return np.nansum(medians, 1) <= np.nansum(mean_of_known(sizes, 1), 1) / 2
