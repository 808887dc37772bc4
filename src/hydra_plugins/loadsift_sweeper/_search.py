"""A sweep that an optimiser steers, and the record that it leaves."""

import inspect
import shutil
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import yaml

from hydra_plugins.loadsift_sweeper._space import Axis
from hydra_plugins.loadsift_sweeper._trials import Overrides, SweepTrial, Trials
from loadsift.cli.job import command
from loadsift.config.errors import parse
from loadsift.errors import LoadsiftError, require_choice
from loadsift.files import write_csv, write_text
from loadsift.runs import run_folder
from loadsift.search import OPTIMISERS, Choice, Optimiser, Search


def search(trials: Trials, name: str, options: Mapping[str, Any], seed: int) -> None:
    axes = {each.get_key_element(): Axis.of(each) for each in trials.given if each.is_sweep_override()}
    if not axes:
        raise LoadsiftError(
            f"hydra/sweeper={name} has nothing to vary. Give a range, as in 'learner.sigma=interval(0.01,1)'."
        )
    for each in trials.given:
        if each.key_or_group == "validate_only" and each.value() is not True:
            raise LoadsiftError("A search never scores the test period. Leave validate_only out.")
    if type(seed) is not int or seed < 0:
        raise LoadsiftError(f"A search's seed must be a whole number from 0 up, but is {seed!r}.")

    def overrides(point: Sequence[float]) -> Overrides:
        drawn = {key: axis.override(value) for (key, axis), value in zip(axes.items(), point, strict=True)}
        given = [drawn.get(each.get_key_element(), each.input_line or "") for each in trials.given]
        return (*given, "validate_only=true")

    space = [axis.range for axis in axes.values()]
    run = Search(_optimiser(name, options), space, seed=seed)
    # Compose every choice once now, so that a misspelt one does not stop the search halfway.
    longest = max(int(each.size) if isinstance(each, Choice) else 1 for each in space)
    trials.compose([overrides([min(each.low + i, each.high) for each in space]) for i in range(longest)])
    with trials.claimed():
        while (points := run.ask()) is not None:
            generation = trials.run([overrides(point) for point in points[0]])
            run.tell(np.array([[trial.score for trial in generation]], dtype=float))
        trials.report_failures()
        _record(trials, name)


def _optimiser(name: str, options: Mapping[str, Any]) -> Optimiser:
    require_choice("hydra.sweeper.optimiser", name, OPTIMISERS)
    accepted = inspect.signature(OPTIMISERS[name]).parameters
    for key, value in options.items():
        require_choice(f"An option of hydra/sweeper={name}", key, accepted)
        if type(value) not in (int, kind := accepted[key].annotation):
            raise LoadsiftError(f"hydra.sweeper.{key} must be {kind.__name__}, but is {value!r}.")
    try:
        return OPTIMISERS[name](**options)
    except LoadsiftError as error:
        raise LoadsiftError(f"hydra.sweeper.{error}") from error


def _record(trials: Trials, name: str) -> None:
    import pandas as pd

    from loadsift.reporting.board import write_scores

    every = sorted(trials.done.values(), key=lambda trial: trial.number)
    best = min((trial for trial in every if not trial.error), key=lambda trial: trial.score or 0)
    rows = [
        {"trial": each.number, **_settings(trials, each), "score": each.score, "error": each.error}
        for each in every
    ]
    write_csv(trials.folder / "trials.csv", pd.DataFrame(rows))
    shutil.rmtree(trials.folder / "tensorboard/trials", ignore_errors=True)
    for trial in every:
        if metrics := not trial.error and run_folder.read_metrics(trial.folder):
            write_scores(
                trials.folder / f"tensorboard/trials/{trial.number}", metrics, _settings(trials, trial)
            )
    metrics, objective = run_folder.read_metrics(best.folder), trials.config.objective
    assert metrics
    rerun = [each for each in best.overrides if not each.startswith("validate_only=")]
    results = {
        "name": name,
        "objective": f"val.{'mae' if metrics['val'][objective] is None else objective}",
        "lookahead": metrics["lookahead"],
        "best_value": best.score,
        "best_trial": best.number,
        "best_params": _settings(trials, best),
        "best_overrides": trials.swept(best),
        "command": command(trials.config.hydra, rerun),
        "trials": len(every),
        "failed": [trial.number for trial in every if trial.error],
    }
    # Written last: a folder that has it holds a finished search.
    write_text(
        trials.folder / "optimization_results.yaml", yaml.safe_dump(results, sort_keys=False, width=999)
    )
    ahead = ", with LOOK-AHEAD" if metrics["lookahead"] else ""
    print(f"\n{trials.folder}")
    print(f"Best of {len(every)} trials: {' '.join(trials.swept(best))}", end=" ")
    print(f"({results['objective']} {best.score:.6g}{ahead}). To test it:\n{results['command']}")


def _settings(trials: Trials, trial: SweepTrial) -> dict[str, Any]:
    return {each.key_or_group: each.value() for each in parse(trials.swept(trial))}
