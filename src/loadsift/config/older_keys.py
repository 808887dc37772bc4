"""`model.hidden` and the like, which mean `learner.hidden`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loadsift.config.errors import parse
from loadsift.config.loading import as_written, flatten, groups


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
    return [text.replace(key, current_key(key, config), 1) for text, key in zip(overrides, keys, strict=True)]


def current_key(key: str, config: Mapping[str, Any]) -> str:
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
