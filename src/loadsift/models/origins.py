"""Which origins of a training period make samples."""

from collections.abc import Sequence

import numpy as np

from loadsift.data.task import Task
from loadsift.data.windows import Windows

FEWEST_SAMPLES = 6


def training_origins(period: Windows, task: Task, lookback: int, jitter: int) -> np.ndarray:
    """The positions within `jitter` whole hours of a real origin whose samples hold no long gap."""
    ends = np.arange(lookback, period.steps - task.horizon + 1)
    first_tick = int(period.origin[0, 0]) - period.steps
    distance = task.distance_to_nearest_origin(first_tick + ends)
    ends = ends[(distance % task.step.hours(1) == 0) & (24 * distance <= jitter * task.step.day)]
    if period.usable is None:
        return ends
    filled = np.logical_not(period.usable.all((0, 1)))
    recent = min(lookback, task.step.season)  # older inputs are summaries, which a fill serves
    clean = count_between(filled, ends - recent, ends + task.horizon) == 0
    if clean.sum() < FEWEST_SAMPLES // 2:  # a gap recurs every week, so settle for measured targets
        clean = count_between(filled, ends, ends + task.horizon) <= task.horizon // 2
    return ends[clean]


def places_of(origins: Sequence[np.ndarray]) -> np.ndarray:
    """(samples, 2), from the origins of each period: its number, and the position of an origin in it."""
    return np.concatenate([np.c_[np.full(len(each), number), each] for number, each in enumerate(origins)])


def samples_at(periods: Sequence[Windows], places: np.ndarray, lookback: int, horizon: int) -> Windows:
    """The windows with their targets, at places that are in the order of their periods."""
    numbers, ends = places.T
    return Windows.joined(
        [
            periods[each].cut(ends[numbers == each], lookback, horizon, targets=True)
            for each in np.unique(numbers)
        ]
    )


def count_between(marked: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    so_far = np.concatenate([[0], np.cumsum(marked)])
    return so_far[stops] - so_far[starts]


def most_followers_within(ends: np.ndarray, steps: int) -> int:
    """The most samples that start up to `steps` after any one."""
    first_beyond = np.searchsorted(ends, ends + steps, "right")
    return int((first_beyond - np.arange(len(ends)) - 1).max(initial=0))
