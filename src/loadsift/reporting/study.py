"""What `compare` prints and writes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from loadsift.evaluation.metrics import EFFORT
from loadsift.evaluation.significance import ALPHA
from loadsift.evaluation.study import Study
from loadsift.files import write_csv
from loadsift.reporting import rankings, terminal, wording
from loadsift.reporting.page import write_page
from loadsift.reporting.paper_table import PaperTable, friedman_sentence

PAGE = "comparison.html"


def print_studies(studies: Sequence[Study]) -> None:
    """The series of one run have one ranking, of their means, and so count as one data set here."""
    alone = [each for each in studies if len(each.rankings) == 1]
    for study in (each for each in studies if each not in alone):
        if study.kind.lookahead:
            print("\nLOOK-AHEAD, ranked apart.")
        paper = PaperTable.of(study)
        (_, *header), *rows = (["* " * best + text for text, best in row] for row in paper.rows())
        shown = rows[-terminal.MOST_SERIES :] if paper.is_tall else rows
        terminal.print_table([wording.score_name(study.by), *header], shown)
        print(paper.caption.replace("The best is in bold", "A * marks the best"), *paper.remarks, sep="\n")
        for label, ranking in study.rankings.items():
            print(f"{label}:", *rankings.cautions(ranking), ". ".join(rankings.verdict(ranking)))
    rankings.print_rankings([ranking for each in alone for ranking in each.rankings.values()])
    for study in alone:
        if study.friedman:
            print(friedman_sentence(study))


def write_studies(folder: Path, studies: Sequence[Study], notes: Sequence[str], command: str) -> None:
    """The page comes last, so a folder that has it holds a whole comparison."""
    files: dict[str, list[pd.DataFrame]] = {"ranking": [], "pairs": [], "scores": [], "friedman": []}
    overviews, sections = [], []
    for study in studies:
        kind = {"by": study.by, "period": study.period, "lookahead": study.kind.lookahead}
        for label, ranking in study.rankings.items():
            files["ranking"].append(rankings.rows_of(ranking).assign(**kind, data=label))
            files["pairs"].append(ranking.pairs.assign(**kind, data=label))
            sections.append(rankings.section(ranking, folder) | {"data": label})
        files["scores"].append(study.rows.assign(**kind))
        if test := study.friedman:
            row = {"models": len(test.mean_ranks), **vars(test), **kind}
            files["friedman"].append(pd.DataFrame([row]).drop(columns="mean_ranks"))
        (paper := PaperTable.of(study)).write(folder / f"table{study.suffix}")
        if len(study.means.columns) > 1:
            overviews.append({"headline": _headline(study), "table": paper, **kind})
    for name, table in ((name, pd.concat(tables)) for name, tables in files.items() if tables):
        newer = [each for each in (*EFFORT, "grey_degree") if each in table]
        write_csv(folder / f"{name}.csv", table[[*table.columns.drop(newer), *newer]])
    write_page(
        folder / PAGE,
        PAGE,
        overviews=overviews,
        several=len(sections) > len(studies),
        sections=sections,
        lookahead=all(each.kind.lookahead for each in studies),
        notes=notes,
        command=command,
        alpha=ALPHA,
        confidence=f"{1 - ALPHA:.0%}",
    )


def _headline(study: Study) -> str:
    if not (test := study.friedman):
        return "The scores on each data set"
    best = test.mean_ranks.index[test.mean_ranks == test.mean_ranks.min()]
    verb = "share" if len(best) > 1 else "has"
    return f"{' and '.join(best)} {verb} the best mean rank over {test.data_sets:,} data sets"
