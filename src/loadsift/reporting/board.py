"""TensorBoard events: scores, hyperparameters, pictures and searches. Networks log their own losses."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tensorboard.compat.proto.summary_pb2 import Summary
from torch.utils.tensorboard import FileWriter
from torch.utils.tensorboard.summary import hparams, scalar

from loadsift.evaluation.significance import daily_losses, wall_clock
from loadsift.reporting import picture
from loadsift.reporting.breakdown import typical_span

if TYPE_CHECKING:
    from loadsift.evaluation.backtest import Backtest

MOST_STAGE_PICTURES = 3


def write_board(folder: Path, result: "Backtest", options: Mapping[str, Any]) -> None:
    """`options` are the run's config under dotted keys."""
    mark = "LOOKAHEAD_" if result.model.lookahead else ""
    scores = {
        f"{mark}{part}/{name}": value
        for part, metrics in (("test", result.metrics), ("val", result.metrics["val"]))
        for name, value in metrics.items()
        if isinstance(value, float)
    }
    settings = {
        key: value if isinstance(value, bool | int | float) else str(value)
        for key, value in options.items()
        if value is not None
    }
    # SummaryWriter.add_hparams would put these in a time-stamped subfolder, as a run of its own.
    _, start, end = hparams(settings, scores)
    writer = FileWriter(str(folder))
    try:
        for summary in (start, *(scalar(tag, value) for tag, value in scores.items()), end):
            writer.add_summary(summary, 0)
        for tag, figure in _pictures(result):
            width, height = (figure.get_size_inches() * 100).astype(int)
            png = picture.encoded(figure, "png", dpi=100)
            image = Summary.Image(height=height, width=width, colorspace=4, encoded_image_string=png)
            writer.add_summary(Summary(value=[Summary.Value(tag=mark + tag, image=image)]), 0)
        for number, stage in enumerate(result.stages, start=1):
            for name, curve in stage.curves.items() if stage.axis == "generation" else ():
                for generation, value in enumerate(curve, start=1):
                    tag = f"{mark}search/{number}_{_tag(stage.title)}/{_tag(name)}"
                    writer.add_summary(scalar(tag, float(value)), generation)
    finally:
        writer.close()


def _pictures(result: "Backtest") -> Iterator[tuple[str, picture.Picture]]:
    forecasts, series = result.forecasts, result.series
    daily, days = daily_losses(forecasts), wall_clock(forecasts["time"]).dt.normalize()
    spans = {"test": (days.min(), days.max())}
    if series.step.sub_daily and len(daily) > 7:
        worst, margin = daily.idxmax(), pd.Timedelta(days=3)
        spans = {"typical_week": typical_span(daily, 7), "worst_day": (worst - margin, worst + margin)}
    for name, span in spans.items():
        yield f"forecast/{name}", picture.draw_forecast(forecasts[days.between(*span)], series)
    several = [stage for stage in result.stages if stage.axis == "step" and len(stage.curves) > 1]
    for number, stage in enumerate(several[:MOST_STAGE_PICTURES], start=1):
        figure = picture.draw_curves(stage.curves)
        if result.model.lookahead:
            picture.mark_lookahead(figure)
        yield f"stages/{number}_{_tag(stage.title)}", figure


def _tag(text: str) -> str:
    return re.sub(r"\W+", "_", text)
