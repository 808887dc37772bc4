"""Finding a named data set's files, and downloading those that are nowhere on this machine."""

import hashlib
import os
from pathlib import Path

from loadsift.errors import LoadsiftError

_USER_AGENT = "Mozilla/5.0 (compatible; loadsift)"  # AEMO's server refuses a library's default


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("loadsift"))


def locate(name: str, url: str, sha256: str | None = None) -> Path:
    """The file `name` (such as `pjm/AEP_hourly.csv`) from a data folder, the cache, or else `url`."""
    for folder in (os.environ.get("LOADSIFT_DATA"), "data", "../shared/data"):
        if folder and (Path(folder) / name).is_file():
            return Path(folder) / name
    cached = cache_folder() / name
    # Where the publisher's checksum is not known, the one taken at download time reveals later damage.
    receipt = cached.with_suffix(".sha256")
    expected = sha256 or (receipt.read_text() if receipt.is_file() else None)
    if not (cached.is_file() and _digest(cached) == expected):
        _download(url, cached, sha256, name)
        receipt.write_text(_digest(cached))
    return cached


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _download(url: str, destination: Path, sha256: str | None, name: str) -> None:
    import pooch

    from loadsift.files import atomic

    with atomic(destination) as scratch:
        try:
            pooch.HTTPDownloader(timeout=20, headers={"User-Agent": _USER_AGENT})(url, str(scratch), None)
        except OSError as error:
            if error.errno:  # the disk's fault, not the network's
                raise
            status = getattr(getattr(error, "response", None), "status_code", None)
            fault = f"the server answered {status}" if status else "the connection failed"
        else:
            if sha256 in (None, _digest(scratch)):
                return
            fault = "its checksum is wrong"
        raise LoadsiftError(
            f"Cannot download {url}: {fault}. Fetch it yourself and save it as {Path('data') / name}, "
            "or set LOADSIFT_DATA to a folder that holds it."
        )
