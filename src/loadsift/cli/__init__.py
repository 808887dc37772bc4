"""The `loadsift` command. Each subcommand is a module with a `run(arguments)`, imported when called."""

import sys
from collections.abc import Sequence
from importlib import import_module

from loadsift.errors import LoadsiftError, require_choice

COMMANDS = {
    "train": "fit a model, backtest it and write a run folder",
    "predict": "forecast what follows the last observation, from a checkpoint",
    "inspect": "show how a file is read",
    "compare": "rank runs, with significance tests",
}


def main(arguments: Sequence[str] | None = None) -> None:
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in ("-h", "--help"):
        print("usage: loadsift COMMAND [key=value ...]\n")
        print(*(f"  {name:8} {purpose}" for name, purpose in COMMANDS.items()), sep="\n")
        print("\nloadsift COMMAND --help lists a command's options.")
        return
    try:
        require_choice("The command", command, COMMANDS)
        import_module(f"loadsift.cli.{command}").run(rest)
    except LoadsiftError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}")
    except KeyboardInterrupt:
        sys.exit(130)
