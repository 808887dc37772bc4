"""The general regression neural network (Specht, 1991): an average of targets, weighted by nearness."""

import math
from contextlib import nullcontext
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint

from loadsift.data.samples import Samples
from loadsift.errors import LoadsiftError, require_positive
from loadsift.learners.base import Objective, Solved, folds
from loadsift.learners.pairs import blocks, decay, decay_, scattered, squared_distances
from loadsift.learners.resources import keep_off_cuda
from loadsift.part import Finding
from loadsift.search import Optimiser, Range

TUNING_PAIRS = 2_000_000
"""Held-out samples are thinned so that a candidate σ is scored on about so many pairs of samples..."""
FEWEST_QUERIES = 200
"""...but on at least so many samples of each problem."""
GROUP_QUERIES = 100
"""So many held-out samples share an order of the patterns."""
NEGLIGIBLE = 17
"""A weight of exp(-17) is lost in float32 beside the nearest pattern's, which is one."""
GRADIENT_STEPS = 60


def kernel_average(
    queries: Tensor, patterns: Tensor, targets: Tensor, sigma: Tensor, hidden: Tensor | None = None
) -> Tensor:
    """Σ y exp(-|q - x|² / 2σ²) / Σ exp(-|q - x|² / 2σ²) over the patterns x and their targets y.

    queries: (..., m, columns); patterns: (..., n, columns); targets: (..., n, outputs) or (..., n); sigma
    broadcasts to (..., 1, columns); hidden: (..., m, n), true where a query must not see a pattern.
    Returns (..., m, outputs), or (..., m) for one value of each pattern.
    """
    if _holds_single_values(queries, patterns, targets):
        return kernel_average(queries, patterns, targets[..., None], sigma, hidden)[..., 0]
    # Distances are differences of large numbers, and so need float32 whatever the network's precision.
    given, kind = torch.promote_types(queries.dtype, targets.dtype), queries.device.type
    exact = torch.promote_types(given, torch.float32)
    with torch.autocast(kind, enabled=False) if torch.amp.is_autocast_available(kind) else nullcontext():
        centre = patterns.detach().to(exact).mean(-2, keepdim=True)
        queries, patterns = ((each.to(exact) - centre) / sigma.to(exact) for each in (queries, patterns))
        averages = _average_in_blocks(queries, patterns, targets.to(exact), hidden)
    return averages.to(given) if given.is_floating_point else averages


def _holds_single_values(queries: Tensor, patterns: Tensor, targets: Tensor) -> bool:
    """Whether the targets are (..., n). Shapes that fit neither form, or both, are refused."""
    if queries.ndim > 1 and patterns.ndim > 1 and queries.shape[-1] == patterns.shape[-1]:
        count = patterns.shape[-2:-1]
        single = targets.shape in (count, patterns.shape[:-1])
        if single != (targets.shape[-2:-1] == count):
            return single
    raise LoadsiftError(
        "A GRNN needs queries (..., m, columns), patterns (..., n, columns) and targets (..., n, outputs), "
        f"but was given {', '.join(str(tuple(each.shape)) for each in (queries, patterns, targets))}."
    )


def _average_in_blocks(queries: Tensor, patterns: Tensor, targets: Tensor, hidden: Tensor | None) -> Tensor:
    """`kernel_average` for a σ of one."""
    half_norms, (m, columns), n = (
        patterns.square().sum(-1).unsqueeze(-2) / 2,
        queries.shape[-2:],
        patterns.shape[-2],
    )
    batch = torch.broadcast_shapes(
        *(each.shape[:-2] for each in (queries, patterns, hidden) if each is not None)
    )
    queries, hidden = (
        queries.expand(*batch, m, columns),
        None if hidden is None else hidden.expand(*batch, m, n),
    )

    def average(rows: slice) -> Tensor:
        exponents = (queries[..., rows, :] @ patterns.mT).sub_(half_norms)  # a query's own norm cancels
        if hidden is not None:
            exponents.masked_fill_(hidden[..., rows, :], -math.inf)
        # The nearest pattern weighs exactly one, so a tiny σ gives its target rather than 0/0.
        weights = decay_(exponents.sub_(exponents.detach().amax(-1, keepdim=True)), -1)
        return weights @ targets / weights.sum(-1, keepdim=True)

    runs = blocks(max(1, m), batch.numel() * n, queries.device, fewest=32)
    if len(runs) > 1 and any(each.requires_grad for each in (queries, patterns, targets)):
        # The backward pass works each block out again, or it would hold every weight at once.
        return torch.cat([checkpoint(average, rows, use_reentrant=False) for rows in runs], dim=-2)
    return torch.cat([average(rows) for rows in runs], dim=-2)


