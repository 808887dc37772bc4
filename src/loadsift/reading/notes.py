"""Wording shared by the notes and messages of reading."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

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


def reworded(message: str, option: str, prefix: str = "") -> str:
    """Messages speak of the load's options. For another file they name its own, which begin with `prefix`."""
    message = re.sub(r"data\.path\b", lambda _: option, message)
    if prefix:
        message = re.sub(r"data\.(?:stamp_)?(time(zone)?|date_order|decimal)\b", rf"data.{prefix}\1", message)
    return message if message.startswith(option) else f"{option}: {message}"


@contextmanager
def about(option: str, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except LoadsiftError as error:
        raise LoadsiftError(reworded(str(error), option, prefix)) from error
