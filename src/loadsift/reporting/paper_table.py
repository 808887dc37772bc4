"""A table of results as a paper prints it: in Markdown, in LaTeX and as CSV."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from loadsift.evaluation.significance import ALPHA
from loadsift.evaluation.study import Study
from loadsift.files import write_csv, write_text
from loadsift.reporting import rankings, wording

MOST_COLUMNS = 8
"""With more data sets than this, and than models, the data sets go down the page."""
_COSTS = ["fit_seconds", "parameters"]
_SIZES = {60: "", 68: r"\normalsize", 74: r"\small", 80: r"\footnotesize", math.inf: r"\scriptsize"}
"""The type in which a table of so many characters fits the text of an article."""
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {"–": "--", "†": r"\dag{}", "\n": " "} | {each: f"\\{each}" for each in "&%$#_{}"}


@dataclass(frozen=True, eq=False)
class PaperTable:
    values: pd.DataFrame
    """A row for each model."""
    cells: pd.DataFrame
    """The values as they are printed, under their headings."""
    best: np.ndarray
    caption: str
    remarks: Sequence[str]
    """What the reader must know of some of the entries."""

    @classmethod
    def of(cls, study: Study) -> Self:
        """Models by data sets, or for one data set by scores."""
        remarks = [f"LOOK-AHEAD: {wording.LOOKAHEAD}"] * study.kind.lookahead
        for label, ranking in study.rankings.items():
            remarks += [f"{label}: " * (len(study.rankings) > 1) + text for text in rankings.remarks(ranking)]
        values, spreads, faults, period = study.means, study.spreads, study.faults, study.period.title()
        if len(values.columns) > 1:
            ranks = study.friedman.mean_ranks if study.friedman else pd.Series(dtype=float)
            cells = _printed(values, spreads, faults)
            values = pd.concat([values, ranks := ranks.reindex(values.index).rename("mean_rank")], axis=1)
            cells["mean rank"] = ranks.map(lambda rank: "–" if math.isnan(rank) else f"{rank:.2f}")
            title = f"{period} {wording.score_name(study.by)}{' in %' * ('mape' in study.by)}"
            caption = f"{title}. {_key(spreads)} {friedman_sentence(study)}"
            return cls(values, cells, (values == values.min()).to_numpy(), caption, remarks)
        shown = [study.by, *wording.headings(ranking.headline, "mae", "rmse"), "grey_degree", *_COSTS]
        seeds = ranking.by_seed.filter(list(dict.fromkeys(shown))).groupby(level=0)
        caption = f"{period} scores on {values.columns[0]}. {_key(spreads)}"
        values, spreads = (
            seeds.mean().reindex(values.index),
            seeds.std().drop(columns=_COSTS, errors="ignore"),
        )
        cells = _printed(values, spreads, faults.set_axis([study.by], axis=1)).rename(
            columns=wording.HEADINGS
        )
        best = values == values.min().where(values.columns != "grey_degree", values.max())
        return cls(values, cells, (best & ~values.columns.isin(_COSTS)).to_numpy(), caption, remarks)

    def write(self, stem: Path) -> None:
        write_csv(
            stem.with_suffix(".csv"), self.values.rename_axis("name").reset_index(allow_duplicates=True)
        )
        write_text(stem.with_suffix(".md"), self.markdown())
        write_text(stem.with_suffix(".tex"), self.latex())

    @property
    def is_tall(self) -> bool:
        return self.cells.shape[1] > max(MOST_COLUMNS, len(self.cells))

    def rows(self) -> list[list[tuple[str, bool]]]:
        """The header, and then each row, as texts with whether they are the best."""
        grid = [[("", False), *((str(name), False) for name in self.cells)]]
        for (name, texts), best in zip(self.cells.iterrows(), self.best, strict=True):
            grid.append([(str(name), False), *zip(texts, best.tolist(), strict=True)])
        return [list(each) for each in zip(*grid, strict=True)] if self.is_tall else grid

    def markdown(self) -> str:
        header, *body = (
            [f"**{_markdown(text)}**" if best else _markdown(text) for text, best in row]
            for row in self.rows()
        )
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---", *["---:"] * len(header[1:])], *body)]
        return "\n\n".join(["\n".join(lines), *map(_markdown, (self.caption, *self.remarks))]) + "\n"

    def latex(self) -> str:
        """It needs no package, so it can go into any paper."""
        rows = self.rows()
        header, *body = (
            " & ".join(rf"\textbf{{{_latex(text)}}}" if best else _latex(text) for text, best in row) + r" \\"
            for row in rows
        )
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self.caption)}}}", r"\medskip"]
        width = sum(2 + max(len(text) for text, _ in column) for column in zip(*rows, strict=True))
        size = next(name for most, name in _SIZES.items() if width <= most)
        opening += [size + r"\setlength{\tabcolsep}{3pt}"] * bool(size)
        opening += [rf"\begin{{tabular}}{{l{'r' * len(rows[0][1:])}}}"]
        lines = [*opening, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
        lines += [rf"\par\smallskip {{\footnotesize {_latex(text)}\par}}" for text in self.remarks]
        return "\n".join([*lines, r"\end{table}", ""])


def friedman_sentence(study: Study) -> str:
    if not (test := study.friedman):
        return "Ranks need two models that have scores on the same two data sets."
    (models, data_sets), ranked = study.means.shape, len(test.mean_ranks)
    over = f"the {test.data_sets:,} data sets" + " that no model lacks" * (test.data_sets < data_sets)
    over += f" and the {ranked} models that have them all" * (ranked < models)
    finding = "differ by more than chance" if test.p < ALPHA else "could differ by chance"
    return (
        f"Over {over}, the ranks {finding} (Friedman's test, {wording.p_is(test.p)}). "
        f"Nemenyi's critical difference is {test.critical_difference:.2f}."
    )


def _key(spreads: pd.DataFrame) -> str:
    seeds = "Means ± standard deviations over seeds. " * bool(spreads.notna().any(axis=None))
    return f"{seeds}The best is in bold."


def _printed(means: pd.DataFrame, spreads: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """With the same decimals down each column: three digits of its smallest value."""
    spreads, cells = spreads.reindex_like(means), faults.reindex_like(means).astype(object).fillna("")
    for column, smallest in means.abs().where(means != 0).min().items():
        decimals = 0 if math.isnan(smallest) else max(0, 2 - math.floor(math.log10(smallest)))
        for name, fault in cells[column].items():
            figures = means.at[name, column], spreads.at[name, column]
            text = " ± ".join(f"{each:,.{decimals}f}" for each in figures if not math.isnan(each))
            cells.at[name, column] = f"{text} ({fault})" if text and fault else text or fault or "–"
    return cells


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text.replace("\n", " "))


def _latex(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))
