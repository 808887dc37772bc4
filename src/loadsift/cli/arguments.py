"""From what a person types to what Hydra's grammar takes."""

import re
import shlex
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

from loadsift.config import choices
from loadsift.errors import LoadsiftError, listing
from loadsift.levels import require_few_levels

VALUED_FLAGS = ("--config-dir", "--config-name", "--config-path", "--cfg", "--package", "--info")
SHORT_FLAGS = {"-h": "--help", "-m": "--multirun", "-r": "--run", "-sc": "--shell-completion", "-c": "--cfg"}
SHORT_FLAGS |= {"-cd": "--config-dir", "-cn": "--config-name", "-cp": "--config-path", "-p": "--package"}
_TEXT_OPTIONS = {"name", "out", "plot", "peaks", "checkpoint", "series", "hydra.run.dir", "hydra.sweep.dir"}
_TEXT_OPTIONS |= {f"data.{name}" for name in ("path", "weather", "observed", "incumbent", "sites", "sheet")}
_TEXT_OPTIONS |= {f"data.{name}" for name in ("time", "target", "series", "series_column", "covariates")}
_TEXT_OPTIONS |= {"record", "explain", "totals", "paths", "peak_days", "data.days", "data.exclude"}
_TEXT_OPTIONS |= {"data.neighbours", "data.weather_time", "data.weather_timezone", "data.weather_url"}


def literal(argument: str) -> str:
    """Quote a path or a column's name that Hydra's grammar would refuse, such as `load (1).csv`."""
    key, _, value = argument.partition("=")
    if key.lstrip("+") == "quantiles":  # here, as Hydra takes minutes over thousands of them
        require_few_levels(max(each.count(",") + 1 for each in value.split("],[")))
    odd = re.search(r"[^\w./*:, -]", value, re.ASCII) and not value.startswith(("'", '"', "["))
    if key not in _TEXT_OPTIONS or not odd or "${" in value or re.match(r"(range|choice)\(", value):
        return argument
    return f"{key}={_quoted(value)}"


def with_data_named(arguments: Sequence[str]) -> list[str]:
    """A bare path means `data.path=...`, and that means `data=file`."""
    is_value = [SHORT_FLAGS.get(word, word) in VALUED_FLAGS for word in ("", *arguments)]
    bare = [word for word, taken in zip(arguments, is_value, strict=False) if not taken and _is_path(word)]
    words = [_option_for(word) if word in bare else word for word in arguments]
    if len(paths := [word.partition("=")[2] for word in words if word.startswith("data.path=")]) > 1 and bare:
        if absent := [
            path for path in bare if not (Path(path).exists() or "*" in path or path in choices("data"))
        ]:
            raise LoadsiftError(f"There is no file or run {absent[0]}.")
        raise LoadsiftError(
            f"Give one path, not {listing(paths, 3)}. For several, give their folder or a quoted glob."
        )
    return ["data=file", *words] if paths and not any(word.startswith("data=") for word in words) else words


def is_option(word: str) -> bool:
    """A file's name may look like one."""
    is_file = Path(word).suffix != "" and len(word) < 250 and Path(word).is_file()
    return bool(word.startswith("-") or re.match(r"[+~]*[\w./@]+=", word)) and not is_file


def folder_for(out: object, kind: str) -> Path:
    """The option `out`, or else a new folder."""
    return Path(str(out or f"runs/{datetime.now():%Y-%m-%d_%H-%M-%S_{kind}_%f}")).expanduser()


def to_repeat(command: str, arguments: Sequence[str]) -> str:
    """Without `out`, which is then taken."""
    return shlex.join(["loadsift", command, *(each for each in arguments if not each.startswith("out="))])


def _is_path(word: str) -> bool:
    if is_option(word):
        return False
    return word in choices("data") or Path(word).exists() or bool(re.search(r"[/\\*]|\.\w{2,7}$", word))


def _option_for(word: str) -> str:
    if word in choices("data") and not Path(word).exists():
        return f"data={word}"
    is_checkpoint = word.endswith(".ckpt") or (Path(word) / "model.ckpt").is_file()
    plain = re.fullmatch(r"[a-zA-Z_./][\w./-]*", word, re.ASCII) and word.lower() not in (
        "null",
        "true",
        "false",
    )
    return f"{'checkpoint' if is_checkpoint else 'data.path'}={word if plain else _quoted(word)}"


def _quoted(text: str) -> str:
    return QuotedString(text.replace("${", r"\${"), Quote.single).with_quotes()
