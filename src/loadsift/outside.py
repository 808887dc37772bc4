"""Code from outside loadsift that a config names, and when a checkpoint may name it."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import hydra.utils
from hydra.errors import InstantiationException

from loadsift.errors import LoadsiftError


def locate(target: object) -> Any:
    """What a dotted name stands for. A module in the working folder is found too, as under `python`."""
    if callable(target):
        return target
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        return resolve_name(str(target))
    except (ImportError, AttributeError, ValueError) as error:
        raise LoadsiftError(
            f"Cannot import {target}: {error}. Its module must be installed, or lie in the working folder."
        ) from error


def instantiate(config: Mapping[str, Any], **more: Any) -> Any:
    """Hydra's `instantiate`, with a short message where it fails."""
    target = locate(config["_target_"])
    try:
        return hydra.utils.instantiate({**more, **config, "_target_": target}, _convert_="all")
    except InstantiationException as error:
        if isinstance(cause := error.__cause__ or error, MemoryError | RuntimeError):
            raise cause from None
        given = ", ".join(key for key in {**more, **config} if key != "_target_") or "no options"
        raise LoadsiftError(f"Cannot build {config['_target_']} with {given}: {cause}") from error


def require_trusted(recipe: Mapping[str, Any], trust: str | Iterable[str] | None) -> None:
    """Refuse a checkpoint's recipe that names any code but torch's layers and the trusted packages' own."""
    trusted = [trust] if isinstance(trust, str) else [str(package) for package in trust or ()]
    for target in _targets(recipe):
        if target in _layers():
            continue
        # The name is checked before anything is imported. A dotted name can also reach what a trusted
        # package has imported from elsewhere, so the home of what it finds is checked next.
        home = str(getattr(locate(target), "__module__", None)) if _within(target, trusted) else target
        if not _within(home, trusted):
            raise LoadsiftError(
                f"This checkpoint needs the outside code {target}. If you trust it, "
                f"add trust=[{home.partition('.')[0]}]."
            )


def modules_named(recipe: Mapping[str, Any]) -> list[str]:
    """The outside code that a user's own recipe names, and that a checkpoint may therefore name too."""
    targets = [target for target in _targets(recipe) if target not in _layers()]
    return [*targets, *(locate(target).__module__ for target in targets)]


def _targets(config: Any) -> Iterator[str]:
    """Every dotted name that building the recipe could import."""
    if isinstance(config, Mapping):
        if "_target_" in config and "${" in repr(
            config
        ):  # Hydra would work it out, perhaps to another target
            raise LoadsiftError("This checkpoint's recipe holds a ${reference}, which no run writes.")
        named = [config.get("_target_"), config.get("function") if config.get("part") == "custom" else None]
        parts = [config.get("part")]
        for listed in (config.get(key) for key in ("steps", "members", "stages")):
            if isinstance(listed, Mapping):  # an entry's name is its part, unless it names one
                parts += [
                    name for name, each in listed.items() if isinstance(each, Mapping) and "part" not in each
                ]
        yield from (str(each) for each in named if each is not None)
        yield from (str(each) for each in parts if "." in str(each))
    if isinstance(config, Mapping | list | tuple):
        for each in config.values() if isinstance(config, Mapping) else config:
            yield from _targets(each)


def _within(name: str, packages: Iterable[str]) -> bool:
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def _layers() -> set[str]:
    from torch import nn

    return {f"torch.nn.{name}" for name in nn.modules.__all__}
