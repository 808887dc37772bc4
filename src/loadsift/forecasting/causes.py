"""Why a forecast is what it is: the usual load, and what each cause adds to it.

A cause's part is how far the model's own forecast moves when that cause alone is made usual, so it needs to
know nothing of the model. The recent level is what is left once all of them are usual.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np
import pandas as pd

from loadsift.data.calendar import CALENDAR_ROWS, HOLIDAY, YEAR_FRACTION
from loadsift.data.windows import Windows
from loadsift.forecasting.bridge import Edit, bridged
from loadsift.forecasting.usual import usual_at
from loadsift.forecasting.walk import Walk
from loadsift.online.days import through_days
from loadsift.online.skill import latest_span
from loadsift.online.stage import mean_of_known

USUAL, LEVEL, DAY_KIND, NEIGHBOURS, ADJUSTMENT = (
    "usual",
    "recent_level",
    "day_kind",
    "neighbours",
    "adjustment",
)
_TAKEN = ("series", "time", "forecast", "label", USUAL, LEVEL, DAY_KIND, NEIGHBOURS, ADJUSTMENT)


def causes_of(walk: Walk, at: int, stop: int) -> dict[str, np.ndarray]:
    """The parts of the positions `at` to `stop`, for a walk of one series that has reached its origin."""
    (timeline,), rows = walk.timelines, _rows_of_causes(walk)
    usual_load, known = _usual_inputs(walk, at, stop)

    def without(names: Collection[str]) -> np.ndarray:
        changed = [row for name in names for row in rows[name]]
        return _point(walk, at, stop, partial(_made_usual, changed, known, timeline.first_tick + at))

    # Each cause is added in both orders, which shares out what two do together as Shapley values would.
    names, (whole, plain) = list(rows), (without(()), without(rows))
    parts = dict.fromkeys(names, np.zeros(stop - at))
    for order in (names, names[::-1]):
        steps = [plain, *(without(order[count:]) for count in range(1, len(order))), whole]
        parts |= {
            name: parts[name] + each / 2 for name, each in zip(order, np.diff(steps, axis=0), strict=True)
        }
    usual_load = np.where(np.isnan(usual_load), plain, usual_load)
    return {USUAL: usual_load, LEVEL: plain - usual_load, **parts}


def _usual_inputs(walk: Walk, at: int, stop: int) -> tuple[np.ndarray, pd.DataFrame]:
    """The usual load, and by tick the usual rows of `Windows.known`, with NaN for what is to stay as it is.

    Inputs change from `at` on, or in the last day that the model sees of them. Their earlier values stay,
    since they account for the load that there was.
    """
    (timeline,), step, origin = walk.timelines, walk.model.task.step, int(walk.ticks[-1])
    load = timeline.believed(at)
    if step.has_weekdays:
        load = np.where(timeline.known[HOLIDAY, :at] > 0, np.nan, load)
    values = np.where(np.isnan(load), np.nan, np.vstack([load, timeline.known[CALENDAR_ROWS:, :at]]))
    positions = np.arange(max(0, at - latest_span(step)), stop + timeline.margin + step.day)
    usual = usual_at(values, step, positions)
    known = np.vstack([np.zeros((CALENDAR_ROWS, len(positions))), usual[1:]])

    # What is only observed is measured from its own level of the last weeks, so that growth is no cause.
    observed, past = CALENDAR_ROWS + timeline.kinds.covariates, positions < at
    levels = mean_of_known(timeline.known[observed:, positions[past]] - known[observed:, past], 1)
    known[observed:] += levels[:, None]
    ticks = timeline.first_tick + positions
    known[:observed, past], known[observed:, ticks < origin - step.day] = np.nan, np.nan
    return usual[0, ~past][: stop - at], pd.DataFrame(known.T, ticks)


def _rows_of_causes(walk: Walk) -> dict[str, list[int]]:
    """Of `Windows.known`. What was observed of a covariate is history, and belongs to the recent level."""
    inputs, kinds = walk.model.inputs, walk.timelines[0].kinds
    rows = {DAY_KIND: list(range(YEAR_FRACTION))}
    observed, neighbours = np.cumsum([CALENDAR_ROWS + kinds.covariates, kinds.observed]).tolist()
    outcomes = [
        (row, each) for row, each in enumerate(inputs.observed, observed) if each not in inputs.covariates
    ]
    for row, each in (*enumerate(inputs.covariates, CALENDAR_ROWS), *outcomes):
        name = _name_of(each.columns)
        rows.setdefault(f"{name} (input)" if name in _TAKEN else name, []).append(row)
    return rows | (
        {NEIGHBOURS: list(range(neighbours, neighbours + kinds.neighbours))} if kinds.neighbours else {}
    )


def _name_of(columns: Sequence[str]) -> str:
    """Weather stations go by the words that their names begin with."""
    words = zip(*(re.findall(r"[^\W_]+", name) for name in columns), strict=False)
    shared = [each[0] for each in takewhile(lambda each: len(set(each)) == 1, words) if each[0] != "station"]
    return " ".join(shared) if columns[1:] and shared else columns[0]


def _made_usual(rows: Sequence[int], usual: pd.DataFrame, first: int, windows: Windows) -> Windows:
    """From the tick `first` on, named days go with the calendar's rows."""
    ticks, known = windows.ticks(-windows.steps, windows.horizon)[0, 0], windows.known.copy()
    values, own = usual.reindex(index=ticks, columns=rows).to_numpy().T, known[0, 0, rows]
    known[0, 0, rows] = np.where(np.isfinite(values + own), values, own)
    if windows.effect is not None and HOLIDAY in rows:
        windows = replace(windows, effect=windows.effect * (ticks < first))
    return replace(windows, known=known)


def _point(walk: Walk, at: int, stop: int, edit: Edit) -> np.ndarray:
    """The stages have learnt all that they will before the last origin, so it can be forecast again."""
    (timeline,), model = walk.timelines, walk.model
    (windows,) = timeline.windows(walk.ticks[-1:] - timeline.first_tick, walk.lookback)
    made = walk.first_forecast(walk.states[0], edit(windows), model.stages)
    _, usual = through_days(model.stages, model.task, walk.online, made, walk.outcomes)
    return bridged(walk, usual, at, stop, edit).point[0, 0]
