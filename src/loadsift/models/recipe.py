"""Building a forecaster from plain values. Only known parts can be named, so a recipe runs no code."""

import inspect
from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin

import yaml

from loadsift.config import CONF
from loadsift.decomposition.methods import METHODS
from loadsift.errors import LoadsiftError, suggest
from loadsift.models.base import Forecaster
from loadsift.models.regression import Regression
from loadsift.models.relay import Relay
from loadsift.part import Part, import_parts
from loadsift.search import OPTIMISERS
from loadsift.transforms.base import Transform

Recipe = Mapping[str, Any]
"""`part` names a class and the other keys are its options. `steps` and `members` hold parts by name."""
_OF_THE_WHOLE = ("name", "adapt", "pooled")
"""Keys that describe a whole model, and mean nothing where one recipe is a part of another."""


def build(recipe: Recipe) -> Forecaster:
    model = _build(recipe, "model")
    if not isinstance(model, Forecaster):
        raise LoadsiftError(f"model.part={recipe.get('part')} cannot forecast by itself. Give it `steps`.")
    if recipe.get("pooled") and not isinstance(model.near if isinstance(model, Relay) else model, Regression):
        raise LoadsiftError("Only a regression can be pooled over series.")
    return model


def construct(kind: type, options: Recipe, path: str, **built: Any) -> Any:
    """An instance of a class, once its options are checked. `path` is their place in the config."""
    accepted = _parameters(kind)
    needed = [key for key, parameter in accepted.items() if parameter.default is parameter.empty]
    options = {key: value for key, value in _defaults(kind).items() if key in needed} | dict(options)
    values = {key: _value(key, value, path) for key, value in options.items()} | built
    for key, value in values.items():
        if key not in accepted:
            raise LoadsiftError(f"There is no option {path}.{key}. {suggest(key, accepted)}")
        if not _fits(value, hint := accepted[key].annotation):
            kinds = hint.__name__ if isinstance(hint, type) else hint
            advice = f" Write {{part: {value}}}." * (isinstance(value, str) and value in _parts())
            raise LoadsiftError(f"{path}.{key} must be {kinds}, but is {value!r}.{advice}")
    if missing := [key for key in needed if key not in values]:
        raise LoadsiftError(f"{path} needs the option {missing[0]}.")
    try:
        return kind(**values)
    except LoadsiftError as error:
        raise LoadsiftError(f"In {path}: {error}") from error


def _parts() -> dict[str, Any]:
    import_parts()
    return {**Part.registry, **METHODS, **OPTIMISERS}


def _build(recipe: Recipe, path: str) -> Any:
    options = {key: value for key, value in recipe.items() if key not in ("part", "far", *_OF_THE_WHOLE)}
    parts, name = _parts(), str(recipe.get("part"))
    if name not in parts:
        raise LoadsiftError(f"{path} names the part {name!r}, which does not exist. {suggest(name, parts)}")
    if "steps" in options and "steps" not in _parameters(parts[name]):
        # A learner with steps is short for a regression on that learner.
        outer = {key: options.pop(key) for key in _parameters(Regression) if key in options}
        part = construct(Regression, outer, path, learner=construct(parts[name], options, path))
    else:
        part = construct(parts[name], options, path)
    far = recipe.get("far")
    return part if far is None else construct(Relay, {"far": far}, path, near=part)


@cache
def _defaults(kind: type) -> dict[str, Any]:
    """A part's defaults stand in its own config file, or in that of the built-in part that it extends."""
    names = [base.label() for base in kind.__mro__ if issubclass(base, Part) and base.is_built_in()]
    files = [CONF / group / f"{name}.yaml" for name in names for group in ("learner", "model")]
    return next((yaml.safe_load(file.read_bytes()) for file in files if file.is_file()), {})


def _value(key: str, value: Any, path: str) -> Any:
    if not isinstance(value, Mapping) or key == "net":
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
