"""What `compare` prints and writes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from rich.table import Column, Table, box

from loadsift.evaluation.comparison import COSTS
from loadsift.evaluation.significance import ALPHA
from loadsift.evaluation.study import Study
from loadsift.files import write_csv
from loadsift.reporting import rankings, terminal, wording
from loadsift.reporting.page import write_page
from loadsift.reporting.paper_table import PaperTable, friedman_row, friedman_sentence

PAGE = "comparison.html"


def print_studies(studies: Sequence[Study]) -> None:
    for study in (each for each in studies if _has_several(each)):
        if study.kind.lookahead:
            print("\nLOOK-AHEAD, ranked apart.")
        header, *rows = (paper := paper_table(study)).rows()
        columns = (Column(text, justify="right") for text, _ in header[1:])
        table = Table(
            Column(wording.score_name(study.table.by), overflow="fold"), *columns, box=box.SIMPLE_HEAD
        )
        for row in rows[-terminal.MOST_SERIES if paper.is_tall else 0 :]:
            table.add_row(*("* " * best + text for text, best in row))
        terminal.show(table)
        print(paper.caption.replace("The best is in bold", "A * marks the best"), *paper.remarks, sep="\n")
        for label, ranking in study.rankings.items():
            print(f"{label}:", *rankings.cautions(ranking), ". ".join(rankings.verdict(ranking)))
    alone = [each for each in studies if not _has_several(each)]
    rankings.print_rankings([ranking for each in alone for ranking in each.rankings.values()])
    for study in alone:
        if study.table.friedman:
            print(friedman_sentence(study.table))


def write_studies(folder: Path, studies: Sequence[Study], notes: Sequence[str], command: str) -> None:
    """The page comes last, so a folder that has it holds a whole comparison."""
    every = [(study, label, ranking) for study in studies for label, ranking in study.rankings.items()]

    def labelled(table: pd.DataFrame, study: Study) -> pd.DataFrame:
        period = "validation" if study.kind.validated_only else "test"
        return table.assign(by=study.table.by, period=period, lookahead=study.kind.lookahead)

    for file, rows in (("ranking.csv", rankings.rows_of), ("pairs.csv", lambda ranking: ranking.pairs)):
        table = pd.concat(
            labelled(rows(ranking), study).assign(data=label) for study, label, ranking in every
        )
        newer = [name for name in (*COSTS, "grey_degree") if name in table]
        write_csv(folder / file, table[[*table.columns.drop(newer), *newer]])
    write_csv(folder / "scores.csv", pd.concat(labelled(each.table.rows, each) for each in studies))
    if tests := [
        labelled(friedman_row(each.table.friedman), each) for each in studies if each.table.friedman
    ]:
        write_csv(folder / "friedman.csv", pd.concat(tests))
    for study in studies:
        paper_table(study).write(folder / f"table{suffix(study)}")
    write_page(
        folder / PAGE,
        "comparison.html",
        overviews=[
            {"headline": _headline(each), "table": paper_table(each), "lookahead": each.kind.lookahead}
            for each in studies
            if len(each.table.means.columns) > 1
        ],
        several=any(map(_has_several, studies)),
        sections=[rankings.section(ranking, folder) | {"data": label} for _, label, ranking in every],
        lookahead=all(each.kind.lookahead for each in studies),
        notes=notes,
        command=command,
        alpha=ALPHA,
        confidence=f"{1 - ALPHA:.0%}",
    )


def suffix(study: Study) -> str:
    """Only real forecasts on a test period get a file's plain name."""
    return "_validation" * study.kind.validated_only + "_lookahead" * study.kind.lookahead


def paper_table(study: Study) -> PaperTable:
    period = "Validation" if study.kind.validated_only else "Test"
    remarks = [f"LOOK-AHEAD: {wording.LOOKAHEAD}"] * study.kind.lookahead
    for label, ranking in study.rankings.items():
        remarks += [f"{label}: {text}" if _has_several(study) else text for text in rankings.remarks(ranking)]
    if len(study.table.means.columns) > 1:
        return PaperTable.over_data_sets(study.table, period, remarks)
    (ranking,) = study.rankings.values()
    return PaperTable.over_scores(ranking, study.table, period, remarks)


def _has_several(study: Study) -> bool:
    """Data sets, that is. The series of one run have one ranking, of their means."""
    return len(study.rankings) > 1


def _headline(study: Study) -> str:
    if not (test := study.table.friedman):
        return "The scores on each data set"
    best = test.mean_ranks.index[test.mean_ranks == test.mean_ranks.min()]
    verb = "share" if len(best) > 1 else "has"
    return f"{' and '.join(best)} {verb} the best mean rank over {test.data_sets:,} data sets"
