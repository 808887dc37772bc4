"""The `loadsift` command. Each subcommand is a module with a `run(arguments)`, imported when called."""

import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from loadsift.errors import LoadsiftError, LoadsiftWarning, require_choice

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
    with short_errors(), short_warnings():
        require_choice("The command", command, COMMANDS)
        import_module(f"loadsift.cli.{command}").run(rest)


@contextmanager
def short_errors() -> Iterator[None]:
    """Exit with one message, and no traceback, on whatever is not a fault of the program."""
    try:
        yield
    except LoadsiftError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}")
    except KeyboardInterrupt:
        sys.exit(130)


@contextmanager
def short_warnings() -> Iterator[None]:
    """Show our own warnings without their place in the source."""
    usual_format, usual_hook = warnings.formatwarning, threading.excepthook

    def worded(message: Any, category: type[Warning], *place: Any, **more: Any) -> str:
        ours = issubclass(category, LoadsiftWarning)
        return f"warning: {message}\n" if ours else usual_format(message, category, *place, **more)

    def hook(failure: threading.ExceptHookArgs) -> None:
        # TensorBoard writes in a thread. When that fails, the main thread is handed the error too.
        if not isinstance(failure.exc_value, OSError):
            usual_hook(failure)

    warnings.formatwarning, threading.excepthook = worded, hook
    try:
        yield
    finally:
        warnings.formatwarning, threading.excepthook = usual_format, usual_hook
