"""Tab completion. Hydra's shell scripts call `loadsift -sc query=SHELL`, with the line in COMP_LINE."""

import shlex
from collections.abc import Sequence
from contextlib import suppress

from loadsift import config
from loadsift.cli import COMMANDS
from loadsift.cli.arguments import with_data_named
from loadsift.cli.train import own_configs, split_flags
from loadsift.errors import LoadsiftError


def completions(line: str) -> list[str]:
    """What the last word of a line may become. Where there is nothing, the shell offers files."""
    with suppress(LoadsiftError, ValueError):  # a line that is still being typed may make no sense
        program, *words = shlex.split(line) + [""] * line.endswith(" ")
        if "python" in program.rpartition("/")[2]:
            words[0] = "train"
        *before, last = words
        offered = _options(before[0], before[1:], last) if before else list(COMMANDS)
        return sorted({each for each in offered if each.startswith(last)})
    return []


def _options(command: str, before: Sequence[str], last: str) -> list[str]:
    if command not in COMMANDS:
        return []
    flags, overrides = split_flags(before if command in ("compare", "score") else with_data_named(before))
    own, name = own_configs(flags), "train" if command == "ablate" else command
    known = [*config.groups(own), "hydra/sweeper"]
    chosen = [each.partition(",")[0] for each in overrides if each.partition("=")[0] in known]
    written = config.as_written(name, chosen, own)
    applying = {key.partition("@")[0] for key in written["hydra"]["runtime"]["choices"]}
    groups = [each for each in known if each in applying]
    if (key := last.partition("=")[0]) != last:
        listed = last[: last.rfind(",") + 1] or f"{key}="
        return [listed + choice for choice in config.choices(key, own)] if key in groups else []
    # One level at a time, as with folders.
    depth = last.count(".") + 1
    keys = (key.split(".") for key in config.flatten(config.as_written(command, ()) | written))
    return [f"{group}=" for group in groups] + [
        ".".join(parts[:depth]) + ("." if parts[depth:] else "=") for parts in keys
    ]
