"""A whole comparison: the runs of one kind on every data set."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from loadsift.evaluation.comparison import AnyRun, Kind, Ranking, rank, telling_score
from loadsift.evaluation.data_sets import DataSet
from loadsift.evaluation.score_table import ScoreTable

Names = Callable[[Sequence[AnyRun], Callable[[AnyRun], Hashable]], Mapping[AnyRun, str]]
"""Names runs, given a way to tell each one's data set."""


@dataclass(frozen=True, eq=False)
class Study:
    kind: Kind
    rankings: dict[str, Ranking]
    """Under the label of each data set that has a finished run."""
    table: ScoreTable


def studies(data_sets: Sequence[DataSet], names: Names, by: str | None) -> list[Study]:
    """One for each kind of run, real forecasts first."""
    kinds = sorted({run.kind for each in data_sets for run in each.runs})
    return [_study(kind, data_sets, names, by) for kind in kinds]


def _study(kind: Kind, data_sets: Sequence[DataSet], names: Names, by: str | None) -> Study:
    alike = [
        DataSet(
            each.label,
            [run for run in each.runs if run.kind == kind],
            [run for run in each.failed if run.kind == kind],
        )
        for each in data_sets
    ]
    alike = [each for each in alike if each.every_run]
    homes = {run: each.label for each in alike for run in each.every_run}
    named = names(list(homes), homes.__getitem__)
    telling, *others = {telling_score(each.runs) for each in alike if each.runs}
    by = by or ("mae" if others else telling)
    rankings = {
        each.label: rank(each.runs, lambda runs: {run: named[run] for run in runs}, by)[0]
        for each in alike
        if each.runs
    }
    return Study(kind, rankings, ScoreTable.of(alike, named, by))
