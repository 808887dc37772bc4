"""Models by data sets: the table of a paper's results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from loadsift.evaluation.comparison import AnyRun, FailedRun
from loadsift.evaluation.data_sets import DataSet
from loadsift.evaluation.significance import FriedmanTest

FINISHED = "finished"


@dataclass(frozen=True, eq=False)
class ScoreTable:
    by: str
    rows: pd.DataFrame
    """One for each run and series: `data`, `name`, `seed`, `score`, `state` and the `run`'s folder."""

    @classmethod
    def of(cls, data_sets: Sequence[DataSet], names: Mapping[AnyRun, str], by: str) -> Self:
        """Each series of a run over several is a data set here."""
        rows = [
            (
                f"{each.label} {series}".strip() if data_sets[1:] else series or each.label,
                names[run],
                run.options["seed"],
                score,
                state,
                str(run.folder),
            )
            for each in data_sets
            for run in each.every_run
            for series, score, state in _scores(run, each, by)
        ]
        table = pd.DataFrame(rows, columns=["data", "name", "seed", "score", "state", "run"])
        # A run that failed and was made again elsewhere is no failure.
        return cls(by, table.drop_duplicates(["data", "name", "seed"]).astype({"score": float}))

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


def _scores(run: AnyRun, data_set: DataSet, by: str) -> Iterator[tuple[str, float | None, str]]:
    """Each series' name, which is blank where there is only one, with its score and its state."""
    if isinstance(run, FailedRun):
        known = dict.fromkeys(name for each in data_set.runs for name in each.metrics.get("series", ()))
        yield from ((name, np.nan, run.state) for name in known or [""])
    elif "series" in run.metrics:
        for name, metrics in run.metrics["series"].items():
            yield name, (metrics["val"] if run.forecasts is None else metrics).get(by), FINISHED
        yield from ((name, np.nan, "failed") for name in run.metrics.get("failed", ()))
    else:
        yield "", run.scores.get(by), FINISHED
