"""A hierarchy in the report: its errors by level, and its tree."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from loadsift.data.hierarchy import children_of, depth_of, parents_of
from loadsift.data.series import LoadSeries
from loadsift.evaluation.metrics import Metrics

SCORES = ["rmse", "rmse_apart", "nmae", "mean_energy", "coverage80", "total_coverage80"]


def section(scores: Mapping[str, Metrics], data: Sequence[LoadSeries]) -> dict[str, Any] | None:
    parents = parents_of(data)
    if not any("rmse_apart" in scores.get(name, ()) for name in parents):
        return None
    children = children_of(parents)

    def branch(name: str) -> Iterator[str]:
        yield name
        for child in children.get(name, ()):
            yield from branch(child)

    order = [name for top, parent in parents.items() if not parent for name in branch(top)]
    rows = pd.DataFrame([scores.get(name, {}) for name in order], order, SCORES).astype(float)
    levels = rows.groupby([depth_of(name, parents) for name in order])
    return {
        "levels": levels.mean().assign(series=levels.size()).to_dict("index"),
        "nodes": [
            (name, depth_of(name, parents), name in scores, own)
            for name, own in rows.to_dict("index").items()
        ],
    }
