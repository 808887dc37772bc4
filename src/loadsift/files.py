"""Writing files so that a crash or a full disk never leaves half of one."""

import csv
import errno
import io
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any
from uuid import uuid4

from loadsift.errors import LoadsiftError

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has written it whole.

    A symbolic link is followed, and a file that is replaced keeps its mode.
    """
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid4().hex[:8]}.partial{Path(path).suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target.parent)
        try:
            scratch.touch(0o600 if target.exists() else 0o666)
            with scratch.open("rb+") as written:
                _lock(written)
                yield scratch
                os.fsync(written.fileno())
                scratch.touch()
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise LoadsiftError(
            f"Cannot write {path}: {error.strerror or error}. Free some space or choose another place."
        ) from error


def _remove_abandoned(folder: Path) -> None:
    """The scratch files of killed runs. A living writer's is locked, or was touched a moment ago."""
    for scratch in folder.glob(".????????.partial*"):
        with suppress(OSError):
            with scratch.open("rb+") as file:
                free = _lock(file)
            if free and time.time() - scratch.stat().st_mtime > 1:
                scratch.unlink()


def _lock(file: IO[bytes]) -> bool:
    """Whether the file was free. It is then held until it is closed, or this process dies."""
    if sys.platform == "win32":  # where an open file cannot be removed
        return True
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def disk_is_full(error: BaseException) -> bool:
    codes = {getattr(each, "errno", None) for each in (error, error.__cause__)}
    return bool(codes & {errno.ENOSPC, errno.EDQUOT, errno.EFBIG})


def write_text(path: str | Path, text: str | Iterable[str]) -> None:
    """A long text may come in pieces."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines([text] if isinstance(text, str) else text)


def write_tensors(path: str | Path, content: object) -> None:
    import torch

    with atomic(path) as scratch, scratch.open("wb") as file:
        try:
            torch.save(content, file)
        except RuntimeError as error:  # torch hides a full disk behind an error of its own
            raise error.__context__ if isinstance(error.__context__, OSError) else error from None


def write_csv(path: str | Path, table: "pd.DataFrame") -> None:
    write_text(path, csv_text(table))


def csv_text(table: "pd.DataFrame", decimals: int | None = None) -> str:
    """Times in ISO 8601, and text so that a spreadsheet cannot take it for a formula.

    With `decimals`, every number but the `actual` load is rounded.
    """
    columns = [_cells(column, None if name == "actual" else decimals) for name, column in table.items()]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_as_text, table), *zip(*columns, strict=True)])
    return text.getvalue()


def _cells(column: "pd.Series", decimals: int | None) -> list:
    """Empty where a value is missing. This is several times as fast as `DataFrame.to_csv`."""
    import numpy as np
    import pandas as pd

    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        values = values if decimals is None else values.round(decimals) + 0.0  # which turns -0.0 into 0.0
        return np.where(np.isnan(values), np.array(None), values).tolist()
    if column.dtype.kind == "M":
        return _iso_times(column.array.asi8.tobytes(), column.dtype)
    if isinstance(column.dtype, pd.StringDtype):
        codes, texts = column.array.factorize()
        return np.array([*map(_as_text, texts), None])[codes].tolist()
    return [None if missing else _as_text(cell) for cell, missing in zip(column, column.isna(), strict=True)]


@lru_cache(maxsize=16)
def _iso_times(ticks: bytes, dtype: Any) -> list[str | None]:
    """The series of a fleet share their times."""
    import numpy as np
    import pandas as pd

    codes, times = pd.array(np.frombuffer(ticks, np.int64), dtype).factorize()
    return np.array([*(each.isoformat() for each in times.to_pydatetime()), None])[codes].tolist()


def joined_csv(texts: Iterable[str]) -> Iterator[str]:
    """Tables of the same columns, under one header."""
    return (text.partition("\n")[2] if number else text for number, text in enumerate(texts))


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell
