"""`loadsift ablate`: a recipe's error without its decomposition, with it, and with look-ahead."""

import shlex
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from loadsift.cli import libraries_loaded, show_help
from loadsift.cli.job import read_once, resumable, run_in
from loadsift.cli.train import own_configs, split_flags
from loadsift.config import as_written, compose, parse
from loadsift.errors import LoadsiftError, require_choice

USAGE = """\
usage: loadsift ablate [--config-dir DIR] [FILE] [model=NAME] [key=value ...]

It takes the options of `loadsift train` for one run, and these:
"""


def run(arguments: Sequence[str]) -> None:
    if show_help(arguments, USAGE, "ablate"):
        return
    flags, overrides = split_flags(arguments)
    _refuse_sweeps_and_folders(flags, overrides)
    ours = [each for each in overrides if each.partition("=")[0] in as_written("ablate", ())]
    overrides = [each for each in overrides if each not in ours]
    options, config = compose("ablate", ours), compose("train", overrides, own_configs(flags))
    _check(options, config)

    with libraries_loaded():
        from loadsift.evaluation import ablation
        from loadsift.models.recipe import Builder
        from loadsift.reporting.ablation import FILE, print_ablation, write_ablation
        from loadsift.runs.finished import find_runs
        from loadsift.transforms.components import NoHindsightError

    Builder().model(config["model"])  # or a misspelt method would pass for none
    if not (places := list(ablation.decomposing_parts(config["model"]))):
        raise LoadsiftError(
            f"model={config['model'].get('name', '')} has no decomposition to take out. Choose a recipe with "
            "a select, separate or filter step, such as model=fs_emd_gru."
        )
    removals = [f"model.{'.'.join(place)}=null" for place in places]
    variants = {
        ablation.CAUSAL: (config, []),
        ablation.LOOKAHEAD: (config | {"lookahead": True}, ["lookahead=true"]),
        ablation.WITHOUT: (config | {"model": ablation.without(config["model"], places)}, removals),
    }
    out = Path(str(options["out"] or f"runs/{datetime.now():%Y-%m-%d_%H-%M-%S_ablation_%f}")).expanduser()
    command = shlex.join(["loadsift", "ablate", *(each for each in arguments if not each.startswith("out="))])
    folders: dict[str, list[Path]] = {}
    print(f"Without the decomposition: {' '.join(removals)}", flush=True)
    try:
        with resumable("out", out):
            for seed in range(config["seed"], config["seed"] + options["seeds"]):
                for variant, (changed, changes) in list(variants.items()):
                    folder, typed = out / f"{variant}_seed{seed}", [*overrides, *changes, f"seed={seed}"]
                    try:
                        run_in(folder, changed | {"seed": seed}, typed, command, option="out")
                    except NoHindsightError as error:
                        print(f"There is no run with look-ahead. {error}")
                        del variants[variant]
                        continue
                    folders.setdefault(variant, []).append(folder)
                    print(f"{folder} is finished.", flush=True)
    finally:
        read_once.cache_clear()
    runs = {variant: find_runs(seeds)[0] for variant, seeds in folders.items()}
    result = ablation.Ablation.of(runs, options["by"])
    write_ablation(out, result)
    for variant, (first, *_) in runs.items():
        for text in first.metrics["warnings"]:
            print(f"{variant}: {text}")
    print_ablation(result)
    print(*runs[ablation.CAUSAL][0].metrics["notes"], out / FILE, sep="\n")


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
    if options["by"] is not None:
        require_choice("by", options["by"], ("mape", "mae"))
    if config["lookahead"]:
        raise LoadsiftError("ablate makes runs both with look-ahead and without. Leave out lookahead=true.")
    if config["validate_only"] or config["trainer"].get("fast_dev_run"):
        raise LoadsiftError("ablate needs whole backtests. Leave out validate_only and trainer.fast_dev_run.")
