"""What each run adds to the folder of its sweep. A run does it itself, so any launcher keeps it current."""

import io
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import yaml
from filelock import FileLock

from loadsift.config import flatten, parse
from loadsift.files import csv_text, write_text
from loadsift.runs.run_folder import FAILURE, MULTIRUN

if TYPE_CHECKING:
    from loadsift.evaluation.metrics import Metrics

TABLE = "results.csv"
_LOCK = ".results.lock"
_NO_SCORES = ("format", "headline", "span", "warnings", "notes", "series", "failed")


@dataclass(frozen=True)
class SweepPlace:
    """Where a run stands in its sweep."""

    sweep: Path
    run: str
    """Its subfolder."""
    varied: tuple[str, ...]
    """The overrides that set it apart."""

    @classmethod
    def of(cls, folder: Path, subfolder: str, overrides: Sequence[str]) -> Self:
        sweep, shared = folder.parents[len(Path(subfolder).parts) - 1], ["validate_only=true"]
        with suppress(OSError):  # someone else's sweeper may not write it
            shared += yaml.safe_load((sweep / MULTIRUN).read_bytes())["hydra"]["overrides"]["task"]
        return cls(sweep, subfolder, tuple(each for each in overrides if each not in shared))

    def record(self, config: Mapping[str, Any], metrics: "Metrics") -> None:
        (self.sweep / self.run / FAILURE).unlink(missing_ok=True)
        self._write_row(config, flatten({key: metrics[key] for key in metrics if key not in _NO_SCORES}))

    def record_failure(self, config: Mapping[str, Any], error: str) -> None:
        write_text(self.sweep / self.run / FAILURE, json.dumps({"error": error, "config": config}, indent=2))
        self._write_row(config, {"error": error})

    def _write_row(self, config: Mapping[str, Any], results: Mapping[str, Any]) -> None:
        import pandas as pd

        row = {"run": self.run, "name": config.get("name"), "model": config["model"].get("name")}
        row |= {"data": config["data"]["name"], "seed": config["seed"], **settings(self.varied)}
        row |= {key: value for key, value in results.items() if key not in row}
        file, text = self.sweep / TABLE, csv_text(pd.DataFrame([{"error": None} | row]))
        with FileLock(self.sweep / _LOCK):
            sources = [file, io.StringIO(text)] if file.is_file() else [io.StringIO(text)]
            # As text, so that the earlier rows stay as they were written.
            table = pd.concat(pd.read_csv(each, dtype=str, keep_default_na=False) for each in sources)
            table = table.drop_duplicates("run", keep="last").sort_values(
                "run", key=lambda runs: runs.str.zfill(9)
            )
            table = table[[*table.columns.drop("error"), "error"]]
            write_text(file, table.to_csv(index=False, lineterminator="\n"))


def settings(overrides: Sequence[str]) -> dict[str, Any]:
    return {each.key_or_group: each.value() for each in parse(overrides)}


def forget_failures(sweep: Path) -> None:
    """Where no run worked, the folder must be free for the corrected command."""
    for file in (*sweep.rglob(FAILURE), sweep / TABLE, sweep / _LOCK):
        file.unlink(missing_ok=True)
        with suppress(OSError):
            file.parent.rmdir()
