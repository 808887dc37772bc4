"""The ranking of one data set: its verdict, its rows, and its part of the terminal and the page."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from loadsift.errors import listing
from loadsift.evaluation.comparison import Ranking
from loadsift.evaluation.metrics import EFFORT
from loadsift.evaluation.significance import ALPHA, LOSSES, MARGIN, row_losses
from loadsift.reporting import breakdown, charts, terminal, wording

MOST_PAIRED = 12
_CONFIDENCE = f"{1 - ALPHA:.0%}"


def verdict(ranking: Ranking) -> tuple[str, str]:
    """A headline, and the sentences that back it."""
    (best, *others), score = ranking.entries, ranking.scores[ranking.by]
    label, prefix = (
        wording.score_name(ranking.by),
        "With look-ahead, " if ranking.first.kind.lookahead else "",
    )
    if not ranking.first.tested:
        return f"{prefix}{best} has the best validation score", (
            f"These runs stopped after validation, as a sweep's trials do, so they are ranked by validation "
            f"{label} and nothing is tested. The best of many such scores flatters: backtest the winner."
        )
    if not others:
        return f"{prefix}{best} is the only entry", f"Its {label} is {wording.number(score[best])}."
    first, second = map(wording.number, score.iloc[:2])
    figures = f"Its {label} is {first}, against {second} for {others[0]}."
    if all(math.isnan(ranking.p_holm(best, name)) for name in others):
        return f"{prefix}{best} ranks first, untested", (
            f"{figures} No test can be made: the test period is too short, or the forecasts are the same."
        )
    level = [name for name in others if name in ranking.confidence_set]
    if not level:
        return (
            f"{prefix}{best} is the most accurate",
            f"{figures} Its lead over every other entry is more than chance.",
        )
    return (
        f"{prefix}{best} ranks first, but not clearly",
        f"{figures} The tests cannot tell it from {listing(level, 3)}.",
    )


def cautions(ranking: Ranking) -> list[str]:
    """What would make the first place look better than it is."""
    found = [f"{ranking.scores.index[0]}: {text}" for text in ranking.first.metrics.get("warnings", ())]
    if "mape" in ranking.by and ranking.headline == "mae":
        found.append("The load nears or crosses zero, where MAPE misleads. Rank with by=mae.")
    return found


def remarks(ranking: Ranking) -> list[str]:
    notes = {name: runs[0].metrics.get("notes", ()) for name, runs in ranking.entries.items()}
    return wording.attributed(notes, 3)


def print_rankings(rankings: Sequence[Ranking]) -> None:
    for ranking in rankings:
        if ranking.first.kind.lookahead:
            print(f"\nLOOK-AHEAD, ranked apart. {wording.LOOKAHEAD}")
        for caution in cautions(ranking):
            print(caution)
        _print_table(ranking)
        lines = ". ".join(verdict(ranking)), _confidence_set(ranking), *remarks(ranking)
        print(*filter(None, lines), sep="\n")
    if any(len(ranking.pairs) for ranking in rankings):
        print(
            f"\nbehind first: the difference in mean daily loss, with its {_CONFIDENCE} confidence interval."
        )
        print("p: Diebold-Mariano tests on daily losses, with Holm's correction.")


def _print_table(ranking: Ranking) -> None:
    shown, width = _beside(ranking, "mae", "rmse", "fit_seconds"), len(str(len(ranking.entries)))
    header = [" " * (width + 2) + ("test" if ranking.first.tested else "validation"), "seeds"]
    header += [wording.score_name(name) for name in (ranking.by, *shown)]
    header += [_margin_label(ranking), "p vs first"] * (len(ranking.pairs) > 0)
    rows = []
    for row in rows_of(ranking).to_dict("records"):
        scores = wording.over_seeds(row, ranking.by), *(wording.number(row[name]) for name in shown)
        tests = _margin(row), wording.p_value(row["p_holm"])
        rows.append([f"{row['rank']:<{width}}  {row['name']}", str(row["seeds"]), *scores, *tests])
    terminal.print_table(header, (row[: len(header)] for row in rows), pad_edge=False, collapse_padding=True)


def _confidence_set(ranking: Ranking) -> str:
    """A sentence that names its members, or none where there was nothing to choose between."""
    if len(ranking.entries) < 2 or not ranking.confidence_set:
        return ""
    members = listing(ranking.confidence_set, MOST_PAIRED)
    return f"The {_CONFIDENCE} model confidence set, of the entries that may be the best, holds {members}."


def _margin(row: Mapping[str, float]) -> str:
    return wording.interval([row[name] for name in MARGIN])


def _margin_label(ranking: Ranking) -> str:
    return "MSE behind first" if ranking.by == "rmse" else "behind first"


def _beside(ranking: Ranking, *names: str) -> dict[str, str]:
    """The headings of the scores that stand beside the one that ranks."""
    headings = wording.headings(ranking.headline, *names)
    return {name: text for name, text in headings.items() if name != ranking.by and name in ranking.scores}


def rows_of(ranking: Ranking) -> pd.DataFrame:
    """The lines of ranking.csv. Each test is against the first entry."""
    rows = ranking.scores.rename_axis("name").reset_index()
    tests = (
        ranking.pairs[ranking.pairs["better"] == rows["name"][0]].set_index("worse").drop(columns="better")
    )
    rows = rows.join(tests.astype(float), on="name").assign(
        rank=rows.index + 1,
        p_mcs=ranking.p_mcs.to_numpy(),
        in_mcs=rows["name"].isin(ranking.confidence_set).where(ranking.p_mcs.notna().to_numpy()),
        runs=["; ".join(str(run.folder) for run in runs) for runs in ranking.entries.values()],
    )
    first = ["rank", "name", "seeds", ranking.by, "spread", *tests, "p_mcs", "in_mcs"]
    return rows[list(dict.fromkeys([*first, *rows]))]


def section(ranking: Ranking, folder: Path) -> dict[str, Any]:
    reports = {
        name: {run.options["seed"]: _link(run.folder / "report.html", folder) for run in runs}
        for name, runs in ranking.entries.items()
    }
    return {
        "ranking": ranking,
        "verdict": verdict(ranking),
        "cautions": cautions(ranking),
        "optimism": remarks(ranking),
        "others": _beside(
            ranking, "mae", "rmse", "mase", "crps", "coverage80", "coverage95", "grey_degree", *EFFORT
        ),
        "label": wording.score_name(ranking.by),
        "confidence_set": _confidence_set(ranking),
        "margin_label": _margin_label(ranking),
        "rows": [row | {"behind": _margin(row)} for row in rows_of(ranking).to_dict("records")],
        "reports": reports,
        "task": _task(ranking.first.forecasts) if ranking.first.tested else "validation scores",
        "paired": list(ranking.entries)[:MOST_PAIRED] if len(ranking.pairs) > 1 else [],
        "charts": _charts(ranking),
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
    if not ranking.first.tested or len(ranking.entries) < 2:
        return {}
    loss = ranking.by if ranking.by in LOSSES else "mae"
    tables = {
        name: pd.concat([run.forecasts for run in runs], ignore_index=True)
        for name, runs in list(ranking.entries.items())[: len(charts.PALETTE)]
    }
    means = {
        f"{wording.score_name(loss)} by {title}": pd.DataFrame(
            {name: row_losses(table, loss).groupby(cut(table)).mean() for name, table in tables.items()}
        )
        for title, cut in {"lead time": breakdown.lead_times, "month": breakdown.months}.items()
    }
    return {title: charts.lines(each, legend=False) for title, each in means.items() if len(each) > 1}
