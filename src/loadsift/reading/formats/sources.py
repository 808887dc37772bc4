"""From a path, folder, glob or archive to the bytes of each file."""

import bz2
import glob
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.formats.nem12 import is_nem12

Source: TypeAlias = str | Path | Sequence[str | Path] | pd.DataFrame | pd.Series

_TABLES = (".csv", ".tsv", ".dat", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet", ".pq", ".nem12")
_DOCUMENTS = (".json", ".jsonl", ".ndjson", ".xml")
_ARCHIVES = (".zip", ".gz", ".bz2", ".xz")
_STREAMS = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_DEEPEST = 3


def files_of(source: Source) -> list[Path]:
    """The files that a source names, in the order in which they are read."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return []
    paths = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    files = list(dict.fromkeys(file for path in paths for file in _expand(str(path))))
    if not files:
        raise LoadsiftError("data.path is an empty list. Give a file, a folder or a glob.")
    limits.require_within(limits.BYTES, sum(file.stat().st_size for file in files), "data.path", "bytes")
    return files


def would_read(source: str | Path, file: Path) -> bool:
    """Whether a folder or a glob would take in a table that is written to this resolved path."""
    pattern = Path(os.path.realpath(os.path.expanduser(source)))  # noqa: PTH111
    if pattern.is_dir():
        return pattern in file.parents and bool(_data_among([file.relative_to(pattern).as_posix()], None))
    deep = "**" in pattern.parts and fnmatch(str(file), str(pattern).replace(f"**{os.sep}", "*"))
    return not pattern.exists() and (deep or file.match(str(pattern)))


def _expand(text: str) -> list[Path]:
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises on a name like ~load.csv
    if not text.strip() or "://" in text:
        raise LoadsiftError(f"data.path={text} is not a path. Give a file, folder or glob on this machine.")
    if path.is_file():
        return [path]
    if path.is_dir():
        runs = {config.parent for config in path.rglob(".hydra")}  # their forecasts are no data
        within = (file for file in path.rglob("*") if runs.isdisjoint(file.parents) and file.is_file())
        names = (file.relative_to(path).as_posix() for file in within)
        found = [path / name for name in _data_among(names, lambda name: (path / name).open("rb"))]
    else:
        matches = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 - the pattern may be absolute
        found = [file for file in matches if not file.name.startswith("~$")]
    if files := sorted(file for file in found if file.is_file()):
        return files
    empty = f"The folder {text} holds no CSV, Excel, Parquet, JSON, XML or zip file"
    raise LoadsiftError(f"{empty if path.is_dir() else f'There is no file {text}'}. Check data.path.")


def _data_among(names: Iterable[str], opened: Callable[[str], IO[bytes]] | None) -> list[str]:
    """Not what macOS or an open spreadsheet leaves behind, nor JSON or XML that may describe other files."""
    litter = (".", "~$", "__MACOSX")
    kept = {name for name in names if not any(part.startswith(litter) for part in PurePosixPath(name).parts)}
    tables = _TABLES + _ARCHIVES
    wanted = tables if any(name.lower().endswith(tables) for name in kept) else _DOCUMENTS

    def holds_nem12(name: str) -> bool:  # whose files have any name
        with suppress(OSError), opened(name) if opened else io.BytesIO() as file:
            return is_nem12(file.read(5000).decode("utf-8-sig", errors="replace"))
        return False

    return sorted(name for name in kept if name.lower().endswith((*wanted, ".txt")) or holds_nem12(name))


def contents(files: Sequence[Path]) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of each file, with archives opened."""
    unpacked = 0

    def allow(name: str, size: int) -> None:
        nonlocal unpacked
        limits.require_within(limits.BYTES, unpacked := unpacked + size, f"Unpacked, {name}", "bytes")

    for file in files:
        try:
            data = file.read_bytes()
        except OSError as error:
            raise LoadsiftError(f"Cannot read {file}: {error.strerror}. Check data.path.") from error
        yield from _opened(file.name, data, allow)


def _opened(name: str, data: bytes, allow: Callable, depth: int = 0) -> Iterator[tuple[str, bytes]]:
    """`allow` is told each size before the memory for it is taken."""
    if depth > _DEEPEST:
        raise LoadsiftError(f"{name} lies more than {_DEEPEST} archives deep. Unpack it first.")
    try:
        if library := next((each for magic, each in _STREAMS.items() if data.startswith(magic)), None):
            with library.open(io.BytesIO(data)) as stream:
                while block := stream.read(2**24):
                    allow(name, len(block))
            yield from _opened(name, library.decompress(data), allow, depth + 1)
            return
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith((b"PK\3\4", b"PK\5\6")) else None
        allow(name, sum(member.file_size for member in archive.infolist()) if archive else 0)
        if not archive or {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):  # a workbook
            yield name, data
            return
        files = [member.filename for member in archive.infolist() if not member.is_dir()]
        if not (wanted := _data_among(files, archive.open) or files[: len(files) == 1]):
            raise LoadsiftError(f"{name} holds no CSV, Excel, Parquet, JSON or XML file. Check data.path.")
        for member in wanted:
            data = archive.open(member).read(archive.getinfo(member).file_size)  # no more than it declares
            yield from _opened(f"{name}/{member}", data, allow, depth + 1)
    except LoadsiftError:
        raise
    except _DAMAGE as error:
        cause = f"it is damaged, cut short or locked ({error})"
        raise LoadsiftError(f"Cannot unpack {name}: {cause}. Fetch it again.") from error
