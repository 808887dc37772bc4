"""Optimisers behind one ask-and-tell interface. They know nothing of forecasting."""

from collections.abc import Callable

from loadsift.search.base import Optimiser, Outcome, minimise
from loadsift.search.grid import Grid
from loadsift.search.space import Range

OPTIMISERS: dict[str, Callable[..., Optimiser]] = {"grid": Grid}

__all__ = ["OPTIMISERS", "Grid", "Optimiser", "Outcome", "Range", "minimise"]
