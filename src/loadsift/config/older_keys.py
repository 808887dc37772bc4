"""The keys of earlier releases.

`model.hidden` and the like mean `learner.hidden`. The ensemble's members once stood one `model` deeper,
inside a correction that it no longer has.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf

from loadsift.config.errors import parse
from loadsift.config.loading import as_written, flatten, groups
from loadsift.errors import warn


def respelt(overrides: Sequence[str], own: Path | None = None, name: str = "train") -> list[str]:
    """The overrides of one run, as Hydra must be given them."""
    parsed = parse(overrides)
    if not any(each.key_or_group.startswith("model.") for each in parsed):
        return list(overrides)
    known = [*groups(own), "hydra.searchpath"]
    chosen = [
        each.input_line or ""
        for each in parsed
        if each.key_or_group in known and not each.is_sweep_override()
    ]
    config = as_written(name, chosen, own)
    keys = (each.key_or_group for each in parsed)
    return [
        f"++{text.lstrip('+')}" if is_gone(key, config) else text.replace(key, current_key(key, config), 1)
        for text, key in zip(overrides, keys, strict=True)
    ]


def is_gone(key: str, config: Mapping[str, Any]) -> bool:
    return key in ("model.model.gain", "model.model.memory") and _combines(config)


def without_correction(combined: Mapping[str, Any]) -> Mapping[str, Any]:
    """The options of a `combined` part, of which some may have been written for the earlier ensemble."""
    if gone := [key for key in ("gain", "memory") if key in combined]:
        warn(f"The ensemble no longer has the part corrected, so its {' and '.join(gone)} changes nothing.")
    own = {key: value for key, value in combined.items() if key not in (*gone, "model")}
    deeper = combined.get("model")
    return cast(dict, OmegaConf.to_container(OmegaConf.merge(own, deeper))) if deeper else own


def current_key(key: str, config: Mapping[str, Any]) -> str:
    if f"{key}.".startswith("model.model.model.") and _combines(config):
        return key.removeprefix("model.")
    root, _, rest = key.partition(".")
    option, model = rest.partition(".")[0], config.get("model") or {}
    is_learners = model.get("learner") == "${learner}" and option in config.get("learner", ())
    hidden_by_the_model = option in model and model[option] != f"${{learner.{option}}}"
    return f"learner.{rest}" if root == "model" and is_learners and not hidden_by_the_model else key


def under_written_keys(message: str, config: Mapping[str, Any]) -> str:
    """A part knows its options by their place in the recipe, and the user by where they were written."""
    references = {
        place: str(value)[2:-1] for place, value in flatten(config).items() if str(value)[:2] == "${"
    }

    def written(found: re.Match) -> str:
        for place, target in references.items():
            if f"{found[0]}.".startswith(f"{place}.") and isinstance(config.get(target), Mapping):
                return target + found[0].removeprefix(place)
        return current_key(found[0], config)

    return re.sub(r"(?<![\w/.-])model(\.\w+)+", written, message)


def _combines(config: Mapping[str, Any]) -> bool:
    inner = (config.get("model") or {}).get("model")
    return isinstance(inner, Mapping) and inner.get("part") == "combined"
