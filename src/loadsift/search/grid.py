"""An even grid."""

from itertools import product

import numpy as np

from loadsift.search.base import Optimiser


class Grid(Optimiser):
    def __init__(self, budget: int = 25) -> None:
        self.budget = budget

    def start(self, problems: int, dimensions: int, seed: int) -> None:
        axis = np.linspace(0, 1, round(self.budget ** (1 / dimensions)))
        self.points: np.ndarray | None = np.tile(list(product(axis, repeat=dimensions)), (problems, 1, 1))

    def ask(self) -> np.ndarray | None:
        points, self.points = self.points, None
        return points
