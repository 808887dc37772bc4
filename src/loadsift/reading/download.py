"""Finding a named data set's files, and downloading those that are nowhere on this machine."""

import hashlib
import os
import time
from pathlib import Path

from loadsift.errors import LoadsiftError, warn
from loadsift.files import atomic, write_text

_USER_AGENT = "Mozilla/5.0 (compatible; loadsift)"  # AEMO's server refuses a library's default
_WAITS = (1.0, 4.0)
"""Seconds before each further try, after a failure that may pass."""
_FRESH = 600
"""Seconds for which a copy of a growing file will do, so that the trials of a sweep share it."""


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("loadsift"))


def in_a_data_folder(name: str) -> Path | None:
    folders = filter(None, (os.environ.get("LOADSIFT_DATA"), "data", "../shared/data"))
    return next((path for folder in folders if (path := Path(folder) / name).is_file()), None)


def locate(name: str, url: str, sha256: str | None = None, final_from: float = 0.0) -> Path:
    """The file `name` (such as `pjm/AEP_hourly.csv`) from a data folder, the cache, or else `url`.

    The publisher adds to the file until `final_from` (Unix time), so a copy cached before then is renewed.
    """
    if local := in_a_data_folder(name):
        return local
    cached = cache_folder() / name
    # Where the publisher's checksum is not known, the one taken at download time reveals later damage.
    receipt = cached.with_suffix(".sha256")
    expected = sha256 or (receipt.read_text(errors="replace") if receipt.is_file() else None)
    intact = cached.is_file() and _digest(cached) == expected
    if intact and cached.stat().st_mtime >= min(final_from, time.time() - _FRESH):
        return cached
    try:
        _download(url, cached, sha256, name)
    except LoadsiftError as error:
        if not intact:
            raise
        warn(f"The cached {name} may lack the latest load. {error}")
    write_text(receipt, _digest(cached))
    return cached


def differences(path: Path, sha256: str | None) -> tuple[str, ...]:
    """A note if a copy is not the published file. An edited copy is read; one that is cut short is not."""
    if sha256 in (None, _digest(path)):
        return ()
    if not path.read_bytes().endswith((b"\n", b"\r")):
        raise LoadsiftError(
            f"{path} is not the published file and ends in the middle of a line, so it looks cut short. "
            "Delete it to download it again, or read it as it is with data=file."
        )
    return (f"{path.name} differs from the published file, so results may differ from published ones.",)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _download(url: str, destination: Path, sha256: str | None, name: str) -> None:
    with atomic(destination) as scratch:
        for wait in (0, *_WAITS):
            time.sleep(wait)
            fault, passing = _fetch(url, scratch, sha256)
            if not passing:
                break
        if fault:
            raise LoadsiftError(
                f"Cannot download {url}: {fault}. Fetch it yourself and save it as {Path('data') / name}, "
                "or set LOADSIFT_DATA to a folder that holds it."
            )


def _fetch(url: str, path: Path, sha256: str | None) -> tuple[str, bool]:
    """What went wrong, if anything, and whether another try may go better."""
    import pooch

    try:
        pooch.HTTPDownloader(timeout=20, headers={"User-Agent": _USER_AGENT})(url, str(path), None)
    except OSError as error:
        if error.errno:  # the disk's fault, not the network's
            raise
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status is None:
            return "the connection failed", True
        return f"the server answered {status}", status >= 500 or status in (408, 429)
    start = path.read_bytes()[:200].lstrip()
    if not start or start.startswith(b"<"):  # a proxy's or a portal's page, sent as a success
        return "the server sent something other than data", False
    return "" if sha256 in (None, _digest(path)) else "its checksum is wrong", False
