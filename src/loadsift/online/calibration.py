"""Quantiles for any forecast, learnt from its errors by the pinball loss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadsift.data.calendar import NEW_NAME
from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import LEVELS, logit, of_sample, pinball
from loadsift.data.task import Task
from loadsift.errors import require_choice, require_positive
from loadsift.online.ceiling import levelled
from loadsift.online.history import HISTORY_DAYS, History
from loadsift.online.stage import Stage, State, faded, mean_of_known, value_of

LOGISTIC = logit(LEVELS) / np.log(4)
"""The quantiles of a logistic distribution whose mean absolute value is one."""
_SPREAD = np.sqrt(LEVELS * (1 - LEVELS))
KEPT_DAYS = 200
"""So many days' errors are kept, to show how the hours err together."""
SIGNS = {"recent_errors": 0.3, "latest_errors": 0.2, "disagreement": 0.1, "day_off": 0.3, "high_load": 0.0}
SIGNS |= {"weekend": 1.0, "named_day": 0.45, "new_name": 1.5}
"""Signs of a hard day, each with its effect on the logarithm of the error until a series teaches another."""
PRIOR_LOSSES = {"model": 0.0, "logistic": 1.0, "load": 2.0}
"""The sources of quantiles. Until their losses say otherwise, they are believed in this order."""


