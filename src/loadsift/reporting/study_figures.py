"""Choosing what the figures of a comparison show."""

from collections.abc import Iterator, Sequence

import pandas as pd
import yaml

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import Ranking
from loadsift.evaluation.significance import wall_clock
from loadsift.evaluation.study import Study
from loadsift.reporting import breakdown, figures, picture, wording
from loadsift.reporting.charts import PALETTE


def draw_studies(studies: Sequence[Study], span: breakdown.ChosenSpan) -> dict[str, picture.Picture]:
    """Each figure that has something to show, under the stem of its file."""
    drawn = {}
    for study in studies:
        for name, figure in _figures(study, span):
            if study.kind.lookahead:
                picture.mark_lookahead(figure)
            drawn[name + study.suffix] = figure
    if any(span) and not any(name.startswith("forecasts") for name in drawn):
        asked = " ".join(f"{key}={time}" for key, time in span._asdict().items() if time)
        raise LoadsiftError(f"No run has forecasts for {asked}. Choose a span within a test period.")
    return drawn


def _figures(study: Study, span: breakdown.ChosenSpan) -> Iterator[tuple[str, picture.Picture]]:
    rankings, trials = study.rankings.items(), study.kind.validated_only
    if test := study.friedman:
        yield (
            "critical_difference",
            figures.draw_critical_difference(test.mean_ranks, test.critical_difference),
        )
    if study.spreads.notna().any(axis=None):
        yield "seeds", figures.draw_boxes(study.rows, wording.HEADINGS.get(study.by, study.by))
    if not trials and (panels := dict(each for pair in rankings for each in _forecasts(*pair, span))):
        yield "forecasts", figures.draw_forecasts(panels)
    searches = {label: dict((_sweeps if trials else _searches)(each)) for label, each in rankings}
    if searches := {label: curves for label, curves in searches.items() if curves}:
        yield "convergence", figures.draw_convergence(searches)


def _forecasts(
    label: str, ranking: Ranking, span: breakdown.ChosenSpan
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The load and the first seed of each leading entry, for each series. By default, a typical week."""
    first, leading = ranking.first.forecasts, list(ranking.entries.items())[: len(PALETTE)]
    columns = [
        first["actual"].rename("load"),
        *(runs[0].forecasts["forecast"].rename(name) for name, runs in leading),
    ]
    if not any(span) and first["time"].nunique() > len(ranking.losses):
        start, last = breakdown.typical_span(ranking.losses.mean(axis=1), 7)
        span = breakdown.ChosenSpan(start, last + pd.Timedelta(days=1))
    for name, rows in list(series := first.groupby("series", sort=False))[: figures.MOST_PANELS]:
        if len(rows := span.rows(breakdown.end_to_end(rows))):
            panel = pd.concat([each[rows.index] for each in columns], axis=1)
            yield label if len(series) == 1 else f"{label} {name}", panel.set_axis(wall_clock(rows["time"]))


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
    for sweep in dict.fromkeys(run.folder.parent for runs in ranking.entries.values() for run in runs):
        if (file := sweep / "optimization_results.yaml").is_file():
            found = yaml.safe_load(file.read_bytes())
            score = f"validation {wording.score_name(found['objective'].removeprefix('val.'))}"
            curve = figures.best_so_far(pd.read_csv(sweep / "trials.csv"))
            yield f"{found['name']} ({sweep.resolve().name})", curve.rename(score)
