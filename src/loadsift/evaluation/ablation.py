"""What a part of a recipe is worth: the error without it, with it, and with look-ahead."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict
from functools import reduce
from operator import getitem
from typing import Any

import pandas as pd

from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.comparison import Ranking
from loadsift.evaluation.significance import loss_difference

WITHOUT, CAUSAL, LOOKAHEAD = "without", "causal", "lookahead"
"""The variants: without the decomposition, the recipe as it stands, and that with look-ahead."""
PAIRS = (CAUSAL, WITHOUT), (LOOKAHEAD, WITHOUT), (LOOKAHEAD, CAUSAL)
ALL = "all"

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


def named_parts(
    recipe: Mapping[str, Any], stages: Sequence[str], names: Sequence[str]
) -> dict[str, list[Place]]:
    """Where each named step, member or stage stands. `gru.calendar` is the step of that member alone."""
    of_the_point = [name for name in stages if name not in ("calibrate", "climatology")]
    places = [*_listed_parts(recipe), *(("stages", name) for name in of_the_point)]
    known = list(dict.fromkeys(place[-1] for place in places))
    if not known:
        raise LoadsiftError("This recipe has no step, member or stage to take out.")
    decomposing, found = [place for place in places if _decomposes(_at(recipe, place))], {}
    for name in known if list(names) == [ALL] else names:
        *within, last = (name,) if name in known else name.split(".")
        named = [place for place in places if place[-1] == last and set(within) <= set(place[:-1])]
        if not named:
            raise LoadsiftError(
                f"without={name} names no part of this recipe, which has {listing(known, 20)}."
            )
        found[name] = list(decomposing_parts(recipe)) if named == decomposing else named
    return found


def without(recipe: Mapping[str, Any], places: Sequence[Place]) -> dict[str, Any]:
    plain = deepcopy(dict(recipe))
    for *path, last in sorted(places, key=len, reverse=True):
        if path == ["stages"]:  # which `adapt` may stand for
            plain["stages"] = plain.get("stages") or {}
        reduce(getitem, path, plain)[last] = None
    return plain


def differences(ranking: Ranking) -> pd.DataFrame:
    """The rows of ablation.csv. A variant that PAIRS does not name is set against the whole recipe."""
    scores, losses = ranking.scores, ranking.losses
    others = [each for each in ranking.by_seed.index.unique() if each not in (WITHOUT, CAUSAL, LOOKAHEAD)]
    pairs = [pair for pair in PAIRS if set(pair) <= set(losses)] + [(each, CAUSAL) for each in others]
    rows = [
        {"variant": one, "against": other, "by": ranking.by}
        | {"score": scores.at[one, ranking.by], "score_against": scores.at[other, ranking.by]}
        | asdict(loss_difference(losses[one], losses[other], ranking.horizon))
        for one, other in pairs
    ]
    return pd.DataFrame(rows).rename(columns={"mean": "difference"}).assign(seeds=scores["seeds"].iloc[0])


def _listed_parts(recipe: Any, place: Place = ()) -> Iterator[Place]:
    for key, value in recipe.items() if isinstance(recipe, Mapping) else ():
        if place[-1:] in (("steps",), ("members",)) and value is not None:
            yield (*place, key)
        yield from _listed_parts(value, (*place, key))


def _at(recipe: Mapping[str, Any], place: Place) -> Mapping[str, Any]:
    return reduce(lambda part, key: part.get(key) or {}, place, recipe)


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
