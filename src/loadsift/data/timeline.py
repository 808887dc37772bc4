"""A series on its clock, and the windows that show each origin what it could know."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from loadsift.data.calendar import CALENDAR_ROWS, HOLIDAY, calendar_rows
from loadsift.data.clock import Clock
from loadsift.data.day_effects import DayEffects
from loadsift.data.faults import FaultRule, Repaired
from loadsift.data.gaps import fill_from_past, in_long_gap, run_lengths
from loadsift.data.inputs import Inputs, shows_extremes
from loadsift.data.issues import Issues
from loadsift.data.named_steps import NamedSteps
from loadsift.data.samples import chunks
from loadsift.data.series import LoadSeries
from loadsift.data.sun import sunshine
from loadsift.data.windows import Rows, Windows

_NOTHING = pd.Series(dtype=float)


class Timeline(Clock):
    hindsight: Windows | None = None
    """What `lookahead=true` lets a decomposition see."""
    number, usual_size = 0, np.nan
    """Of the series, as `Windows` has them."""

    def __init__(
        self,
        series: LoadSeries,
        margin: int,
        inputs: Inputs = Inputs(),  # noqa: B008  (it is frozen)
        neighbours: Sequence[str] = (),
        repair: FaultRule = FaultRule(),  # noqa: B008
        effects: DayEffects | None = None,
    ) -> None:
        super().__init__(series, margin)
        self.series = series
        self.named = NamedSteps(self, series, effects)
        calendar = calendar_rows(self.wall, self.step, series.holidays)
        self.named.mark(calendar)
        self._rule, self._odd = repair, self.named.own if self.step.sub_daily else calendar[HOLIDAY] > 0
        self.repaired = self._repair(len(self.wall))
        self.covariates = [self.on_grid(each.values(series.covariates)) for each in inputs.covariates]
        observed = [each.believed(self.on_grid(each.values(series.observed))) for each in inputs.observed]
        others = [self.on_grid(series.neighbours.get(name, _NOTHING)) for name in neighbours]
        spare = np.full((inputs.neighbours - len(neighbours), len(self.wall)), np.nan)
        covariates = [
            fill_from_past(each.believed(row), self.step.day)
            for each, row in zip(inputs.covariates, self.covariates, strict=True)
        ]
        covariates += [self._sunshine()] if inputs.sun else []
        self.known = np.vstack([calendar, *covariates, *observed, *others, spare])
        self.outcomes = self.known[len(calendar) + len(covariates) :][: len(observed) + len(others)]
        """The rows of the observed inputs, and then of the neighbours."""
        self.kinds = Rows(len(covariates), len(observed), inputs.neighbours)
        self.issues = self._issues(inputs)
        self.start = max((int(np.isnan(row).argmin()) for row in self.covariates), default=0)
        """The first position at which every covariate has begun."""

    def period(self, start: int, stop: int) -> Windows:
        """Positions `start` to `stop` as one long sample, as they are known at `stop`."""
        repaired = self.seen_from(stop)
        gaps = [run_lengths(np.isnan(each[start:stop])) > self.step.day for each in self.covariates]
        gaps.append(in_long_gap(repaired.filled[start:stop] & self.recorded[start:stop], self.step))
        whole = self._whole(repaired).cut(np.array([stop]), stop - start, self.margin)
        effect = self.named.effect_seen_from(np.array([stop]), stop - start, self.margin, repaired.load)
        return replace(whole, usable=~np.any(gaps, axis=0)[None, None], issues=self.issues, effect=effect)

    def learn_days(self, start: int, stop: int) -> DayEffects | None:
        """What the positions `start` to `stop` teach of named days."""
        if stop <= start:
            return None
        covariates = self.period(start, stop).covariates[0, 0, :, : stop - start]
        return self.named.learnt(self.seen_from(stop), covariates, start, stop)

    def windows(self, origins: np.ndarray, steps: int, horizon: int | None = None) -> Iterator[Windows]:
        """The last `steps` before each origin, a batch at a time. A short history is padded at its start."""
        short, horizon = max(0, steps - int(origins[0])), horizon or self.margin
        whole = self._whole(self.repaired, short)
        believed = sliding_window_view(np.pad(~self.repaired.filled, (short, 0)), steps)
        for chunk in chunks(len(origins), whole.values_in(steps + horizon)):
            ends = origins[chunk]
            windows, usable = whole.cut(ends + short, steps, horizon), believed[ends + short - steps]
            effect = self.named.effect_seen_from(ends, steps, horizon, self.repaired.load)
            for sample in np.flatnonzero((ends < steps) | self.repaired.doubtful[ends - 1]):
                repaired, at = self.seen_from(origin := ends[sample]), np.arange(origin - steps, origin)
                windows.load[0, sample] = repaired.load[self._padded(at, origin)]
                usable[sample] = ~repaired.filled[at.clip(0)] & (at >= 0)
                if effect is not None:
                    effect[:, [sample]] = self.named.effect_seen_from(
                        ends[[sample]], steps, horizon, repaired.load
                    )
                    effect[0, sample, :steps] = effect[0, sample, self._padded(at, origin) - at[0]]
            yield replace(windows, usable=usable[None], effect=effect)

    def day_before(self, position: int, known_at: int | None = None) -> np.ndarray:
        """The load that was measured and is believed there, or at an earlier position. The rest is NaN."""
        day, at = np.full(self.step.day, np.nan), min(position, known_at or position, len(self.wall))
        if (start := max(0, position - len(day))) < at:
            repaired, first = self.seen_from(at), start - position + len(day)
            day[first : first + at - start] = np.where(
                repaired.filled[start:at], np.nan, repaired.load[start:at]
            )
        return day

    def seen_from(self, origin: int) -> Repaired:
        """In the middle of an excursion, an origin cannot know how it ends."""
        if origin < 1 or not self.repaired.doubtful[origin - 1]:
            return self.repaired
        return self._repair(origin)

    def believed(self, origin: int) -> np.ndarray:
        """The load before an origin, with NaN for gaps, faults and excluded periods."""
        return np.where(self.seen_from(origin).filled[:origin], np.nan, self.measured[:origin])

    def ranges(self, start: int, stop: int) -> tuple[tuple[float, float], ...]:
        """Each covariate's lowest and highest value at those of these positions that have load."""
        rows = self.known[CALENDAR_ROWS:][: len(self.covariates), start:stop]
        rows = rows[:, np.isfinite(self.measured[start:stop])]
        return tuple((float(row.min()), float(row.max())) for row in rows if len(row))

    def record(self, start: int, stop: int) -> float:
        """The highest load of these positions. It is infinite if they are too few to show the extremes."""
        load = self.believed(stop)[start:]
        return float(np.fmax.reduce(load)) if shows_extremes(self.step, len(load)) else np.inf

    def covariates_at(self, origin: int) -> np.ndarray:
        """(covariates, positions): what had been issued before an origin, with no gap filled."""
        values = np.array(self.covariates).reshape(-1, len(self.wall))
        if self.issues:
            ticks = self.first_tick + np.arange(len(self.wall))
            values[np.array(self.issues.rows) - CALENDAR_ROWS] = self.issues.as_of(
                ticks[[origin]], ticks[None]
            )[0]
        return values

    def size_before(self, origin: int) -> float:
        """The mean size of the load over the last season, which serves net load too."""
        origin = max(1, origin)
        return float(np.abs(self.seen_from(origin).load[:origin][-self.step.season :]).mean()) or 1.0

    def _repair(self, stop: int) -> Repaired:
        """Faults are judged, and gaps filled, as if every day were an ordinary one."""
        measured, effect = self.measured[:stop], self.named.effect[:stop]
        repaired = self._rule(measured - effect, self.step, self.first_tick, self._odd[:stop])
        filling = repaired.load + effect
        never_negative = np.logical_and.accumulate(repaired.filled | (measured >= 0))
        filling = np.where(never_negative, filling.clip(0), filling)
        return replace(repaired, load=np.where(repaired.filled, filling, measured))

    def _sunshine(self) -> np.ndarray:
        if not self.series.location:
            return np.zeros(len(self.wall))
        middles = self.instant(np.arange(len(self.wall))) + pd.Timedelta(seconds=self.step.seconds / 2)
        return sunshine(middles, self.series.location)

    def _padded(self, positions: np.ndarray, origin: int) -> np.ndarray:
        """Before the first value, the first week (or day) is repeated."""
        cycle = next((each for each in (self.step.season, self.step.day) if each <= origin), 1)
        return np.where(positions < 0, positions % cycle, positions)

    def _whole(self, repaired: Repaired, padding: int = 0) -> Windows:
        load = np.pad(repaired.load, (padding, 0))
        known = np.pad(self.known, [(0, 0), (padding, 0)], mode="edge") if padding else self.known
        origin = np.array([[self.first_tick + len(repaired.load)]])
        whole = Windows(load[None, None, None], known[None, None], origin, self.margin, self.kinds)
        whole = replace(whole, series=np.array([[self.number]]), usual_size=np.array([[self.usual_size]]))
        return replace(whole, issues=self.issues, hindsight=self.hindsight)

    def _issues(self, inputs: Inputs) -> Issues | None:
        versions = self.series.issues
        if versions is None:
            return None
        issued = {
            CALENDAR_ROWS + number: each.believed(each.values(versions))
            for number, each in enumerate(inputs.covariates)
            if set(each.columns) & set(versions)
        }
        return Issues(pd.DataFrame(issued), self, list(issued)) if issued else None
