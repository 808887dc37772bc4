"""A model as tensors and plain values, and back. Nothing in it depends on a class's name or on conf/."""

import inspect
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import torch

from loadsift.data.day_effects import DayEffects
from loadsift.data.faults import FaultRule
from loadsift.data.forecast import Forecast, mapped
from loadsift.data.inputs import Input, Inputs
from loadsift.data.request import Request
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.forecasting.model import Model
from loadsift.forecasting.series_state import SeriesState
from loadsift.online.days import OnlineState
from loadsift.parts import place_of


def knowledge(model: Model) -> dict[str, Any]:
    """All that a model has beside its weights."""
    return plain(
        {
            "recipe": model.resolved,
            "task": asdict(model.task),
            "whole": asdict(model.whole),
            "inputs": asdict(model.inputs),
            "repair": asdict(model.repair),
            "carries_all": model.carries_all,
            "lookahead": model.lookahead,
            "request": asdict(model.request),
            "series": [
                vars(state)
                | {"snapshots": [_packed(each) for each in state.snapshots]}
                | {"effects": state.effects and vars(state.effects)}
                for state in model.states.values()
            ],
        }
    )


def restore(model: Model, known: Mapping[str, Any]) -> None:
    inputs = known["inputs"]
    columns = {kind: tuple(Input(**each) for each in inputs[kind]) for kind in ("covariates", "observed")}
    tasks = known["task"], known.get("whole", known["task"])
    model.set_task(*(Task(**each | {"step": Step(**each["step"])}) for each in tasks))
    model.inputs, model.repair = Inputs(**inputs | columns), FaultRule(**known["repair"])
    model.carries_all = known["carries_all"]
    model.request = Request(**known.get("request") or {"quantiles": known["quantiles"]})
    model.lookahead, model.states = known["lookahead"], {}
    for state in known["series"]:
        climate = None if state.get("climate") is None else state["climate"].cpu().numpy()
        snapshots = tuple(map(_unpacked, state.get("snapshots", ())))
        effects = DayEffects.restored(**state["effects"]) if state.get("effects") else None
        arrays = {"climate": climate, "snapshots": snapshots, "effects": effects}
        model.states[state["name"]] = SeriesState(**state | arrays)


def plain(value: Any) -> Any:
    """With code under its dotted name, arrays as tensors, and any kind of mapping as a dictionary."""
    if isinstance(value, np.ndarray):
        return torch.from_numpy(np.require(value, requirements=["C_CONTIGUOUS", "WRITEABLE"]))
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(plain, value))
    if inspect.isclass(value) or inspect.isfunction(value):
        return place_of(value)
    return value.item() if isinstance(value, np.generic) else value


def _packed(state: OnlineState) -> dict[str, Any]:
    """Its many small arrays as one, since each tensor of a checkpoint takes time to write and to read."""
    arrays = dict(_flat({"stages": state.stages, "pending": vars(state.pending) if state.pending else None}))
    layout = [(path, each.dtype.str, each.shape) for path, each in arrays.items()]
    content = np.frombuffer(bytearray(b"".join(each.tobytes() for each in arrays.values())), np.uint8)
    return {"tick": state.tick, "layout": json.dumps(layout), "bytes": content}


def _unpacked(packed: Mapping[str, Any]) -> OnlineState:
    content = packed["bytes"].cpu().numpy()
    tree = mapped(lambda place: np.ndarray(place[0], place[1], content, place[2]), _places(packed["layout"]))
    pending = Forecast(**tree["pending"]) if "pending" in tree else None
    return OnlineState(packed["tick"], tree.get("stages", {}), pending)


@lru_cache(maxsize=4)
def _places(layout: str) -> dict[str, Any]:
    """Each array's shape, type and first byte. The series of a fleet share them."""
    tree, start = dict[str, Any](), 0
    for (*path, name), kind, shape in json.loads(layout):
        if (dtype := np.dtype(kind)).kind not in "fiub":
            raise ValueError(f"An array of a state cannot be of the type {kind}.")
        reduce(lambda branch, key: branch.setdefault(key, {}), path, tree)[name] = shape, dtype, start
        start += math.prod(shape) * dtype.itemsize
    return tree


def _flat(tree: Any, *path: str) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    if isinstance(tree, Mapping):
        for name, branch in tree.items():
            yield from _flat(branch, *path, name)
    elif tree is not None:
        yield path, tree
