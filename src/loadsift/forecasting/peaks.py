"""The size and time of each period's peak, and the day on which it will come."""

import numpy as np
import pandas as pd

from loadsift.forecasting.spans import Spans
from loadsift.levels import BOUNDS

TIME_BAND = 0.8


def peaks(spans: Spans) -> pd.DataFrame:
    """It has no rows where every period is one step."""
    clock, positions, made = spans.clock, spans.positions[spans.cells], spans.distribution
    if spans.are_steps and len(made.origin) > 1:
        return peaks(Spans(made.take([0]), clock, spans.request))[:0]
    curve, actual = spans.of(made.point(spans.request.point_or("median"))), clock.measured[positions]
    columns = spans.columns(highest := spans.courses.max(1), curve.max(1))
    columns["forecast"], sure = np.maximum(columns["forecast"], curve.max(1)), np.isfinite(columns["lo80"])

    counts = _counts(spans.courses, highest)
    likeliest, hour = counts.argmax(1), clock.step.hours(1)
    near = np.abs(np.arange(counts.shape[1]) - likeliest[:, None]) <= hour * clock.step.sub_daily
    earliest, latest = _band_of_time(counts)

    def instant(steps: np.ndarray) -> pd.DatetimeIndex:
        return clock.instant(positions[np.arange(len(steps)), steps])

    table = spans.table(
        {
            "day": clock.wall.to_numpy()[spans.starts].astype("datetime64[D]").astype(str),
            "actual": actual.max(1),
            **{name: columns.pop(name) for name in ("forecast", *BOUNDS)},
            "actual_time": instant(actual.argmax(1)).where(np.ptp(actual, 1) > 0),
            "time": instant(np.where(sure, likeliest, curve.argmax(1))),
            "chance": np.where(sure, 100 * (counts * near).sum(1) / counts.sum(1), np.nan),
            "earliest80": instant(earliest).where(sure),
            "latest80": instant(latest).where(sure),
            "mean": columns.pop("mean"),
            **columns,
        }
    )
    return table[:0] if spans.are_steps else table


def peak_days(spans: Spans, highest_so_far: float) -> pd.DataFrame:
    """For one origin: the chance in percent that each day has its period's peak.

    `highest_so_far` is that of the first period before the forecast begins. The rest of the chance is its.
    """
    days = spans.clock.wall[spans.positions].strftime("%Y-%m-%d")
    cells, wins = np.take_along_axis(spans.cells, spans.courses.argmax(1), 1), spans.courses.max(1)
    wins = (wins > highest_so_far) | (spans.starts > spans.positions[0])[:, None]
    chances = 100 * np.bincount(cells.ravel(), wins.ravel(), len(days)) / cells.shape[1]
    table = pd.Series(chances, days).groupby(level=0).sum().rename_axis("day").reset_index(name="chance")
    table.insert(0, "origin", spans.clock.instant(spans.distribution.origin - spans.clock.first_tick)[0])
    table.insert(0, "series", spans.clock.name)
    return table.assign(chance=np.nan) if np.isnan(spans.paths).any() else table


def _counts(courses: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """(spans, steps, paths) -> (spans, steps): how many peak at each step. A flat one has no such time."""
    spans, length, _ = courses.shape
    cells, has_time = courses.argmax(1) + length * np.arange(spans)[:, None], highest > courses.min(1)
    has_time |= ~has_time.any(1, keepdims=True)
    return np.bincount(cells.ravel(), has_time.ravel(), length * spans).reshape(-1, length)


def _band_of_time(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last step of the band that is fullest for its width, and holds nearest to 80%.

    Whole steps seldom hold exactly that, and a band that held at least that would hold far more.
    """
    spans, length = counts.shape
    before = np.pad(counts.cumsum(1), [(0, 0), (1, 0)]) / counts.sum(1, keepdims=True)
    starts = np.arange(length)

    def held(widths: np.ndarray) -> np.ndarray:
        return np.take_along_axis(before, (starts + widths[:, None]).clip(max=length), 1) - before[:, :-1]

    narrow, wide = np.zeros(spans, int), np.full(spans, length)
    while (wide - narrow > 1).any():
        enough = held(middle := (narrow + wide) // 2).max(1) >= TIME_BAND
        narrow, wide = np.where(enough, narrow, middle), np.where(enough, middle, wide)
    widths = np.where(TIME_BAND - held(narrow).max(1) < held(wide).max(1) - TIME_BAND, narrow, wide)
    first = held(widths).argmax(1)
    inside = (counts > 0) & (starts >= first[:, None]) & (starts < (first + widths)[:, None])
    return inside.argmax(1), length - 1 - inside[:, ::-1].argmax(1)
