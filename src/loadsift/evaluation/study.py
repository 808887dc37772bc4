"""A whole comparison: the runs of one kind, as models by data sets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from loadsift.evaluation.comparison import FINISHED, Kind, PastRun, Ranking, finished, grouped, telling_score
from loadsift.evaluation.data_sets import DataSets
from loadsift.evaluation.naming import names
from loadsift.evaluation.significance import FriedmanTest


def studies(data_sets: DataSets, by: str | None) -> "list[Study]":
    """One for each kind of run, real forecasts first."""
    kinds = sorted({run.kind for runs in data_sets.values() for run in finished(runs)})
    return [Study.of(kind, data_sets, by) for kind in kinds]


@dataclass(frozen=True, eq=False)
class Study:
    kind: Kind
    by: str
    rankings: dict[str, Ranking]
    """Under the label of each data set that has a finished run."""
    rows: pd.DataFrame
    """One for each run and series: `data`, `name`, `seed`, `score`, `state` and the `run`'s folder."""

    @classmethod
    def of(cls, kind: Kind, data_sets: DataSets, by: str | None) -> Self:
        """In the rows, each series of a run over several is a data set."""
        homes = {run: label for label, runs in data_sets.items() for run in runs if run.kind == kind}
        named, done = names(list(homes), homes.__getitem__), grouped(finished(homes), homes.__getitem__)
        telling, *others = {telling_score(runs) for runs in done.values()}
        by, several = by or ("mae" if others else telling), len(set(homes.values())) > 1
        rankings = {label: Ranking.of(grouped(runs, named.__getitem__), by) for label, runs in done.items()}
        rows = [
            (data, named[run], run.options["seed"], score, state, str(run.folder))
            for run, label in homes.items()
            for series, score, state in _scores(run, done.get(label, ()), by)
            for data in [f"{label} {series}".strip() if several else series or label]
        ]
        table = pd.DataFrame(rows, columns=["data", "name", "seed", "score", "state", "run"])
        # A run that failed and was made again elsewhere is no failure.
        return cls(
            kind, by, rankings, table.drop_duplicates(["data", "name", "seed"]).astype({"score": float})
        )

    @property
    def suffix(self) -> str:
        """Of its files. Only real forecasts on a test period get the plain names."""
        return "_validation" * self.kind.validated_only + "_lookahead" * self.kind.lookahead

    @property
    def period(self) -> str:
        return "validation" if self.kind.validated_only else "test"

    @cached_property
    def means(self) -> pd.DataFrame:
        """(models, data sets) over the seeds, the best mean rank first."""
        means = self._over_seeds("mean")
        order = self.friedman.mean_ranks if self.friedman else means.rank().mean(axis=1)
        return means.loc[order.reindex(means.index).sort_values(kind="stable").index]

    @cached_property
    def spreads(self) -> pd.DataFrame:
        return self._over_seeds("std").reindex_like(self.means)

    @cached_property
    def faults(self) -> pd.DataFrame:
        """(models, data sets): what became of the runs that have no score, such as `1 failed`."""
        texts = self.means.isna().replace({True: "missing", False: ""})
        seeds = self.rows.groupby(["name", "data"]).size().groupby("name").max()
        for (name, data), states in self.rows.groupby(["name", "data"])["state"]:
            states = pd.Series([*states, *["missing"] * (seeds[name] - len(states))])
            counts, some = states[states != FINISHED].value_counts(), pd.notna(self.means.at[name, data])
            texts.at[name, data] = ", ".join(f"{count} " * some + state for state, count in counts.items())
        return texts

    @cached_property
    def friedman(self) -> FriedmanTest | None:
        """Gaps cost either their data sets or their models, whichever keeps more of the table."""
        means = self._over_seeds("mean").dropna(how="all").dropna(how="all", axis=1)
        whole = max(means.dropna(axis=1), means.dropna(), key=lambda each: (min(each.shape) > 1, each.size))
        return FriedmanTest.of(whole) if min(whole.shape) > 1 else None

    def _over_seeds(self, statistic: str) -> pd.DataFrame:
        cells = self.rows.groupby(["name", "data"])["score"].agg(statistic).unstack()
        return cells.loc[self.rows["name"].unique(), self.rows["data"].unique()]


def _scores(run: PastRun, others: Sequence[PastRun], by: str) -> Iterator[tuple[str, float | None, str]]:
    """Each series' name, which is blank where there is only one, with its score and its state."""
    if run.state != FINISHED:
        known = dict.fromkeys(name for each in others for name in each.metrics.get("series", ()))
        yield from ((name, np.nan, run.state) for name in known or [""])
        return
    for name, metrics in run.metrics.get("series", {"": run.metrics}).items():
        yield name, (metrics if run.tested else metrics["val"]).get(by), FINISHED
    yield from ((name, np.nan, "failed") for name in run.metrics.get("failed", ()))
