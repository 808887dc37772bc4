"""The stages' state for a model of format 1 or 2, from the history of errors that it stored.

The bands and the score learn from those errors. The mix takes over its members' regrets. The regressions
start from the load that the model is next given.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from loadsift.data.calendar import CALENDAR_ROWS
from loadsift.data.forecast import Forecast
from loadsift.data.gaps import fill_from_past
from loadsift.data.windows import Windows
from loadsift.forecasting.pipeline import SCORE, Pipeline
from loadsift.online.calibration import PRIOR_LOSSES, SIGNS
from loadsift.online.days import OnlineState, through_days
from loadsift.online.history import History, steps_of_history
from loadsift.online.stage import State

_MEMBERS = {"trained": (0, 0), "stacked_slow": (1, 0), "stacked_fast": (2, 0), "from_last_week": (3, 2)}
_MEMBERS |= {"from_yesterday": (5, 2), "last_week": (7, 3), "yesterday": (8, 3)}
"""Each member's column in the mix of format 2, and the regret that it always bore."""


def snapshots_of(model: Pipeline, track: Mapping[str, Any]) -> tuple[OnlineState, ...]:
    """At the end of the training period, and after the last origin."""
    task, ledger, has_load = model.task, track["ledger"], "load" in track["ledger"]
    ticks, margin = ledger["ticks"], steps_of_history(task.step)
    if has_load:
        first, point, load = ledger["first_tick"], ledger["entries"][..., 0], ledger["load"]
    else:  # format 1 kept only the errors, as shares of the load
        first, point, load = ticks[0], 1 - ledger["errors"], np.ones(ticks[-1] - ticks[0])
    first, load = first - margin, np.r_[np.full(margin, np.nan), load]
    stages = {name: model.stages[name] for name in ("calibrate", SCORE)[: 1 + has_load]}

    history = _history(model, load, first, ticks)
    inputs = {
        "size": history.size + 0.0 * history.leads,
        "floor": np.full_like(history.day_off(history.leads), -np.inf),
    }
    for stage in stages.values():
        inputs |= stage.inputs(history)
    if has_load:
        disagreement, day_off = np.moveaxis(ledger["entries"][None, :, : task.near_leads, 1:], -1, 0)
        inputs |= {"day_off": day_off.clip(max=1)} | ({"disagreement": disagreement} if model.adapts else {})

    def outcomes(tick: int) -> np.ndarray:
        return load[None, tick - first - task.step.day : tick - first]

    issued, state, snapshots = (
        Forecast(ticks[None], point[None], inputs=inputs),
        OnlineState(int(ticks[0])),
        [],
    )
    for part in (ticks < track["learnt_until"], ticks >= track["learnt_until"]):
        if part.any():
            state, _ = through_days(stages, task, state, issued.take(origins=part), outcomes)
            learnt = {**state.stages, **_mix(track.get("memories", ()), state.tick)}
            snapshots.append(OnlineState(state.tick, learnt if has_load else _with_priors(learnt)))
    return tuple(snapshots)


def _history(model: Pipeline, load: np.ndarray, first: int, ticks: np.ndarray) -> History:
    task, known = model.task, np.isfinite(load)
    begins, steps = int(known.argmax()), steps_of_history(task.step)
    filled = np.r_[np.full(begins, load[begins]), fill_from_past(load[begins:], task.step.day)]
    calendar = np.zeros((1, 1, CALENDAR_ROWS, len(load) + task.near_leads))
    whole = Windows(filled[None, None, None], calendar, np.array([[first + len(load)]]), task.near_leads)
    windows = whole.cut(ticks - first, steps, task.near_leads)
    usable = known[ticks[None, :, None] - first + np.arange(-steps, 0)]
    return History(replace(windows, usable=usable), task.step, np.zeros((3, 0)))


def _mix(memories: Any, tick: int) -> dict[str, State]:
    if not (mixes := [memory["mix"] for made, memory in memories if made < tick and memory["mix"]]):
        return {}
    doubt, best = mixes[-1]["doubt"][None], mixes[-1]["best_error"]
    regret = {name: doubt[..., column] + prior for name, (column, prior) in _MEMBERS.items()}
    return {"mix": {"regret": regret, "best_error": np.hstack([best["total"], best["weight"]])[None]}}


def _with_priors(stages: dict[str, State]) -> dict[str, State]:
    """With no real load, nothing was learnt of its quantiles, or of what makes a day hard."""
    if not (bands := stages.get("calibrate")):
        return stages
    losses = {name: np.full_like(bands["shifts"], 10 * loss) for name, loss in PRIOR_LOSSES.items()}
    return stages | {"calibrate": bands | {"losses": losses, "effects": np.array([[*SIGNS.values()]])}}
