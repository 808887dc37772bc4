"""All that a model is ever shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from loadsift.data.calendar import CALENDAR_ROWS, DAY_OFF
from loadsift.data.issues import Issues
from loadsift.data.step import Step


@dataclass(frozen=True)
class Rows:
    """How many rows of each kind follow the calendar's in `Windows.known`, in this order."""

    covariates: int = 0
    observed: int = 0
    neighbours: int = 0


@dataclass(frozen=True, eq=False)
class Windows:
    """Stretches of history that each end at an origin.

    Every array starts with (problems, samples). Problems are independent series that get a learner each,
    such as the 48 slots of a day. A whole training period is one long sample.
    """

    past: np.ndarray
    """(problems, samples, channels, steps). Channel 0 is the quantity to forecast."""
    known: np.ndarray
    """(problems, samples, rows, steps + horizon): the other inputs, NaN where the origin cannot know them."""
    origin: np.ndarray
    """(problems, samples): the tick of the first step after `past`."""
    horizon: int
    rows: Rows = Rows()
    series: np.ndarray | None = None
    """(problems, samples): the series' number among those that the model was trained on, or else 0."""
    usual_size: np.ndarray | None = None
    """(problems, samples): the mean size of the series' load in training, or else NaN."""
    usable: np.ndarray | None = None
    """(problems, samples, steps): False where the load was filled, and should not be learnt from."""
    target: np.ndarray | None = None
    """(problems, samples, horizon), in training samples only."""
    features: tuple[np.ndarray, ...] = ()
    """Further inputs that transforms have added, each (problems, samples, columns)."""
    issues: Issues | None = None
    """In a period only: the earlier versions of its covariates, for the windows that are cut from it."""
    hindsight: "Windows | str | None" = None
    """The whole series, future and all. Only `lookahead=true` sets it. A text says how it was lost."""
    effect: np.ndarray | None = None
    """(problems, samples, steps + horizon): what named days add to the load. None where nothing does."""

    @property
    def load(self) -> np.ndarray:
        return self.past[:, :, 0]

    @property
    def steps(self) -> int:
        return self.past.shape[-1]

    @property
    def covariates(self) -> np.ndarray:
        """(problems, samples, rows, steps + horizon)."""
        return self.known[:, :, CALENDAR_ROWS : CALENDAR_ROWS + self.rows.covariates]

    @property
    def observed(self) -> np.ndarray:
        """(problems, samples, rows, steps)."""
        return self._until_origin()[:, :, : self.rows.observed]

    @property
    def neighbours(self) -> np.ndarray:
        """(problems, samples, rows, steps)."""
        return self._until_origin()[:, :, self.rows.observed :]

    @property
    def others(self) -> np.ndarray:
        """(problems, samples, rows, steps + horizon): the covariates, observed inputs and neighbours."""
        return self.known[:, :, CALENDAR_ROWS:]

    def days_off(self, step: Step) -> np.ndarray:
        """(problems, samples, steps + horizon): weekends and holidays. Longer steps count their holidays."""
        weekend = self.ticks(-self.steps, self.horizon) // step.day % 7 >= 5
        return self.known[:, :, DAY_OFF] + weekend * step.has_weekdays

    def ticks(self, first: int, last: int) -> np.ndarray:
        """(problems, samples, last - first) ticks, counted from the origin."""
        return self.origin[..., None] + np.arange(first, last)

    def with_load(self, load: np.ndarray) -> "Windows":
        return replace(self, past=load[:, :, None])

    def ordinary(self) -> "Windows":
        """As if every day were an ordinary one. A forecast of these lacks `effect_ahead`."""
        if self.effect is None:
            return self
        whole = self.hindsight.ordinary() if isinstance(self.hindsight, Windows) else self.hindsight
        return replace(
            self.with_load(self.load - self.effect[..., : self.steps]), effect=None, hindsight=whole
        )

    @property
    def effect_ahead(self) -> np.ndarray:
        """(problems, samples, horizon)."""
        if self.effect is None:
            return np.zeros((*self.origin.shape, self.horizon))
        return self.effect[..., self.steps : self.steps + self.horizon]

    def with_features(self, *features: np.ndarray) -> "Windows":
        return replace(self, features=(*self.features, *features))

    def last(self, steps: int, shift: int = 0) -> "Windows":
        """The latest `steps`, as they were seen `shift` steps before the origin."""
        stop = self.steps - shift
        known = self.known[..., stop - steps : stop + self.horizon]
        return replace(
            self,
            past=self.past[..., stop - steps : stop],
            known=self._hide_outcomes(known.copy(), steps) if shift and self._has_outcomes else known,
            origin=self.origin - shift,
            usable=None if self.usable is None else self.usable[..., stop - steps : stop],
            effect=None if self.effect is None else self.effect[..., stop - steps : stop + self.horizon],
        )

    def until(self, horizon: int) -> "Windows":
        """The same windows, for a shorter horizon."""
        return replace(self, known=self.known[..., : self.steps + horizon], horizon=horizon)

    def cut(self, ends: np.ndarray, steps: int, horizon: int, targets: bool = False) -> "Windows":
        """Cut one long sample into windows whose past stops before each of the positions `ends`."""
        past = sliding_window_view(self.past[:, 0], steps, axis=-1)[:, :, ends - steps].swapaxes(1, 2)
        known = sliding_window_view(self.known[:, 0], steps + horizon, axis=-1)[:, :, ends - steps]
        known, origin = known.swapaxes(1, 2), self.origin - self.steps + ends
        if self.issues:
            ticks = origin[0, :, None] + np.arange(-steps, horizon)
            known[:, :, self.issues.rows] = self.issues.as_of(origin[0], ticks)
        target = self.load[:, 0][:, ends[:, None] + np.arange(horizon)] if targets else None
        known = self._hide_outcomes(known, steps)
        cut = Windows(past, known, origin, horizon, self.rows, target=target, hindsight=self.hindsight)
        if self.series is None or self.usual_size is None:
            return cut
        series, usual_size, _ = np.broadcast_arrays(self.series, self.usual_size, origin)
        return replace(cut, series=series, usual_size=usual_size)

    def take(self, samples: np.ndarray) -> "Windows":
        taken: dict = {name: values[:, samples] for name, values in self._arrays().items()}
        return replace(self, **taken)

    @staticmethod
    def joined(parts: "Sequence[Windows]") -> "Windows":
        """The samples of several batches that no transform has added features to."""
        if len(parts) == 1:
            return parts[0]
        arrays = [part._arrays() for part in parts]
        whole: dict = {name: np.hstack([each[name] for each in arrays]) for name in arrays[0]}
        return replace(parts[0], **whole)

    def contents(self) -> list[bytes]:
        """For each sample, bytes that differ wherever a forecast might."""
        arrays = (self.origin, self.past, self.known)
        return [
            b"".join(each[:, sample].tobytes() for each in arrays) for sample in range(self.origin.shape[1])
        ]

    def values_in(self, steps: int) -> int:
        """About how many values a window of so many steps, horizon included, takes when it is cut."""
        return len(self.past) * steps * (self.known.shape[2] + 1)

    def inputs(self) -> np.ndarray:
        """(problems, samples, columns) for a learner: the channels one after another, then the features."""
        return np.concatenate([self.past.reshape(*self.origin.shape, -1), *self.features], axis=-1)

    def _arrays(self) -> dict:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    @property
    def _has_outcomes(self) -> bool:
        return self.rows.observed + self.rows.neighbours > 0

    def _until_origin(self) -> np.ndarray:
        return self.known[:, :, CALENDAR_ROWS + self.rows.covariates :, : -self.horizon]

    def _hide_outcomes(self, known: np.ndarray, steps: int) -> np.ndarray:
        known[:, :, CALENDAR_ROWS + self.rows.covariates :, steps:] = np.nan
        return known
