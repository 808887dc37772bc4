"""A comparison in the terminal, as CSV and as one page."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.table import Table, box

from loadsift.evaluation.comparison import ALPHA, Ranking, Run
from loadsift.files import write_csv
from loadsift.reporting import breakdown, charts, wording
from loadsift.reporting.page import write_page

FILES = PAGE, RANKING, PAIRS = "comparison.html", "ranking.csv", "pairs.csv"
MOST_PAIRED = 12


def verdict(ranking: Ranking) -> tuple[str, str]:
    """A headline, and the sentences that back it."""
    (best, *others), score = ranking.entries, ranking.scores[ranking.by]
    label, prefix = _label(ranking), "With look-ahead, " if ranking.lookahead else ""
    if ranking.losses is None:
        return f"{prefix}{best} has the best validation score", (
            f"These runs stopped after validation, as a sweep's trials do, so they are ranked by validation "
            f"{label} and nothing is tested. The best of many such scores flatters: backtest the winner."
        )
    if not others:
        return f"{prefix}{best} is the only entry", f"Its {label} is {wording.number(score[best])}."
    first, second = map(wording.number, score.iloc[:2])
    figures = f"Its {label} is {first}, against {second} for {others[0]}."
    level = [name for name in others if not ranking.p_holm(best, name) < ALPHA]
    if not level:
        return (
            f"{prefix}{best} is the most accurate",
            f"{figures} Its lead over every other entry is more than chance.",
        )
    rivals = ", ".join(level[:3]) + (f" and {len(level) - 3} more" if len(level) > 3 else "")
    return (
        f"{prefix}{best} ranks first, but not clearly",
        f"{figures} The tests cannot tell it from {rivals}.",
    )


def print_rankings(rankings: Sequence[Ranking]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000  # a log has no margin to wrap names at
    for ranking in rankings:
        rows, tested = _rows(ranking), ranking.losses is not None
        shown = [name for name in ("mape", "mae", "rmse") if name != ranking.by]
        table = Table("", box=box.SIMPLE_HEAD, pad_edge=False)
        table.add_column("test" if tested else "validation", overflow="fold")
        for title in ["seeds", _label(ranking), *map(str.upper, shown), *["p vs first"] * tested]:
            table.add_column(title, justify="right", no_wrap=True)
        for row in rows.to_dict("records"):
            spread = f" ± {wording.number(row['spread'], 2)}" if row["seeds"] > 1 else ""
            scores = [
                wording.number(row[ranking.by]) + spread,
                *(wording.number(row[name]) for name in shown),
            ]
            cells = [
                row["rank"],
                row["name"],
                row["seeds"],
                *scores,
                *[wording.p_value(row["p_holm"])] * tested,
            ]
            table.add_row(*map(str, cells))
        if ranking.lookahead:
            print(f"\nLOOK-AHEAD, ranked apart. {wording.LOOKAHEAD}")
        console.print(table)
        print(*verdict(ranking), sep=". ")
    if any(len(ranking.pairs) for ranking in rankings):
        print("\np: Diebold-Mariano tests on daily losses, with the small-sample and Holm corrections.")


def write_rankings(folder: Path, rankings: Sequence[Ranking], notes: Sequence[str], command: str) -> None:
    def labelled(table: pd.DataFrame, ranking: Ranking) -> pd.DataFrame:
        period = "validation" if ranking.losses is None else "test"
        return table.assign(by=ranking.by, period=period, lookahead=ranking.lookahead)

    write_csv(folder / RANKING, pd.concat(labelled(_rows(each), each) for each in rankings))
    write_csv(folder / PAIRS, pd.concat(labelled(each.pairs, each) for each in rankings))
    write_page(
        folder / PAGE,
        "comparison.html",
        sections=[_section(ranking, folder) for ranking in rankings],
        lookahead=all(ranking.lookahead for ranking in rankings),
        notes=notes,
        command=command,
        alpha=ALPHA,
    )


def _label(ranking: Ranking) -> str:
    return ranking.by.upper().replace("PEAK_", "peak ").replace("PINBALL", "pinball loss")


def _rows(ranking: Ranking) -> pd.DataFrame:
    """The lines of ranking.csv. Each test is against the first entry."""
    rows = ranking.scores.rename_axis("name").reset_index()
    tests = (
        ranking.pairs[ranking.pairs["better"] == rows["name"][0]].set_index("worse").drop(columns="better")
    )
    rows = rows.join(tests.astype(float), on="name").assign(
        rank=rows.index + 1,
        runs=["; ".join(str(run.folder) for run in runs) for runs in ranking.entries.values()],
    )
    first = ["rank", "name", "seeds", ranking.by, "spread", "statistic", "p", "p_holm"]
    return rows[list(dict.fromkeys([*first, *rows]))]


def _section(ranking: Ranking, folder: Path) -> dict[str, Any]:
    table = next(iter(ranking.entries.values()))[0].forecasts
    reports = {
        name: {run.options["seed"]: _link(run.folder / "report.html", folder) for run in runs}
        for name, runs in ranking.entries.items()
    }
    return {
        "ranking": ranking,
        "verdict": verdict(ranking),
        "label": _label(ranking),
        "rows": _rows(ranking).to_dict("records"),
        "reports": reports,
        "task": "validation scores" if table is None else _task(table),
        "paired": list(ranking.entries)[:MOST_PAIRED] if len(ranking.pairs) > 1 else [],
        "charts": _charts(ranking),
        "by_series": _by_series(ranking),
    }


def _link(report: Path, folder: Path) -> str | None:
    return Path(os.path.relpath(report.resolve(), folder.resolve())).as_posix() if report.is_file() else None


def _task(table: pd.DataFrame) -> str:
    series = table["series"].unique()
    name = series[0] if len(series) == 1 else f"{len(series)} series"
    origins = wording.counted(table["origin"].nunique(), "origin")
    return f"{name} · {table['time'].min()[:10]} to {table['time'].max()[:10]} · {origins}"


def _charts(ranking: Ranking) -> dict[str, charts.Chart]:
    """Of the leading entries, as many as there are colours."""
    if ranking.losses is None or len(ranking.entries) < 2:
        return {}
    loss, losses = "mape" if ranking.by == "mape" else "mae", ranking.losses.iloc[:, : len(charts.PALETTE)]
    tables = {
        name: pd.concat([run.forecasts for run in ranking.entries[name]], ignore_index=True)
        for name in losses
    }
    errors = {name: (breakdown.errors(table, loss), table) for name, table in tables.items()}
    cuts = {"lead time": breakdown.lead_times, "month": breakdown.months}
    means = {
        f"{loss.upper()} by {title}": pd.DataFrame(
            {name: error.groupby(cut(table)).mean() for name, (error, table) in errors.items()}
        )
        for title, cut in cuts.items()
    }
    return {title: charts.lines(each, showlegend=False) for title, each in means.items() if len(each) > 1}


def _by_series(ranking: Ranking) -> pd.DataFrame:
    """(series, entries), where the runs are over several."""

    def scores(run: Run) -> dict[str, float | None]:
        return {name: each.get(ranking.by) for name, each in run.metrics.get("series", {}).items()}

    leading = list(ranking.entries.items())[:MOST_PAIRED]
    means = {name: pd.DataFrame(map(scores, runs), dtype=float).mean() for name, runs in leading}
    return pd.DataFrame(means).dropna(how="all")
