"""Making the forecasts of a hierarchy add up.

On the way up, a parent's mean is weighed against the sum of its children's, by the inverse variances of their
paths. On the way down, the children share the difference by their spreads. A parent's paths are then the sums
of its children's. Variances and spreads come from the errors seen so far, at each lead.
"""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from loadsift.data.hierarchy import children_of
from loadsift.forecasting.distribution import Distribution

Parents = Mapping[str, str | None]
"""For every series of a hierarchy, the one that it is a part of."""


def reconciled(
    forecasts: Mapping[str, Distribution], parents: Parents, paths: int
) -> Iterator[tuple[str, Distribution]]:
    """One at a time, children first, so that few paths are held at once. All deliver the same times.

    Where a child has no forecast, its parent keeps its own.
    """
    known = np.mean([each.known_errors for each in forecasts.values()], axis=0)
    tree = _Tree(forecasts, children_of(parents), paths, known)
    for root in (name for name, parent in parents.items() if parent is None):
        tree.up(root)
        yield from tree.down(root, tree.means[root], np.array(-np.inf))


@dataclass
class _Tree:
    forecasts: Mapping[str, Distribution]
    children: Mapping[str, list[str]]
    count: int
    known: np.ndarray
    means: dict[str, np.ndarray] = field(default_factory=dict)
    spreads: dict[str, np.ndarray] = field(default_factory=dict)

    def up(self, name: str) -> np.ndarray:
        """Note the best mean that a series and its parts give. Returns the sum of its lowest parts' paths."""
        paths = own = self._own(name)
        mean = own.mean(-1)
        if children := self.children.get(name):
            summed = sum(self.up(each) for each in children)
            assert isinstance(summed, np.ndarray)
            below, variance = sum(self.means[each] for each in children), summed.var(-1)
            weighed = below + np.nan_to_num(variance / (variance + own.var(-1) + 1e-300) * (mean - below))
            paths, mean = _or_else(summed, own), _or_else(weighed, mean)
        self.means[name], self.spreads[name] = mean, paths.std(-1)
        return paths

    def down(
        self, name: str, mean: np.ndarray, least: np.ndarray
    ) -> Generator[tuple[str, Distribution], None, np.ndarray]:
        """Give a series this mean, and paths no lower than `least`. Returns those paths."""
        floor, paths = self._floor(name), np.array(np.nan)
        least = np.fmax(least, floor)
        if children := sorted(self.children.get(name, ()), key=lambda each: -self._floor(each).min()):
            spread = sum(self.spreads[each] for each in children)
            share = np.nan_to_num((mean - sum(self.means[each] for each in children)) / (spread + 1e-300))
            paths = np.array(0.0)
            for each in children:  # the last, which may be negative if any may, keeps the sum high enough
                rest = least - paths if each == children[-1] else np.array(-np.inf)
                paths = paths + (
                    yield from self.down(each, self.means[each] + share * self.spreads[each], rest)
                )
        if np.isnan(paths).any():
            paths = _or_else(paths, np.maximum(_moved(self._own(name), mean[..., None], floor), least))
        if name in self.forecasts:
            yield name, self.forecasts[name].with_paths(paths)
        return paths

    def _own(self, name: str) -> np.ndarray:
        if name not in self.forecasts:
            return np.full((1, 1, 1), np.nan)
        return self.forecasts[name].paths(self.count, self.known, crc32(name.encode()))

    def _floor(self, name: str) -> np.ndarray:
        return self.forecasts[name].floor[:, None, None] if name in self.forecasts else np.array(-np.inf)


def _moved(paths: np.ndarray, mean: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Load that cannot be negative is scaled, so that an idle hour stays idle. Other load is shifted."""
    now = paths.mean(-1, keepdims=True)
    scaled = (floor == 0) & (now > 0)
    return paths * np.where(scaled, mean / np.where(scaled, now, 1), 1) + np.where(scaled, 0, mean - now)


def _or_else(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where(unknown, others, values) if (unknown := np.isnan(values)).any() else values
