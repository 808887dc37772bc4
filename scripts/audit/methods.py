"""EMD, EEMD, CEEMDAN and VMD in the field's two usual hybrids, each put through `loadsift ablate`."""

import io
import json
import time
from contextlib import redirect_stdout
from pathlib import Path

import pandas as pd

from loadsift.cli import main
from loadsift.evaluation.significance import LossDifference
from loadsift.files import write_text
from scripts.audit.tables import interval
from scripts.results import in_parallel, place, table

METHODS = ("emd", "eemd", "ceemdan", "vmd")
RECIPES = {"inputs": "model=fs_emd_gru seeds=3", "apart": "model=emd_svr learner=ridge seeds=1"}
_HEADINGS = {"without": "Without", "causal": "Causal", "lookahead": "Look-ahead"}


def command(recipe: str, method: str) -> str:
    return f"data=pjm {RECIPES[recipe]} decomposition={method}"


COMMANDS = [command(recipe, method) for recipe in RECIPES for method in METHODS]


def stored(command: str) -> bool:
    return (_folder(command) / "seconds.json").exists()


def seconds(command: str) -> float:
    return json.loads((_folder(command) / "seconds.json").read_text())


def run_all(workers: int) -> None:
    in_parallel(_ablate, [each for each in COMMANDS if not stored(each)], workers)


def gap(recipe: str, method: str, variant: str, against: str) -> LossDifference:
    row = _differences(recipe, method).loc[variant, against]
    return LossDifference(*row[["difference", "low", "high", "statistic", "p"]])


def score(recipe: str, method: str, variant: str) -> float:
    rows = _differences(recipe, method).xs("without", level="against")
    return rows["score_against"].iloc[0] if variant == "without" else rows.loc[variant, "score"]


def scores(recipe: str) -> str:
    rows = [{"MAPE, %": method.upper()} for method in METHODS]
    for row, method in zip(rows, METHODS, strict=True):
        row |= {heading: f"{score(recipe, method, variant):.2f}" for variant, heading in _HEADINGS.items()}
        for variant in ("causal", "lookahead"):
            row[f"{_HEADINGS[variant]} minus without"] = interval(gap(recipe, method, variant, "without"))
    return table(rows)


def _differences(recipe: str, method: str) -> pd.DataFrame:
    return pd.read_csv(_folder(command(recipe, method)) / "ablation.csv", index_col=["variant", "against"])


def _folder(command: str) -> Path:
    """Named by its config, as a backtest is. The number of seeds stands in for the seed."""
    return place(command.replace("seeds=", "seed=")).with_suffix(".ablation")


def _ablate(command: str) -> str:
    began = time.process_time()
    with redirect_stdout(io.StringIO()):
        main(["ablate", *command.split(), "logger=none", f"out={_folder(command)}"])
    write_text(_folder(command) / "seconds.json", json.dumps(time.process_time() - began))
    return f"{seconds(command):4.0f} s  ablate {command}"
