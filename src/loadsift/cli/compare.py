"""`loadsift compare`: rank runs, with significance tests."""

import re
import shlex
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from loadsift.config import CONF, compose
from loadsift.errors import LoadsiftError, require_choice

USAGE = "loadsift compare RUN_OR_SWEEP_FOLDER... [key=value ...]"


def run(arguments: Sequence[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(f"usage: {USAGE}\n\n{(CONF / 'compare.yaml').read_text(encoding='utf-8')}", end="")
        return
    # A sweep may name a run's folder after its options.
    options = [each for each in arguments if re.match(r"[\w.]+=", each) and not Path(each).is_dir()]
    folders = [Path(each) for each in arguments if each not in options]
    config = compose("compare", options)
    if not folders:
        raise LoadsiftError(f"compare needs folders to look for runs in: {USAGE}")

    from loadsift.evaluation.comparison import RANKED_BY, rank, require_same_task
    from loadsift.reporting.rankings import FILES, PAGE, print_rankings, write_rankings
    from loadsift.runs.finished import find_runs, without_repeats
    from loadsift.runs.naming import names

    if config["by"] is not None:
        require_choice("by", config["by"], RANKED_BY)
    out = Path(str(config["out"] or f"runs/{datetime.now():%Y-%m-%d_%H-%M-%S_comparison_%f}")).expanduser()
    if taken := [out / name for name in FILES if (out / name).resolve().exists()]:
        raise LoadsiftError(f"{taken[0]} exists, and will not be overwritten. Choose another out=.")

    runs, notes = find_runs(folders)
    require_same_task(runs)
    runs, repeats = without_repeats(runs)
    for note in notes + repeats:
        print(f"note: {note}", file=sys.stderr)
    rankings = rank(runs, names, config["by"])
    again = [each for each in arguments if each not in options or not each.startswith("out=")]
    write_rankings(out, rankings, notes + repeats, shlex.join(["loadsift", "compare", *again]))
    print_rankings(rankings)
    print(out / PAGE)
