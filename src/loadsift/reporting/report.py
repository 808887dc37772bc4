"""report.html."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from loadsift.evaluation.backtest import Backtest
from loadsift.files import write_text


def write_report(path: Path, result: Backtest, command: str) -> None:
    write_text(path, f"<pre>{escape(command)}\n{escape(str(result.metrics))}</pre>")


def write_summary(
    path: Path, results: Mapping[str, Backtest], failed: Mapping[str, str], command: str
) -> None:
    """One page for a run over several series. `results` are by the subfolder that holds each one's report."""
    write_text(
        path, f"<pre>{escape(command)}\n{escape(str([each.metrics for each in results.values()]))}</pre>"
    )
