"""Filling a template into one HTML file that needs nothing else. Every value is escaped as it goes in."""

import inspect
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from loadsift.files import write_text
from loadsift.reporting import charts, wording
from loadsift.version import __version__


def write_page(path: Path, template: str, **values: Any) -> None:
    write_text(path, _environment().get_template(template).render(values))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("loadsift.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        optimized=False,  # optimising takes longer than the one rendering that it would speed up
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= dict(inspect.getmembers(wording, inspect.isfunction))
    environment.globals |= {
        "dates_of": charts.dates_of,
        "progress": charts.progress,
        "sparklines": charts.sparklines,
        "version": __version__,
        "LOOKAHEAD": wording.LOOKAHEAD,
        "NEAR_ZERO": wording.NEAR_ZERO,
        "PALETTE": charts.PALETTE,
    }
    return environment
