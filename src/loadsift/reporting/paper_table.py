"""A table of results as a paper prints it: in Markdown, in LaTeX and as CSV."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from loadsift.evaluation.comparison import COSTS, Ranking
from loadsift.evaluation.score_table import ScoreTable
from loadsift.evaluation.significance import ALPHA, FriedmanTest
from loadsift.files import write_csv, write_text
from loadsift.reporting import wording

MOST_COLUMNS = 8
"""With more data sets than this, and than models, the data sets go down the page."""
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
    def over_data_sets(cls, table: ScoreTable, period: str, remarks: Sequence[str]) -> Self:
        ranks = table.friedman.mean_ranks if table.friedman else pd.Series(dtype=float)
        ranks = ranks.reindex(table.means.index).rename("mean_rank")
        cells = [_printed(table.means[data], table.spreads[data], table.faults[data]) for data in table.means]
        cells.append(ranks.map(lambda rank: "–" if math.isnan(rank) else f"{rank:.2f}").rename("mean rank"))
        values = pd.concat([table.means, ranks], axis=1)
        caption = [
            f"{period} {wording.score_name(table.by)}{' in %' * ('mape' in table.by)}.",
            _key(table.spreads),
        ]
        caption += [friedman_sentence(table)]
        return cls(
            values, pd.concat(cells, axis=1), (values == values.min()).to_numpy(), " ".join(caption), remarks
        )

    @classmethod
    def over_scores(cls, ranking: Ranking, table: ScoreTable, period: str, remarks: Sequence[str]) -> Self:
        """For one data set."""
        shown = [ranking.by, *wording.headings(ranking.headline, "mae", "rmse"), "grey_degree", *COSTS[:3:2]]
        seeds = ranking.by_seed.filter(list(dict.fromkeys(shown))).groupby(level=0)
        values, spreads = (each.reindex(table.means.index) for each in (seeds.mean(), seeds.std()))
        faults = {ranking.by: table.faults.iloc[:, 0]}
        cells = {
            wording.HEADINGS.get(name, name): _printed(values[name], spreads[name], faults.get(name))
            for name in values
        }
        best = values == values.min().where(values.columns != "grey_degree", values.max())
        caption = [f"{period} scores on {table.means.columns[0]}.", _key(spreads)]
        return cls(
            values,
            pd.DataFrame(cells),
            (best & ~values.columns.isin(COSTS)).to_numpy(),
            " ".join(caption),
            remarks,
        )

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
        return (
            "\n".join(lines)
            + "".join(f"\n\n{_markdown(text)}" for text in (self.caption, *self.remarks))
            + "\n"
        )

    def latex(self) -> str:
        """It needs no package, so it can go into any paper."""
        rows = self.rows()
        header, *body = (
            " & ".join(rf"\textbf{{{_latex(text)}}}" if best else _latex(text) for text, best in row) + r" \\"
            for row in rows
        )
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self.caption)}}}", r"\medskip"]
        opening.append(rf"\begin{{tabular}}{{l{'r' * len(rows[0][1:])}}}")
        lines = [*opening, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
        lines += [rf"\par {{\footnotesize {_latex(text)}}}" for text in self.remarks]
        return "\n".join([*lines, r"\end{table}", ""])


def friedman_sentence(table: ScoreTable) -> str:
    if not (test := table.friedman):
        return "Ranks need two models that have scores on the same two data sets."
    p, every = wording.p_value(test.p), len(table.means.columns)
    over = f"the {test.data_sets:,} data sets" + " that no model lacks" * (test.data_sets < every)
    over += f" and the {len(test.mean_ranks)} models that have them all" * (
        len(test.mean_ranks) < len(table.means)
    )
    finding = "differ by more than chance" if test.p < ALPHA else "could differ by chance"
    return (
        f"Over {over}, the ranks {finding} (Friedman's test, p {'= ' * (test.p >= 0.001)}{p}). "
        f"Nemenyi's critical difference is {test.critical_difference:.2f}."
    )


def friedman_row(test: FriedmanTest) -> pd.DataFrame:
    figures = {name: value for name, value in vars(test).items() if name != "mean_ranks"}
    return pd.DataFrame([{"models": len(test.mean_ranks), **figures}])


def _key(spreads: pd.DataFrame) -> str:
    seeds = "Means ± standard deviations over seeds. " * bool(spreads.notna().any(axis=None))
    return f"{seeds}The best is in bold."


def _printed(means: pd.Series, spreads: pd.Series, faults: pd.Series | None) -> pd.Series:
    """With the same decimals down the column: three digits of its smallest value."""
    smallest = means.abs().where(means != 0).min()
    decimals = 0 if math.isnan(smallest) else max(0, 2 - math.floor(math.log10(smallest)))
    texts = []
    for mean, spread, fault in zip(
        means, spreads, [""] * len(means) if faults is None else faults, strict=True
    ):
        text = " ± ".join(f"{each:,.{decimals}f}" for each in (mean, spread) if not math.isnan(each))
        texts.append(f"{text} ({fault})" if text and fault else text or fault or "–")
    return pd.Series(texts, means.index, name=means.name)


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text.replace("\n", " "))


def _latex(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))
