"""Choosing what the figures of a comparison show."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import yaml

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import FinishedRun, Ranking
from loadsift.evaluation.significance import wall_clock
from loadsift.evaluation.study import Study
from loadsift.reporting import breakdown, figures, picture, wording
from loadsift.reporting.charts import PALETTE
from loadsift.reporting.study import suffix

Span = tuple[pd.Timestamp | None, pd.Timestamp | None]
"""On the wall clock, up to but not including its end."""


def draw_studies(studies: Sequence[Study], span: Span) -> dict[str, picture.Picture]:
    """Each figure that has something to show, under the stem of its file."""
    drawn = {}
    for study in studies:
        for name, figure in _figures(study, span):
            if study.kind.lookahead:
                picture.mark_lookahead(figure)
            drawn[name + suffix(study)] = figure
    if span != (None, None) and not any(name.startswith("forecasts") for name in drawn):
        asked = " ".join(f"{key}={time}" for key, time in zip(("start", "end"), span, strict=True) if time)
        raise LoadsiftError(f"No run has forecasts for {asked}. Choose a span within a test period.")
    return drawn


def _figures(study: Study, span: Span) -> Iterator[tuple[str, picture.Picture]]:
    table, rankings = study.table, study.rankings.items()
    if table.friedman:
        test = table.friedman
        yield (
            "critical_difference",
            figures.draw_critical_difference(test.mean_ranks, test.critical_difference),
        )
    if table.spreads.notna().any(axis=None):
        yield "seeds", figures.draw_boxes(table.rows, wording.HEADINGS.get(table.by, table.by))
    if forecasts := {
        title: rows for label, each in rankings for title, rows in _forecasts(label, each, span)
    }:
        yield "forecasts", figures.draw_forecasts(forecasts)
    searches = {
        label: dict(_sweeps(each) if each.losses is None else _searches(each)) for label, each in rankings
    }
    if searches := {label: curves for label, curves in searches.items() if curves}:
        yield "convergence", figures.draw_convergence(searches)


def _forecasts(label: str, ranking: Ranking, span: Span) -> Iterator[tuple[str, pd.DataFrame]]:
    """The load and the first seed of each leading entry, for each series. By default, a typical week."""
    if ranking.losses is None:
        return
    tables = {name: runs[0].forecasts for name, runs in list(ranking.entries.items())[: len(PALETTE)]}
    first = next(iter(tables.values()))
    assert first is not None
    start, end = span
    if span == (None, None) and first["time"].nunique() > len(ranking.losses):
        start, last = breakdown.typical_span(ranking.losses.mean(axis=1), 7)
        end = last + pd.Timedelta(days=1)
    for name, rows in list(series := first.groupby("series", sort=False))[: figures.MOST_PANELS]:
        rows = breakdown.end_to_end(rows)
        time = wall_clock(rows["time"])
        time = time[(time >= (start or time.min())) & (time < (end or pd.Timestamp.max))]
        if len(time):
            columns = [
                first["actual"],
                *(table["forecast"] for table in tables.values() if table is not None),
            ]
            panel = pd.concat([each[time.index] for each in columns], axis=1, keys=["load", *tables])
            yield label if len(series) == 1 else f"{label} {name}", panel.set_axis(time)


def _searches(ranking: Ranking) -> Iterator[tuple[str, pd.Series]]:
    """Those inside each model, as means over its seeds."""
    for name, runs in ranking.entries.items():
        if files := [file for run in runs if (file := run.folder / "searches.csv").is_file()]:
            searches = pd.concat(map(pd.read_csv, files)).groupby("search", sort=False)
            for search, rows in searches:
                curve = rows.groupby("generation")["score"].mean().rename("held-out error")
                yield name if len(searches) == 1 else f"{name}: {search}", curve


def _sweeps(ranking: Ranking) -> Iterator[tuple[str, pd.Series]]:
    """The finished searches that the trials belong to."""
    trials: list[FinishedRun] = [run for runs in ranking.entries.values() for run in runs]
    for sweep in dict.fromkeys(Path(run.folder).parent for run in trials):
        if (file := sweep / "optimization_results.yaml").is_file():
            found = yaml.safe_load(file.read_bytes())
            score = f"validation {wording.score_name(found['objective'].removeprefix('val.'))}"
            curve = figures.best_so_far(pd.read_csv(sweep / "trials.csv"))
            yield f"{found['name']} ({sweep.resolve().name})", curve.rename(score)
