"""Remembering arrays that were costly to make."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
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
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
                return self._arrays[key]
        array = make()
        array.flags.writeable = False
        with self._lock:
            if _size(array) <= self.limit and key not in self._arrays:
                self._arrays[key] = array
                self._held += _size(array)
            while self._held > self.limit:
                self._held -= _size(self._arrays.popitem(last=False)[1])
        return array


def _size(array: np.ndarray) -> int:
    return array.nbytes + _ENTRY_BYTES
