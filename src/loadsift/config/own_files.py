"""Keys in the user's own config files that Hydra accepts, although nothing reads them."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from loadsift.config.loading import as_written, flatten
from loadsift.errors import LoadsiftError, require_choice, warn

_NEAR = 0.75
"""How alike a key must be to a real one to count as its misspelling, as `sead` is to `seed`."""


def check_keys(config: Mapping[str, Any], read: Collection[str], groups: Collection[str]) -> None:
    """`config` is as written, and `read` are the keys at its top that the command reads."""
    for key in ("model", "data", "split", "trainer", "logger"):
        if not isinstance(value := config.get(key, {}), Mapping):
            how = f"put `- override /{key}: {value}` under `defaults:`" if key in groups else "give it keys"
            raise LoadsiftError(f"A config file sets `{key}: {value}`, but {key} is a section: {how}.")
    for key in config.get("split", ()):
        require_choice("A key of split", key, as_written("train", ())["split"])
    chosen = {re.split("[@.]", each)[-1] for each in config["hydra"]["runtime"]["choices"]} - {"experiment"}
    used = {*read, *chosen, *re.findall(r"\$\{(\w+)", str(config))}
    for key in (str(key) for key in config if key not in used):
        if key not in groups and (near := get_close_matches(key, sorted(used), 1, _NEAR)):
            raise LoadsiftError(f"A config file sets {key}, which is no option. Did you mean {near[0]}?")
        if key == "experiment":
            advice = " An experiment's file must begin with the line `# @package _global_`."
        elif same := [
            each for each in flatten(config) if re.fullmatch(rf"(?!hydra).+\.{re.escape(key)}", each)
        ]:
            advice = f" Did you mean {same[0]}?"
        else:
            advice = ""
        warn(f"A config file sets {key}, which nothing uses.{advice}")
