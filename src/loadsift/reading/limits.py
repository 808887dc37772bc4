"""How much is read at most. Each limit is checked before the memory for it is taken."""

import numpy as np

from loadsift.errors import LoadsiftError

BYTES = 2**30
"""Of all files together, and again of all that archives and workbooks unpack to."""
CELLS = 100_000_000
SHEET_CELLS = 30_000_000
COLUMNS = 20_000
HEADERS = 200
"""Different ones in a sheet."""
NESTING = 32
"""Levels of lists and objects in JSON."""
YEARS = 200
STEPS = 20_000_000
SPARSEST = 100
"""A grid of over 100,000 steps may have this many steps for each measured one."""


def require_within(limit: int, amount: int, what: str, unit: str) -> None:
    if amount > limit:
        raise LoadsiftError(
            f"{what} comes to {amount:,} {unit} or more, and the limit is {limit:,}. "
            "Export only the series and the years that you need."
        )


def require_span(first: float, last: float) -> None:
    """Of seconds since 1970."""
    year = 365.25 * 86_400
    if last - first > YEARS * year or first < -270 * year or last > 280 * year:
        raise LoadsiftError(
            f"The times run from {np.datetime64(int(first), 's')} to {np.datetime64(int(last), 's')}. "
            f"The limit is {YEARS} years, between 1700 and 2250. Mend the row with the wrong date."
        )
