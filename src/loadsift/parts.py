"""Finding the class that a recipe names: one of ours, or one of the user's."""

import re
from typing import Any

from loadsift.errors import LoadsiftError, suggest
from loadsift.outside import locate

_RESERVED = {
    # Forecasters
    "arima": "models.statistical.Arima",
    "combined": "models.combinators.Combined",
    "corrected": "models.feedback.Corrected",
    "double_smoothing": "models.statistical.DoubleSmoothing",
    "naive": "models.naive.Naive",
    "regression": "models.regression.Regression",
    "residual": "models.feedback.Residual",
    "transformed": "models.combinators.Transformed",
    # Steps
    "calendar": "transforms.calendar.Calendar",
    "covariates": "transforms.covariates.Covariates",
    "crop": "transforms.inputs.Crop",
    "difference": "transforms.cycles.Difference",
    "filter": "transforms.components.Filter",
    "level": "transforms.scaling.Level",
    "log": "transforms.scaling.Log",
    "moving_average": "transforms.cycles.MovingAverage",
    "periodic": "transforms.cycles.Periodic",
    "scale": "transforms.scaling.Scale",
    "select": "transforms.components.Select",
    "separate": "transforms.components.Separate",
    "slots": "transforms.slots.Slots",
    "summarise": "transforms.inputs.Summarise",
    "weekly_index": "transforms.cycles.WeeklyIndex",
    # Learners
    "grnn": "learners.grnn.GRNN",
    "gru": "learners.gru.GRU",
    "lssvm": "learners.lssvm.LSSVM",
    "mlp": "learners.mlp.MLP",
    "ols": "learners.linear.OLS",
    "random_forest": "learners.forest.RandomForest",
    "ridge": "learners.linear.Ridge",
    "robust": "learners.robust.Robust",
    "svr": "learners.svr.SVR",
    "wnn": "learners.wnn.WNN",
    # Decompositions
    "ceemdan": "decomposition.methods.CEEMDAN",
    "eemd": "decomposition.methods.EEMD",
    "emd": "decomposition.methods.EMD",
    "vmd": "decomposition.methods.VMD",
    # Optimisers
    "foa": "search.foa.FOA",
    "ga": "search.ga.GA",
    "grid": "search.grid.Grid",
    "mec": "search.mec.MEC",
    "pso": "search.pso.PSO",
    "sa": "search.sa.SA",
}
BUILT_IN = _RESERVED | {
    # A program for an earlier release may have a class of its own with one of these names, and keeps it.
    "fleet_mlp": "learners.fleet_mlp.FleetMLP",
    "lstm": "learners.lstm.LSTM",
    "tcn": "learners.tcn.TCN",
    "relative": "transforms.scaling.Relative",
    "typical_year": "models.naive.TypicalYear",
    "grnn_gradient": "learners.grnn_gradient.GrnnGradient",
    "chronos": "learners.pretrained.Chronos",
    "pretrained": "models.pretrained.Pretrained",
    "recent_days": "models.recent_days.RecentDays",
    "module": "learners.module.UserNetwork",
    "custom": "decomposition.methods.Custom",
    "repeats": "online.members.Repeats",
    "regressions": "online.members.Regressions",
    "stacking": "online.members.Stacking",
    "mix": "online.mix.Mix",
    "calibrate": "online.calibration.Calibrate",
    "climatology": "online.climatology.Climatology",
}
"""Recipes and checkpoints use these names, so a class may move or be renamed, but its name here stays."""
_NAMES = {f"loadsift.{place}": name for name, place in BUILT_IN.items()}

registered: dict[str, type] = {}
"""The user's classes that this process has defined, each under its own name in snake case."""


def find(name: object, kind: type = object) -> Any:
    """A part by its name, or by its dotted path, as in my_code.Nearest.

    One of the wanted `kind` comes first.
    """
    if isinstance(name, type) or "." in (name := str(name)):
        if not isinstance(found := locate(name), type):
            raise LoadsiftError(f"The part {name} must be a class.")
        return found
    known = [registered[name]] if name in registered else []
    known += [locate(f"loadsift.{BUILT_IN[name]}")] if name in BUILT_IN else []
    if not known:
        raise LoadsiftError(f"There is no part {name!r}. {suggest(name, [*BUILT_IN, *registered])}")
    return next((each for each in known if issubclass(each, kind)), known[0])


def name_of(kind: type) -> str:
    return _NAMES.get(place_of(kind)) or re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower()


def is_built_in(kind: type) -> bool:
    return place_of(kind) in _NAMES


def register(kind: type) -> None:
    name = name_of(kind)
    taken = f"loadsift.{_RESERVED[name]}" if name in _RESERVED else place_of(registered.get(name, kind))
    if taken != place_of(kind):  # a notebook's cell may run twice
        raise LoadsiftError(
            f"{place_of(kind)} would be the part {name}, which is taken by {taken}. "
            "Give the class another name."
        )
    registered[name] = kind


def place_of(code: Any) -> str:
    return f"{code.__module__}.{code.__qualname__}"
