"""Options that do not exist, and those that Hydra would accept although nothing reads them."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Glob, Override
from omegaconf import OmegaConf

from loadsift.config.errors import parse
from loadsift.config.loading import CONF, as_written, choices, flatten, groups
from loadsift.config.older_keys import current_key, is_gone
from loadsift.config.own_files import check_keys
from loadsift.errors import LoadsiftError

_FIXED = ("data", "split")
"""Sections that take no keys beyond those that they have."""


def check(name: str, overrides: Sequence[str], own: Path | None = None) -> None:
    parsed, known = parse(overrides), [*groups(own), "hydra.searchpath"]
    chosen = [each for each in parsed if each.key_or_group in known or "/" in each.key_or_group]
    options = [each for each in parsed if each not in chosen]
    checked = [*filter(Override.is_add, chosen), *options]
    combinations = list(product(*(_alternatives(each, own) for each in chosen)))
    has_own_files = own or any(each.key_or_group == "hydra.searchpath" for each in parsed)
    if {"split.test_start", "split.test_length"} <= (keys := {each.key_or_group for each in options}):
        raise LoadsiftError("Give split.test_start or split.test_length, not both.")
    if {"split.val_start", "split.val_length"} <= keys:
        raise LoadsiftError("Give split.val_start or split.val_length, not both.")
    for combination in combinations if checked or has_own_files else ():
        config = as_written(name, combination, own)
        # What the command reads, and the parts that those still refer to once the options are applied.
        replaced = [each.key_or_group for each in options]
        kept = [value for key, value in flatten(config).items() if not _within(key, replaced)]
        read = {
            *map(str, OmegaConf.load(CONF / f"{name}.yaml")),
            *_FIXED,
            "hydra",
            "model",
            "trainer",
            "logger",
        }
        read |= set(re.findall(r"\$\{(\w+)", str([*kept, *overrides])))
        if has_own_files:
            check_keys(config, read, groups(own))
        added = ["hydra.sweeper"] * ("hydra/sweeper=custom" in combination)
        for each in checked:
            if not _within(each.key_or_group, added) and (fault := _fault(each, config, read, own)):
                raise LoadsiftError(f"With {' '.join(combination)}: {fault}" if combinations[1:] else fault)
            if each not in chosen and (_adds(each) or isinstance(each.value(), dict | list)):
                added.append(each.key_or_group)


def _alternatives(override: Override, own: Path | None) -> list[str]:
    """Each single choice that an override of a group stands for."""
    group, value = override.key_or_group, override.value()
    if override.is_delete():
        raise LoadsiftError(f"{group} cannot be removed. Choose one with {group}=NAME.")
    if value is None:
        raise LoadsiftError(f"{group} cannot be null. Give one of {', '.join(choices(group, own)[:8])}.")
    if isinstance(value, Glob):
        names = value.filter(choices(group, own))
    else:
        names = list(override.sweep_string_iterator()) if override.is_discrete_sweep() else [_text(override)]
    for name in names:
        if own and all((root / group / f"{name}.yaml").is_file() for root in (CONF, own)):
            raise LoadsiftError(f"The built-in {group}={name} hides the one in {own}. Rename your file.")
        if group == "model" and name in {*choices("learner", own)} - {*choices("model", own)}:
            raise LoadsiftError(f"{name} is a learner. Put it in a model, as in model=gru learner={name}.")
    return [f"{override.get_key_element()}={name}" for name in names]


def _fault(override: Override, config: Mapping[str, Any], read: set[str], own: Path | None) -> str | None:
    key, value, flat = current_key(override.key_or_group, config), override.value(), flatten(config)
    root, _, option = key.partition(".")
    if (
        root == "learner"
        and flat.get("model.part") == "${learner.part}"
        and option in {*config["model"]} - {"part"}
    ):
        return f"This recipe hides {key} with its own. Write model.{option}={_text(override)} instead."
    for place, target in ((place, str(flat[place])[2:-1]) for place in flat):
        refers = flat[place] == f"${{{target}}}" and isinstance(config.get(target), dict)
        names_a_choice = isinstance(value, str | ChoiceSweep) and "${" not in _text(override)
        if refers and _within(key, [place]) and (key != place or names_a_choice):
            right = f"{target}{key.removeprefix(place)}={_text(override)}"
            return f"{place} only refers to the part called {target}. Write {right} instead."
    if key in groups(own):
        return None if key in read or key == "experiment" else _lacks(key, config)
    if root in groups(own) and root not in read:
        return _lacks(root, config)
    lists = [each for each in flat if isinstance(flat[each], list)]
    section = any(each.startswith(f"{key}.") for each in flat)
    exists = (
        is_gone(key, config)
        or key in flat
        or section
        or _within(key, lists)
        or _is_empty_section(key, config)
    )
    if root not in read or not (exists or (_adds(override) and root not in _FIXED)):
        return f"There is no option {key}. {_advice(key, config, own)}"
    if override.is_delete():
        return None if root in ("model", "hydra") else f"{key} cannot be removed. Give it a value, or null."
    if section and (isinstance(value, str | float | int) or (value is None and key == root)):
        return f"{key} is a section. Set one of its options, as in {key}.NAME=VALUE."
    return None


def _is_empty_section(key: str, config: Any) -> bool:
    for name in key.split("."):
        config = config.get(name) if isinstance(config, dict) else None
    return config == {}


def _lacks(part: str, config: Mapping[str, Any]) -> str:
    if not (model := config["hydra"]["runtime"]["choices"].get("model")):
        return f"{part} does not apply to this command."
    return f"model={model} uses no {part} that could be set. Add --help to list its options."


def _advice(key: str, config: Mapping[str, Any], own: Path | None) -> str:
    root, (section, _, leaf) = key.split(".")[0], key.rpartition(".")
    keys = [each for each in flatten(config) if each.startswith("hydra.") == (root == "hydra")]
    if _within(key, ["callbacks", "learner.net"]):
        return f"Add it with +{key}=VALUE."
    if same_end := [each for each in keys if each.split(".")[-1] == leaf]:
        return f"Did you mean {' or '.join(same_end[:3])}?"
    if root == "data":
        texts = {each: (CONF / f"data/{each}.yaml").read_text(encoding="utf-8") for each in choices("data")}
        if owners := [f"data={each}" for each, text in texts.items() if f"\n  {leaf}:" in text]:
            return f"It goes with {' or '.join(owners)}."
    siblings = [each.split(".")[-1] for each in keys if each.rpartition(".")[0] == section]
    if near := get_close_matches(leaf, siblings if section else [*siblings, *groups(own)], 1, 0.7):
        return f"Did you mean {key.removesuffix(leaf)}{near[0]}?"
    if near := get_close_matches(key, keys, 1, 0.85):
        return f"Did you mean {near[0]}?"
    can_be_added = _within(key, ["trainer", "logger", "model.adapt"])
    return f"Add it with +{key}=VALUE." if can_be_added else "--help lists them."


def _within(key: str, sections: Sequence[str]) -> bool:
    return any(f"{key}.".startswith(f"{each}.") for each in sections)


def _adds(override: Override) -> bool:
    return override.is_add() or override.is_force_add()


def _text(override: Override) -> str:
    """The value as it was typed."""
    return (override.input_line or "").partition("=")[2]
