"""The learner interface, and how a search chooses a learner's settings."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from loadsift.data.samples import Samples
from loadsift.learners.fitting import Fitting
from loadsift.part import Part, Stage
from loadsift.search import Grid, Optimiser, Range, minimise

Objective = Callable[[Tensor], Tensor]
"""Scores a whole generation: (problems, candidates, settings) -> (problems, candidates)."""


class Learner(Part, abstract=True):
    def fit(self, samples: Samples, fitting: Fitting, search: Optimiser | None = None) -> None:
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        """(problems, samples, columns) -> (problems, samples, outputs), in float64."""
        raise NotImplementedError

    def search_for(
        self, space: list[Range], objective: Objective, search: Optimiser, problems: int, fitting: Fitting
    ) -> Tensor:
        """The best candidate of each problem, (problems, len(space)). The search's curve goes on record."""

        @torch.no_grad()
        def score(candidates: np.ndarray) -> np.ndarray:
            return objective(torch.from_numpy(candidates).to(fitting.device)).cpu().numpy()

        outcome = minimise(search, score, space, problems, fitting.seed)
        title = f"{type(search).__name__.lower()} search for {self.label()}"
        note = "The best score so far" + (f", as a mean over {problems} problems." if problems > 1 else ".")
        fitting.stages.append(Stage(title, note, {"best score": outcome.curve.mean(1)}, "generation"))
        return torch.from_numpy(outcome.best).to(fitting.device)


class Solved(Learner, abstract=True):
    """A learner that is solved in one go from a table, and keeps its solution in buffers.

    Each option named in `ranges` that was left as None is chosen on held-out samples, for each problem: by
    the recipe's search, or else on a grid.
    """

    ranges: ClassVar[dict[str, Range]] = {}
    max_samples: int | None = None
    settings: Tensor
    """(problems, len(ranges)): the values in force, given or chosen."""

    def solve(self, x: Tensor, y: Tensor, settings: Tensor) -> None:
        """x: (problems, samples, columns); y: (problems, samples, outputs); settings as above."""
        raise NotImplementedError

    def objective(self, x: Tensor, y: Tensor, overlap: int) -> Objective:
        """Held-out error for candidate `settings`. Samples within `overlap` of each other share targets."""
        raise NotImplementedError

    def fit(self, samples: Samples, fitting: Fitting, search: Optimiser | None = None) -> None:
        x, y = samples.table(fitting.device, self.max_samples)
        if not fitting.refit:
            overlap = -(-samples.overlap * x.shape[1] // samples.count)
            self.keep(settings=self._choose(x, y, overlap, search or Grid(), fitting))
        self.solve(x, y, self.settings.to(x.device))

    def _choose(self, x: Tensor, y: Tensor, overlap: int, search: Optimiser, fitting: Fitting) -> Tensor:
        given = [getattr(self, name) for name in self.ranges]
        settings = x.new_tensor([np.nan if value is None else value for value in given]).repeat(len(x), 1)
        free = [place for place, value in enumerate(given) if value is None]
        if not free:
            return settings
        held_out_error = self.objective(x, y, overlap)

        def objective(candidates: Tensor) -> Tensor:
            complete = settings[:, None].repeat(1, candidates.shape[1], 1)
            complete[..., free] = candidates
            return held_out_error(complete)

        space = [list(self.ranges.values())[place] for place in free]
        settings[:, free] = self.search_for(space, objective, search, len(x), fitting)
        medians = settings.median(0).values.tolist()
        chosen = ", ".join(f"{name} = {value:.3g}" for name, value in zip(self.ranges, medians, strict=True))
        fitting.stages.append(Stage(self.label(), f"Fitted to {x.shape[1]} samples with {chosen}."))
        return settings


def folds(count: int, k: int, overlap: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """(learn, held) indices of k folds that are contiguous in time, with `overlap` left out between them."""
    index = np.arange(count)
    overlap = min(overlap, count // (2 * k))
    return [
        (index[(index < held[0] - overlap) | (index > held[-1] + overlap)], held)
        for held in np.array_split(index, min(k, count))
    ]
