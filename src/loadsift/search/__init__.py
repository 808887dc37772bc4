"""Optimisers behind one ask-and-tell interface. They know nothing of forecasting."""

from collections.abc import Callable

from loadsift.search.base import Optimiser, Outcome, Search, minimise
from loadsift.search.foa import FOA
from loadsift.search.ga import GA
from loadsift.search.grid import Grid
from loadsift.search.mec import MEC
from loadsift.search.pso import PSO
from loadsift.search.sa import SA
from loadsift.search.space import Categorical, Range

Choice = Categorical
"""Its released name."""

OPTIMISERS: dict[str, Callable[..., Optimiser]] = {
    kind.__name__.lower(): kind for kind in (GA, FOA, PSO, SA, MEC, Grid)
}

__all__ = [
    "FOA",
    "GA",
    "MEC",
    "OPTIMISERS",
    "PSO",
    "SA",
    "Categorical",
    "Choice",
    "Grid",
    "Optimiser",
    "Outcome",
    "Range",
    "Search",
    "minimise",
]
