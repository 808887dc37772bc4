"""A random forest: grown by scikit-learn, then kept and evaluated as tensors."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from loadsift.data.samples import Samples
from loadsift.errors import LoadsiftError, require_positive
from loadsift.learners.base import Learner
from loadsift.learners.pairs import blocks
from loadsift.search import Optimiser

MAX_SAMPLES = 20_000


class RandomForest(Learner):
    """A leaf has at least `leaf` samples, and a split chooses among a share `features` of the inputs."""

    def __init__(self, trees: int, depth: int | None, leaf: int, features: float) -> None:
        super().__init__()
        require_positive(trees=trees, depth=depth, leaf=leaf, features=features)
        if features > 1:
            raise LoadsiftError(f"features is a share of the inputs, so at most 1, but is {features}.")
        self.trees, self.depth, self.leaf, self.features = trees, depth, leaf, features

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        if search:
            raise LoadsiftError(
                "random_forest takes no search. Set search=null, and sweep its options with -m."
            )
        super().choose(samples)

    def fit(self, samples: Samples) -> None:
        from sklearn.ensemble import RandomForestRegressor

        x, y = (each.cpu() for each in samples.table(MAX_SAMPLES))
        forest = RandomForestRegressor(
            self.trees,
            max_depth=self.depth,
            min_samples_leaf=self.leaf,
            max_features=float(self.features),
            random_state=samples.seed,
            n_jobs=torch.get_num_threads(),
        )
        tables = [
            _tables(forest.fit(inputs, targets[:, 0] if y.shape[-1] == 1 else targets), inputs)
            for inputs, targets in zip(x.numpy(), y.numpy(), strict=True)
        ]
        joined = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        self.keep(targets=y, nodes=np.array([len(table["column"]) for table in tables]), **joined)
        self.to(samples.device)

    def forward(self, x: Tensor) -> Tensor:
        nodes = self.get_buffer("nodes").tolist()
        by_node = (
            self.get_buffer(name).split(nodes) for name in ("column", "threshold", "branches", "first")
        )
        by_problem = (self.get_buffer(name) for name in ("roots", "members", "targets"))
        # scikit-learn rounds its inputs to float32 too.
        return torch.stack([_predict(*each) for each in zip(x.float(), *by_node, *by_problem, strict=True)])


def _tables(forest: Any, x: np.ndarray) -> dict[str, np.ndarray]:
    """All trees' nodes in one list. A leaf branches to itself, and names its samples: their mean, with a
    value for every output, would take several times the room.
    """
    trees = [each.tree_ for each in forest.estimators_]
    starts = np.cumsum([0] + [tree.node_count for tree in trees])
    roots, own = starts[:-1], np.arange(starts[-1])[:, None]
    branches = np.concatenate([np.c_[tree.children_left, tree.children_right] for tree in trees])
    drawn = np.stack(forest.estimators_samples_)
    leaves = (np.take_along_axis(forest.apply(x).T, drawn, axis=1) + roots[:, None]).ravel()
    order = leaves.argsort(kind="stable")
    indices = {
        "column": np.concatenate([tree.feature.clip(0) for tree in trees]),
        "branches": np.where(branches < 0, own, branches + roots.repeat(np.diff(starts))[:, None]),
        "first": np.searchsorted(leaves[order], own[:, 0]),
        "roots": roots[None],
        "members": drawn.ravel()[order][None],
    }
    threshold = np.concatenate([tree.threshold for tree in trees])
    return {"threshold": threshold} | {name: index.astype(np.int32) for name, index in indices.items()}


def _predict(
    x: Tensor,
    column: Tensor,
    threshold: Tensor,
    branches: Tensor,
    first: Tensor,
    roots: Tensor,
    members: Tensor,
    targets: Tensor,
) -> Tensor:
    """Walk every sample down every tree at once. A node's samples start at `members[first[node]]`."""
    means = torch.nn.functional.embedding_bag(members, targets, first, mode="mean")
    forecasts = []
    for rows in blocks(len(x), len(roots), x.device):
        node, before = roots.expand(len(x[rows]), -1), None
        while before is None or not torch.equal(node, before):
            right = x[rows].gather(1, column[node].long()) > threshold[node]
            node, before = branches[node, right.int()], node
        forecasts.append(torch.nn.functional.embedding_bag(node, means, mode="mean"))
    return torch.cat(forecasts)
