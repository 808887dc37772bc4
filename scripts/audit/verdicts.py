"""A paper's claims, each judged by its differences over years of forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from loadsift.evaluation.significance import LossDifference, holm
from scripts.audit.paper import AHEAD, Paper

CHANCE = 0.05


@dataclass(frozen=True)
class Claim:
    """That one model has a lower error than another."""

    title: str
    gaps: Sequence[LossDifference]
    """One for each year."""
    clear: Sequence[bool]
    """Whether each gap is more than chance, after Holm's correction over all of the paper's claims."""

    @property
    def signs(self) -> list[int]:
        """For each year: -1 where the model is clearly better, 1 where it is clearly worse, and else 0."""
        return [
            int(np.sign(gap.mean)) if clear else 0 for gap, clear in zip(self.gaps, self.clear, strict=True)
        ]

    @property
    def verdict(self) -> str:
        return {
            (-1,): "Yes",
            (-1, 0): "In part",
            (0,): "Not shown",
            (0, 1): "No, worse in part",
            (1,): "No, it is worse",
        }.get(tuple(sorted(set(self.signs))), "Mixed")


@cache
def claims(paper: Paper) -> dict[tuple[str, str], Claim]:
    """By the two models' labels."""
    titles = {(paper.system, rival): f"Beats `{rival}`" for rival in (*paper.rivals, *paper.baselines)}
    for stage, pair in paper.stages.items():
        titles[pair] = f"{titles[pair]}, so {stage} helps" if pair in titles else f"Helps: {stage}"
    titles |= {(label + AHEAD, label): f"Look-ahead flatters `{label}`" for label in paper.lookahead}
    gaps = {pair: [paper.gap(case, *pair) for case in paper.years] for pair in titles}
    clear = holm([gap.p for each in gaps.values() for gap in each]).reshape(len(gaps), -1) < CHANCE
    return {pair: Claim(titles[pair], gaps[pair], row) for pair, row in zip(titles, clear, strict=True)}


def verdict(paper: Paper, label: str, other: str) -> str:
    return claims(paper)[label, other].verdict


def standing(paper: Paper) -> str:
    """How the system does against the paper's own rivals."""
    signs = [set(claims(paper)[paper.system, rival].signs) for rival in paper.rivals]
    beaten, ahead = (signs.count({sign}) for sign in (-1, 1))
    wins = f"beats {beaten}" if beaten else "is not shown to beat any"
    return f"{wins} of its {len(signs)} rivals" + f" and loses to {ahead}" * bool(ahead)
