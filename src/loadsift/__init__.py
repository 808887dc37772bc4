"""Electricity load forecasting with decomposition hybrids that cannot see the future."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from loadsift.errors import LoadsiftError, LoadsiftWarning

if TYPE_CHECKING:
    from loadsift.api import backtest, build_model, load_data, load_model, plot, save_model

__all__ = [
    "LoadsiftError",
    "LoadsiftWarning",
    "backtest",
    "build_model",
    "load_data",
    "load_model",
    "plot",
    "save_model",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `loadsift --help` and `inspect` start quickly.
    if name in __all__:
        return getattr(import_module("loadsift.api"), name)
    raise AttributeError(f"module 'loadsift' has no attribute {name!r}")
