"""`loadsift train`: a thin Hydra main round `train`."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from loadsift.config import CONF, explained, plain
from loadsift.errors import LoadsiftError, require_choice

OBJECTIVES = ("mape", "mae", "rmse", "mse", "mase", "peak_mape", "pinball")


def run(arguments: Sequence[str]) -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then hands its errors on, for us to word
    sys.argv[1:] = arguments
    with explained("train", arguments):
        hydra.main(str(CONF), "train", version_base="1.3")(job)()


def job(config: DictConfig) -> float:
    """One run; returns the validation score that a sweep minimises."""
    hydra_config = HydraConfig.get()
    folder = Path(hydra_config.runtime.output_dir)
    extra = [each.path for each in hydra_config.runtime.config_sources if each.provider == "command-line"]
    flags = [f"--config-dir={path}" for path in extra]
    try:
        return train(plain(config), folder, [*flags, *hydra_config.overrides.task])
    except LoadsiftError:
        if {path.name for path in folder.iterdir()} <= {".hydra"}:  # refused before it made anything
            shutil.rmtree(folder / ".hydra", ignore_errors=True)
            if folder != Path.cwd():
                folder.rmdir()
        raise


def train(config: Mapping[str, Any], folder: Path, overrides: Sequence[str]) -> float:
    from loadsift.data import catalog
    from loadsift.data.series import Split
    from loadsift.reporting import run_folder, terminal

    require_choice("objective", config["objective"], OBJECTIVES)
    data = catalog.load(split=Split(**config["split"]), **config["data"])
    with run_folder.claim(folder, config, overrides, data):
        if run_folder.read_metrics(folder):
            print("This run is already finished.")
        else:
            try:
                _backtest_all(data, config, folder, shlex.join(["loadsift", "train", *overrides]))
            except KeyboardInterrupt:
                print(f"\nInterrupted. To resume, add hydra.run.dir={folder}", file=sys.stderr)
                raise
    metrics = run_folder.read_metrics(folder)
    assert metrics
    terminal.print_run(metrics, folder)
    score = metrics["val"][config["objective"]]
    return metrics["val"]["mae"] if score is None else score


def _backtest_all(data: Sequence[Any], config: Mapping[str, Any], folder: Path, command: str) -> None:
    from loadsift.evaluation.schedule import Protocol

    protocol = Protocol(**{field.name: config[field.name] for field in fields(Protocol)})

    from loadsift.evaluation.backtest import Backtest, backtest
    from loadsift.learners.fitting import Fitting
    from loadsift.reporting import run_folder

    def backtest_into(place: Path, series: Any) -> Backtest:
        result = backtest(
            config["model"], series, protocol, Fitting(config["trainer"], folder=place, progress=True)
        )
        run_folder.write_run(place, result, config, command)
        return result

    if len(data) == 1:
        backtest_into(folder, data[0])
        return
    results, failed = {}, {}
    for number, series in enumerate(data, start=1):
        place = f"series/{number:02}_{re.sub(r'[^A-Za-z0-9]+', '_', series.name)[:40]}"
        try:
            results[place] = backtest_into(folder / place, series)
        except Exception as error:  # one bad series must not lose the others
            failed[series.name] = str(error) or type(error).__name__
    if not results:
        raise LoadsiftError(f"Every series failed. The first, {data[0].name}: {failed[data[0].name]}")
    run_folder.write_many(folder, results, failed, config, command)
