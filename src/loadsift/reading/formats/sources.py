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
    if path.is_dir():
        raise LoadsiftError(
            f"The folder {text} holds no CSV, Excel, Parquet, JSON, XML or zip file. Check data.path."
        )
    raise LoadsiftError(f"There is no file {text}. Check data.path.")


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
        unpacked += size
        limits.require_within(limits.BYTES, unpacked, f"Unpacked, {name}", "bytes")

    def members(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                allow(name, sum(member.file_size for member in archive.infolist()))
                files = [member.filename for member in archive.infolist() if not member.is_dir()]
                if not (wanted := _data_among(files, archive.open) or files[: len(files) == 1]):
                    raise LoadsiftError(
                        f"{name} holds no CSV, Excel, Parquet, JSON or XML file. Check data.path."
                    )
                for member in wanted:
                    with archive.open(member) as stream:  # never more than the size that it declares
                        yield f"{name}/{member}", stream.read(archive.getinfo(member).file_size)
            return
        library = next(library for magic, library in _STREAMS.items() if data.startswith(magic))
        with library.open(io.BytesIO(data)) as stream:
            while block := stream.read(2**24):  # measure it before keeping any
                allow(name, len(block))
        yield name, library.decompress(data)

    def opened(name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        try:
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    packed = not {"[Content_Types].xml", "content.xml"} & set(archive.namelist())
                    if not packed:  # a workbook
                        allow(name, sum(member.file_size for member in archive.infolist()))
            else:
                packed = data.startswith(tuple(_STREAMS))
            if not packed:
                yield name, data
            elif depth == _DEEPEST:
                raise LoadsiftError(f"{name} lies more than {_DEEPEST} archives deep. Unpack it first.")
            else:
                for member in members(name, data):
                    yield from opened(*member, depth + 1)
        except LoadsiftError:
            raise
        except _DAMAGE as error:
            raise LoadsiftError(
                f"Cannot unpack {name}: it is damaged, cut short or locked ({error}). Fetch it again."
            ) from error

    for file in files:
        try:
            data = file.read_bytes()
        except OSError as error:
            raise LoadsiftError(f"Cannot read {file}: {error.strerror}. Check data.path.") from error
        yield from opened(file.name, data, 0)
