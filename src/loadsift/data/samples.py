"""Training samples, cut from a period only when they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader, Sampler

CHUNK_VALUES = 4_000_000
"""About how many values are cut at a time."""
CACHE_BYTES = 400_000_000
"""Prepared samples up to this size are kept between epochs; more are cut anew for each batch."""
FOLDS = 6
"""A network stops early on one part in so many of its samples."""

Table = tuple[torch.Tensor, torch.Tensor]


def chunks(count: int, values_each: int) -> list[np.ndarray]:
    """The indices up to `count`, in runs that each hold about CHUNK_VALUES."""
    size = max(1, CHUNK_VALUES // values_each)
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


@dataclass(frozen=True)
class Layout:
    """The shape of a learner's problem. The first `channels * steps` columns are the past, in order."""

    problems: int
    columns: int
    outputs: int
    channels: int
    steps: int


class Samples(LightningDataModule):
    """Samples in time order, as float64 x: (problems, samples, columns) and y: (problems, samples, outputs).

    `overlap` is how many neighbours on each side share a target step with a sample: a held-out score must
    leave those out too.
    """

    def __init__(
        self,
        fetch: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
        count: int,
        layout: Layout,
        overlap: int = 0,
        values_each: int = 1,
    ) -> None:
        super().__init__()
        self.fetch, self.count, self.layout, self.overlap = fetch, count, layout, overlap
        self.values_each = values_each
        self.batch_size, self.seed, self.hold_out = 64, 0, True

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray) -> "Samples":
        """Samples that are at hand as arrays, with one channel of past and no other features."""
        layout = Layout(len(x), x.shape[-1], y.shape[-1], channels=1, steps=x.shape[-1])
        return cls(lambda index: (x[:, index], y[:, index]), x.shape[1], layout)

    def table(self, device: torch.device, most: int | None = None) -> Table:
        """All samples at once, thinned evenly to `most`, and further if they would not fit the cache."""
        count = min(self.count, most or self.count, self._room)
        x, y = self._take(np.linspace(self.count - 1, 0, count).round().astype(int)[::-1].copy())
        return x.to(device), y.to(device)

    def train_dataloader(self) -> DataLoader:
        held = self._held_out()
        near_held = np.convolve(held, np.ones(2 * self.overlap + 1))[self.overlap :][: self.count] > 0
        return self._loader(np.flatnonzero(~held if near_held.all() else ~near_held), self.batch_size)

    def val_dataloader(self) -> DataLoader:
        return self._loader(np.flatnonzero(self._held_out()), 512)

    def _held_out(self) -> np.ndarray:
        """Blocks spread over the period, so that early stopping sees every season."""
        blocks = FOLDS * int(np.clip(self.count // (FOLDS * 7 * (self.overlap + 1)), 1, 12))
        block = (self.count - 1 - np.arange(self.count)) * blocks // self.count
        return (block % FOLDS == 0) & self.hold_out

    def _loader(self, indices: np.ndarray, batch_size: int) -> DataLoader:
        batches = _Batches(indices, batch_size, self.seed)
        return DataLoader(_Lookup(self._take), sampler=batches, batch_size=None)

    @property
    def _room(self) -> int:
        return CACHE_BYTES // (8 * self.layout.problems * (self.layout.columns + self.layout.outputs))

    @cached_property
    def _cache(self) -> tuple[np.ndarray, np.ndarray]:
        return self._prepare(np.arange(self.count))

    def _take(self, index: np.ndarray) -> Table:
        if self.count <= self._room:
            x, y = (array[:, index] for array in self._cache)
        else:
            x, y = self._prepare(index)
        return torch.from_numpy(x).contiguous(), torch.from_numpy(y).contiguous()

    def _prepare(self, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.empty((self.layout.problems, len(index), self.layout.columns))
        y = np.empty((self.layout.problems, len(index), self.layout.outputs))
        for chunk in chunks(len(index), self.values_each):
            x[:, chunk], y[:, chunk] = self.fetch(index[chunk])
        return x, y


class _Lookup(torch.utils.data.Dataset):
    def __init__(self, take: Callable[[np.ndarray], Table]) -> None:
        self.take = take

    def __getitem__(self, index: np.ndarray) -> Table:
        return self.take(index)


class _Batches(Sampler[np.ndarray]):
    """Shuffled by seed and epoch alone, so a resumed fit sees the same order. Each process takes a share."""

    def __init__(self, indices: np.ndarray, size: int, seed: int) -> None:
        self.indices, self.size, self.seed, self.epoch = indices, size, seed, 0

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return -(-len(self.indices) // self.size)

    def __iter__(self) -> Iterator[np.ndarray]:
        order = np.random.default_rng([self.seed, self.epoch]).permutation(self.indices)
        shared = torch.distributed.is_available() and torch.distributed.is_initialized()
        rank, processes = (
            (torch.distributed.get_rank(), torch.distributed.get_world_size()) if shared else (0, 1)
        )
        for batch in np.array_split(order, len(self)) if len(order) else []:
            yield batch[rank % len(batch) :: processes]
