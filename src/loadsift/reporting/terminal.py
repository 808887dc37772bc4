"""The few lines with which a run ends."""

from pathlib import Path

from rich.console import Console
from rich.table import Table, box

from loadsift.evaluation.metrics import Metrics

_COLUMNS = {"mape": "MAPE %", "mae": "MAE", "rmse": "RMSE", "mase": "MASE", "skill": "skill"}
_COLUMNS |= {"coverage80": "in 80%", "coverage95": "in 95%"}


def print_run(metrics: Metrics, folder: Path) -> None:
    rows = {"validation": metrics["val"]} | ({"test": metrics} if "mae" in metrics else {})
    if "series" in metrics:
        rows = {
            name: each if "mae" in each else each["val"] for name, each in metrics["series"].items()
        } | rows
    table = Table(metrics["model"], box=box.SIMPLE_HEAD)
    for title in _COLUMNS.values():
        table.add_column(title, justify="right")
    for name, scores in rows.items():
        table.add_row(name, *("-" if scores[key] is None else f"{scores[key]:,.2f}" for key in _COLUMNS))
    console = Console(markup=False, highlight=False)
    console.print(table)
    for name, error in metrics.get("failed", {}).items():
        print(f"{name} failed: {error}")
    if metrics["lookahead"]:
        print("LOOK-AHEAD: any decomposition saw the test period, so these are not forecast errors.")
    print(folder)
