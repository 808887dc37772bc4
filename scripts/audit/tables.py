"""The tables that every paper's page has."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from loadsift.evaluation.metrics import grey_relational_degree
from loadsift.evaluation.significance import LossDifference
from loadsift.reporting.wording import number
from scripts.audit.paper import AHEAD, Case, Paper
from scripts.audit.verdicts import claims
from scripts.results import spread, table

MEASURES: dict[str, Callable[[pd.DataFrame, pd.Series], Sequence[float]]] = {
    "MAE": lambda errors, _: errors.abs().mean(),
    "MSE": lambda errors, _: (errors**2).mean(),
    "RMSE": lambda errors, _: (errors**2).mean() ** 0.5,
    "Daily RMSE": lambda errors, _: ((errors**2).groupby(errors.index.date).mean() ** 0.5).mean(),
    "ME": lambda errors, _: errors.mean(),
    "Grey degree": lambda errors, _: grey_relational_degree(errors.to_numpy().T),
    "% within 3%": lambda errors, load: 100 * errors.abs().le(0.03 * load, axis=0).mean(),
}
"""The papers' other measures of each model, from (times, models) of the load less its forecast."""


def interval(gap: LossDifference) -> str:
    if math.isnan(gap.low):
        return "the same" if abs(gap.mean) < 1e-9 else f"{gap.mean:+.2f}"
    digits = 2 if gap.high - gap.low > 0.1 else 3
    return with_minus_signs(f"{gap.mean:+.{digits}f} ({gap.low:+.{digits}f} to {gap.high:+.{digits}f})")


def with_minus_signs(text: str) -> str:
    return re.sub(r"-(?=\d)", "−", text)


def verdicts(paper: Paper) -> str:
    rows = []
    for (ours, other), claim in claims(paper).items():
        wins = sum(paper.mape(case, ours) < paper.mape(case, other) - 1e-9 for case in paper.windows)
        row = {"Claim": claim.title, "Verdict": claim.verdict}
        for case, gap, clear in zip(paper.years, claim.gaps, claim.clear, strict=True):
            row[case.title] = f"**{interval(gap)}**" if clear else interval(gap)
        rows.append(row | {"Paper's tests won": f"{wins} of {len(paper.windows)}"})
    return table(rows)


def scores(paper: Paper, cases: Sequence[Case], digits: int = 2) -> str:
    """MAPE, with a row for each model."""
    labels = sorted(
        paper.labels(cases[0]), key=lambda label: list(paper.models).index(label.removesuffix(AHEAD))
    )
    return table(
        [
            {"MAPE, %": code_name(label), **{case.title: _mape(paper, case, label, digits) for case in cases}}
            for label in labels
        ]
    )


def scores_by_case(paper: Paper, cases: Sequence[Case]) -> str:
    """MAPE, with a column for each model."""
    return table(
        [
            {
                "MAPE, %": case.title,
                **{code_name(label): _mape(paper, case, label) for label in paper.labels(case)},
            }
            for case in cases
        ]
    )


def other_measures(paper: Paper) -> str:
    """Of the models that the paper scores, as means over the seeds."""
    labels = list(paper.windows[0].published["MAPE"])
    rows = {label: {"": code_name(label)} for label in labels}
    for case in paper.windows:
        seeds = [_errors(paper, case, labels, seed) for seed in range(case.seeds)]
        for measure in filter(MEASURES.__contains__, case.published):
            heading = f"{case.title.split(',')[0]}: {measure}" if paper.windows[1:] else measure
            means = np.mean([MEASURES[measure](*each) for each in seeds], axis=0)
            for label, ours in zip(labels, means, strict=True):
                theirs = case.published[measure].get(label)
                rows[label][heading] = number(ours) + ("" if theirs is None else f" [{number(theirs)}]")
    return with_minus_signs(table(list(rows.values())))


def _errors(paper: Paper, case: Case, labels: Sequence[str], seed: int) -> tuple[pd.DataFrame, pd.Series]:
    forecasts = {}
    for label in labels:
        runs = paper.runs(case, label)
        rows = runs[seed % len(runs)].rows(case.months).dropna(subset="actual").set_index("time")
        forecasts[label] = rows["forecast"]
    return pd.DataFrame(forecasts).rsub(rows["actual"], axis=0), rows["actual"]


def code_name(label: str) -> str:
    return f"`{label.removesuffix(AHEAD)}`{AHEAD * label.endswith(AHEAD)}"


def _mape(paper: Paper, case: Case, label: str, digits: int = 2) -> str:
    theirs = case.published.get("MAPE", {}).get(label)
    return spread(paper.mapes(case, label), digits) + ("" if theirs is None else f" [{theirs:.{digits}f}]")
