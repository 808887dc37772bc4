"""Remembering arrays that were costly to make."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from threading import Lock

import numpy as np

_ENTRY_BYTES = 1024
"""Counted for each entry's key and header, so that very many small arrays are bounded too."""


class Memo:
    """Holds at most `limit` bytes, and forgets first what was asked for longest ago."""

    def __init__(self, limit: int) -> None:
        self.limit, self._held, self._lock = limit, 0, Lock()
        self._arrays: OrderedDict[Hashable, np.ndarray] = OrderedDict()

    def recall(self, key: Hashable, make: Callable[[], np.ndarray]) -> np.ndarray:
        """The read-only array that `make` gave for this key."""
        return self.recall_each([key], lambda _: [make()])[0]

    def recall_each(
        self, keys: Sequence[Hashable], make: Callable[[list[int]], Iterable[np.ndarray]]
    ) -> list[np.ndarray]:
        """`make` is asked once, for the places of all the keys that are new."""
        with self._lock:
            found = {place: self._arrays[key] for place, key in enumerate(keys) if key in self._arrays}
        if new := [place for place in range(len(keys)) if place not in found]:
            found.update(zip(new, make(new), strict=True))
        with self._lock:
            for place, array in found.items():
                array.flags.writeable = False
                if keys[place] in self._arrays:
                    self._arrays.move_to_end(keys[place])
                elif _size(array) <= self.limit:
                    self._arrays[keys[place]] = array
                    self._held += _size(array)
            while self._held > self.limit:
                self._held -= _size(self._arrays.popitem(last=False)[1])
        return [found[place] for place in range(len(keys))]


def _size(array: np.ndarray) -> int:
    return array.nbytes + _ENTRY_BYTES
