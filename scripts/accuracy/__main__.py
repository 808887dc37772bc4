"""`make accuracy`: measure our models and the peers, and write the tables of docs/accuracy.md."""

import argparse
import os
import warnings
from importlib import import_module

import loadsift
from loadsift.cli import short_errors
from scripts.benchmarks.page import fill
from scripts.results import DOCS, run_all

TOPICS = "summary calm changes weather days quantiles sums daily long_range fleets pretrained stages".split()  # noqa: SIM905
"""Each module has the `SECTIONS` of the page that it fills, and any `commands` to run before."""


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.accuracy", description=__doc__)
    parser.add_argument("topics", nargs="*", default=TOPICS, help=f"any of: {', '.join(TOPICS)}")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()
    if unknown := set(options.topics) - set(TOPICS):
        parser.error(f"{', '.join(unknown)} is not among {', '.join(TOPICS)}")
    warnings.simplefilter("ignore", loadsift.LoadsiftWarning)
    for topic in (import_module(f"scripts.accuracy.{name}") for name in options.topics):
        if commands := getattr(topic, "commands", list)():
            run_all(commands, options.workers)
        for section in topic.SECTIONS:
            print(text := section(), end="\n\n", flush=True)
            fill(DOCS / "accuracy.md", section.__name__, f"{text}\n\n*Release {loadsift.__version__}.*")


if __name__ == "__main__":
    with short_errors():
        main()
