"""Filling the templates in pages/. A sentence that states a finding stands beside a check of it."""

from pathlib import Path
from statistics import stdev
from typing import Any

import jinja2

from loadsift.files import write_text
from scripts.audit import tables
from scripts.audit.paper import AHEAD, Paper
from scripts.audit.verdicts import claims, standing, verdict

UNSUPPORTED = "**[The runs no longer support this.]**"


def holds(*conditions: object) -> str:
    return "" if all(conditions) else f" {UNSUPPORTED}"


def published(paper: Paper, label: str | None = None) -> list[float]:
    """On each of the paper's own test periods, like `ours`."""
    return [case.published["MAPE"][label or paper.system] for case in paper.windows]


def ours(paper: Paper, label: str | None = None) -> list[float]:
    return [paper.mape(case, label or paper.system) for case in paper.windows]


def reached(paper: Paper, window: int) -> bool:
    """Whether the system's mean is as good as published, give or take its standard deviation over seeds."""
    luck = stdev(paper.mapes(paper.windows[window], paper.system))
    return ours(paper)[window] - luck <= published(paper)[window]


def below(lower: list[float], higher: list[float]) -> list[bool]:
    return [one < other for one, other in zip(lower, higher, strict=True)]


_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("pages")),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
)
_PAGES.filters["figures"] = lambda values: " / ".join(f"{value:.2f}" for value in values)
_FUNCTIONS = (all, any, holds, published, ours, below, reached, claims, verdict, standing)
_PAGES.globals |= {"tables": tables, "AHEAD": AHEAD} | {each.__name__: each for each in _FUNCTIONS}


def write_page(path: Path, **values: Any) -> bool:
    """From the template of the same name. Returns whether all of its findings hold."""
    text = _PAGES.get_template(path.name).render(values)
    write_text(path, text)
    return UNSUPPORTED not in text
