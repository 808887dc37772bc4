"""What a paper published and claimed, and the runs that put it to the test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from loadsift.evaluation.significance import LossDifference, daily_losses, days_spanned, loss_difference
from scripts.results import Result, result

NAIVE = "naive"
LAST_WEEK, LAST_VALUE = {NAIVE: "model=seasonal_naive"}, {NAIVE: "model=persistence"}
AHEAD = " with look-ahead"
"""Ends the label of a model that is run with lookahead=true."""
UNSEEDED = {NAIVE, "svr", "emd_svr", "arima", "double_smoothing", "cgrnn", "ols", "grnn"}
UNSEEDED |= {"daily arima", "daily double_smoothing"}
"""Models that draw no random numbers."""


@dataclass(frozen=True, eq=False)
class Case:
    """Data and a split."""

    title: str
    overrides: str
    seeds: int = 1
    published: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The paper's figures, by measure and then by model."""
    months: tuple[int, ...] = ()
    """Narrows the scoring to what the paper scored."""
    models: tuple[str, ...] = ()
    """The labels that are run on it, if not all of the paper's."""
    tuned_on: str = ""
    """The data and split on whose validation period the paper's `candidates` are tried."""


@dataclass(frozen=True, eq=False)
class Paper:
    key: str
    name: str
    models: Mapping[str, str]
    """Overrides by label. The paper's system comes first."""
    lookahead: tuple[str, ...]
    """The labels that look-ahead changes."""
    windows: Sequence[Case]
    """The paper's own test periods."""
    years: Sequence[Case]
    """Periods long enough for a test."""
    rivals: tuple[str, ...]
    stages: Mapping[str, tuple[str, str]]
    """What a stage is worth: the model with it, and the model without."""
    baselines: tuple[str, ...] = (NAIVE,)
    """Rivals that the paper does not have."""
    sides: Mapping[str, Sequence[Case]] = field(default_factory=dict)
    """The paper's further experiments."""
    candidates: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Where the paper tunes a model, the overrides from which the best on validation data is taken.
    With look-ahead, a model that has none under that label keeps the settings that it has without."""

    @property
    def system(self) -> str:
        return next(iter(self.models))

    def labels(self, case: Case) -> Sequence[str]:
        return case.models or (*self.models, *(label + AHEAD for label in self.lookahead))

    def seeded(self, case: Case, label: str) -> list[str]:
        model = label.removesuffix(AHEAD)
        tuned = self.tuned(case, label) or self.tuned(case, model)
        options = " ".join(filter(None, (case.overrides, self._overrides(label), tuned)))
        once = model in UNSEEDED or (model != label and model != self.system)  # the latter to save time
        return [f"{options} seed={seed}" for seed in range(1 if once else case.seeds)]

    def _overrides(self, label: str) -> str:
        return self.models[label.removesuffix(AHEAD)] + " lookahead=true" * label.endswith(AHEAD)

    def trials(self, case: Case, label: str) -> dict[str, str]:
        """The command that tries each candidate. It never scores the test period."""
        tried = self.candidates.get(label, ())
        return {each: f"{case.tuned_on} {self._overrides(label)} {each} validate_only=true" for each in tried}

    def tuned(self, case: Case, label: str) -> str:
        trials = self.trials(case, label)
        return min(trials, key=lambda each: result(trials[each]).metrics["val"]["mape"], default="")

    def tuning_commands(self) -> list[str]:
        """These must have run before `commands` can be known."""
        return [command for case, label in self._all() for command in self.trials(case, label).values()]

    def commands(self) -> list[str]:
        return [command for case, label in self._all() for command in self.seeded(case, label)]

    def _all(self) -> Iterator[tuple[Case, str]]:
        for cases in (self.windows, self.years, *self.sides.values()):
            yield from ((case, label) for case in cases for label in self.labels(case))

    def runs(self, case: Case, label: str) -> list[Result]:
        return [result(command) for command in self.seeded(case, label)]

    def mapes(self, case: Case, label: str) -> list[float]:
        return [run.mape(case.months) for run in self.runs(case, label)]

    def mape(self, case: Case, label: str) -> float:
        return float(np.mean(self.mapes(case, label)))

    def daily(self, case: Case, label: str) -> pd.Series:
        """Each day's MAPE, as a mean over the seeds."""
        seeds = [daily_losses(run.rows(case.months), "mape") for run in self.runs(case, label)]
        return pd.concat(seeds, axis=1).mean(axis=1)

    def gap(self, case: Case, label: str, other: str) -> LossDifference:
        """The first model's MAPE less the other's."""
        horizon = days_spanned(self.runs(case, label)[0].forecasts)
        return loss_difference(self.daily(case, label), self.daily(case, other), horizon)


def named(*names: str) -> dict[str, str]:
    return {name: f"model={name}" for name in names}


def figures(names: Sequence[str], **measures: Sequence[float]) -> dict[str, dict[str, float]]:
    return {measure: dict(zip(names, values, strict=True)) for measure, values in measures.items()}


def split(start: object, test: object, end: object) -> str:
    return f"split.train_start={start} split.test_start={test} split.test_end={end}"
