"""The tables of docs/speed.md, and writing a table into its page."""

import os
import platform
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from loadsift.decomposition.threads import thread_count
from loadsift.files import write_text

Row = dict[str, str]
"""Cells by their column's heading."""


def comparison(work: str, peer: str, our_seconds: float, peer_seconds: float, agreement: str) -> Row:
    return {
        "Work": work,
        "Peer": peer,
        "Ours": duration(our_seconds),
        "Theirs": duration(peer_seconds),
        "Times as fast": f"**{_rounded(peer_seconds / our_seconds)}**",
        "Agreement": agreement,
    }


def duration(seconds: float) -> str:
    return f"{_rounded(1000 * seconds)} ms" if seconds < 1 else f"{_rounded(seconds)} s"


def table(rows: Sequence[Row]) -> str:
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{processor}, {thread_count()} of {os.cpu_count()} cores, torch {version('torch')}"


def fill(page: Path, marker: str, text: str) -> None:
    """Replace what lies between `<!-- marker -->` and `<!-- /marker -->`."""
    opening, closing = f"<!-- {marker} -->", f"<!-- /{marker} -->"
    before, rest = page.read_text(encoding="utf-8").split(opening)
    write_text(page, f"{before}{opening}\n{text}\n{closing}{rest.split(closing)[1]}")


def _rounded(value: float) -> str:
    return f"{value:.1f}" if value < 10 else f"{value:,.0f}"