def hidden_spans(x: Tensor, fold_count: int | None, overlap: int) -> Tensor:
    """(samples, 2): the first and the last sample that must stay out of each one's held-out average."""
    index = np.arange(count := x.shape[1])
    spans = index[:, None] + min(overlap, (count - 1) // 4) * np.array([-1, 1])
    for learn, fold in folds(count, fold_count, overlap) if fold_count else ():
        spans[fold] = np.setdiff1d(index, learn)[[0, -1]]
    return torch.from_numpy(spans).to(x.device)


def within(spans: Tensor, count: int) -> Tensor:
    """(m, 2) -> (m, count), true inside each span."""
    index = torch.arange(count, device=spans.device)
    return (index >= spans[:, :1]) & (index <= spans[:, 1:])


class GRNNLayer(nn.Module):
    """`kernel_average` with a trainable σ, for any network: a number, or a tensor of one per input."""

    def __init__(self, sigma: float | Tensor = 1.0) -> None:
        super().__init__()
        start = sigma.detach() if isinstance(sigma, Tensor) else torch.tensor(float(sigma))
        require_positive(sigma=start.min().item())
        self.log_sigma = nn.Parameter(start.log())

    @property
    def sigma(self) -> Tensor:
        return self.log_sigma.to(torch.promote_types(self.log_sigma.dtype, torch.float32)).exp()

    def forward(
        self, queries: Tensor, patterns: Tensor, targets: Tensor, hidden: Tensor | None = None
    ) -> Tensor:
        return kernel_average(queries, patterns, targets, self.sigma, hidden)


class _Neighbourhood:
    """The patterns round a group of queries, nearest first, so that a small σ can leave out most of them."""

    def __init__(self, distances: Tensor, targets: Tensor) -> None:
        """distances: squared, (patterns, queries), and overwritten; targets: (patterns, outputs)."""
        beyond_nearest = distances.sub_(distances.amin(0)).float()
        self.least, order = beyond_nearest.amin(1).sort()
        self.distances = beyond_nearest.index_select(0, order)
        # A row of ones makes one product give the sum of the weights too.
        self.targets = torch.cat([targets.T, torch.ones_like(targets.T[:1])])[:, order]

    def reaches(self, rates: Tensor) -> Tensor:
        """How many patterns count for each of the rising `rates`, which are 1 / 2σ²."""
        return torch.searchsorted(self.least, NEGLIGIBLE / rates)

    def averages(self, rates: Tensor, reaches: list[int]) -> Tensor:
        """`kernel_average` for each of the rates, as (rates, outputs, queries)."""
        queries = self.distances.shape[1]
        sums = rates.new_zeros(len(rates), len(self.targets), queries)
        for run in blocks(reaches[0], len(rates) * queries, rates.device, fewest=32):
            reaching = sum(reach > run.start for reach in reaches)
            weights = decay(self.distances[run], rates[:reaching, None, None])
            sums[:reaching].baddbmm_(self.targets[:, run].expand(reaching, -1, -1), weights)
        return sums[:, :-1] / sums[:, -1:]


class GRNN(Solved):
    """σ is chosen by leave-one-out, or on contiguous `folds`. `per_input` then trains one for each input."""

    ranges: ClassVar = {"sigma": Range(1e-3, 10, log=True)}
    patterns: Tensor
    targets: Tensor
    stretch: Tensor
    """(problems, 1, columns): each input's σ as a multiple of the common one."""

    def __init__(self, sigma: float | None, per_input: bool, folds: int | None) -> None:
        super().__init__()
        require_positive(sigma=sigma)
        if folds is not None and folds < 2:
            raise LoadsiftError(f"folds must be at least 2, but is {folds}. Use null for leave-one-out.")
        self.sigma, self.per_input, self.folds = sigma, per_input, folds

    def forward(self, x: Tensor) -> Tensor:
        problems = zip(x, self.patterns, self.targets, self.settings[..., None] * self.stretch, strict=True)
        return torch.stack([kernel_average(*problem) for problem in problems])

    def choose(self, samples: Samples, search: Optimiser | None = None) -> None:
        super().choose(samples, search)
        self.keep(stretch=self.settings.new_ones(samples.layout.problems, 1, samples.layout.columns))
        if self.per_input:
            self._train_stretch(samples)

    def solve(self, x: Tensor, y: Tensor, settings: Tensor) -> None:
        self.keep(patterns=x, targets=y)

    def objective(self, x: Tensor, y: Tensor, overlap: int) -> Objective:
        problems, count = x.shape[:2]
        thinned = scattered(count, max(FEWEST_QUERIES, TUNING_PAIRS // (problems * count)))
        held = torch.from_numpy(thinned).to(x.device)
        hidden = within(hidden_spans(x, self.folds, overlap)[held], count)
        x, y = x - x.mean(1, keepdim=True), (y - y.mean(1, keepdim=True)).float()
        # Distances are worked out once, and serve every candidate.
        groups = []
        for problem, (inputs, targets) in enumerate(zip(x, y, strict=True)):
            queries, actual = inputs[held], targets[held]
            # Queries at a like level are near the same patterns.
            for rows in queries.sum(-1).argsort().split(GROUP_QUERIES):
                distances = squared_distances(inputs, queries[rows]).masked_fill_(hidden[rows].T, math.inf)
                groups.append((problem, _Neighbourhood(distances, targets), actual[rows].T))

        def error(candidates: Tensor) -> Tensor:
            rates, order = (0.5 / candidates[..., 0].square()).clamp(max=1e30).float().sort()
            total = torch.zeros_like(candidates[..., 0])
            # All at once, so that a generation waits for the device once.
            reaches = torch.stack([near.reaches(rates[problem]) for problem, near, _ in groups]).tolist()
            for (problem, near, actual), reach in zip(groups, reaches, strict=True):
                total[problem] += (near.averages(rates[problem], reach) - actual).abs().mean(1).sum(1)
            return total.scatter(1, order, total) / len(held)

        return error

    @torch.enable_grad()
    def _train_stretch(self, samples: Samples) -> None:
        """Adam on the held-out error of fresh samples at each step, starting from the common σ."""
        (x, y), common = samples.table(), self.settings[..., None]
        layer, count = GRNNLayer(common * self.stretch), x.shape[1]
        optimiser = torch.optim.Adam(layer.parameters(), lr=0.15, fused=True)
        keep_off_cuda(optimiser, x.device)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, GRADIENT_STEPS)
        random, losses = np.random.default_rng(samples.seed), []
        draws = np.array([random.permutation(count)[:FEWEST_QUERIES] for _ in range(GRADIENT_STEPS)])
        spans = hidden_spans(x, self.folds, samples.overlap)
        for held in torch.from_numpy(draws).to(x.device):
            loss = (layer(x[:, held], x, y, within(spans[held], count)) - y[:, held]).abs().mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            losses.append(loss.detach())
        self.keep(stretch=layer.sigma / common)
        note = "The held-out error while gradient descent gives each input a σ of its own."
        self.findings += (
            Finding("σ for each input", note, {"held out": torch.stack(losses).cpu().numpy()}, "epoch"),
        )
