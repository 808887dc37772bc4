"""Time loadsift and its peers on the same work, and write the tables of docs/speed.md.

Run it on an idle machine. Sections that are not named keep their last results.
"""

import argparse
import json
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from loadsift.cli import short_errors
from loadsift.errors import require_choice
from loadsift.files import write_text
from scripts.benchmarks import page

CHECKOUT = Path(__file__).resolve().parents[1]
SECTIONS = {
    # A section is the function of its name in a module of benchmarks/, and fills part of a table.
    "emd": ("decomposition", "peers"),
    "eemd": ("decomposition", "peers"),
    "ceemdan": ("decomposition", "peers"),
    "vmd": ("decomposition", "peers"),
    "grnn": ("learners", "peers"),
    "svr": ("learners", "peers"),
    "commands": ("commands", "peers"),
    "epoch": ("decomposition", "epoch"),
    "pretrained": ("pretrained", "pretrained"),
    "everyday": ("commands", "everyday"),
    "history": ("commands", "everyday"),
    "thousand_series": ("fleets", "thousand"),
    "hundred_series": ("fleets", "hundred"),
    "hierarchies": ("hierarchies", "hierarchies"),
    "large_tree": ("hierarchies", "tree"),
    "scaling": ("scaling", "scaling"),
    "sweep": ("commands", "sweep"),
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", default=SECTIONS, help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument(
        "--results", type=Path, default=CHECKOUT / "runs/benchmark", help="where results are kept"
    )
    parser.add_argument("--page", type=Path, default=CHECKOUT / "docs/speed.md", help="the page to fill")
    options = parser.parse_args()
    for section in options.sections:
        require_choice("A section", section, SECTIONS)
    for section in options.sections:
        print(f"\n{section}", flush=True)
        rows = list(_measure(section))
        print(page.table(rows), flush=True)
        result = {"hardware": page.hardware(), "rows": rows}
        write_text(options.results / f"{section}.json", json.dumps(result, indent=2))
        _publish(SECTIONS[section][1], options.results, options.page)


def _measure(section: str) -> Iterator[page.Row]:
    module, _ = SECTIONS[section]
    result = getattr(import_module(f"scripts.benchmarks.{module}"), section)()
    return iter([page.comparison(*result)]) if isinstance(result, tuple) else result


def _publish(table: str, folder: Path, target: Path) -> None:
    """Write a table once all its sections have results, so that a part never replaces the whole."""
    paths = [folder / f"{section}.json" for section, (_, fills) in SECTIONS.items() if fills == table]
    if missing := [path.stem for path in paths if not path.exists()]:
        print(f"{target.name} gets this table once these have run too: {', '.join(missing)}.")
        return
    results = [json.loads(path.read_text()) for path in paths]
    machines = "; ".join(dict.fromkeys(result["hardware"] for result in results))
    rows = [row for result in results for row in result["rows"]]
    page.fill(target, table, f"{page.table(rows)}\n\nMeasured on: {machines}.")


if __name__ == "__main__":
    with short_errors():
        main()
