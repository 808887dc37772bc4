"""The wavelet neural network: one hidden layer of Morlet wavelets (He et al., 2017, equations 7 and 8)."""

from typing import Any

import torch
from torch import Tensor, nn

from loadsift.data.samples import Layout, Samples
from loadsift.errors import LoadsiftError, require_positive
from loadsift.learners.network import Network
from loadsift.learners.pairs import blocks, decay_, scattered
from loadsift.search import Optimiser, Range

SEARCH_SAMPLES = 400
"""A search scores its candidates on at most so many samples..."""
SEARCH_WEIGHTS = 300
"""...and sets at most so many weights of each problem. The others keep their random start."""


def morlet(u: Tensor) -> Tensor:
    return torch.cos(1.75 * u) * decay_(u.square(), 0.5)


class WNN(Network):
    """Output k is Σ v[k, j] morlet((w[j] · x - b[j]) / a[j]) over the units j, with shift b and scale a."""

    def __init__(self, hidden: int, **training: Any) -> None:
        super().__init__(**training)
        require_positive(hidden=hidden)
        self.hidden = hidden

    def build(self, layout: Layout, device: torch.device) -> None:
        # One row holds a whole network, as a search's individual does: w, b, log a, v.
        self.sizes = [self.hidden * each for each in (layout.columns, 1, 1, layout.outputs)]
        bounds = [layout.columns**-0.5, 1.0, 0.5, self.hidden**-0.5]
        self.bounds = [bound for bound, size in zip(bounds, self.sizes, strict=True) for _ in range(size)]
        unit = torch.empty(layout.problems, len(self.bounds), device=device).uniform_(-1, 1)
        self.weights = nn.Parameter(unit * unit.new_tensor(self.bounds))

    def compute(self, x: Tensor) -> Tensor:
        return self._respond(x, self.weights[:, None])[:, 0].mT

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        """A search chooses the weights from which every fit starts."""
        super().choose(samples)
        if search and self.levels:
            raise LoadsiftError("A search for the first weights needs loss=mae or loss=mse, not quantile.")
        if search:
            self.reset(samples)
            self.keep(start=self._search(samples, search))

    @torch.no_grad()
    def reset(self, samples: Samples) -> None:
        super().reset(samples)
        if self.knows("start"):
            self.weights.copy_(self.get_buffer("start"))

    @torch.no_grad()
    def _search(self, samples: Samples, search: Optimiser) -> Tensor:
        x, y = samples.table(10 * SEARCH_SAMPLES)
        some = scattered(x.shape[1], SEARCH_SAMPLES)
        x, y = x[:, some].float(), y[:, some].mT.float().contiguous()
        free = scattered(len(self.bounds), SEARCH_WEIGHTS)
        power = 1 if self.loss == "mae" else 2

        def complete(candidates: Tensor, weights: Tensor) -> Tensor:
            whole = weights[:, None].repeat(1, candidates.shape[1], 1)
            whole[..., free] = candidates.float()
            return whole

        def error(candidates: Tensor) -> Tensor:
            scores = torch.empty_like(candidates[..., 0])
            each = 4 * len(some) * max(self.hidden, y.shape[1])  # several tensors of that size are alive
            for problems in blocks(len(x), each * candidates.shape[1], x.device):
                for group in blocks(candidates.shape[1], each, x.device):
                    weights = complete(candidates[problems, group], self.weights[problems])
                    misses = self._respond(x[problems], weights).sub_(y[problems, None])
                    scores[problems, group] = misses.abs_().pow_(power).mean((2, 3))
            return scores

        space = [Range(-self.bounds[place], self.bounds[place]) for place in free]
        found = self.search_for(space, error, search, samples)[:, None]
        # A search that suits few dimensions, as a grid does, can do worse than the random start.
        better = error(found) < error(self.weights[:, None, free].double())
        return complete(found, self.weights)[:, 0].where(better, self.weights)

    def _respond(self, x: Tensor, weights: Tensor) -> Tensor:
        """weights: (problems, networks, weights of one). Returns (problems, networks, outputs, samples)."""
        w, shift, log_scale, v = weights.split(self.sizes, dim=-1)
        narrowing = torch.exp(-log_scale).flatten(1)[..., None]
        w = w.reshape(len(x), -1, x.shape[-1])
        u = torch.baddbmm(-shift.flatten(1)[..., None] * narrowing, w * narrowing, x.mT)
        return v.unflatten(-1, (-1, self.hidden)) @ morlet(u).unflatten(1, (-1, self.hidden))
