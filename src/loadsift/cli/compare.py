"""`loadsift compare`: rank runs, with significance tests."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from loadsift.cli.arguments import folder_for, to_repeat
from loadsift.config import CONF, compose
from loadsift.errors import LoadsiftError, require_choice

USAGE = "loadsift compare FOLDER_OR_TABLE... [key=value ...]"
_WRITTEN = (
    r"comparison\.html|(ranking|pairs|scores|friedman)\.csv|table(_validation)?(_lookahead)?\.(csv|md|tex)"
    r"|(critical_difference|seeds|forecasts|convergence)(_validation)?(_lookahead)?\.(pdf|svg|png)"
)


def run(arguments: Sequence[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(f"usage: {USAGE}\n\n{(CONF / 'compare.yaml').read_text(encoding='utf-8')}", end="")
        return
    # A sweep may name a run's folder after its options.
    options = [each for each in arguments if re.match(r"[\w.]+=", each) and not Path(each).exists()]
    paths = [Path(each) for each in arguments if each not in options]
    config = compose("compare", options)
    if not paths:
        raise LoadsiftError(f"compare needs folders to look for runs in: {USAGE}")

    from loadsift.evaluation.comparison import RANKED_BY
    from loadsift.evaluation.naming import varied_between_data_sets
    from loadsift.evaluation.study import studies
    from loadsift.reporting.breakdown import ChosenSpan
    from loadsift.reporting.study import PAGE, print_studies, write_studies
    from loadsift.runs.entries import gather

    for key, allowed in {"by": RANKED_BY, "figures": ("pdf", "svg", "png")}.items():
        if config[key] is not None:
            require_choice(key, config[key], allowed)
    span, out = ChosenSpan.of(config), folder_for(config["out"], "comparison")
    if taken := [file for file in sorted(out.resolve().glob("*")) if re.fullmatch(_WRITTEN, file.name)]:
        raise LoadsiftError(
            f"{out / taken[0].name} exists, and will not be overwritten. Choose another out=."
        )

    data_sets, notes = gather(paths)
    found = studies(data_sets, config["by"])
    notes += [note for each in found for note in varied_between_data_sets(each.rankings.values())]
    if config["figures"]:
        from loadsift.reporting import picture
        from loadsift.reporting.study_figures import draw_studies

        for name, figure in draw_studies(found, span).items():
            picture.save(figure, out / f"{name}.{config['figures']}")
    write_studies(out, found, notes, to_repeat("compare", arguments))
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    print_studies(found)
    print(out / PAGE)
