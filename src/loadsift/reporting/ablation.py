"""An ablation in the terminal."""

import math

import pandas as pd

from loadsift.evaluation.ablation import CAUSAL, LOOKAHEAD, WITHOUT
from loadsift.evaluation.comparison import Ranking
from loadsift.reporting import terminal, wording

_TITLES = {WITHOUT: "without the decomposition", CAUSAL: "with it, causal", LOOKAHEAD: "with it, look-ahead"}


def print_ablation(ranking: Ranking, differences: pd.DataFrame) -> None:
    if WITHOUT in ranking.entries:
        titles = {variant: title for variant, title in _TITLES.items() if variant in ranking.entries}
        against = {WITHOUT: "minus without", CAUSAL: "minus causal"}
        subjects = {(CAUSAL, WITHOUT): "The decomposition", (LOOKAHEAD, CAUSAL): "Look-ahead"}
        caveat = ". With look-ahead, errors are not those of real forecasts."
    else:
        parts = {variant: variant.removeprefix(f"{WITHOUT}_") for variant in differences["variant"]}
        titles = {CAUSAL: "the whole recipe"} | {each: f"without {name}" for each, name in parts.items()}
        against = {CAUSAL: "minus the whole"}
        subjects = {(variant, CAUSAL): f"Taking out {name}" for variant, name in parts.items()}
        caveat = ", each for its own row alone."
    gaps = {(gap["variant"], gap["against"]): gap for _, gap in differences.iterrows()}
    cells = {pair: wording.interval([*gap["difference":"high"]], "+") for pair, gap in gaps.items()}
    rows = (
        [title, wording.over_seeds(ranking.scores.loc[variant], ranking.by)]
        + [cells.get((variant, other), "") for other in against]
        for variant, title in titles.items()
    )
    terminal.print_table(["", wording.HEADINGS[ranking.by], *against.values()], rows)
    print(*(_finding(subjects[pair], gap) for pair, gap in gaps.items() if pair in subjects), sep="\n")
    print(f"Brackets hold 95% confidence intervals{caveat}")


def _finding(subject: str, gap: pd.Series) -> str:
    if gap["difference"] == 0:
        return f"{subject} changes nothing."
    if math.isnan(gap["p"]):
        return f"{subject} cannot be judged on this test period. Try a longer one."
    if gap["p"] >= wording.CHANCE:
        return f"{subject} changes the error by no more than chance could."
    return f"{subject} {'lowers' if gap['difference'] < 0 else 'raises'} the error by more than chance."
