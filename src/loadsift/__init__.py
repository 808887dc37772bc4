"""Electricity load forecasting with decomposition hybrids that cannot see the future."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from loadsift.errors import LoadsiftError, LoadsiftWarning
from loadsift.version import __version__ as __version__

if TYPE_CHECKING:
    from loadsift.api import backtest, build_model, forecast, load_data, load_model, plot, save_model
    from loadsift.datasets import WindowDataset
    from loadsift.training.datamodule import LoadDataModule
    from loadsift.training.module import ForecastModule

__all__ = [
    "ForecastModule",
    "LoadDataModule",
    "LoadsiftError",
    "LoadsiftWarning",
    "WindowDataset",
    "backtest",
    "build_model",
    "forecast",
    "load_data",
    "load_model",
    "plot",
    "save_model",
]
_HOMES = {
    "ForecastModule": "training.module",
    "LoadDataModule": "training.datamodule",
    "WindowDataset": "datasets",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `loadsift --help` and `inspect` start quickly.
    if name in __all__:
        return getattr(import_module(f"loadsift.{_HOMES.get(name, 'api')}"), name)
    if name in ("decomposition", "learners", "search", "transforms"):
        return import_module(f"loadsift.{name}")
    raise AttributeError(f"module 'loadsift' has no attribute {name!r}")
