"""Composing conf/ into plain values, for the command line and for Python alike."""

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from hydra import compose as hydra_compose
from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import ChoiceSweep, Glob, Override
from omegaconf import DictConfig, OmegaConf

from loadsift.errors import LoadsiftError
from loadsift.hydra_errors import explained, parse

_HERE = Path(__file__).parent
CONF = _HERE / "conf" if (_HERE / "conf").is_dir() else _HERE.parents[1] / "conf"  # a wheel, or a checkout
_FIXED = ("data", "split")
"""Sections that take no keys beyond those that they have."""


def compose(name: str, overrides: Sequence[str] = (), own: Path | None = None) -> dict[str, Any]:
    """The config `name` (train, predict, ...) with command-line overrides, resolved.

    `own` is a folder of the user's own configs, laid out like conf/.
    """
    check(name, overrides, own)
    with explained():
        return plain(_compose(name, overrides, own))


def plain(config: DictConfig) -> dict[str, Any]:
    values = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    assert isinstance(values, dict)
    return {str(key): value for key, value in values.items()}


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values under their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def groups(own: Path | None = None) -> list[str]:
    """The names that take a choice of file, as in model=gru."""
    folders = [each for root in (CONF, own) if root for each in root.glob("[!._]*") if each.is_dir()]
    return sorted({folder.name for folder in folders} - {"shared", "hydra"})


def choices(group: str, own: Path | None = None) -> list[str]:
    return sorted({file.stem for root in (CONF, own) if root for file in (root / group).glob("*.yaml")})


def as_written(name: str, overrides: Sequence[str], own: Path | None = None) -> dict[str, Any]:
    """The config with Hydra's section, and with each ${reference} left standing."""
    with explained():
        values = OmegaConf.to_container(_compose(name, overrides, own, return_hydra_config=True))
    assert isinstance(values, dict)
    return {str(key): value for key, value in values.items()}


def check(name: str, overrides: Sequence[str], own: Path | None = None) -> None:
    """Refuse a key that does not exist, and one that Hydra would accept although nothing reads it."""
    parsed, known = parse(overrides), [*groups(own), "hydra.searchpath"]
    chosen = [each for each in parsed if each.key_or_group in known or "/" in each.key_or_group]
    options = [each for each in parsed if each not in chosen]
    checked = [*filter(Override.is_add, chosen), *options]
    combinations = list(product(*(_alternatives(each, own) for each in chosen)))
    for combination in combinations if checked else ():
        config = as_written(name, combination, own)
        # What the command reads, and the parts that those still refer to once the options are applied.
        replaced = [each.key_or_group for each in options]
        kept = [value for key, value in flatten(config).items() if not _within(key, replaced)]
        read = {*map(str, OmegaConf.load(CONF / f"{name}.yaml")), *_FIXED, "hydra", "model", "trainer"}
        read |= set(re.findall(r"\$\{(\w+)", str([*kept, *overrides])))
        added: list[str] = []
        for each in checked:
            if not _within(each.key_or_group, added) and (fault := _fault(each, config, read, own)):
                raise LoadsiftError(f"With {' '.join(combination)}: {fault}" if combinations[1:] else fault)
            if each not in chosen and (_adds(each) or isinstance(each.value(), dict | list)):
                added.append(each.key_or_group)


def _compose(name: str, overrides: Sequence[str], own: Path | None, **options: Any) -> DictConfig:
    search_path = [f"hydra.searchpath=['file://{own.resolve().as_posix()}']"] if own else []
    started = GlobalHydra.instance().is_initialized()
    with nullcontext() if started else initialize_config_dir(str(CONF), version_base="1.3"):
        return hydra_compose(name, [*search_path, *overrides], **options)


def _alternatives(override: Override, own: Path | None) -> list[str]:
    """Each single choice that an override of a group stands for."""
    group, value = override.key_or_group, override.value()
    if override.is_delete():
        raise LoadsiftError(f"{group} cannot be removed. Choose one with {group}=NAME.")
    if isinstance(value, Glob):
        names = value.filter(choices(group, own))
    else:
        names = list(override.sweep_string_iterator()) if override.is_discrete_sweep() else [_text(override)]
    for name in names:
        if own and all((root / group / f"{name}.yaml").is_file() for root in (CONF, own)):
            raise LoadsiftError(f"The built-in {group}={name} hides the one in {own}. Rename your file.")
    return [f"{override.get_key_element()}={name}" for name in names]


def _fault(override: Override, config: Mapping[str, Any], read: set[str], own: Path | None) -> str | None:
    key, value, flat = override.key_or_group, override.value(), flatten(config)
    root = key.split(".")[0]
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
    exists = key in flat or section or _within(key, lists) or _is_empty_section(key, config)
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
    return f"Add one of Lightning's own with +{key}=VALUE." if root == "trainer" else "--help lists them."


def _within(key: str, sections: Sequence[str]) -> bool:
    return any(f"{key}.".startswith(f"{each}.") for each in sections)


def _adds(override: Override) -> bool:
    return override.is_add() or override.is_force_add()


def _text(override: Override) -> str:
    """The value as it was typed."""
    return (override.input_line or "").partition("=")[2]
