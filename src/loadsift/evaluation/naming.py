"""Naming runs by their model and by the options that set them apart."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from loadsift.config import choices, compose
from loadsift.errors import listing
from loadsift.evaluation.comparison import PastRun, Ranking, grouped

Spelt = Mapping[PastRun, Mapping[str, str]]

# What says nothing about a model's quality, and what compared runs have been shown to agree in.
_IMMATERIAL = {"seed", "lookahead", "objective", "validate_only", "refit_final", "trainer.accelerator"}
_IMMATERIAL |= {"horizon", "stride", "gap", "split.test_start", "split.test_end", "data.unit"}
_IMMATERIAL |= {"quantiles", "workers", "series_folders", "data.incumbent", "split.test_length"}
_IMMATERIAL |= {"members", "per"}
_SWAPPABLE = ("model", "learner", "decomposition", "search")
_ADDED = {"iterations": 2000, "levels": [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]}
"""Options that runs of earlier formats do not record, at the values that change nothing."""


def material(run: PastRun) -> dict[str, Any]:
    """The options that make a run what it is, seed apart."""
    return {
        key: value
        for key, value in run.options.items()
        if key not in _IMMATERIAL
        and not key.startswith("logger.")
        and value not in (None, [], _ADDED.get(key.rpartition(".")[2]))
    }


def names(
    runs: Sequence[PastRun], data_set: Callable[[PastRun], Hashable] = lambda run: None
) -> dict[PastRun, str]:
    """A run's `name`, or else its model and any swapped part; and the options that set it apart.

    Only what differs within a data set counts, so an entry has one name on all of them.
    """
    options = _spelt(runs)

    def varying(among: Sequence[PastRun], wanted: Callable[[str], bool]) -> list[str]:
        apart = ({run: options[run] for run in alike} for alike in grouped(among, data_set).values())
        return list(dict.fromkeys(key for each in apart for key in _varying(each, wanted)))

    unnamed = [run for run in runs if "name" not in options[run]]
    shared = varying(unnamed, lambda key: key.startswith(("data.", "split.")) or key == "refit_every")
    named = {run: options[run].get("name", run.model) for run in runs}
    for run in unnamed:
        named[run] += "".join(f" {key}={options[run][key]}" for key in shared if key in options[run])

    def tell_apart(family: Sequence[PastRun], used: set[str]) -> None:
        keys = varying(family, lambda key: key not in used)
        for run in family:
            named[run] += "".join(f" {key}={options[run].get(key, 'null')}" for key in keys)
        for alike in grouped(family, named.__getitem__).values() if keys else ():
            tell_apart(alike, used | set(keys))

    def family_of(run: PastRun) -> Hashable:
        return options[run].get("name", run.model), "data.name" in shared and options[run].get("data.name")

    for family in grouped(runs, family_of).values():
        tell_apart(family, set(shared) if set(family) <= set(unnamed) else set())
    for run in unnamed:
        for key, usual in _usual_parts(run.model).items():
            if options[run].get(key, usual) != usual and f" {key}=" not in named[run]:
                named[run] += f" {key}={options[run][key]}"
    return named


def varied_between_data_sets(rankings: Iterable[Ranking]) -> list[str]:
    """An entry may be tuned for each data set, which whoever reads its row must know."""
    entries = grouped((pair for each in rankings for pair in each.entries.items()), lambda pair: pair[0])
    notes = []
    for name, alike in entries.items():
        options = _spelt([runs[0] for _, runs in alike])
        if keys := _varying(options, lambda key: not key.startswith(("data.", "split."))):
            notes.append(f"{name} does not have the same {listing(keys, 5)} on every data set.")
    return notes


@cache
def _usual_parts(model: str) -> dict[str, str]:
    """What a built-in model's name stands for."""
    config = compose("train", [f"model={model}"]) if model in choices("model") else {}
    return {f"{key}.part": config[key]["part"] for key in _SWAPPABLE if key in config}


def _varying(options: Spelt, wanted: Callable[[str], bool]) -> list[str]:
    """The keys whose values differ. Where a whole part was swapped, its name stands for its settings."""
    every = dict.fromkeys(key for each in options.values() for key in each if wanted(key))
    keys = [key for key in every if len({each.get(key) for each in options.values()}) > 1]
    swapped = tuple(key.removesuffix("part").removesuffix("name") for key in keys if _is_choice(key))
    return [key for key in keys if _is_choice(key) or not key.startswith(swapped)]


def _is_choice(key: str) -> bool:
    return key.endswith(".part") or key == "data.name"


def _spelt(runs: Sequence[PastRun]) -> Spelt:
    """Each run's options as on the command line, with no more digits than it takes to tell runs apart."""

    def spell(digits: int) -> Spelt:
        return {run: {key: _text(value, digits) for key, value in material(run).items()} for run in runs}

    def distinct(options: Spelt) -> int:
        return len({frozenset(each.items()) for each in options.values()})

    exact = distinct(spell(17))
    return next(options for options in map(spell, range(4, 18)) if distinct(options) == exact)


def _text(value: object, digits: int) -> str:
    if isinstance(value, list):
        return f"[{','.join(_text(each, digits) for each in value)}]"
    if isinstance(value, float):
        return str(float(f"{value:.{digits}g}"))
    return str(value).lower() if isinstance(value, bool) else str(value)
