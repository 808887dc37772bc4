"""Building the parts that a recipe names, and spelling out every option that they were built with."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin

import yaml

from loadsift import parts
from loadsift.config import CONF
from loadsift.config.older_keys import without_correction
from loadsift.decomposition.methods import Custom, Method
from loadsift.errors import LoadsiftError, suggest
from loadsift.learners.base import Learner
from loadsift.models.base import Forecaster
from loadsift.models.combinators import Transformed
from loadsift.models.near_and_far import NearAndFar
from loadsift.models.regression import Regression
from loadsift.online.stage import Stage
from loadsift.part import Part
from loadsift.transforms.base import Transform

Recipe = Mapping[str, Any]
"""`part` names a class and the other keys are its options."""

_LISTS: dict[str, type] = {"steps": Transform, "members": Forecaster, "stages": Stage}
"""The options that hold several parts by name, and the kind of those."""
_KINDS: dict[str, type] = {"learner": Learner, "method": Method}
_OF_THE_WHOLE = ("name", "adapt", "pooled", "stages", "scenarios")
"""Keys that describe a whole model, and mean nothing where one recipe is a part of another."""
_ADAPTING = {
    "repeats": {},
    "regressions": {"slow": "half_life"},
    "stacking": {"slow": "slow", "fast": "fast"},
    "mix": {"memory": "memory", "rate": "rate"},
}
"""The stages that `adapt` is short for, and what each calls its options."""


@dataclass(frozen=True)
class Builder:
    """Each method gives what it built, and a recipe that builds the same in any release."""

    defaults: Mapping[str, Recipe] = field(default_factory=dict)
    """For parts by name, what an option that is left out stands for, in place of today's default."""

    def model(self, recipe: Recipe) -> tuple[Forecaster, dict[str, Stage], dict[str, Any]]:
        model, resolved = self.part(recipe, "model")
        if not isinstance(model, Forecaster):
            raise LoadsiftError(
                f"model.part={recipe.get('part')} cannot forecast by itself. Give it `steps`."
            )
        if recipe.get("pooled") and not model.serves_many:
            raise LoadsiftError("Only a regression can be pooled over series, and the same goes for its far.")
        stages, listed = self._value("stages", _stages(recipe), "model")
        listed.setdefault("climatology", None)  # or it would come back
        whole = {"name": str(recipe.get("name", recipe["part"])), "pooled": bool(recipe.get("pooled"))}
        if not isinstance(recipe.get("scenarios", False), bool):
            raise LoadsiftError(f"model.scenarios must be true or false, but is {recipe['scenarios']!r}.")
        whole |= {"scenarios": True} if recipe.get("scenarios") else {}
        return model, stages, whole | resolved | {"stages": listed}

    def part(self, recipe: Recipe, path: str, kind: type = object) -> tuple[Any, dict[str, Any]]:
        """`path` is its place in the config."""
        try:
            found = parts.find(name := recipe.get("part"), kind)
        except LoadsiftError as error:
            raise LoadsiftError(f"In {path}: {error}") from error
        recipe = without_correction(recipe) if name == "combined" else recipe
        options = {key: value for key, value in recipe.items() if key != "part"}
        if found is Custom:  # whose options are its function's business
            return _made(Custom, {"function": None} | options, path), dict(recipe)
        # A recipe may hold the `weights` that its members refer to.
        others = ("far", *_OF_THE_WHOLE, *["weights"] * (issubclass(found, Transformed)))
        options = {key: value for key, value in options.items() if key not in others}
        if "steps" in options and "steps" not in _parameters(found):
            # A learner with steps is short for a regression on that learner.
            outer = {key: options.pop(key) for key in _parameters(Regression) if key in options}
            learner = self.part({"part": name, **options}, path, Learner)
            part, resolved = self._with_options(Regression, outer, path, learner=learner)
            name = "regression"
        else:
            part, resolved = self._with_options(found, options, path)
        if recipe.get("far") is not None:
            far = self._value("far", recipe["far"], path)
            part, _ = self._with_options(NearAndFar, {}, path, near=(part, None), far=far)
            resolved["far"] = far[1]
        return part, {"part": name, **resolved}

    def _with_options(
        self, kind: type, options: Recipe, path: str, **built: tuple[Any, Any]
    ) -> tuple[Any, dict[str, Any]]:
        accepted, defaults = _parameters(kind), self._defaults(kind)
        given = {key: self._value(key, value, path) for key, value in options.items()} | built
        for key, (value, _) in given.items():
            if key not in accepted:
                raise LoadsiftError(f"There is no option {path}.{key}. {suggest(key, accepted)}")
            if value != accepted[key].default and not _fits(value, hint := accepted[key].annotation):
                kinds = hint.__name__ if isinstance(hint, type) else hint
                advice = f" Write {{part: {value}}}." * (isinstance(value, str) and value in parts.BUILT_IN)
                raise LoadsiftError(f"{path}.{key} must be {kinds}, but is {value!r}.{advice}")
        values = {key: (value, value) for key, value in defaults.items()} | given
        if missing := [
            key for key, each in accepted.items() if each.default is each.empty and key not in values
        ]:
            raise LoadsiftError(f"{path} needs the option {missing[0]}.")
        made = _made(kind, {key: value for key, (value, _) in values.items()}, path)
        return made, {key: resolved for key, (_, resolved) in values.items()}

    def _value(self, key: str, value: Any, path: str) -> tuple[Any, Any]:
        path = f"{path}.{key}"
        if not isinstance(value, Mapping) or key == "net":
            return value, value
        if key not in _LISTS:
            return self.part(value, path, _KINDS.get(key, object))
        listed = {
            name: self._entry(name, each, _LISTS[key], f"{path}.{name}")
            for name, each in value.items()
            if each is not None
        }
        return {name: each[0] for name, each in listed.items()}, {
            name: each[1] for name, each in listed.items()
        }

    def _entry(self, name: str, options: Any, kind: type, path: str) -> tuple[Any, dict[str, Any]]:
        if not isinstance(options, Mapping):
            raise LoadsiftError(
                f"{path} must be options, as in {{}}, or null to leave it out, but is {options!r}."
            )
        part, resolved = self.part({"part": name, **options}, path, kind)
        if not isinstance(part, kind):
            raise LoadsiftError(
                f"{path} must be a {kind.__name__.lower()}, which {options.get('part', name)} is not."
            )
        return part, resolved

    def _defaults(self, kind: type) -> dict[str, Any]:
        """Those of the class.

        One that it needs stands in its config file, or in that of a part it extends.
        """
        ours = [parts.name_of(base) for base in kind.__mro__ if parts.is_built_in(base)]
        in_file = next((found for name in ours if (found := self.defaults.get(name) or _config_of(name))), {})
        found = {}
        for key, each in _parameters(kind).items():
            if key in in_file and (each.default is each.empty or (self.defaults and parts.is_built_in(kind))):
                found[key] = in_file[key]
            elif isinstance(each.default, bool | int | float | str | list | tuple | None):
                found[key] = each.default
        return found


