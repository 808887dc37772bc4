"""A model as tensors and plain values, and back."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import torch

from loadsift.adaptation.adapter import Memory
from loadsift.adaptation.mix import Mix
from loadsift.adaptation.ridge import FadingMean, RunningRidge
from loadsift.data.inputs import Input, Inputs
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.forecasting.model import Model
from loadsift.forecasting.track import Track
from loadsift.models.recipe import Recipe
from loadsift.uncertainty.ledger import Ledger

_RECORDS = {
    kind.__name__: kind
    for kind in (FadingMean, Input, Inputs, Ledger, Memory, Mix, RunningRidge, Step, Task, Track)
}
"""The only classes that a checkpoint can name. Their names and fields are part of the format."""
_KNOWLEDGE = ("inputs", "lookahead", "quantiles", "tracks")


def knowledge(model: Model) -> dict[str, Any]:
    """All that a model has beside its recipe and its forecaster's tensors."""
    return _plain({name: getattr(model, name) for name in ("task", *_KNOWLEDGE)})


def restore_knowledge(model: Model, plain: Mapping[str, Any]) -> None:
    model.set_task(_restored(plain["task"]))
    for name in _KNOWLEDGE:
        setattr(model, name, _restored(plain[name]))


def recipe(value: Recipe) -> dict[str, Any]:
    """With any class under its dotted name, and any kind of mapping as a dictionary."""
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}"
    if is_dataclass(value):
        return {"record": type(value).__name__} | {
            each.name: _plain(getattr(value, each.name)) for each in fields(value)
        }
    if isinstance(value, np.ndarray):
        return torch.from_numpy(np.require(value, requirements=["C_CONTIGUOUS", "WRITEABLE"]))
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any) -> Any:
    if isinstance(value, torch.Tensor):
        return value.cpu().numpy()
    if isinstance(value, list | tuple):
        return type(value)(map(_restored, value))
    if not isinstance(value, dict):
        return value
    values = {key: _restored(each) for key, each in value.items()}
    # A series may be called "record", but its track is no text.
    return _RECORDS[values.pop("record")](**values) if isinstance(values.get("record"), str) else values
