"""Wording shared by the notes and messages of reading."""

from collections.abc import Iterable

import pandas as pd

from loadsift.errors import LoadsiftError, listing


class NoLoadError(LoadsiftError):
    """A file or sheet does not hold the load. Beside others that do, it is passed over with a note."""


class Caveat(str):
    """A note that bears on a backtest's scores, so that the backtest repeats it."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 70 else f"{text[:67]}...")


def some(names: Iterable[object], most: int = 25) -> str:
    return listing(map(quoted, names), most)


def when(time: pd.Timestamp | float) -> str:
    """A time, or seconds since 1970, as its clock shows it."""
    time = time if isinstance(time, pd.Timestamp) else pd.Timestamp(int(time), unit="s")
    return time.tz_localize(None).isoformat(" ", "seconds" if time.second else "minutes")
