"""An ablation in the terminal and as CSV."""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from rich.markup import escape
from rich.table import Column, Table, box

from loadsift.evaluation.ablation import CAUSAL, LOOKAHEAD, WITHOUT, Ablation
from loadsift.files import write_csv
from loadsift.reporting import terminal, wording

FILE = "ablation.csv"
_TITLES = {WITHOUT: "without the decomposition", CAUSAL: "with it, causal", LOOKAHEAD: "with it, look-ahead"}


def write_ablation(folder: Path, ablation: Ablation) -> None:
    table, scores = ablation.differences.rename(columns={"mean": "difference"}).reset_index(), ablation.scores
    table.insert(2, "by", ablation.by)
    table.insert(3, "score", table["variant"].map(scores[ablation.by]))
    table.insert(4, "score_against", table["against"].map(scores[ablation.by]))
    write_csv(folder / FILE, table.assign(seeds=scores["seeds"].iloc[0]))


def print_ablation(ablation: Ablation) -> None:
    """Of the decomposition."""
    _print_table(ablation, _TITLES, {WITHOUT: "minus without", CAUSAL: "minus causal"})
    print(_finding("The decomposition", ablation.differences.loc[CAUSAL, WITHOUT]))
    if LOOKAHEAD in ablation.scores.index:
        print(_finding("Look-ahead", ablation.differences.loc[LOOKAHEAD, CAUSAL]))
    print("Brackets hold 95% confidence intervals. With look-ahead, errors are not those of real forecasts.")


def print_parts(ablation: Ablation) -> None:
    """Of parts that were named."""
    parts = {variant: variant.removeprefix(f"{WITHOUT}_") for variant, _ in ablation.differences.index}
    titles = {CAUSAL: "the whole recipe"} | {variant: f"without {name}" for variant, name in parts.items()}
    _print_table(ablation, titles, {CAUSAL: "minus the whole"})
    for variant, name in parts.items():
        print(_finding(f"Taking out {name}", ablation.differences.loc[variant, CAUSAL]))
    print("Brackets hold 95% confidence intervals, each for its own row alone.")


def _print_table(ablation: Ablation, titles: Mapping[str, str], against: Mapping[str, str]) -> None:
    headings = (wording.HEADINGS[ablation.by], *against.values())
    table = Table("", *(Column(each, justify="right") for each in headings), box=box.SIMPLE_HEAD)
    cells = {pair: _interval(row) for pair, row in ablation.differences.iterrows()}
    for variant, scores in ablation.scores.iterrows():
        spread = f" ± {wording.number(scores['spread'], 2)}" if scores["seeds"] > 1 else ""
        gaps = (cells.get((variant, other), "") for other in against)
        table.add_row(escape(titles[variant]), wording.number(scores[ablation.by]) + spread, *gaps)
    terminal.show(table)


def _interval(gap: pd.Series) -> str:
    mean, low, high = (
        "+" * bool(gap[end] > 0) + wording.number(gap[end], 2) for end in ("mean", "low", "high")
    )
    return mean if math.isnan(gap["low"]) else f"{mean} ({low} to {high})"


def _finding(subject: str, gap: pd.Series) -> str:
    if gap["mean"] == 0:
        return f"{subject} changes nothing."
    if math.isnan(gap["p"]):
        return f"{subject} cannot be judged on this test period. Try a longer one."
    if gap["p"] >= wording.CHANCE:
        return f"{subject} changes the error by no more than chance could."
    return f"{subject} {'lowers' if gap['mean'] < 0 else 'raises'} the error by more than chance."
