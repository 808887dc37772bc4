"""What a decomposition is worth: one recipe without it, with it, and with it seeing the future."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass
from functools import reduce
from operator import getitem
from typing import Any

import pandas as pd

from loadsift.evaluation.comparison import FinishedRun, rank
from loadsift.evaluation.significance import days_spanned, loss_difference

VARIANTS = WITHOUT, CAUSAL, LOOKAHEAD = "without", "causal", "lookahead"
PAIRS = (CAUSAL, WITHOUT), (LOOKAHEAD, WITHOUT), (LOOKAHEAD, CAUSAL)

Place = tuple[str, ...]
"""The keys that lead to a part of a recipe."""


def decomposing_parts(recipe: Any, place: Place = ()) -> Iterator[Place]:
    """What must go for the recipe to forecast the load as it is."""
    if not isinstance(recipe, Mapping):
        return
    if _decomposes(recipe):
        yield place
        return
    spare = _spare_members(recipe)
    for key, value in recipe.items():
        if key == "members" and spare:
            value = {name: member for name, member in value.items() if name not in spare}
        yield from decomposing_parts(value, (*place, key))
    yield from ((*place, "members", name) for name in spare)


def without(recipe: Mapping[str, Any], places: Sequence[Place]) -> dict[str, Any]:
    plain = deepcopy(dict(recipe))
    for *path, last in places:
        reduce(getitem, path, plain)[last] = None
    return plain


@dataclass(frozen=True, eq=False)
class Ablation:
    by: str
    scores: pd.DataFrame
    """For each variant its mean scores, `seeds`, and the `spread` of `by` over them."""
    differences: pd.DataFrame
    """A row for each of PAIRS, which is the index: a `LossDifference`, of the first less the second."""

    @classmethod
    def of(cls, runs: Mapping[str, Sequence[FinishedRun]], by: str | None = None) -> "Ablation":
        """From the seeds of each variant. That with look-ahead may be missing."""
        names = {run: variant for variant, seeds in runs.items() for run in seeds}
        rankings = rank(list(names), lambda _: names, by)
        losses = pd.concat([each.losses for each in rankings], axis=1, sort=True)
        horizon = days_spanned(runs[CAUSAL][0].forecasts)
        pairs = [pair for pair in PAIRS if pair[0] in runs]
        differences = pd.DataFrame(
            [asdict(loss_difference(losses[one], losses[other], horizon)) for one, other in pairs],
            pd.MultiIndex.from_tuples(pairs, names=["variant", "against"]),
        )
        scores = pd.concat(each.scores for each in rankings).loc[[each for each in VARIANTS if each in runs]]
        return cls(rankings[0].by, scores, differences)


def _decomposes(step: Mapping[str, Any]) -> bool:
    return isinstance(method := step.get("method"), Mapping) and "part" in method


def _spare_members(recipe: Mapping[str, Any]) -> list[str]:
    """Members of a sum may each forecast a share of the components. Given all the load, one is enough."""
    members = recipe.get("members")
    if recipe.get("by") != "sum" or not isinstance(members, Mapping):
        return []
    shares = {name: set(_shares(member)) for name, member in members.items() if member is not None}
    if not any(share - {"all"} for share in shares.values()):
        return []
    kept = min(shares, key=lambda name: ("imfs" not in shares[name], "residue" in shares[name]))
    return [name for name in shares if name != kept]


def _shares(recipe: Any) -> Iterator[str]:
    """The `keep` of each step that decomposes."""
    if isinstance(recipe, Mapping):
        if _decomposes(recipe):
            yield recipe.get("keep", "all")
        for value in recipe.values():
            yield from _shares(value)