@dataclass
class Calibrate(Stage):
    """Blends quantiles from up to three sources by their recent losses, then shifts each until it holds.

    The sources are a logistic distribution as wide as the expected error, the load's own quantiles at that
    time of day, and the model's if it has any. The shifts, and the effects of the signs on the expected
    error, follow the gradient of the pinball loss.
    """

    usual_days: float = 60
    recent_days: float = 5
    """The half-lives of the usual and the recent error at each lead."""
    limit: float = 8
    """An error counts as at most so many times the usual one."""
    power: float = 5
    """A source's weight is the inverse of this power of its loss."""
    shift_rate: float = 0.015
    sign_rate: float = 0.3
    nearby: float = 0.9
    """How much an outcome counts for the time of day an hour away."""
    signs: Sequence[str] = tuple(SIGNS)
    load_quantiles: bool = True
    shared: float = 0.05
    """Each lead's usual error gains this share of the mean over the leads, since a quiet hour may wake."""

    def plan(self, task: Task) -> None:
        require_positive(usual_days=self.usual_days, recent_days=self.recent_days, limit=self.limit)
        for name in self.signs:
            require_choice("A sign", name, SIGNS)
        self.task, self.leads, self.near = task, task.horizon, task.near_leads
        day, leads, last = task.step.day, np.arange(task.horizon), self.near - 1
        self.like = np.where(leads < last, leads, last - (last - leads) % min(task.step.season, self.near))
        """For each lead the near one that it takes after: itself, or the same time in the last near week."""
        self.times = (np.arange(0, day, task.period)[:, None] + leads[: self.near]) % day
        """(a day's origins, near leads): the time of day, counted from the first origin."""
        apart = np.abs(np.arange(day)[:, None] - self.times.ravel())
        nearness = self.nearby ** (np.minimum(apart, day - apart) * 24 / day)
        self.nearness = nearness / (nearness.sum(1, keepdims=True) + 1e-300)

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        day, day_off = history.step.day, np.abs(history.day_off(history.leads)).clip(max=1)
        found = {
            "day_off": day_off * (history.effect == 0),  # or else the size of its effect tells more
            "weekend": sum(history.weekdays(5, 6)) + np.zeros_like(day_off),
            "named_day": np.abs(history.effect) + history.latest_effect,
            "new_name": history.calendar(NEW_NAME, history.leads),
        }
        if day > 1 and self.load_quantiles:
            days = history.measured(np.arange(day)[:, None] - day * np.arange(1, HISTORY_DAYS + 1), True)
            found["load_quantiles"] = of_sample(days)[:, :, history.leads % day] + history.effect[..., None]
        return found

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        if issued.scale is None:
            return state
        state, error, inputs = state or self._start(issued), actual - issued.point, issued.inputs
        sizes = np.abs(error) / inputs["size"][:, :, self.like]
        sizes = np.where(sizes > (most := self.limit * self._usual(state["usual"]) + 0.01), most, sizes)
        # A shutdown's errors, small or large, say nothing of an ordinary day's.
        named = inputs["signs"][..., [list(SIGNS).index(name) for name in ("named_day", "new_name")]]
        sizes[..., : self.near][named.max(-1) > np.log(2)] = np.nan
        disagreement = inputs.get("disagreement", np.nan) / inputs["size"]
        error = error[..., : self.near] / issued.scale
        relative = (sizes / self._usual(state["usual"]))[..., : self.near, None]
        by_kind = np.where(inputs["weekend"][..., None] == [0, 1], relative.clip(max=self.limit), np.nan)
        return {
            "usual": faded(state["usual"], sizes, self.usual_days),
            "latest": mean_of_known(sizes[..., : self.task.step.day], (1, 2)),
            "recent": faded(state["recent"], sizes[..., : self.near], self.recent_days),
            "disagreement": faded(state["disagreement"], disagreement, self.usual_days),
            "by_kind": faded(state["by_kind"], mean_of_known(by_kind, (1, 2)), 2 * self.usual_days),
            "errors": self._with_errors(state["errors"], error[:, 0]),
            "losses": self._losses(state["losses"], issued, error),
            **self._descended(state, issued, error),
        }

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        state, inputs, point = state or self._start(forecast), forecast.inputs, forecast.point[..., None]
        slots = (forecast.origin[0] - self.task.phase) % self.task.step.day // self.task.period
        signs, times = self._signs(state, forecast, slots), self.times[slots][:, self.like]
        hardness = inputs["size"] * np.exp((signs * state["effects"][:, None, None]).sum(-1))
        scale = (self._usual(state["usual"])[:, slots] * hardness[:, :, self.like])[..., None]

        # From here on, a quantile is its distance from the point in expected errors.
        sources = {"logistic": np.broadcast_to(LOGISTIC, (*forecast.point.shape, len(LEVELS)))}
        for name, values in (("load", inputs.get("load_quantiles")), ("model", forecast.quantiles)):
            if values is not None:
                away = (values - point[:, :, : values.shape[2]]) / scale[:, :, : values.shape[2]]
                sources[name] = np.where(np.isnan(away), LOGISTIC, away)[:, :, self.like]
        losses = np.array([state["losses"][name] for name in sources], float) + 1e-9
        weights = (losses.min(0) / losses) ** self.power
        blend = sum(
            w[:, times] * each for w, each in zip(weights / weights.sum(0), sources.values(), strict=True)
        )
        shifted = blend + state["shifts"][:, times]

        quantiles, floor = point + scale * shifted, inputs["floor"][:, :, self.like, None]
        if "record" in inputs:
            quantiles = levelled(quantiles, inputs["record"][:, :, self.like, None], point)
        learnable = {"shifted": np.where(quantiles < floor, np.nan, shifted), **sources}
        if forecast.quantiles is not None and forecast.quantiles.shape == quantiles.shape:
            quantiles = np.where(np.isnan(scale), forecast.quantiles, quantiles)  # before the first error
        lowest, highest = np.where(LEVELS >= 0.9, point, -np.inf), np.where(LEVELS <= 0.1, point, np.inf)
        quantiles = np.maximum(np.sort(np.sort(quantiles).clip(lowest, highest)), floor)
        errors = np.broadcast_to(state["errors"][:, None], (*forecast.origin.shape, self.near, KEPT_DAYS))
        return replace(
            forecast, quantiles=quantiles, scale=scale[:, :, : self.near, 0], errors=errors
        ).with_inputs(
            signs=signs,
            **{name: each[:, :, : self.near].astype(np.float32) for name, each in learnable.items()},
        )

    def _start(self, forecast: Forecast) -> State:
        series, slots = len(forecast.origin), len(self.times)
        by_time = np.zeros((series, self.task.step.day, len(LEVELS)))
        return {
            "usual": np.zeros((series, slots, self.leads, 2)),
            "latest": np.full(series, np.nan),
            "recent": np.zeros((series, slots, self.near, 2)),
            "disagreement": np.zeros((series, slots, self.near, 2)),
            "by_kind": np.full((series, 2, 2), 3.0),  # workdays and weekends start alike
            "errors": np.full((series, self.near, KEPT_DAYS), np.nan, np.float16),
            "effects": np.tile(list(SIGNS.values()), (series, 1)),
            "shifts": by_time,
            "losses": {name: by_time + loss for name, loss in PRIOR_LOSSES.items()},
        }

    def _usual(self, mean: np.ndarray) -> np.ndarray:
        """A lead with no errors yet borrows the largest of the others."""
        usual = value_of(mean)
        usual = np.where(np.isnan(usual), np.fmax.reduce(usual, (1, 2), keepdims=True), usual)
        usual = self._over_days(usual, _rising)
        return usual + self.shared * usual.mean(2, keepdims=True) + 1e-9

    def _over_days(self, values: np.ndarray, smoothed: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """(..., leads), smoothed from each day of the horizon to the next, as each has few errors."""
        day, leads = self.task.step.day, values.shape[-1]
        if leads <= day:
            return values
        days = np.pad(values, [(0, 0), (0, 0), (0, -leads % day)], constant_values=np.nan)
        days = days.reshape(*values.shape[:2], -1, day)
        return np.broadcast_to(smoothed(days), days.shape).reshape(*values.shape[:2], -1)[..., :leads]

    def _signs(self, state: State, forecast: Forecast, slots: np.ndarray) -> np.ndarray:
        """(series, origins, near leads, SIGNS)."""
        inputs, near = forecast.inputs, self.near
        usual, recent, disagreement = (
            value_of(state[name][:, slots, :near]) for name in ("usual", "recent", "disagreement")
        )
        first_day = mean_of_known(value_of(state["usual"][:, :, : self.task.step.day]), (1, 2))
        own = inputs.get("load_quantiles", np.full(len(LEVELS), np.nan))
        low, middle, high = np.moveaxis(own[..., np.isin(LEVELS, [0.1, 0.5, 0.9])], -1, 0)
        kinds = value_of(state["by_kind"]) + 1e-9
        workdays, weekends = np.log(kinds / (kinds @ [[5 / 7], [2 / 7]])).T[..., None, None]
        signs = {
            "recent_errors": self._over_days(_log_ratio(recent, usual), _mean),
            "latest_errors": _log_ratio(state["latest"], first_day)[:, None, None] + np.zeros_like(usual),
            "disagreement": _log_ratio(inputs.get("disagreement", np.nan) / inputs["size"], disagreement),
            "weekend": np.where(inputs["weekend"], weekends, workdays),
            **{name: inputs[name] for name in ("day_off", "new_name")},
            "named_day": np.log1p(inputs["named_day"] / (5 * usual * inputs["size"] + 1e-300)),
            "high_load": (forecast.point[..., :near] - middle) / (high - low + 0.02 * inputs["size"]),
        }
        return np.nan_to_num(
            np.stack([signs[name] * (name in self.signs) for name in SIGNS], axis=-1, dtype=np.float32)
        ).clip(-2, 2)

    def _losses(self, losses: State, issued: Forecast, error: np.ndarray) -> State:
        """Each source's pinball loss, which fades. That of the logistic grows by about one a day."""
        error, keep = error.clip(-self.limit, self.limit)[..., None], 0.5 ** (1 / self.usual_days)
        return losses | {
            name: keep * each + self._by_time_of_day(pinball(error, issued.inputs[name], LEVELS) / _SPREAD)
            for name, each in losses.items()
            if name in issued.inputs
        }

    def _descended(self, state: State, issued: Forecast, error: np.ndarray) -> State:
        """The shifts and the effects after a step down the gradient of the day's pinball loss."""
        above = np.sign(error[..., None] - issued.inputs["shifted"])
        slope = np.nan_to_num(LEVELS - 0.5 + above / 2) / self.overlap[:, None]
        shifts = self._by_time_of_day(slope) * (1 + np.abs(logit(LEVELS))) / _SPREAD
        effects = (slope * LOGISTIC).mean(-1, keepdims=True) * np.nan_to_num(issued.inputs["signs"])
        return {
            "shifts": state["shifts"] + self.shift_rate * shifts,
            "effects": state["effects"] + self.sign_rate * effects.mean((1, 2)),
        }

    def _by_time_of_day(self, values: np.ndarray) -> np.ndarray:
        """(series, origins, near leads, LEVELS) -> (series, times of day, LEVELS), as means.

        NaN counts as 0.
        """
        return self.nearness @ np.nan_to_num(values).reshape(len(values), -1, len(LEVELS))

    def _with_errors(self, kept: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Each column has the errors of one day's forecast, as far as they are known, the latest first."""
        kept = np.concatenate([np.full_like(kept[..., :1], np.nan), kept[..., :-1]], axis=-1)
        leads = np.arange(min(self.near, KEPT_DAYS * self.task.step.day))
        kept[:, leads, leads // self.task.step.day] = errors[:, leads].clip(-1000, 1000)
        return kept


def _rising(days: np.ndarray) -> np.ndarray:
    """Midway between the nearest rising curves above and below: a later day is no easier to forecast."""
    return (np.fmax.accumulate(days, 2) + np.fmin.accumulate(days[:, :, ::-1], 2)[:, :, ::-1]) / 2


def _mean(days: np.ndarray) -> np.ndarray:
    return mean_of_known(days, 2)[:, :, None]


def _log_ratio(values: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.log((values / (usual + 1e-12) + 0.25) / 1.25)
