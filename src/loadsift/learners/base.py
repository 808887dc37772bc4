"""The learner interface, and how a search chooses a learner's settings."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from loadsift.data.samples import Samples
from loadsift.part import Finding, Part
from loadsift.search import Grid, Optimiser, Range, minimise

Objective = Callable[[Tensor], Tensor]
"""Scores a whole generation: (problems, candidates, settings) -> (problems, candidates)."""
Revision = Callable[[Tensor, Tensor], Tensor]
"""From the targets and their fitted values to the targets of the next round."""


class Learner(Part, abstract=True):
    """Maps inputs to targets. Its settings are chosen once, and it may then be fitted often."""

    findings: tuple[Finding, ...] = ()
    """What choosing found."""
    tells_series_apart: ClassVar[bool] = False
    """Whether it takes the number of each sample's series as a last column."""
    levels: Sequence[float] = ()
    """If it forecasts quantiles, their levels. Its outputs then have a last axis for those."""

    @property
    def chosen(self) -> bool:
        return self.knows("settings")

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        """Settle what the recipe leaves open, and keep it as `settings`."""
        self.keep(settings=np.empty(0))

    def fit(self, samples: Samples) -> None:
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        """(problems, samples, columns) -> (problems, samples, outputs), in float64."""
        raise NotImplementedError

    @torch.no_grad()
    def predict(self, x: np.ndarray) -> np.ndarray:
        device = next(chain(self.parameters(), self.buffers(), [torch.from_numpy(x)])).device
        return self(torch.from_numpy(x).to(device)).cpu().numpy()

    def describe(self) -> list[Finding]:
        return list(self.findings)

    def search_for(
        self, space: list[Range], objective: Objective, search: Optimiser, samples: Samples
    ) -> Tensor:
        """The best candidate of each problem, (problems, len(space)). The search's curve goes on record."""

        @torch.no_grad()
        def score(candidates: np.ndarray) -> np.ndarray:
            return objective(torch.from_numpy(candidates).to(samples.device)).cpu().numpy()

        problems = samples.layout.problems
        outcome = minimise(search, score, space, problems, samples.seed)
        title = f"{type(search).__name__.lower()} search for {self.label()}"
        note = "The best score so far" + (f", as a mean over {problems} problems." if problems > 1 else ".")
        self.findings += (Finding(title, note, {"best score": outcome.curve.mean(1)}, "generation"),)
        return torch.from_numpy(outcome.best).to(samples.device)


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

    def solve_in_rounds(self, x: Tensor, y: Tensor, rounds: int, revise: Revision) -> None:
        """Solve, and then `rounds` times more for revised targets."""
        self.solve(x, y, self.settings)
        for _ in range(rounds):
            self.solve(x, revise(y, self(x)), self.settings)

    def objective(self, x: Tensor, y: Tensor, overlap: int) -> Objective:
        """Held-out error for candidate `settings`. Samples within `overlap` of each other share targets."""
        raise NotImplementedError

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        given = [np.nan if getattr(self, name) is None else getattr(self, name) for name in self.ranges]
        settings = torch.from_numpy(np.tile(np.array(given, float), (samples.layout.problems, 1)))
        settings = settings.to(samples.device)
        if free := np.flatnonzero(np.isnan(given)).tolist():
            settings[:, free] = self._search(settings, free, samples, search or Grid())
            medians = zip(self.ranges, settings.median(0).values.tolist(), strict=True)
            chosen = ", ".join(f"{name} = {value:.3g}" for name, value in medians)
            found = {[*self.ranges][place]: settings[:, place].tolist() for place in free}
            edges = [note for name in found for note in self.ranges[name].edge_notes(name, found[name])]
            note = " ".join([f"On held-out samples it chose {chosen}.", *edges])
            self.findings += (Finding(self.label(), note, cautions=tuple(edges)),)
        self.keep(settings=settings)

    def fit(self, samples: Samples) -> None:
        x, y = samples.table(self.max_samples)
        self.to(x.device).solve(x, y, self.settings)

    def _search(self, settings: Tensor, free: list[int], samples: Samples, search: Optimiser) -> Tensor:
        x, y = samples.table(self.max_samples)
        held_out_error = self.objective(x, y, math.ceil(samples.overlap * x.shape[1] / samples.count))

        def objective(candidates: Tensor) -> Tensor:
            complete = settings[:, None].repeat(1, candidates.shape[1], 1)
            complete[..., free] = candidates
            return held_out_error(complete)

        ranges = list(self.ranges.values())
        return self.search_for([ranges[place] for place in free], objective, search, samples)


def folds(count: int, k: int, overlap: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """(learn, held) indices of k folds that are contiguous in time, with `overlap` left out between them."""
    index = np.arange(count)
    overlap = min(overlap, count // (2 * k))
    return [
        (index[(index < held[0] - overlap) | (index > held[-1] + overlap)], held)
        for held in np.array_split(index, min(k, count))
    ]
