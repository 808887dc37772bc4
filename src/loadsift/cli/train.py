"""`loadsift train`: check the command line, then let Hydra run `job` once or many times."""

import os
import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import hydra
import yaml

from loadsift import config
from loadsift.cli.arguments import SHORT_FLAGS, VALUED_FLAGS
from loadsift.cli.job import job, read_once
from loadsift.config.errors import explained, parse
from loadsift.errors import LoadsiftError, require_choice, warn

USAGE = """\
Fit a model, backtest it and write a run folder.

usage: loadsift train [-m] [--config-dir DIR] [FILE] [GROUP=CHOICE ...] [key=value ...]

  -m                run every combination of comma-separated values (seed=0,1,2), or search with
                    hydra/sweeper=ga|foa|pso|sa|mec|grid|custom and 'key=interval(LOW,HIGH)'
  --config-dir DIR  also look for recipes in DIR/model/
  -sc install=bash  print the script for tab completion: eval "$(loadsift train -sc install=bash)"

To resume, repeat the command with hydra.run.dir=ITS_FOLDER, or after -m with hydra.sweep.dir=ITS_FOLDER.
"""
_SWITCHES = ("--help", "--multirun", "--run", "--resolve", "--hydra-help", "--shell-completion")


def run(arguments: Sequence[str]) -> None:
    flags, overrides = split_flags(arguments)
    own = own_configs(flags)
    if not {"--config-name", "--config-path", "--shell-completion"} & set(flags):
        config.check("train", overrides, own)
    if "--help" in flags:
        print(_help(overrides, own))
        return
    if not {"--cfg", "--info"} & set(flags):
        _check_mode(overrides, "--multirun" in flags or "hydra.mode=MULTIRUN" in overrides)
    overrides = _for_hydra(overrides, own) if "--config-name" not in flags else overrides
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then hands its errors on, for us to word
    usual = sys.argv[1:]
    sys.argv[1:] = [*overrides, *(f"{flag}={value}" if value else flag for flag, value in flags.items())]
    try:
        with explained():
            hydra.main(str(config.CONF), "train", version_base="1.3")(job)()
    finally:
        sys.argv[1:] = usual
        read_once.cache_clear()


def own_configs(flags: Mapping[str, str]) -> Path | None:
    own = Path(flags["--config-dir"]) if "--config-dir" in flags else None
    if own and not own.is_dir():
        raise LoadsiftError(f"--config-dir needs a folder that holds model/NAME.yaml, but {own} is none.")
    return own


def split_flags(arguments: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Flags and overrides, which may come in any order."""
    flags, overrides, words = {}, [], iter(arguments)
    for word in words:
        flag, _, value = word.partition("=")
        flag = SHORT_FLAGS.get(flag, flag)
        if not word.startswith("-"):
            overrides.append(word)
        elif flag in _SWITCHES:
            flags[flag] = ""
        elif flag in VALUED_FLAGS:
            flags[flag] = value or next(words, "")
        else:
            near = get_close_matches(flag, (*_SWITCHES, *VALUED_FLAGS), 1, 0.75)
            plainly = f"Options take no dashes: {flag.lstrip('-')}={value or 'VALUE'}."
            raise LoadsiftError(f"There is no flag {flag}. {f'Did you mean {near[0]}?' if near else plainly}")
    _check_flags(flags)
    return flags, overrides


def _for_hydra(overrides: Sequence[str], own: Path | None) -> list[str]:
    """With today's keys. Our sweepers respell what they vary themselves, and record it as typed."""
    parsed = parse(overrides)
    sweepers = {each.value() for each in parsed if each.key_or_group == "hydra/sweeper"}
    ours = sweepers <= set(config.choices("hydra/sweeper"))
    pairs = zip(parsed, overrides, config.respelt(overrides, own), strict=True)
    texts = [typed if ours and each.is_sweep_override() else current for each, typed, current in pairs]
    if "custom" in sweepers:  # its options are the user's own, so no config file lists them
        texts = [f"++{text}" if text.startswith("hydra.sweeper.") else text for text in texts]
    if not any(each.is_sweep_override() and each.key_or_group in config.groups(own) for each in parsed):
        return texts
    # Hydra first tries the options on the default model, which may lack them. They are checked for each one.
    option = re.compile(r"(model|learner|search|decomposition)\.[\w.]+=[^,(]*$")
    return [f"++{text}" if option.match(text) else text for text in texts]


def _check_flags(flags: Mapping[str, str]) -> None:
    if len(modes := sorted({"--run", "--multirun", "--cfg", "--info"} & set(flags))) > 1:
        raise LoadsiftError(f"{' and '.join(modes)} do not go together. Give one of them.")
    require_choice("--cfg", flags.get("--cfg", "job"), ("job", "hydra", "all"))
    if "--resolve" in flags and "--cfg" not in flags:
        raise LoadsiftError("--resolve goes with --cfg job.")


def _check_mode(overrides: Sequence[str], multirun: bool) -> None:
    """Hydra ignores the settings of the other mode without a word."""
    keys = {override.partition("=")[0] for override in overrides}
    if not multirun and (needless := sorted(keys & {"hydra/sweeper", "hydra/launcher"})):
        raise LoadsiftError(f"{needless[0]}= works only on a multirun. Add -m.")
    wrong, right = ("hydra.run.dir", "hydra.sweep.dir")[:: 1 if multirun else -1]
    if wrong in keys and right not in keys:
        how = "With" if multirun else "Without"
        warn(f"{how} -m the folder is {right}, so {wrong} is unused.")


def _help(overrides: Sequence[str], own: Path | None) -> str:
    single = config.respelt(
        [each.input_line or "" for each in parse(overrides) if not each.is_sweep_override()], own
    )
    options = {key: value for key, value in config.as_written("train", single, own).items() if key != "hydra"}
    listed = [
        textwrap.fill(f"{group}: {', '.join(config.choices(group, own))}", 100, subsequent_indent="  ")
        for group in config.groups(own)
    ]
    heading = "\nThe options, as they now stand:\n"
    return "\n".join([USAGE, *listed, heading, yaml.safe_dump(options, sort_keys=False)])
