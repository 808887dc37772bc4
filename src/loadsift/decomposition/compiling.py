"""Compiling kernels with numba, and keeping them on disk where that is possible.

Two gains need numba's private names, which are used only here: loops without reference counts, and a cache
that loads quickly and survives damage. A numba that lacks those names compiles the same kernels without them.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numba import njit


def kernel(function: Callable, *, reorder_sums: bool = False) -> Callable:
    """Compile a function at its first call. It runs without the GIL.

    A kernel cannot make arrays: its caller hands in room to work in, and numba then counts no references.
    It may only call kernels of its own file, since the cache notices changes to that file alone.
    """
    liberties = {"contract", "reassoc"} if reorder_sums else {"contract"}
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": liberties}
    quick_cache = _quick_cache()
    private: dict[str, Any] = {"_nrt": False} if quick_cache else {}
    compiled: Any = njit(**options, **private)(function)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles for itself
        if quick_cache and hasattr(compiled, "_cache"):
            compiled._cache = quick_cache(function)
        else:
            compiled = njit(**options, cache=True)(function)
    return compiled


@cache
def _quick_cache() -> type | None:
    """What `cache=True` gives, but quicker to load, and never the cause of a crash."""
    try:
        from numba.core.caching import FunctionCache
        from numba.core.cpu import CPUTargetOptions
        from numba.core.runtime import rtsys

        load, start, _ = FunctionCache._load_overload, rtsys.initialize, CPUTargetOptions._nrt  # type: ignore[attr-defined]
    except (ImportError, AttributeError):
        return None

    class QuickCache(FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            # numba would first import all that it can compile, even scipy.linalg. Machine code needs none.
            start(target_context)
            try:
                return load(self, sig, target_context)
            except Exception:  # a damaged pickle can raise anything; the kernel is compiled and saved again
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(OSError):  # such as a full disk
                super().save_overload(sig, data)

    return QuickCache
