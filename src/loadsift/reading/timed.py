"""The values of one series on their way to a grid, with all that was done to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from loadsift.data.step import Step
from loadsift.reading.plan import ReadPlan

LOAD, DAYS = "", "\0"
"""The columns of the load and of a bill's length. No covariate can have these names."""


@dataclass(frozen=True, eq=False)
class Timed:
    values: pd.DataFrame
    """The load, then the covariates, by the start of their interval."""
    plan: ReadPlan
    closing: bool = False
    """A row stands for an interval, so a counter in it was read at that interval's end."""
    step: Step = Step()  # noqa: RUF009  (it is frozen)
    """Once the values are on a grid."""
    notes: tuple[str, ...] = ()
    marks: tuple[tuple[str, pd.Series], ...] = ()
    """The values that were `repaired` or are `suspect`. Under `late`, the spans of `LoadSeries.known_at`.
    Under `unknown`, a counter's readings that do not show the rise up to them."""

    @cached_property
    def load(self) -> pd.Series:
        return self.values[LOAD]

    @cached_property
    def measured(self) -> np.ndarray:
        return ~np.isnan(self.load.to_numpy())

    def then(self, values: pd.DataFrame | None = None, *notes: str, **marks: pd.Series) -> Self:
        if values is None and not any(notes) and not marks:
            return self
        return replace(
            self,
            values=self.values if values is None else values,
            notes=(*self.notes, *filter(None, notes)),
            marks=(*self.marks, *(mark for mark in marks.items() if len(mark[1]))),
        )

    def with_load(self, load: object, *notes: str, **marks: pd.Series) -> Self:
        return self.then(self.values.assign(**{LOAD: load}), *notes, **marks)
