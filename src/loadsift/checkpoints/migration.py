"""Moving a model of format 1 or 2 forward. It keeps every weight, and the defaults of its time."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
import yaml
from torch import nn

from loadsift.checkpoints import format_3
from loadsift.checkpoints.old_states import snapshots_of
from loadsift.forecasting.model import Model
from loadsift.forecasting.series_state import SeriesState
from loadsift.part import Named


def model_of(entry: Mapping[str, Any]) -> Model:
    recipe = entry["recipe"] if "tracks" in entry else _with_pyemd(entry["recipe"])
    model = Model(recipe, _old_defaults())
    model.recipe = model.resolved
    restore(model, entry)
    model.forecaster.load_state_dict(renamed(entry["forecaster"], model.forecaster))
    for learner in model.learners if "tracks" not in entry else ():
        if not learner.chosen:  # format 1 kept no settings where there were none to choose
            learner.keep(settings=np.empty(0))
    return model


def restore(model: Model, entry: Mapping[str, Any]) -> None:
    """All but the weights."""
    known = _plain(entry if "tracks" in entry else _as_format_2(entry))
    own = {each.name for each in fields(SeriesState)}
    series = [
        {key: value for key, value in track.items() if key in own} for track in known["tracks"].values()
    ]
    repair = {
        "detects": model.repair.detects or "tracks" not in entry,
        "weekly": "tracks" in entry,
        "spikes": False,
    }
    format_3.restore(
        model, known | {"series": series, "repair": repair, "carries_all": "tracks" not in entry}
    )
    for name, track in known["tracks"].items():
        if len(track["ledger"]["ticks"]):
            model.states[name] = replace(
                model.states[name],
                snapshots=snapshots_of(model, track),
                validated_from=int(track["ledger"]["ticks"][0]),
            )


def renamed(weights: Mapping[str, Any], module: nn.Module) -> dict[str, Any]:
    """Steps and members were known by their positions, and a network of format 1 kept a second copy."""
    networks = [name.removesuffix("layout") for name in weights if name.endswith(".layout")]
    spare = {
        network + name for network in networks if network + "best" in weights for name in ("best", "losses")
    }
    return {
        ".".join(_path(name.split("."), module)): each for name, each in weights.items() if name not in spare
    }


def _path(keys: list[str], module: Any) -> list[str]:
    key, *rest = keys
    if isinstance(module, Named) and key.isdigit():
        key = module.key(list(module.by_name)[int(key)])
    if rest and key in dict(module.named_children()):
        return [key, *_path(rest, module.get_submodule(key))]
    # Today's ensemble, into which a Trainer may resume, has no `corrected` round its members.
    return _path(rest, module) if key == "model" and rest else keys


@cache
def _old_defaults() -> dict[str, Any]:
    return yaml.safe_load(Path(__file__).with_name("defaults_0_2.yaml").read_bytes())


def _with_pyemd(recipe: Any) -> Any:
    if not isinstance(recipe, Mapping):
        return recipe
    recipe = {key: _with_pyemd(value) for key, value in recipe.items()}
    return {"backend": "pyemd", **recipe} if recipe.get("part") == "ceemdan" else recipe


def _as_format_2(entry: Mapping[str, Any]) -> dict[str, Any]:
    track = {name: entry[name] for name in ("holidays", "timezone", "size", "learnt_until", "ledger")}
    return {
        "task": entry["task"] | {"gap": entry["gap"], "stride": entry["task"]["period"]},
        "inputs": {"covariates": [{"columns": (name,)} for name in entry["covariates"]], "observed": []},
        "lookahead": entry["lookahead"],
        "quantiles": (),
        "tracks": {entry["series"]: {"name": entry["series"], **track}},
    }


def _plain(value: Any) -> Any:
    """Without the names of classes. A series may be called "record", but its track is no text."""
    if isinstance(value, torch.Tensor):
        return value.cpu().numpy()
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    if not isinstance(value, Mapping):
        return value
    return {key: _plain(each) for key, each in value.items() if key != "record" or not isinstance(each, str)}
