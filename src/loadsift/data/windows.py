"""All that a model is ever shown."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True, eq=False)
class Windows:
    """Stretches of history that each end at an origin.

    Every array starts with (problems, samples). Problems are independent series that get a learner each,
    such as the 48 slots of a day. A whole training period is one long sample.
    """

    past: np.ndarray
    """(problems, samples, channels, steps). Channel 0 is the quantity to forecast."""
    known: np.ndarray
    """(problems, samples, rows, steps + horizon): the calendar rows, then the covariates."""
    origin: np.ndarray
    """(problems, samples): the tick of the first step after `past`."""
    horizon: int
    usable: np.ndarray | None = None
    """(problems, 1, steps), in a training period only: False where a long gap was filled."""
    target: np.ndarray | None = None
    """(problems, samples, horizon), in training samples only."""
    features: tuple[np.ndarray, ...] = ()
    """Further inputs that transforms have added, each (problems, samples, columns)."""
    hindsight: "Windows | None" = None
    """The whole series, future and all. Only `lookahead=true` sets it."""

    @property
    def load(self) -> np.ndarray:
        return self.past[:, :, 0]

    @property
    def steps(self) -> int:
        return self.past.shape[-1]

    def ticks(self, first: int, last: int) -> np.ndarray:
        """(problems, samples, last - first) ticks, counted from the origin."""
        return self.origin[..., None] + np.arange(first, last)

    def with_load(self, load: np.ndarray) -> "Windows":
        return replace(self, past=load[:, :, None])

    def with_features(self, *features: np.ndarray) -> "Windows":
        return replace(self, features=(*self.features, *features))

    def last(self, steps: int, shift: int = 0, horizon: int | None = None) -> "Windows":
        """The latest `steps`, as they were seen `shift` steps before the origin."""
        stop = self.steps - shift
        horizon = self.horizon if horizon is None else horizon
        return replace(
            self,
            past=self.past[..., stop - steps : stop],
            known=self.known[..., stop - steps : stop + horizon],
            origin=self.origin - shift,
            horizon=horizon,
            usable=None if self.usable is None else self.usable[..., stop - steps : stop],
        )

    def cut(self, ends: np.ndarray, steps: int, horizon: int, targets: bool = False) -> "Windows":
        """Cut one long sample into windows whose past stops before each of the positions `ends`."""
        past = sliding_window_view(self.past[:, 0], steps, axis=-1)[:, :, ends - steps]
        known = sliding_window_view(self.known[:, 0], steps + horizon, axis=-1)[:, :, ends - steps]
        return Windows(
            past=past.swapaxes(1, 2),
            known=known.swapaxes(1, 2),
            origin=self.origin - self.steps + ends,
            horizon=horizon,
            target=self.load[:, 0][:, ends[:, None] + np.arange(horizon)] if targets else None,
            hindsight=self.hindsight,
        )

    def values_in(self, steps: int) -> int:
        """About how many values a window of so many steps, horizon included, takes when it is cut."""
        return len(self.past) * steps * (self.known.shape[2] + 1)

    def inputs(self) -> np.ndarray:
        """(problems, samples, columns) for a learner: the channels one after another, then the features."""
        return np.concatenate([self.past.reshape(*self.origin.shape, -1), *self.features], axis=-1)
