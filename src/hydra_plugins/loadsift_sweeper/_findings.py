"""What a finished search leaves in its folder, and says."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import yaml

from hydra_plugins.loadsift_sweeper._trials import SweepTrial, Trials
from loadsift.cli.job import command
from loadsift.files import write_csv, write_text
from loadsift.runs import run_folder
from loadsift.runs.sweep_folder import settings


def write_findings(
    trials: Trials, name: str, generations: Sequence[Sequence[SweepTrial]], best: SweepTrial, edges: list[str]
) -> None:
    """`edges` has a sentence for each setting that ended on the edge of its range."""
    import pandas as pd

    from loadsift.reporting import board, figures, picture

    first_met = {each: number for number, met in [*enumerate(generations, start=1)][::-1] for each in met}
    every = sorted(first_met, key=lambda trial: trial.number)
    rows = [
        {"trial": each.number, **settings(trials.swept(each)), "score": each.score, "error": each.error}
        for each in every
    ]
    table = pd.DataFrame(rows).assign(generation=[first_met[each] for each in every])
    write_csv(trials.folder / "trials.csv", table)

    metrics, objective = run_folder.read_metrics(best.folder), trials.config.objective
    assert metrics
    objective = "mae" if metrics["val"][objective] is None else objective
    curve = figures.best_so_far(table)
    figure = figures.draw_convergence({"": {name: curve.rename(f"validation {objective.upper()}")}})
    if metrics["lookahead"]:
        picture.mark_lookahead(figure)
    picture.save(figure, trials.folder / "convergence.png")
    if (events := trials.folder / "tensorboard").is_dir():
        _put_first(events, best)
        shutil.rmtree(events / "search", ignore_errors=True)
        board.write_curve(events / "search", f"search/best_{objective}", curve, metrics["lookahead"])

    rerun = [each for each in best.overrides if not each.startswith("validate_only=")]
    results = {
        "name": name,
        "objective": f"val.{objective}",
        "lookahead": metrics["lookahead"],
        "best_value": best.score,
        "best_trial": best.number,
        "best_params": settings(trials.swept(best)),
        "best_overrides": trials.swept(best),
        "command": command(trials.config.hydra, rerun),
        "trials": len(every),
        "failed": [trial.number for trial in every if trial.error],
        "notes": edges,
    }
    # Written last: a folder that has it holds a finished search.
    write_text(trials.folder / run_folder.FINDINGS, yaml.safe_dump(results, sort_keys=False, width=999))
    ahead = ", with LOOK-AHEAD" if metrics["lookahead"] else ""
    print("", trials.folder, *edges, sep="\n")
    print(f"Best of {len(every)} trials: {' '.join(trials.swept(best))}", end=" ")
    print(f"({results['objective']} {best.score:.6g}{ahead}). To test it:\n{results['command']}")


def _put_first(events: Path, best: SweepTrial) -> None:
    """TensorBoard lists runs by their folders' names, so `best/` stands before `trials/`."""
    for earlier in [*events.glob("best/*")]:
        earlier.rename(events / "trials" / earlier.name)
    for own in [*events.glob(f"trials/{best.number}_*")]:
        (events / "best").mkdir(exist_ok=True)
        own.rename(events / "best" / own.name)
