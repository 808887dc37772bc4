"""The tables, figures and verdicts of one paper. Every verdict is computed from the runs."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

from loadsift.evaluation.metrics import grey_relational_degree
from loadsift.evaluation.significance import daily_losses, days_spanned, diebold_mariano, holm
from loadsift.files import atomic, write_text
from scripts.audit.papers import NAIVE, Case, Paper
from scripts.benchmarks.process import measure
from scripts.results import CHECKOUT, STORE, result, spread, table

SIGNIFICANT = 0.05


def section(paper: Paper, folder: Path) -> str:
    parts = ["### Verdicts", verdicts(paper), "### On the paper's windows"]
    parts += [f"![Forecasts of {paper.system} against the load]({picture(paper, folder)})"]
    parts += [window(paper, case) for case in paper.windows]
    parts += ["### Over rolling origins", rolling(paper)]
    for title, cases in paper.sides.items():
        parts += [f"### {title}", "Ours, with the published figure in brackets.", side(paper, cases)]
    return "\n\n".join(parts)


def scores(paper: Paper, case: Case, label: str) -> list[float]:
    return [result(command).mape(case.months) for command in paper.seeded(case, label)]


def window(paper: Paper, case: Case) -> str:
    runs = [result(paper.command(case, label)).rows(case.months) for label in paper.models]
    errors = np.array([(rows["forecast"] - rows["actual"]).dropna() for rows in runs])
    rows = []
    for label, run, error, grey in zip(
        paper.models, runs, errors, grey_relational_degree(errors), strict=True
    ):
        row = {case.title: f"`{label}`", "Published": case.published.get(label, "")}
        row["Ours"] = spread(scores(paper, case, label), digits=3 if paper.key == "li2013" else 2)
        if paper.lookahead:
            leaked = label in paper.lookahead and result(paper.command(case, label, lookahead=True))
            row["With look-ahead"] = f"{leaked.mape(case.months):.2f}" if leaked else ""
        if paper.key == "he2017":  # the paper's further measures
            within = np.mean(np.abs(error) <= 0.03 * run["actual"].dropna())
            row |= {
                "MSE": f"{np.mean(error**2):,.0f}",
                "Within 3%": f"{within:.0%}",
                "Grey degree": f"{grey:.3f}",
            }
        rows.append(row)
    return table(rows)


def rolling(paper: Paper) -> str:
    rows = [{"MAPE, %": f"`{label}`"} for label in paper.models]
    for row, label in zip(rows, paper.models, strict=True):
        row |= {case.title: f"{result(paper.command(case, label)).mape():.2f}" for case in paper.years}
    return table(rows)


def verdicts(paper: Paper) -> str:
    claims = {f"Beats `{rival}`": (paper.system, rival) for rival in (*paper.rivals, NAIVE)}
    claims |= {f"Helps: {stage}": pair for stage, pair in paper.stages.items()}
    tests = np.array([[_test(paper, case, *pair) for case in paper.years] for pair in claims.values()])
    adjusted = holm(tests[..., 1].ravel()).reshape(tests.shape[:2])
    rows = []
    for (claim, (ours, other)), statistics, p_values in zip(
        claims.items(), tests[..., 0], adjusted, strict=True
    ):
        wins = sum(
            np.mean(scores(paper, case, ours)) < np.mean(scores(paper, case, other)) for case in paper.windows
        )
        outcomes = [
            f"{'better' if statistic < 0 else 'worse'}, {_p(p)}" if np.isfinite(p) else "the same"
            for statistic, p in zip(statistics, p_values, strict=True)
        ]
        rows.append(
            {
                "Claim": claim,
                "Verdict": f"**{_verdict(statistics, p_values)}**",
                "Paper's windows won": f"{wins} of {len(paper.windows)}",
                **{case.title: outcome for case, outcome in zip(paper.years, outcomes, strict=True)},
            }
        )
    return table(rows)


def side(paper: Paper, cases: list[Case]) -> str:
    def cell(case: Case, label: str) -> str:
        ours = f"{result(paper.command(case, label)).mape():.2f}"
        return f"{ours} ({case.published[label]:.2f})" if label in case.published else ours

    return table(
        [
            {"MAPE, %": case.title, **{f"`{label}`": cell(case, label) for label in (*case.published, NAIVE)}}
            for case in cases
        ]
    )


def cost() -> str:
    """Gao et al.'s Table 4: whole commands, each in a process of its own."""
    kept = STORE / "cost.md"
    if not kept.exists():
        rows = []
        for model, published in {"fs_emd_gru": "195 s, 168 MB", "emd_gru": "837 s, 497 MB"}.items():
            with TemporaryDirectory() as folder:
                options = ["experiment=fs_gefcom", f"model={model}", f"hydra.run.dir={folder}"]
                used = measure([sys.executable, "train.py", *options], cwd=CHECKOUT)
            ours = f"{used.seconds:.0f} s, {used.megabytes:,.0f} MB"
            rows.append({"Zone 17": f"`{model}`", "Published": published, "Ours, on one thread": ours})
        write_text(kept, table(rows))
    return kept.read_text()


def picture(paper: Paper, folder: Path) -> str:
    figure = Figure(figsize=(10, 2.4 * len(paper.windows) + 0.4), layout="constrained")
    for axes, case in zip(
        figure.subplots(len(paper.windows), squeeze=False)[:, 0], paper.windows, strict=True
    ):
        ours, naive = (result(paper.command(case, label)).forecasts[:336] for label in (paper.system, NAIVE))
        time = ours["time"].dt.tz_localize(None)
        axes.plot(time, naive["forecast"], color="#b8bec7", linewidth=1, label="naive")
        axes.plot(time, ours["actual"], color="#1c2430", linewidth=1.3, label="load")
        axes.plot(time, ours["forecast"], color="#d9541e", linewidth=1.3, label=paper.system)
        axes.set_title(case.title + (", the first two weeks" if case.months else ""), loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    name = f"figures/{paper.key}.png"
    with atomic(folder / name) as scratch:
        figure.savefig(scratch, dpi=90)
    return name


def _test(paper: Paper, case: Case, ours: str, other: str) -> tuple[float, float]:
    a, b = (result(paper.command(case, label)).forecasts for label in (ours, other))
    return diebold_mariano(daily_losses(a, "mape"), daily_losses(b, "mape"), days_spanned(a))


def _verdict(statistics: np.ndarray, p_values: np.ndarray) -> str:
    better, worse = (p_values < SIGNIFICANT) & (statistics < 0), (p_values < SIGNIFICANT) & (statistics > 0)
    if better.any() and worse.any():
        return "Mixed"
    if better.any():
        return "Yes" if better.all() else "In part"
    if worse.any():
        return "No, it is worse" if worse.all() else "No, worse in part"
    return "Not shown"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
