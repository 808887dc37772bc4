"""`make accuracy`: our models and the peers, written to docs/accuracy.md."""

import argparse
import os
from pathlib import Path

from loadsift.cli import short_errors
from loadsift.files import write_text
from scripts.accuracy import calm, changes, fleets, pretrained, quantiles, stages, sums, weather
from scripts.results import DOCS, run_all

TOPICS = (calm, changes, weather, quantiles, sums, fleets, pretrained, stages)
"""Each has the `commands` to run, and the `SECTIONS` of page.md that it fills from their results."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    run_all([each for topic in TOPICS for each in topic.commands()], parser.parse_args().workers)
    sections = {section.__name__: section() for topic in TOPICS for section in topic.SECTIONS}
    write_text(DOCS / "accuracy.md", Path(__file__).with_name("page.md").read_text().format(**sections))


if __name__ == "__main__":
    with short_errors():
        main()
