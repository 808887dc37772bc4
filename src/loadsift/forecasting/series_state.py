"""What a model knows about one series, beside its weights."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from loadsift.data.day_effects import DayEffects
from loadsift.data.series import LoadSeries
from loadsift.data.timeline import Timeline
from loadsift.online.days import OnlineState

EXTRA_DECIMALS = 3
MOST_DIGITS = 10


@dataclass(frozen=True, eq=False)
class SeriesState:
    name: str
    holidays: str | None
    timezone: str | None
    location: tuple[float, float] | None = None
    neighbours: dict[str, float] = field(default_factory=dict)
    """With the share of the next day's error that each explained in training."""
    number: int = 0
    """Counted from 1 among the series that the model was trained on."""
    size: float = 1.0
    """The mean size of the load at the end of training, by which another unit is noticed."""
    usual_size: float = np.nan
    """The same over all of training."""
    decimals: int | None = None
    """How many decimals a written forecast gets."""
    learnt_from: int = 0
    learnt_until: int | None = None
    """The ticks between which the latest training period lay. None for a series that was never trained on."""
    validated_from: int | None = None
    """The tick at which its first training period ended. No error before it was out of sample."""
    skill: float | None = None
    """In its test, against the seasonal naive forecast."""
    nmae: float | None = None
    """In its test. `score` holds the forecasts that were issued against it."""
    first_negative: int | None = None
    climate: np.ndarray | None = None
    """What the stages measure the covariates against."""
    snapshots: tuple[OnlineState, ...] = ()
    """The stages' state at the end of training, from which a test can be replayed, and the latest."""
    parent: str | None = None
    effects: DayEffects | None = None
    """Of named days, for a model that takes the calendar."""
    ranges: tuple[tuple[float, float], ...] = ()
    """Of each covariate, in training."""
    record: float = np.inf
    """The highest load in training."""

    @classmethod
    def of(cls, series: LoadSeries, neighbours: dict[str, float], number: int) -> "SeriesState":
        site = series.name, series.holidays, series.timezone, series.location
        return cls(*site, neighbours, number, parent=series.parent)

    def trained(self, timeline: Timeline, start: int, stop: int) -> "SeriesState":
        """After a fit to those positions. Forecasts from later origins were another model's, and go."""
        first, until = timeline.first_tick + start, timeline.first_tick + stop
        load = timeline.believed(stop)[start:]
        learnt: dict = {
            "validated_from": self.validated_from or until,
            "ranges": timeline.ranges(start, stop),
            "record": timeline.record(start, stop),
            "size": timeline.size_before(stop),
            "usual_size": float(pd.Series(load).abs().mean()),
            "decimals": _decimals(load),
        }
        return (
            replace(self, learnt_from=first, learnt_until=until, **learnt).untested().seeing(timeline, stop)
        )

    def untested(self) -> "SeriesState":
        """Without what was learnt after the training period."""
        until = -np.inf if self.learnt_until is None else self.learnt_until
        return replace(self, snapshots=tuple(each for each in self.snapshots if each.tick <= until)[-1:])

    def with_snapshot(self, snapshot: OnlineState) -> "SeriesState":
        return replace(self, snapshots=(*self.untested().snapshots, snapshot))

    def seeing(self, timeline: Timeline, stop: int) -> "SeriesState":
        """With the first negative load before a position on record."""
        negative = (timeline.first_tick + np.flatnonzero(timeline.measured[:stop] < 0)[:1]).tolist()
        known = [] if self.first_negative is None else [self.first_negative]
        return replace(self, first_negative=min([*known, *negative], default=None))

    def floors(self, ticks: np.ndarray) -> np.ndarray:
        """Load that has never been negative is not forecast to be."""
        return np.where(ticks > (np.inf if self.first_negative is None else self.first_negative), -np.inf, 0)


def _decimals(load: np.ndarray) -> int:
    """A few more than the load has, but no more than can matter."""
    load = load[np.isfinite(load)]
    most = MOST_DIGITS - int(np.ceil(np.log10(np.abs(load).max(initial=0) or 1)))
    used = (places for places in range(most) if np.allclose(load.round(places), load, rtol=1e-12, atol=0))
    return max(0, min(next(used, most) + EXTRA_DECIMALS, most))