def _made(kind: type, options: Recipe, path: str) -> Any:
    try:
        return kind(**options)
    except LoadsiftError as error:
        raise LoadsiftError(f"In {path}: {error}") from error


def _stages(recipe: Recipe) -> dict[str, Any]:
    """A further stage follows the one that is listed before it. The first stands before the mix."""
    adapt, listed = recipe.get("adapt"), recipe.get("stages") or {}
    if not isinstance(adapt, bool | Mapping | None):
        raise LoadsiftError(f"model.adapt must be true, false or options, but is {adapt!r}.")
    if not isinstance(listed, Mapping) or listed.get("calibrate", {}) is None:
        raise LoadsiftError("model.stages must list stages by name, and cannot leave out calibrate.")
    short, known = (
        adapt if isinstance(adapt, Mapping) else {},
        [key for own in _ADAPTING.values() for key in own],
    )
    if unknown := [key for key in short if key not in known]:
        raise LoadsiftError(f"There is no option model.adapt.{unknown[0]}. {suggest(unknown[0], set(known))}")
    stages: dict[str, Any] = {
        name: {own[key]: short[key] for key in short if key in own}
        for name, own in _ADAPTING.items()
        if adapt not in (None, False)
    }
    order = [*stages, "calibrate", "climatology"]
    place = order.index("mix" if stages else "calibrate")
    for name, options in listed.items():
        if name not in order:
            order.insert(place, name)
        place = order.index(name) + 1
        stages[name] = {**stages.get(name, {}), **options} if isinstance(options, Mapping) else options
    return {name: stages.get(name, {}) for name in order}


@cache
def _config_of(name: str) -> Recipe:
    files = [CONF / group / f"{name}.yaml" for group in ("learner", "model")]
    return next((yaml.safe_load(file.read_bytes()) for file in files if file.is_file()), {})


def _fits(value: Any, hint: Any) -> bool:
    if isinstance(hint, UnionType):
        return any(_fits(value, each) for each in get_args(hint))
    kind = get_origin(hint) or hint
    return (
        not isinstance(kind, type)
        or kind in (Any, inspect.Parameter.empty)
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
