"""Which members to believe, from the errors that they have just made."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.errors import require_positive
from loadsift.online.stage import NOTHING_SEEN, Stage, State, faded, mean_of_known, value_of

TRAINED = "trained"


@dataclass
class Mix(Stage):
    """Exponential weights: a member's regret grows by how far it trails the best, and fades with time.

    The model's own forecast is one more member, `trained`.
    """

    memory: float = 7
    """The half-life of a regret, in days."""
    rate: float = 0.7
    max_regret: float = 15
    """However wrong a member has been, one day on which it alone is right can restore it."""
    nearby: float = 0.9
    """How much an error counts for the lead an hour away."""
    prior: float = 5
    """The regret that every member but `trained` starts with."""
    limit: float = 3
    """Regret is counted in the best member's usual error, which is at most so many times that of the day."""
    least_unit: float = 0.01
    """A share of the load. Or an idle day that one member gets exactly right would outweigh the week."""

    def plan(self, task: Task) -> None:
        require_positive(memory=self.memory, rate=self.rate, limit=self.limit)
        super().plan(task)
        leads = np.arange(self.leads)
        self.nearness = self.nearby ** (np.abs(leads[:, None] - leads) * 24 / task.step.day)

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        if not issued.weights:
            return state
        members = np.stack([issued.members[name] for name in issued.weights], axis=-1)
        errors = mean_of_known(np.abs(members - actual[..., None]) / issued.inputs["size"][..., None], 1)
        known = np.isfinite(errors).all(-1, keepdims=True)
        errors = self.nearness @ np.where(known, errors, 0) / (self.nearness @ known + 1e-300)
        best, usual = errors.min(-1), state.get("best_error", NOTHING_SEEN)
        counted = np.where(known.any(1), np.fmin(best, self.limit * value_of(usual) + 1e-4), np.nan)
        usual = faded(usual, counted, self.memory)
        unit = np.fmin(value_of(usual), np.maximum(self.limit * best, self.least_unit)) + 1e-9
        step = self.rate * known.mean(1) / self.overlap / unit
        regret = 0.5 ** (1 / self.memory) * self._regret(state, issued.weights) + step[..., None] * (
            errors - best[..., None]
        )
        regret = (regret - regret.min(-1, keepdims=True)).clip(max=self.max_regret)
        return {
            "best_error": usual,
            "regret": dict(zip(issued.weights, np.moveaxis(regret, -1, 0), strict=True)),
        }

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        named = {TRAINED: forecast.point, **forecast.members}
        members, weights = np.stack(list(named.values()), axis=-1), np.exp(-self._regret(state, named))
        weights = (weights / weights.sum(-1, keepdims=True))[:, None] * np.ones_like(members)
        point = (weights * members).sum(-1)
        shares = dict(zip(named, np.moveaxis(weights.astype(np.float32), -1, 0), strict=True))
        mixed = replace(forecast.moved_to(point), members=named, weights=shares)
        return mixed.with_inputs(disagreement=(weights * np.abs(members - point[..., None])).sum(-1))

    def _regret(self, state: State, names: Collection[str]) -> np.ndarray:
        """(series, leads, members). A member that joins later starts where the trained one stands."""
        if not (regret := state.get("regret")):
            return np.array([[[self.prior * (name != TRAINED) for name in names]]])
        return np.stack([regret.get(name, regret[TRAINED]) for name in names], axis=-1, dtype=float)
