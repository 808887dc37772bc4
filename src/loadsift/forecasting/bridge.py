"""Forecasting from another time of day than the model was trained for.

The last usual origin's forecast, moved to meet the latest load, stands in for the load up to the next usual
origin. The model forecasts on from there.
"""

from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from loadsift.data.timeline import Timeline
from loadsift.data.windows import Windows
from loadsift.forecasting.track import Track
from loadsift.forecasting.walk import forecast, lookback
from loadsift.uncertainty.ledger import Ledger

if TYPE_CHECKING:
    from loadsift.forecasting.model import Model


def bridged(model: "Model", track: Track, timeline: Timeline, at: int) -> Ledger:
    """A ledger of origins at this time of day that ends at `at`, from a track that ends at the usual one."""
    task, usual = model.task, track.ledger
    late = timeline.first_tick + at - int(usual.ticks[-1])
    errors = usual.measured(usual.targets) - usual.forecasts
    carried = _share_that_lasts(errors, late - 1)[late : task.period]
    first = usual.entries[-1, late : task.period].copy()
    first[:, 0] += carried * (timeline.seen_from(at).load[at - 1] - usual.forecasts[-1, late - 1])
    first[:, 0] = np.maximum(
        first[:, 0], track.seeing(timeline, at).floors(np.array(timeline.first_tick + at))
    )
    memory = deepcopy(track.memories[-1][1]) if track.memories else None
    windows = window_beyond(timeline, at, first[:, 0], lookback(model))
    second = forecast(model, track.seeing(timeline, at), memory, windows)[0][0]

    # The same on earlier days: the bridge's own errors, then the next forecast's and what it inherits.
    on_bridge = errors[:-1, late : task.period] - carried * np.nan_to_num(errors[:-1, late - 1 : late])
    beyond = errors[1:] + _share_that_lasts(errors, 0) * np.nan_to_num(on_bridge[:, -1:])
    entries = np.hstack([usual.entries[:-1, late : task.period], usual.entries[1:]])[:, : task.horizon]
    earlier = replace(usual, ticks=usual.ticks[:-1] + late, entries=entries)
    entries[..., 0] = earlier.measured(earlier.targets) - np.hstack([on_bridge, beyond])[:, : task.horizon]
    latest = np.vstack([first, second])[None, : task.horizon]
    return earlier.extended(
        usual.ticks[-1:] + late, latest, timeline.measured, timeline.first_tick, task.step
    )


def window_beyond(timeline: Timeline, at: int, bridge: np.ndarray, steps: int) -> Windows:
    """The window of the origin where the bridge ends, with only what is known at the position `at`."""
    longer = timeline.reaching(len(bridge) + timeline.margin)
    (now,) = longer.windows(np.array([at]), max(1, steps - len(bridge)))
    assert now.usable is not None
    return replace(
        now.with_load(np.dstack([now.load, bridge[None, None]])),
        origin=now.origin + len(bridge),
        horizon=timeline.margin,
        usable=np.dstack([now.usable, np.zeros((1, 1, len(bridge)), bool)]),
    )


def _share_that_lasts(errors: np.ndarray, lead: int) -> np.ndarray:
    """For each lead, the share of the error at `lead` that it has usually had too."""
    errors = np.nan_to_num(errors)
    known = errors[:, lead]
    return (known @ errors / (known @ known or 1)).clip(0, 1)
