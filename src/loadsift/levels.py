"""Quantile levels, and the columns that hold them."""

from collections.abc import Iterable
from numbers import Real

from loadsift.errors import LoadsiftError

BANDS = (80, 95)
BOUNDS = {"lo80": 0.1, "hi80": 0.9, "lo95": 0.025, "hi95": 0.975}
"""The bounds of the two bands are the quantiles that every forecast has."""
MOST_LEVELS = 999


def checked_levels(levels: object) -> tuple[float, ...]:
    """The option `quantiles`, in order and without repeats."""
    listed = isinstance(levels, Iterable) and not isinstance(levels, str)
    given: list = [] if levels is None else list(levels) if listed else [levels]  # type: ignore[call-overload]
    require_few_levels(len(given))
    for level in given:
        if not isinstance(level, Real) or not 0 < float(level) < 1:
            raise LoadsiftError(
                f"quantiles takes levels between 0 and 1, such as [0.1,0.5,0.9], but one is {level!r}."
            )
    return tuple(sorted({float(f"{level:.12g}") for level in given}))


def require_few_levels(count: int) -> None:
    if count > MOST_LEVELS:
        raise LoadsiftError(f"quantiles has {count:,} levels, and the limit is {MOST_LEVELS}. Give fewer.")


def named(levels: Iterable[float]) -> dict[str, float]:
    """Each level under the name of its column: 0.025 is q2.5."""
    return {f"q{100 * level:.12g}": level for level in levels}


def levels_in(columns: Iterable[str]) -> dict[str, float]:
    """The levels that were asked for, from the columns of a table of forecasts."""
    return {name: float(name[1:]) / 100 for name in columns if name[0] == "q" and name[1:2].isdigit()}
