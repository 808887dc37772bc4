"""The stages that add members which learn fast, for the days after the load has changed."""

from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from loadsift.data.forecast import Forecast
from loadsift.data.task import Task
from loadsift.errors import require_positive
from loadsift.online.history import History
from loadsift.online.ridge import RidgeStage
from loadsift.online.stage import NOTHING_SEEN, Stage, State, faded, value_of
from loadsift.transforms.neighbours import signals


def cycles(task: Task) -> dict[str, int]:
    return {"last_week": task.step.season, "yesterday": task.step.day}


@dataclass
class Repeats(Stage):
    """Adds the members `last_week` and `yesterday`."""

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        return {
            name: history.load(history.same_time(cycle)) + history.effect
            for name, cycle in cycles(self.task).items()
        }

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        return forecast.with_members(**{name: forecast.inputs[name] for name in cycles(self.task)})


@dataclass
class Regressions(RidgeStage):
    """Adds `from_last_week` and `from_yesterday`: each repeat, plus a regression on how the load has changed.

    The second has a new level or shape a day after it begins. The first compares a day only with the same
    weekday, so it follows a new weekly pattern.
    """

    half_life: float = 400
    penalty: float = 2
    weather: float = 2
    """The size of the weather's inputs, which lets a few days teach its effect."""
    neighbours: int = 4
    """So many of the best neighbours' latest changes join the inputs of `from_yesterday`."""

    warm_up_days: ClassVar[int] = 365

    def plan(self, task: Task) -> None:
        require_positive(half_life=self.half_life, penalty=self.penalty)
        super().plan(task)

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        step, today, found = history.step, history.leads, dict[str, np.ndarray]()
        yesterday, latest = history.same_time(step.day), np.arange(-step.hours(4), 0)
        for name, cycle in cycles(self.task).items():
            then, weekly = history.same_time(cycle), name == "last_week"
            earlier = [history.same_time(cycle, ago) for ago in range(2, 4 if weekly else 8)]
            last_hours = history.change(latest, latest - cycle)
            changes = [
                np.mean([history.change(each, then) for each in earlier], axis=0),
                history.change(yesterday, yesterday - cycle),
                last_hours[..., -1:],
                last_hours.mean(-1, keepdims=True),
                *([] if weekly else [_weekly_step(history), *self._of_neighbours(history)]),
            ]
            others = [
                *([] if weekly else [1, *history.weekdays(0, 1, 4, 5, 6)]),
                history.day_off(today) - history.day_off(then),
                *self.weather * (history.degrees(today) - history.degrees(then)),
            ]
            found |= {
                name: history.load(then) + history.effect,
                f"{name}_size": history.size_of_day(then),
                f"{name}_changes": history.table(changes),
                f"{name}_others": history.table(others),
            }
        return found

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        def of(name: str) -> State:
            load, size, changes, others = _of_repeat(issued, name)
            return self.learnt(state.get(name, {}), changes, others, (actual - load) / size, [self.half_life])

        return {name: of(name) for name in cycles(self.task)}

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        def of(name: str) -> np.ndarray:
            load, size, changes, others = _of_repeat(forecast, name)
            return load + size * self.predicted(state.get(name, {}), changes, others, [self.penalty])[0]

        return forecast.with_members(**{f"from_{name}": of(name) for name in cycles(self.task)})

    def _of_neighbours(self, history: History) -> list[np.ndarray]:
        values = signals(history.windows.neighbours[:, :, : self.neighbours], history.step)[..., :3]
        return list(np.moveaxis(values.reshape(*values.shape[:2], 1, 3 * values.shape[2]), -1, 0))


@dataclass
class Stacking(RidgeStage):
    """Adds `stacked_slow` and `stacked_fast`: the model's forecast, plus a regression on its errors.

    The inputs are how each member differs from it, its latest errors, the weekend and the weather.
    """

    slow: float = 400
    fast: float = 20
    """The half-lives of the two."""
    penalty: float = 30
    fast_penalty: float = 10
    error_days: float = 4
    """The half-life of the mean error among the inputs."""

    def plan(self, task: Task) -> None:
        require_positive(**{each.name: getattr(self, each.name) for each in fields(self)})
        super().plan(task)

    def inputs(self, history: History) -> dict[str, np.ndarray]:
        week = [history.degrees(history.same_time(history.step.day, ago)) for ago in range(1, 8)]
        unusual = history.degrees(history.leads) - np.mean(week, axis=0)
        return {"stacking_others": history.table([1, sum(history.weekdays(5, 6)), *unusual])}

    def update(self, state: State, issued: Forecast, actual: np.ndarray) -> State:
        if "stacking_changes" not in (inputs := issued.inputs):
            return state
        errors = (actual - inputs["unstacked"]) / inputs["size"]
        tables = inputs["stacking_changes"], inputs["stacking_others"]
        return {
            "ridge": self.learnt(state.get("ridge", {}), *tables, errors, [self.slow, self.fast]),
            "latest": np.nan_to_num(errors[:, -1]),
            "mean": faded(state.get("mean", NOTHING_SEEN), errors[:, -1], self.error_days),
        }

    def apply(self, state: State, forecast: Forecast) -> Forecast:
        point, size = forecast.point, forecast.inputs["size"]
        errors: list = [0, 0, 0]
        if state:
            latest, last_step = state["latest"][:, None], min(self.leads, self.task.step.day) - 1
            errors = [latest, latest[..., [last_step]], np.nan_to_num(value_of(state["mean"]))[:, None]]
        columns = [*errors, *((member - point) / size for _, member in sorted(forecast.members.items()))]
        changes = np.stack(np.broadcast_arrays(point, *columns)[1:], axis=-1, dtype=np.float32)
        tables = changes, forecast.inputs["stacking_others"]
        slow, fast = self.predicted(state.get("ridge", {}), *tables, [self.penalty, self.fast_penalty])
        forecast = forecast.with_inputs(stacking_changes=changes, unstacked=point)
        return forecast.with_members(stacked_slow=point + size * slow, stacked_fast=point + size * fast)


def _weekly_step(history: History) -> np.ndarray:
    """How the load changed from yesterday's weekday to today's, in the last three weeks."""
    yesterday, week = history.same_time(history.step.day), history.step.season
    return np.mean(
        [history.change(history.same_time(week, ago), yesterday - ago * week) for ago in (1, 2, 3)], axis=0
    )


def _of_repeat(forecast: Forecast, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    load, size, changes, others = (
        forecast.inputs[name + end] for end in ("", "_size", "_changes", "_others")
    )
    return load, size, changes, others
