"""TensorBoard events: scores, hyperparameters, pictures and searches. Networks log their own losses."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams.plugin_data_pb2 import HParamsPluginData
from torch.utils.tensorboard import FileWriter
from torch.utils.tensorboard.summary import hparams, scalar

from loadsift.config import flatten
from loadsift.evaluation.significance import daily_losses, days_of
from loadsift.reporting import picture
from loadsift.reporting.breakdown import end_to_end, typical_span
from loadsift.reporting.charts import MODEL

if TYPE_CHECKING:
    from loadsift.evaluation.metrics import Metrics
    from loadsift.evaluation.result import Backtest

LOOKAHEAD = "LOOKAHEAD_"
MOST_STAGE_PICTURES = 3
INCHES_WIDE = 7
"""TensorBoard's cards are small."""
_EITHER = re.compile(r"^(data|split)\.|(horizon|stride|gap|refit_every|lookback)$")
"""A number in one run and text in another (24 and 1d), which TensorBoard refuses in a column of numbers."""
_LEADING = ("data.name", "model.name", "seed", "series", "varied")
"""The HParams tab opens on five options, and takes first those that are marked as differing."""
_LEADING_SCORES = ("val/mape", "test/mape", "val/mae", "test/mae", f"{LOOKAHEAD}val/mape")
"""It opens on the first five scores, too. Every kind of run has one of these."""


def options_of(config: Mapping[str, Any], varied: Sequence[str], series: Sequence[str]) -> dict[str, Any]:
    """A run's options under dotted keys, with its series and the overrides that set it apart."""
    named = series[0] if len(series) == 1 else f"{len(series):,} series"
    others = [each for each in varied if not each.startswith(("model=", "data=", "seed="))]
    return flatten(config) | {"series": named, "varied": " ".join(shortened(others))}


def shortened(overrides: Sequence[str]) -> list[str]:
    """`sigma=1` for `learner.sigma=1`, unless that makes two keys alike. TensorBoard has little room."""
    short = [re.sub(r"^[^=]*\.", "", each) for each in overrides]
    return short if len({each.partition("=")[0] for each in short}) == len(short) else [*overrides]


def tagged_scores(metrics: "Metrics") -> dict[str, float | None]:
    """A look-ahead run's have other names, so that they never share a chart with real ones."""
    parts, mark = {"test": metrics, "val": metrics["val"]}, LOOKAHEAD * metrics["lookahead"]
    return {
        f"{mark}{part}/{name}": scores.get(name) for part, scores in parts.items() for name in metrics["val"]
    }


def write_scores(folder: Path, metrics: "Metrics", options: Mapping[str, Any]) -> None:
    """One row of the HParams table. `options` are under dotted keys."""
    # TensorBoard takes its columns from one run, so each names the scores of either kind of run.
    columns = [tag for mark in (False, True) for tag in tagged_scores(metrics | {"lookahead": mark})]
    scores = [scalar(tag, value) for tag, value in tagged_scores(metrics).items() if isinstance(value, float)]
    with closing(FileWriter(str(folder))) as writer:
        for summary in (*_hyperparameters(options, [*_LEADING_SCORES, *columns]), *scores):
            writer.add_summary(summary, 0)


def write_curve(folder: Path, tag: str, curve: pd.Series, lookahead: bool) -> None:
    with closing(FileWriter(str(folder))) as writer:
        for step, value in curve.dropna().items():
            writer.add_summary(scalar(LOOKAHEAD * lookahead + tag, value), step)


def write_pictures(folder: Path, result: "Backtest", label: str | None = None) -> None:
    mark = LOOKAHEAD * result.model.lookahead
    with closing(FileWriter(str(folder))) as writer:
        for tag, figure in _pictures(result, label or result.model.name):
            width, height = (figure.get_size_inches() * 80).astype(int)
            png = picture.encoded(figure, "png", dpi=80)
            image = Summary.Image(height=height, width=width, colorspace=4, encoded_image_string=png)
            writer.add_summary(Summary(value=[Summary.Value(tag=mark + tag, image=image)]), 0)
        for number, stage in enumerate(result.findings, start=1):
            for name, curve in stage.curves.items() if stage.axis == "generation" else ():
                for generation, value in enumerate(curve, start=1):
                    tag = f"{mark}search/{number}_{_tag(stage.title)}/{_tag(name)}"
                    writer.add_summary(scalar(tag, float(value)), generation)


def _hyperparameters(options: Mapping[str, Any], scores: list[str]) -> list[Summary]:
    """What SummaryWriter.add_hparams would put in a time-stamped subfolder, as a run of its own."""
    settings = {
        key: value if type(value) in (int, float) and not _EITHER.search(key) else str(value)
        for key, value in options.items()
        if value is not None
    }
    experiment, start, end = hparams(settings, dict.fromkeys(scores))
    plugin = experiment.value[0].metadata.plugin_data
    content = HParamsPluginData.FromString(plugin.content)
    for column in content.experiment.hparam_infos:
        column.differs = column.name in _LEADING
    plugin.content = content.SerializeToString()
    return [experiment, start, end]


def _pictures(result: "Backtest", label: str) -> Iterator[tuple[str, picture.Picture]]:
    forecasts, series = end_to_end(result.forecasts), result.series
    # The baseline's errors choose the days, so that all models of a data set are drawn on the same ones.
    daily = daily_losses(result.table.assign(forecast=result.table["naive"]))
    days = days_of(forecasts)
    spans = {"test": (days.min(), days.max())}
    if series.step.sub_daily and len(daily) > 7:
        worst, margin = daily.idxmax(), pd.Timedelta(days=3)
        spans = {"typical_week": typical_span(daily, 7), "worst_day": (worst - margin, worst + margin)}
    for name, span in spans.items():
        figure = picture.draw_forecast(forecasts[days.between(*span)], series, INCHES_WIDE)
        figure.text(0.01, 0.015, label, color=MODEL, fontweight="bold", fontsize=12, parse_math=False)
        yield f"forecast/{name}", figure
    several = [stage for stage in result.findings if stage.axis == "step" and len(stage.curves) > 1]
    for number, stage in enumerate(several[:MOST_STAGE_PICTURES], start=1):
        figure = picture.draw_curves(
            {name: each for name, each in stage.curves.items() if each.any()}, INCHES_WIDE
        )
        if result.model.lookahead:
            picture.mark_lookahead(figure)
        yield f"stages/{number}_{_tag(stage.title)}", figure


def _tag(text: str) -> str:
    return re.sub(r"\W+", "_", text)
