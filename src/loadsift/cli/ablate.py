"""`loadsift ablate`: a recipe's error without its decomposition or any other part, and with it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loadsift.cli import libraries_loaded, show_help
from loadsift.cli.arguments import folder_for, to_repeat
from loadsift.cli.job import read_once, resumable, run_in
from loadsift.cli.train import own_configs, split_flags
from loadsift.config import as_written, compose, parse
from loadsift.errors import LoadsiftError, require_choice

USAGE = """\
usage: loadsift ablate [--config-dir DIR] [FILE] [model=NAME] [key=value ...]

It takes the options of `loadsift train` for one run, and these:
"""
Variants = dict[str, tuple[Mapping[str, Any], list[str]]]
"""Each one's config, and the overrides that give it."""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "ablate"):
        return
    flags, overrides = split_flags(arguments)
    overrides = [re.sub(r"^without=([^[].*,.*)", r"without=[\1]", each) for each in overrides]
    _refuse_sweeps_and_folders(flags, overrides)
    ours = [each for each in overrides if each.partition("=")[0] in as_written("ablate", ())]
    overrides = [each for each in overrides if each not in ours]
    options, config = compose("ablate", ours), compose("train", overrides, own_configs(flags))
    _check(options, config)

    with libraries_loaded():
        from loadsift.evaluation import ablation
        from loadsift.evaluation.comparison import Ranking
        from loadsift.files import write_csv
        from loadsift.reporting.ablation import print_ablation
        from loadsift.runs.finished import find_runs
        from loadsift.transforms.components import NoHindsightError

    names = options["without"]
    variants = _of_the_decomposition(config) if names is None else _of_parts(config, names)
    out, command = folder_for(options["out"], "ablation"), to_repeat("ablate", arguments)
    folders: dict[str, list[Path]] = {}
    try:
        with resumable("out", out):
            for seed in range(config["seed"], config["seed"] + options["seeds"]):
                for variant, (changed, changes) in list(variants.items()):
                    folder, typed = out / f"{variant}_seed{seed}", [*overrides, *changes, f"seed={seed}"]
                    try:
                        run_in(folder, {**changed, "seed": seed}, typed, command, option="out")
                    except NoHindsightError as error:
                        print(f"There is no run with look-ahead. {error}")
                        del variants[variant]
                        continue
                    folders.setdefault(variant, []).append(folder)
                    print(f"{folder} is finished.", flush=True)
    finally:
        read_once.cache_clear()
    runs = {variant: find_runs(seeds)[0] for variant, seeds in folders.items()}
    ranking = Ranking.of(runs, options["by"])
    write_csv(out / "ablation.csv", differences := ablation.differences(ranking))
    for variant, (first, *_) in runs.items():
        for text in first.metrics["warnings"]:
            print(f"{variant}: {text}")
    print_ablation(ranking, differences)
    print(*runs[ablation.CAUSAL][0].metrics["notes"], out / "ablation.csv", sep="\n")


def _of_the_decomposition(config: Mapping[str, Any]) -> Variants:
    from loadsift.evaluation import ablation
    from loadsift.models.recipe import Builder

    Builder().model(config["model"])  # or a misspelt method would pass for none
    if not (places := list(ablation.decomposing_parts(config["model"]))):
        raise LoadsiftError(
            f"model={config['model'].get('name', '')} has no decomposition to take out. Choose a recipe with "
            "one, such as model=fs_emd_gru, or name other parts, as in without=all."
        )
    return {
        ablation.CAUSAL: (config, []),
        ablation.LOOKAHEAD: ({**config, "lookahead": True}, ["lookahead=true"]),
        ablation.WITHOUT: _without(config, "the decomposition", places),
    }


def _of_parts(config: Mapping[str, Any], names: Any) -> Variants:
    from loadsift.evaluation import ablation
    from loadsift.models.recipe import Builder

    _, stages, resolved = Builder().model(config["model"])
    names = [str(each) for each in (names if isinstance(names, list) else [names])]
    variants: Variants = {ablation.CAUSAL: (config, [])}
    for name, places in ablation.named_parts(config["model"], list(stages), names).items():
        changed, removals = _without(config, name, places)
        label = f"{config['name'] or resolved['name']} without {name}"
        variants[f"{ablation.WITHOUT}_{name}"] = {**changed, "name": label}, [*removals, f"name={label!r}"]
    return variants


def _without(
    config: Mapping[str, Any], name: str, places: Sequence[tuple[str, ...]]
) -> tuple[Mapping[str, Any], list[str]]:
    from loadsift.evaluation import ablation
    from loadsift.models.recipe import Builder

    recipe = ablation.without(config["model"], places)
    try:
        Builder().model(recipe)
    except LoadsiftError as error:
        raise LoadsiftError(f"The recipe cannot do without {name}. {error}") from error
    removals = [f"{'++' * (place[0] == 'stages')}model.{'.'.join(place)}=null" for place in places]
    print(f"Without {name}: {' '.join(removals)}", flush=True)
    return {**config, "model": recipe}, removals


def _refuse_sweeps_and_folders(flags: Mapping[str, str], overrides: Sequence[str]) -> None:
    if others := sorted(set(flags) - {"--config-dir"}):
        raise LoadsiftError(f"ablate does not take {others[0]}. Its only flag is --config-dir.")
    for each in parse(overrides):
        if each.is_sweep_override():
            raise LoadsiftError(
                f"{each.input_line} gives several values, but ablate takes one recipe at a time. "
                "For several seeds, write seeds=3."
            )
        if each.key_or_group.startswith(("hydra.run", "hydra.sweep", "hydra/")):
            raise LoadsiftError(f"ablate does not take {each.key_or_group}. Name its folder with out=.")


def _check(options: Mapping[str, Any], config: Mapping[str, Any]) -> None:
    from loadsift.data.schedule import Protocol

    Protocol.of(config)
    if type(seeds := options["seeds"]) is not int or seeds < 1:
        raise LoadsiftError(f"seeds must be a count, such as 3, but is {seeds!r}.")
    if options["without"] == []:
        raise LoadsiftError("without must name a step, a member or a stage, or be all.")
    if options["by"] is not None:
        require_choice("by", options["by"], ("mape", "mae"))
    if config["lookahead"]:
        raise LoadsiftError("ablate makes runs both with look-ahead and without. Leave out lookahead=true.")
    if config["validate_only"] or config["trainer"].get("fast_dev_run"):
        raise LoadsiftError("ablate needs whole backtests. Leave out validate_only and trainer.fast_dev_run.")
