"""Ridge regressions on the errors of a forecast, kept as running sums, one for each block of leads."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from loadsift.data.task import Task
from loadsift.errors import require_positive
from loadsift.online.stage import NOTHING_SEEN, Stage, State, faded, mean_of_known, value_of


@dataclass
class RidgeStage(Stage):
    """Its inputs are `changes` of the load, of any size, and `others` of about unit size.

    Both are (series, origins, leads, columns). A penalty is the number of days that the prior is worth.
    """

    hours: float = 2
    """The leads that share a regression."""
    limit: float = 3
    """A change counts as at most so many times its usual size, since a break says nothing of other days."""
    huber: float = 1.5
    """A sample counts less once its error is so many times the usual one."""
    usual_days: float = 20
    """The half-life of those usual sizes."""

    def plan(self, task: Task) -> None:
        require_positive(usual_days=self.usual_days, limit=self.limit, huber=self.huber)
        super().plan(task)
        self.block = min(task.step.hours(self.hours), self.leads)
        self.samples = self.block * task.step.day // task.period * self.overlap[:: self.block, None] ** 2
        """(blocks, 1): how many samples are worth one day."""

    def learnt(
        self,
        state: State,
        changes: np.ndarray,
        others: np.ndarray,
        errors: np.ndarray,
        half_lives: list[float],
    ) -> State:
        """With a day's samples added to a regression for each half-life."""
        known = np.isfinite(errors)
        sizes = np.fmin(np.abs(errors), 2 * self.limit * _usual(state, "error"))
        weights = np.where(
            known, np.fmin(1, self.huber * _usual(state, "error") / (np.abs(errors) + 1e-12)), 0
        )
        x = self._inputs(state, changes, others)
        rows = self._in_blocks(np.where(known[..., None], np.concatenate([x, errors[..., None]], axis=-1), 0))
        products = (rows[..., :-1] * self._in_blocks(weights[..., None])).mT @ rows
        row, column, _ = _triangle(x.shape[-1])
        keep = 0.5 ** (1 / np.array(half_lives, np.float32))[:, None, None]
        change, error = np.abs(x[..., : changes.shape[-1]]), np.where(known, sizes, np.nan)
        return {
            "products": keep * state.get("products", 0) + products[:, None, :, row, column],
            "change": faded(state.get("change", NOTHING_SEEN), mean_of_known(change, 1), self.usual_days),
            "error": faded(state.get("error", NOTHING_SEEN), mean_of_known(error, 1), self.usual_days),
        }

    def predicted(
        self, state: State, changes: np.ndarray, others: np.ndarray, penalties: list[float]
    ) -> list[np.ndarray]:
        """Each regression's forecast of the error. The first is shrunk to zero, and each next to the last."""
        if not state:
            return [np.zeros(changes.shape[:-1]) for _ in penalties]
        x, found, slopes = self._inputs(state, changes, others), [], np.zeros(1)
        scales = np.ones((len(x), len(self.samples), x.shape[-1]))
        scales[..., : changes.shape[-1]] = np.fmax(value_of(state["change"][:, :: self.block]), 1e-4) ** 2
        whole = state["products"][..., _triangle(x.shape[-1])[2]]
        for products, penalty in zip(whole.swapaxes(0, 1), penalties, strict=True):
            prior = penalty * self.samples * scales
            system = products[..., :-1] + prior[..., None] * np.eye(x.shape[-1])
            slopes = np.linalg.solve(system, (products[..., -1] + prior * slopes)[..., None])[..., 0]
            found.append((x * slopes.repeat(self.block, axis=1)[:, None, : self.leads]).sum(-1))
        return found

    def _inputs(self, state: State, changes: np.ndarray, others: np.ndarray) -> np.ndarray:
        limit = np.fmin(self.limit * _usual(state, "change"), 100)
        return np.concatenate([changes.clip(-limit, limit), others], axis=-1)

    def _in_blocks(self, values: np.ndarray) -> np.ndarray:
        """(series, origins, leads, columns) -> (series, blocks, samples, columns)."""
        series, origins, leads, columns = values.shape
        if spare := -leads % self.block:
            values = np.pad(values, [(0, 0), (0, 0), (0, spare), (0, 0)])
        blocks = values.reshape(series, origins, -1, self.block, columns).swapaxes(1, 2)
        return blocks.reshape(series, -1, origins * self.block, columns)


@cache
def _triangle(inputs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Products are symmetric, so half are kept: their rows and columns, and where each of all is."""
    rows, columns = np.triu_indices(inputs, m=inputs + 1)
    places = np.zeros((inputs + 1, inputs + 1), int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows, columns, places[:-1]


def _usual(state: State, name: str) -> np.ndarray:
    """With an axis for the origins; NaN at first. It is never zero, so that it can grow."""
    return value_of(state[name])[:, None] + 1e-4 if state else np.array(np.nan)
