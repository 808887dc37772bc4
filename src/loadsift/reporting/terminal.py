"""The few lines with which a run or a multirun ends. What a reader must not miss comes first."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from loadsift.errors import LoadsiftError
from loadsift.reporting import wording

if TYPE_CHECKING:
    from loadsift.evaluation.metrics import Metrics

MOST_SERIES, MOST_LINES = 25, 10
_LOOKAHEAD = "LOOK-AHEAD: any decomposition saw the test period, so these are not forecast errors."
_REHEARSED = "This was a fast_dev_run: the scores mean nothing, and no run was written."


def print_run(metrics: "Metrics", folder: Path) -> None:
    series = metrics.get("series", {})
    shown = _worst(series) if len(series) > MOST_SERIES else series
    rows = [(name + " (loses)" * bool(each["warnings"]), _latest(each)) for name, each in shown.items()]
    mean = "mean, " if rows else ""
    if "issued" in metrics:
        rows += [(f"{mean}issued", metrics)]
    else:
        rows += [(f"{mean}validation", metrics["val"]), *[(f"{mean}test", metrics)] * ("mae" in metrics)]
    _print_lines(metrics["warnings"])
    _print_scores(metrics["model"], rows, metrics["headline"])
    if len(shown) < len(series):
        print(f"These are the {len(shown)} of {len(series):,} series with least skill. summary.csv has all.")
    _print_lines([wording.against_incumbent(metrics), wording.energy(metrics), wording.cost(metrics)])
    _print_lines(metrics["notes"])
    _print_lines([f"{name} failed: {error}" for name, error in metrics.get("failed", {}).items()], sys.stderr)
    if metrics["lookahead"]:
        print(_LOOKAHEAD)
    print(folder if folder.exists() else _REHEARSED)


def print_runs(runs: "Mapping[str, Metrics]") -> None:
    """A row for each run, under its label."""
    rows = []
    for label, metrics in runs.items():
        marks = {"validation": "mae" not in metrics, "look-ahead": metrics["lookahead"]}
        marks["loses"] = bool(metrics["warnings"])
        marks[f"{len(metrics.get('failed', ()))} series failed"] = bool(metrics.get("failed"))
        rows.append((label + "".join(f" ({mark})" for mark in marks if marks[mark]), _latest(metrics)))
    _print_lines([f"run {label}: {text}" for label, each in runs.items() for text in each["warnings"]])
    _print_scores("run", rows, "mape" if all(each["headline"] == "mape" for each in runs.values()) else "mae")
    incumbents = {label: wording.against_incumbent(each) for label, each in runs.items()}
    _print_lines([f"run {label}: {text}" for label, text in incumbents.items() if text])
    _print_lines(
        wording.attributed({f"run {label.split()[0]}": each["notes"] for label, each in runs.items()}, 5)
    )
    if any(metrics["lookahead"] for metrics in runs.values()):
        print(_LOOKAHEAD)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], **look: Any) -> None:
    """Names, and then columns of figures. Users' names stay plain text, and a log has no margin."""
    from rich.console import Console
    from rich.table import Column, Table, box

    figures = (Column(each, justify="right", no_wrap=True) for each in header[1:])
    table = Table(Column(header[0], overflow="fold"), *figures, box=box.SIMPLE_HEAD, **look)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 1000).print(
        table
    )


def cause(error: BaseException) -> str:
    """Why one of several runs failed."""
    return str(error) if isinstance(error, LoadsiftError) else f"{type(error).__name__}: {error}"


def _latest(metrics: "Metrics") -> "Metrics":
    return metrics if "mae" in metrics else metrics["val"]


def _worst(series: "Mapping[str, Metrics]") -> "dict[str, Metrics]":
    skills = {name: _latest(each)["skill"] for name, each in series.items()}
    ranked = sorted(series, key=lambda name: math.inf if skills[name] is None else skills[name])
    return {name: series[name] for name in ranked[:MOST_LINES]}


def _print_lines(lines: Sequence[str], file: TextIO | None = None) -> None:
    for line in filter(None, lines[:MOST_LINES]):
        print(line, file=file)
    if len(lines) > MOST_LINES:
        print(f"... and {len(lines) - MOST_LINES:,} more, which metrics.json holds.", file=file)


def _print_scores(title: str, rows: "list[tuple[str, Metrics]]", headline: str) -> None:
    columns = wording.headings(headline, "mae", "rmse", "mase", "skill", "coverage80", "coverage95")
    cells = ([name, *(_cell(key, scores[key]) for key in columns)] for name, scores in rows)
    print_table([title, *columns.values()], cells)
    if headline != "mape":
        print(wording.NEAR_ZERO)


def _cell(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    return wording.number(value) if key in ("mae", "rmse") and 0 < value < 1 else f"{value:,.2f}"
