"""`make reproduce`: run the five papers' experiments, and write docs/audit.md and docs/audit/."""

import argparse
import os
import sys
from pathlib import Path

from scripts.audit import methods
from scripts.audit.papers import MODULES
from scripts.audit.picture import draw
from scripts.audit.writing import UNSUPPORTED, write_page
from scripts.results import CHECKOUT, DOCS, place, result, run_all

PAPERS = {key: module.PAPER for key, module in MODULES.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper {unknown.pop()}; choose from {', '.join(PAPERS)}")
    keys, whole = arguments.papers or list(PAPERS), not arguments.papers
    trials = [command for key in keys for command in PAPERS[key].tuning_commands()]
    run_all(trials, arguments.workers)
    commands = [command for key in keys for command in PAPERS[key].commands()]
    run_all(commands, arguments.workers)
    if whole:
        methods.run_all(arguments.workers)

    folder = DOCS if whole else CHECKOUT / "runs"  # the pages in docs/ must agree with each other
    sound = {path: _write_paper(path) for path in (folder / f"audit/{key}.md" for key in keys)}
    if whole:
        runs = {place(command): result(command).metrics["seconds"] for command in (*trials, *commands)}
        minutes = (sum(runs.values()) + sum(map(methods.seconds, methods.COMMANDS))) / 60
        values = {"methods": methods, "runs": len(runs), "minutes": minutes, **PAPERS}
        sound[DOCS / "audit.md"] = write_page(DOCS / "audit.md", **values)
    print(*sound, sep="\n")
    if stale := [path.name for path in sound if not sound[path]]:
        sys.exit(f"Reword what is marked {UNSUPPORTED} in {', '.join(stale)}: see scripts/audit/pages/.")


def _write_paper(path: Path) -> bool:
    draw(PAPERS[path.stem], path.parents[1] / f"figures/{path.stem}.png")
    return write_page(path, paper=PAPERS[path.stem], own=MODULES[path.stem])


if __name__ == "__main__":
    main()
