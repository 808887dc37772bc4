"""`make reproduce`: run the five papers' experiments, and write docs/audit.md."""

import argparse
import os

from loadsift.files import write_text
from scripts.audit import page
from scripts.audit.papers import PAPERS
from scripts.results import CHECKOUT, DOCS, run_all, stored


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper {unknown.pop()}; choose from {', '.join(PAPERS)}")
    for key in arguments.papers or PAPERS:
        run_all(PAPERS[key].commands(), arguments.workers)

    done = {key: paper for key, paper in PAPERS.items() if all(map(stored, paper.commands()))}
    folder = DOCS if len(done) == len(PAPERS) else CHECKOUT / "runs"  # docs/ only ever gets the whole page
    sections = {key: f"Not run yet: `make reproduce PAPER={key}`." for key in PAPERS}
    sections |= {key: page.section(paper, folder) for key, paper in done.items()}
    sections["cost"] = page.cost() if "gao2019" in done else ""
    write_text(folder / "audit.md", (CHECKOUT / "scripts/audit/page.md").read_text().format(**sections))
    print(folder / "audit.md")


if __name__ == "__main__":
    main()
