"""Which columns beside the load a model takes, and how each becomes a row of numbers.

This is settled on the training period, and kept in the checkpoint.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd

from loadsift.data.faults import believed_load
from loadsift.data.relevance import relevant
from loadsift.data.series import LoadSeries
from loadsift.data.stations import best_stations, groups_of_stations
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError, listing

MOST_WORDS = 12
SERIES_ASKED = 5
"""Of a fleet, a covariate must matter to one of so many series."""
Values = TypeVar("Values", np.ndarray, pd.Series)


@dataclass(frozen=True)
class Input:
    """One column as it is; whether it holds a `word`; or the mean of several stations' standard scores."""

    columns: tuple[str, ...]
    word: str | None = None
    centres: tuple[float, ...] = (0.0,)
    scales: tuple[float, ...] = (1.0,)
    limits: tuple[float, float] = (-np.inf, np.inf)
    """A value beyond these is a fault of the sensor or the feed."""

    @property
    def name(self) -> str:
        first, *others = self.columns
        if self.word is not None:
            return f"{first} = {self.word}"
        return f"{first} (or one of {len(others)} like it)" if others else first

    def values(self, table: pd.DataFrame) -> pd.Series:
        """NaN where the table has none of the columns' values."""
        columns = table.reindex(columns=list(self.columns))
        if self.word is not None:
            words = columns.iloc[:, 0]
            return (words.astype(str) == self.word).astype(float).where(words.notna())
        if words := [name for name, column in columns.items() if _holds_words(column)]:
            raise LoadsiftError(f"{words[0]} held numbers in training, but now holds words.")
        scores = ((columns.astype(float) - list(self.centres)) / list(self.scales)).mean(axis=1)
        return self.centres[0] + self.scales[0] * scores

    def believed(self, values: Values) -> Values:
        """With NaN for each fault."""
        return values * np.where((values < self.limits[0]) | (values > self.limits[1]), np.nan, 1)

    def limited_by(self, training: pd.DataFrame) -> "Input":
        """A fault lies further outside the usual range than that range is wide."""
        low, high = self.values(training).quantile([0.002, 0.998])
        return replace(self, limits=(2 * low - high, 2 * high - low)) if low < high else self


@dataclass(frozen=True)
class Inputs:
    covariates: tuple[Input, ...] = ()
    observed: tuple[Input, ...] = ()
    sun: bool = False
    """Whether the height of the sun follows the covariates, as one more."""
    neighbours: int = 0
    """How many a series can have. The rows of those that it lacks are empty."""
    usual: tuple[tuple[str, tuple], ...] = ()
    """For each column of words, and each that never changed, the values that training saw."""
    useless: tuple[str, ...] = ()
    """The covariates that said nothing about the load, and were left out."""

    @classmethod
    def of(cls, training: Sequence[LoadSeries]) -> "Inputs":
        """What the training periods of one series or several can teach about each column."""
        if any(len(each.covariates.columns) + len(each.observed.columns) for each in training):
            training = [replace(each, load=believed_load(each)) for each in training]
        load = pd.concat([each.load / (each.load.abs().mean() or 1) for each in training], ignore_index=True)
        known, observed = (
            pd.concat([table(each).reindex(each.load.index) for each in training], ignore_index=True)
            for table in (lambda each: each.covariates, lambda each: each.observed)
        )
        step = training[0].step
        limited = step.sub_daily and shows_extremes(step, max(len(each.load) for each in training))

        def inputs(table: pd.DataFrame) -> tuple[Input, ...]:
            found = _inputs(table, load, step.day)
            return tuple(each.limited_by(table) if limited else each for each in found)

        offered = inputs(known)
        matters = np.zeros(len(offered), bool)
        for each in sorted(training, key=lambda each: -each.load.count())[: SERIES_ASKED * bool(offered)]:
            table = each.covariates.reindex(each.load.index)
            matters |= relevant(each.load.to_numpy(), [one.values(table).to_numpy() for one in offered], step)
        covariates = tuple(compress(offered, matters))
        outcomes = [each for each in covariates if set(each.columns) & set(observed)]
        others = inputs(observed.drop(columns=known.columns, errors="ignore"))
        usual = {
            str(name): tuple(column.dropna().astype(str if _holds_words(column) else float).unique().tolist())
            for name, column in (*observed.items(), *known.items())
            if _holds_words(column) or column.nunique() <= 1
        }
        useless = tuple(each.name for each in compress(offered, ~matters))
        sun = step.sub_daily and any(each.location for each in training)
        return cls(covariates, (*outcomes, *others), sun, usual=tuple(usual.items()), useless=useless)

    @property
    def columns(self) -> list[str]:
        """The covariates that a forecast reads."""
        return list(dict.fromkeys(column for each in self.covariates for column in each.columns))

    def surprises(self, series: LoadSeries) -> Iterator[str]:
        """A note for the columns that were left out, and for each that now holds what training never saw."""
        if self.useless:
            yield f"In training, {listing(self.useless, 5)} told nothing of the load, and is left out."
        columns = dict((*series.observed.items(), *series.covariates.items()))
        for kind, table in ((self.covariates, series.covariates), (self.observed, series.observed)):
            for each in kind:
                values = each.values(table).dropna()
                if len(wild := values[each.believed(values).isna()]):
                    yield (
                        f"{each.name} is far outside its range in training at {len(wild):,} of its times, "
                        f"such as {wild.iloc[-1]:.4g} at {wild.index[-1]}. There the day before is taken."
                    )
        for name, usual in self.usual:
            column = columns.get(name, pd.Series()).dropna()
            new = column[~(column.astype(str) if _holds_words(column) else column).isin(usual)].unique()
            if len(new) and _holds_words(column) and len(usual) > 1:
                words = ", ".join(map(repr, map(str, new[:5])))
                yield f"{name} holds {words}, which training never saw. Its commonest word is taken instead."
            elif len(new):
                yield f"{name} never changed in training, so it is ignored, although it later is {new[0]}."


def shows_extremes(step: Step, steps: int) -> bool:
    """A part of a year does not show the weather's range, and coarser covariates may grow for years."""
    return step.has_weekdays and steps >= 300 * step.day


def _inputs(table: pd.DataFrame, load: pd.Series, day: int) -> Iterator[Input]:
    """A column that never changes teaches nothing, and is left out."""
    table = table.loc[:, table.nunique() > 1]
    numbers = table[[name for name, column in table.items() if not _holds_words(column)]].astype(float)
    groups = {group[0]: group for group in groups_of_stations(numbers)}
    for name, column in table.items():
        if name not in numbers:
            words = column.dropna().astype(str).value_counts().index[1:MOST_WORDS]
            yield from (Input((str(name),), word) for word in words)
        elif len(groups.get(name, ())) == 1:
            yield Input((str(name),))
        elif name in groups:
            best = numbers[best_stations(numbers[groups[name]], load, day)]
            yield Input(tuple(best), None, tuple(best.mean().tolist()), tuple(best.std().tolist()))


def _holds_words(column: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(column) and bool(np.any(column.notna()))
