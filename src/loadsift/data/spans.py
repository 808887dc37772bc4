"""The stretches of time that a user names: days of their own, and periods to leave out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadsift.data.step import Step


@dataclass(frozen=True)
class TimeSpan:
    """From `start` up to but not including `end`. Without an offset, they are on the series' own clock."""

    start: pd.Timestamp
    end: pd.Timestamp
    name: str = ""


def touched(spans: Iterable[TimeSpan], times: pd.DatetimeIndex, step: Step) -> np.ndarray:
    """For each step that starts at one of these times, whether any of it lies in a span."""
    found, wall = np.zeros(len(times), bool), times.tz_localize(None)
    length = pd.DateOffset(months=step.months) if step.months else pd.Timedelta(seconds=step.seconds)
    for span in spans:
        start, end = (time if times.tz else time.tz_localize(None) for time in (span.start, span.end))
        found |= ((times if start.tz else wall) > start - length) & ((times if end.tz else wall) < end)
    return found
