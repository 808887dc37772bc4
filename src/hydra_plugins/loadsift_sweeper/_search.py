"""A sweep that an optimiser steers."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hydra_plugins.loadsift_sweeper._findings import write_findings
from hydra_plugins.loadsift_sweeper._space import Axis
from hydra_plugins.loadsift_sweeper._trials import Overrides, Trials
from loadsift.errors import LoadsiftError, require_choice, suggest
from loadsift.outside import locate
from loadsift.search import OPTIMISERS, Categorical, Optimiser, Search


def search(trials: Trials, name: str | None, options: Mapping[str, Any], seed: int) -> None:
    optimiser = _optimiser(name, options)
    axes = {each.get_key_element(): Axis.of(each) for each in trials.given if each.is_sweep_override()}
    if not axes:
        raise LoadsiftError(
            f"The {name} search has nothing to vary. Give a range, as in 'learner.sigma=interval(0.01,1)'."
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
    run = Search(optimiser, space, seed=seed)
    # Compose every choice once now, so that a misspelt one does not stop the search halfway.
    longest = max(int(each.size) if isinstance(each, Categorical) else 1 for each in space)
    trials.compose([overrides([min(each.low + i, each.high) for each in space]) for i in range(longest)])
    with trials.claimed():
        generations = []
        while (points := run.ask()) is not None:
            generations.append(trials.run([overrides(point) for point in points[0]]))
            run.tell(np.array([[trial.score for trial in generations[-1]]], dtype=float))
        trials.report_failures()
        best = run.outcome().best[0]
        edges = [note for axis, at in zip(axes.values(), best, strict=True) for note in axis.edge_notes(at)]
        write_findings(trials, str(name), generations, trials.done[overrides(best)], edges)


def _optimiser(name: str | None, options: Mapping[str, Any]) -> Optimiser:
    """One of ours by its short name, or the user's by its dotted one."""
    example = "Name your own class as in hydra.sweeper.optimiser=my_code.GreyWolf."
    if name is None:
        raise LoadsiftError(f"hydra/sweeper=custom needs an optimiser. {example}")
    if name not in OPTIMISERS and "." not in str(name):
        raise LoadsiftError(f"There is no optimiser {name}. {suggest(str(name), OPTIMISERS)} {example}")
    kind = OPTIMISERS.get(name) or locate(name)
    if not (isinstance(kind, type) and issubclass(kind, Optimiser)):
        raise LoadsiftError(f"hydra.sweeper.optimiser={name} is no subclass of loadsift.search.Optimiser.")
    accepted = inspect.signature(kind).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in accepted.values())
    for key, value in {} if takes_any else options.items():
        require_choice(f"An option of {name}", key, accepted)
        if (wanted := accepted[key].annotation) in (int, float) and type(value) not in (int, wanted):
            raise LoadsiftError(f"hydra.sweeper.{key} must be {wanted.__name__}, but is {value!r}.")
    try:
        return kind(**options)
    except LoadsiftError as error:
        raise LoadsiftError(f"hydra.sweeper.{error}") from error
    except TypeError as error:
        raise LoadsiftError(
            f"Cannot build {name}: {error}. Write an option as hydra.sweeper.NAME=VALUE."
        ) from error
