"""Training samples, cut from a period only when they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch.utils.data import DataLoader, DistributedSampler

CHUNK_VALUES = 400_000
"""About how many values are cut at a time."""
CACHE_BYTES = 400_000_000
"""Prepared samples up to this size are kept between epochs; more are cut anew for each batch."""
FOLDS = 6
"""A network's epochs are chosen on one part in so many of its samples."""

Table = tuple[torch.Tensor, torch.Tensor]


def chunks(count: int, values_each: int) -> list[np.ndarray]:
    """The indices up to `count`, in runs that each hold about CHUNK_VALUES."""
    size = max(1, CHUNK_VALUES // values_each)
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def spread_over(count: int, most: int) -> np.ndarray:
    """Up to `most` evenly spaced indices below `count`, ending with the last."""
    return np.linspace(count - 1, 0, min(count, most)).round().astype(int)[::-1].copy()


@dataclass(frozen=True)
class Layout:
    """The shape of a learner's problem. The first `channels * steps` columns are the past, in order."""

    problems: int
    columns: int
    outputs: int
    channels: int
    steps: int
    neighbours: int = 0
    """How many of the features, which are the other columns, tell of neighbours. They come first."""
    series: int = 1

    @property
    def features(self) -> int:
        return self.columns - self.channels * self.steps


class Samples(torch.utils.data.Dataset):
    """Samples in time order, as x: (problems, samples, columns) and y: (problems, samples, outputs).

    `overlap` is how many neighbours on each side share a target step with a sample: a held-out score must
    leave those out too.
    """

    device = torch.device("cpu")
    """Where `table` puts them."""

    def __init__(
        self,
        fetch: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
        count: int,
        layout: Layout,
        overlap: int = 0,
        values_each: int = 1,
        seed: int = 0,
    ) -> None:
        self.fetch, self.count, self.layout, self.overlap = fetch, count, layout, overlap
        self.values_each, self.seed = values_each, seed
        self._cache: dict[type, tuple[np.ndarray, np.ndarray]] = {}

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, overlap: int = 0, seed: int = 0) -> "Samples":
        """Samples that are at hand as arrays, with one channel of past and no other features."""
        layout = Layout(len(x), x.shape[-1], y.shape[-1], channels=1, steps=x.shape[-1])
        return cls(lambda index: (x[:, index], y[:, index]), x.shape[1], layout, overlap, seed=seed)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, batch: np.ndarray) -> Table:
        return self._take(batch, np.float32)

    def table(self, most: int | None = None) -> Table:
        """All samples in float64, thinned evenly to `most`, and further if they would not fit the cache."""
        x, y = self._take(
            spread_over(self.count, min(most or self.count, self._room(np.float64))), np.float64
        )
        return x.to(self.device), y.to(self.device)

    def held_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The samples to learn from and those to hold out, which lie in blocks through every season."""
        blocks = FOLDS * int(np.clip(self.count // (FOLDS * 7 * (self.overlap + 1)), 1, 12))
        held = (self.count - 1 - np.arange(self.count)) * blocks // self.count % FOLDS == 0
        near_held = np.convolve(held, np.ones(2 * self.overlap + 1))[self.overlap :][: self.count] > 0
        return np.flatnonzero(~held if near_held.all() else ~near_held), np.flatnonzero(held)

    def loader(self, indices: np.ndarray, batch_size: int, shuffle: bool) -> DataLoader:
        batches = _Batches(indices, batch_size, self.seed, shuffle)
        return DataLoader(self, sampler=batches, batch_size=None, generator=torch.Generator())

    def _room(self, dtype: type) -> int:
        values_each = self.layout.problems * (self.layout.columns + self.layout.outputs)
        return CACHE_BYTES // (np.dtype(dtype).itemsize * values_each)

    def _take(self, index: np.ndarray, dtype: type) -> Table:
        if self.count > self._room(dtype):
            x, y = self._prepare(index, dtype)
        else:
            if dtype not in self._cache:
                self._cache[dtype] = self._prepare(np.arange(self.count), dtype)
            x, y = (array.take(index, axis=1) for array in self._cache[dtype])
        return torch.from_numpy(x), torch.from_numpy(y)

    def _prepare(self, index: np.ndarray, dtype: type) -> tuple[np.ndarray, np.ndarray]:
        x: np.ndarray = np.empty((self.layout.problems, len(index), self.layout.columns), dtype)
        y: np.ndarray = np.empty((self.layout.problems, len(index), self.layout.outputs), dtype)
        for chunk in chunks(len(index), self.values_each):
            x[:, chunk], y[:, chunk] = self.fetch(index[chunk])
        return x, y


class _Batches(DistributedSampler):
    """Shuffled by seed and epoch alone, so a resumed fit sees the same order.

    Each process takes a share of every batch. Lightning leaves a sampler of this class as it is.
    """

    def __init__(self, indices: np.ndarray, size: int, seed: int, shuffle: bool) -> None:
        self.indices, self.size, self.seed, self.shuffle, self.epoch = indices, size, seed, shuffle, 0

    def __len__(self) -> int:
        return -(-len(self.indices) // self.size)

    def __iter__(self) -> Iterator[np.ndarray]:  # type: ignore[override]
        shuffled = np.random.default_rng([self.seed, self.epoch]).permutation(self.indices)
        shared = torch.distributed.is_available() and torch.distributed.is_initialized()
        rank, processes = (
            (torch.distributed.get_rank(), torch.distributed.get_world_size()) if shared else (0, 1)
        )
        for batch in np.array_split(shuffled if self.shuffle else self.indices, len(self) or 1):
            yield batch[rank % len(batch) :: processes]
