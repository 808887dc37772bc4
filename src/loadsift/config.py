"""Composing conf/ into plain values, for the command line and for Python alike."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose as hydra_compose
from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from loadsift.errors import LoadsiftError, suggest

_HERE = Path(__file__).parent
CONF = _HERE / "conf" if (_HERE / "conf").is_dir() else _HERE.parents[1] / "conf"  # a wheel, or a checkout


def compose(name: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The config `name` (train, predict, ...) with command-line overrides, resolved."""
    with explained(name, overrides):
        return plain(_compose(name, overrides))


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


@contextmanager
def explained(name: str, overrides: Sequence[str]) -> Iterator[None]:
    """Turn Hydra's complaints about the overrides into a short message."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, LoadsiftError):
            cause = cause.__cause__
        raise cause or LoadsiftError(_explain(str(error), name, overrides)) from error


def _compose(name: str, overrides: Sequence[str]) -> DictConfig:
    if GlobalHydra.instance().is_initialized():
        return hydra_compose(name, list(overrides))
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return hydra_compose(name, list(overrides))


def choices(group: str) -> list[str]:
    return sorted(file.stem for file in (CONF / group).glob("*.yaml"))


def _explain(complaint: str, name: str, overrides: Sequence[str]) -> str:
    if found := re.search(r"Could not find '(.+)/([^/]+)'", complaint):
        group, choice = found.groups()
        listed = re.findall(r"^\t(\w+)$", complaint, re.MULTILINE)
        return f"There is no {group}={choice}. {suggest(choice, listed or choices(group))}"
    if found := re.search(r"Could not override '(.+?)'", complaint):
        key = found[1]
        if choices(key):
            return f"{key}= does not apply here: this command or model has no part called {key}."
        pairs = [override.partition("=") for override in overrides]
        chosen = ["".join(pair) for pair in pairs if pair[2] in choices(pair[0])]
        try:
            keys = list(flatten(plain(_compose(name, chosen))))
        except (HydraException, OmegaConfBaseException):
            keys = []
        same_end = [each for each in keys if each.split(".")[-1] == key.split(".")[-1]]
        groups = [folder.name for folder in CONF.iterdir() if folder.is_dir()]
        advice = suggest(key, same_end or [*keys, *groups])
        return f"There is no option {key}. {advice if len(advice) < 200 else 'Add --help to list them.'}"
    first_line = complaint.strip().splitlines()[0]
    return (
        f"Cannot read the options: {first_line}. Write each as key=value; quote odd values: \"key='a, b'\"."
    )
