"""Reading conf/ through Hydra."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from threading import RLock
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf

from loadsift.config.errors import explained
from loadsift.decomposition.methods import METHODS
from loadsift.search import OPTIMISERS

_PACKAGE = Path(__file__).parents[1]
CONF = (
    _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"
)  # a wheel, or a checkout
_TURN = RLock()

# Optimisers and decompositions are also used from Python, so their defaults stand in their classes.
for _name, _kind in (OPTIMISERS | METHODS).items():
    ConfigStore.instance().store(_name, {"part": _name, **asdict(_kind())}, group="loadsift_defaults")  # type: ignore[call-overload]


def load(name: str, overrides: Sequence[str], own: Path | None) -> DictConfig:
    search_path = [f"hydra.searchpath=['file://{own.resolve().as_posix()}']"] if own else []
    with _TURN, _application_set_aside(), initialize_config_dir(str(CONF), "loadsift", version_base="1.3"):
        return compose(name, [*search_path, *overrides], return_hydra_config=True)


@contextmanager
def _application_set_aside() -> Iterator[None]:
    """Hydra serves one application in a process, and one that calls us must find its own again."""
    running, base, job = GlobalHydra.instance().hydra, VersionBase().version_base, JobRuntime().conf.copy()
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra, VersionBase().version_base, JobRuntime().conf = running, base, job


def plain(config: Any, without: str | None = None) -> dict[str, Any]:
    """Resolved. A recipe that is just one learner with its inputs gets that learner's options as its own."""
    kept = OmegaConf.masked_copy(config, [key for key in config if key != without]) if without else config
    values: Any = OmegaConf.to_container(kept, resolve=True, throw_on_missing=True)
    model = values.get("model")
    if isinstance(model, dict) and model.get("part") == (model.get("learner") or {}).get("part", ""):
        values["model"] = model.pop("learner") | model
    return values


def as_written(name: str, overrides: Sequence[str], own: Path | None = None) -> dict[str, Any]:
    """The config with Hydra's section, and with each ${reference} left standing. It must not be changed."""
    versions = tuple(file.stat().st_mtime_ns for file in own.rglob("*.yaml")) if own else ()
    return _as_written(name, tuple(overrides), own and own.resolve(), versions)


@lru_cache(maxsize=32)
def _as_written(name: str, overrides: tuple[str, ...], own: Path | None, versions: object) -> Any:
    with explained():
        return OmegaConf.to_container(load(name, overrides, own))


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
