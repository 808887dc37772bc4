"""The values of one series on their way to a grid, with all that was done to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from loadsift.data.step import Step
from loadsift.reading.notation.zones import as_seconds, as_times, named
from loadsift.reading.notes import when
from loadsift.reading.plan import ReadPlan, Rules

LOAD, DAYS = "", "\0"
"""The columns of the load and of a bill's length. No covariate can have these names."""


@dataclass(frozen=True, eq=False)
class Timed:
    """Every time is in seconds since 1970: in UTC, or as written if the plan has no zone."""

    seconds: np.ndarray
    """The start of each row's interval."""
    columns: dict[str, Any]
    """The load, then the covariates. They are arrays, as a frame at each stage would slow a fleet."""
    plan: ReadPlan
    closing: bool = False
    """A row stands for an interval, so a counter in it was read at that interval's end."""
    step: Step = Step()  # noqa: RUF009  (it is frozen)
    """Once the values are on a grid."""
    notes: tuple[str, ...] = ()
    marks: tuple[tuple[str, pd.Series], ...] = ()
    """The values that were `repaired` or are `suspect`. Under `late`, the spans of `LoadSeries.known_at`.
    Under `unknown`, a counter's readings that do not show the rise up to them."""

    @staticmethod
    def joined(parts: "Sequence[Timed]") -> "Timed":
        """One below the other, by the plan of the first."""
        if not parts[1:]:
            return parts[0]
        notes, marks = sum((each.notes for each in parts), ()), sum((each.marks for each in parts), ())
        return parts[0].with_frame(pd.concat(each.frame for each in parts), notes=notes, marks=marks)

    @property
    def load(self) -> np.ndarray:
        return self.columns[LOAD]

    @cached_property
    def measured(self) -> np.ndarray:
        return ~np.isnan(self.load)

    @cached_property
    def series(self) -> pd.Series:
        return pd.Series(self.load, self.seconds)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, self.seconds)

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return as_times(self.seconds, named(self.plan.timezone))

    @cached_property
    def wall(self) -> np.ndarray:
        """`seconds` on the local clock."""
        return as_seconds(self.times.tz_localize(None))

    def when(self, second: float) -> str:
        return when(as_times([second], named(self.plan.timezone))[0])

    def first(self, marked: np.ndarray) -> str:
        return self.when(self.seconds[marked][0])

    def noted(self, *notes: str, **marks: pd.Series) -> Self:
        found = [mark for mark in marks.items() if len(mark[1])]
        return replace(self, notes=(*self.notes, *filter(None, notes)), marks=(*self.marks, *found))

    def settled(self, **questions: Rules) -> Self:
        return replace(self, plan=self.plan.settled(**questions))

    def cut(self, kept: np.ndarray | slice) -> Self:
        columns = {name: each[kept] for name, each in self.columns.items()}
        return replace(self, seconds=self.seconds[kept], columns=columns)

    def with_load(self, load: Any) -> Self:
        return replace(self, columns=self.columns | {LOAD: np.asarray(load)})

    def with_frame(self, frame: pd.DataFrame, **changes: Any) -> Self:
        columns = {name: each.values for name, each in frame.items()}
        return replace(self, seconds=frame.index.to_numpy(float), columns=columns, **changes)
