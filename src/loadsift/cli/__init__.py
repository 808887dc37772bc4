"""The `loadsift` command. Each subcommand is a module with a `run(arguments)`, imported when called."""

import gc
import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from loadsift.errors import LoadsiftError, LoadsiftWarning, require_choice
from loadsift.version import __version__

COMMANDS = {
    "forecast": "fit the recommended model to a file, and show the next day",
    "train": "fit a model, backtest it and write a run folder",
    "predict": "forecast what follows the last observation, from a checkpoint",
    "score": "score the forecasts that were issued, or anyone's, against the load",
    "inspect": "show how a file is read",
    "decompose": "show the components of a span of load",
    "compare": "rank runs, with significance tests and a paper's tables",
    "ablate": "measure what a recipe's decomposition is worth, and what look-ahead adds",
}

SHORT_SPINS = {"GOMP_SPINCOUNT": "1000", "OPENBLAS_THREAD_TIMEOUT": "16"}
"""A waiting thread of torch or NumPy spins before it sleeps. Their own long spins starve a second run."""


def main(arguments: Sequence[str] | None = None) -> None:
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in ("-h", "--help"):
        print("usage: loadsift COMMAND [FILE] [key=value ...]\n")
        print(*(f"  {name:9} {purpose}" for name, purpose in COMMANDS.items()), sep="\n")
        print("\nloadsift COMMAND --help lists a command's options.")
        return
    if command in ("-V", "--version"):
        print(f"loadsift {__version__}")
        return
    if {"-sc", "--shell-completion"} & {command, *rest}:
        if any(word.startswith("query=") for word in rest):
            completions = import_module("loadsift.cli.completion").completions
            print(*completions(os.environ.get("COMP_LINE", "")), sep="\n")
            return
        command, rest = "train", ["-sc", *rest[-1:]]  # Hydra prints the script for the shell
    os.environ.update(SHORT_SPINS | os.environ)  # they are read when the libraries load
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a name
    with short_errors(), short_warnings():
        require_choice("The command", command, COMMANDS)
        from loadsift.cli.arguments import literal, with_data_named

        if command == "score":  # it takes its record's path out first
            words = rest
        else:
            words = [literal(word) for word in (rest if command == "compare" else with_data_named(rest))]
        import_module(f"loadsift.cli.{command}").run(words)


def show_help(arguments: Sequence[str], usage: str, name: str) -> bool:
    """If help was asked for, print the usage and the options of a command's config file."""
    from loadsift.config import CONF

    if asked := bool({"-h", "--help"} & set(arguments)):
        print(
            usage, (CONF / f"{name}.yaml").read_text(encoding="utf-8").split("\n\n", 1)[1], sep="\n", end=""
        )
    return asked


@contextmanager
def libraries_loaded() -> Iterator[None]:
    """Torch and Lightning make many lasting objects, which the garbage collector would keep walking."""
    loaded = len(sys.modules)
    gc.disable()
    try:
        yield
        if len(sys.modules) > loaded + 100:
            gc.freeze()
    finally:
        gc.enable()


@contextmanager
def short_errors() -> Iterator[None]:
    """Exit with one message, and no traceback, on whatever is not a fault of the program."""
    try:
        yield
    except LoadsiftError as error:
        sys.exit(f"error: {error}")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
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
