"""Building a forecaster from plain values. Only known parts can be named, so a recipe runs no code."""

import inspect
import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from types import UnionType
from typing import Any, get_args, get_origin

from loadsift.decomposition.methods import METHODS
from loadsift.errors import LoadsiftError, suggest
from loadsift.models.base import Forecaster
from loadsift.models.regression import Regression
from loadsift.part import Part
from loadsift.search import OPTIMISERS
from loadsift.transforms.base import Transform

Recipe = Mapping[str, Any]
"""`part` names a class and the other keys are its options. `steps` and `members` hold parts by name."""


def build(recipe: Recipe) -> Forecaster:
    model = _build(recipe, "model")
    if not isinstance(model, Forecaster):
        raise LoadsiftError(f"model.part={recipe.get('part')} cannot forecast by itself. Give it `steps`.")
    return model


def _build(recipe: Recipe, path: str) -> Any:
    options = {key: value for key, value in recipe.items() if key not in ("part", "name")}
    parts: dict[str, Any] = {**_parts(), **METHODS, **OPTIMISERS}
    name = str(recipe.get("part"))
    if name not in parts:
        raise LoadsiftError(f"{path} names the part {name!r}, which does not exist. {suggest(name, parts)}")
    accepted = _parameters(parts[name])
    if "steps" in options and "steps" not in accepted:
        # A learner with steps is short for a regression on that learner.
        outer = {key: options.pop(key) for key in _parameters(Regression) if key in options}
        learner = _build({"part": name, **options}, path)
        return Regression(learner, **{key: _value(key, value, path) for key, value in outer.items()})
    values = {key: _value(key, value, path) for key, value in options.items()}
    _check(values, accepted, path)
    try:
        return parts[name](**values)
    except LoadsiftError as error:
        raise LoadsiftError(f"In {path}: {error}") from error


def _value(key: str, value: Any, path: str) -> Any:
    if not isinstance(value, Mapping):
        return value
    if key not in ("steps", "members"):
        return _build(value, f"{path}.{key}")
    kind = Transform if key == "steps" else Forecaster
    named = {
        name: _member(name, each, kind, f"{path}.{key}.{name}")
        for name, each in value.items()
        if each is not None
    }
    return list(named.values()) if key == "steps" else named


def _member(name: str, options: Any, kind: type, path: str) -> Any:
    if not isinstance(options, Mapping):
        raise LoadsiftError(
            f"{path} must be options, as in {{}}, or null to leave it out, but is {options!r}."
        )
    part = _build({"part": name, **options}, path)
    if not isinstance(part, kind):
        raise LoadsiftError(
            f"{path} must be a {kind.__name__.lower()}, which {options.get('part', name)} is not."
        )
    return part


def _check(values: Mapping[str, Any], accepted: Mapping[str, inspect.Parameter], path: str) -> None:
    for key, value in values.items():
        if key not in accepted:
            raise LoadsiftError(f"There is no option {path}.{key}. {suggest(key, accepted)}")
        if not _fits(value, hint := accepted[key].annotation):
            needed = hint.__name__ if isinstance(hint, type) else hint
            raise LoadsiftError(f"{path}.{key} must be {needed}, but is {value!r}.")
    for key, parameter in accepted.items():
        if key not in values and parameter.default is parameter.empty:
            raise LoadsiftError(f"{path} needs the option {key}.")


def _fits(value: Any, hint: Any) -> bool:
    if isinstance(hint, UnionType):
        return any(_fits(value, each) for each in get_args(hint))
    kind = get_origin(hint) or hint
    return (
        not isinstance(kind, type)
        or kind is Any
        or isinstance(value, (int, float) if kind is float else kind)
    )


def _parameters(part: type) -> dict[str, inspect.Parameter]:
    """The options of a class, with those that it hands on to its base class."""
    found: dict[str, inspect.Parameter] = {}
    for kind in inspect.getmro(part):
        if kind is Part or kind is object:
            break
        if "__init__" in vars(kind):
            parameters = list(inspect.signature(vars(kind)["__init__"]).parameters.values())[1:]
            found = {each.name: each for each in parameters if each.kind is not each.VAR_KEYWORD} | found
            if all(each.kind is not each.VAR_KEYWORD for each in parameters):
                break
    return found


def _parts() -> dict[str, type[Part]]:
    _import_parts()
    return Part.registry


@cache
def _import_parts() -> None:
    """A part registers itself when its module is imported, so a new one needs only its file."""
    for package in ("transforms", "learners", "models"):
        for module in pkgutil.iter_modules(import_module(f"loadsift.{package}").__path__):
            import_module(f"loadsift.{package}.{module.name}")
