"""One run of `loadsift train`, from its config to its folder. Every launcher calls `job`."""

import json
import os
import shlex
import sys
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.conf import HydraConf
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from loadsift.cli import libraries_loaded, short_errors, short_warnings
from loadsift.config import plain
from loadsift.config.errors import explained
from loadsift.config.older_keys import under_written_keys
from loadsift.errors import LoadsiftError, require_choice, warn
from loadsift.files import disk_is_full
from loadsift.reporting import terminal
from loadsift.runs import run_folder
from loadsift.runs.sweep_folder import SweepPlace
from loadsift.runs.workers import require_workers, start_workers
from loadsift.training import options

if TYPE_CHECKING:
    from loadsift.evaluation.metrics import Metrics
    from loadsift.reading import Reading

POINT_SCORES = ("mape", "mae", "rmse", "mse", "mase", "nmae", "peak_mape", "cost")
OBJECTIVES = (*POINT_SCORES, "pinball", "quantile_loss", "crps")


def job(config: DictConfig) -> float:
    """Returns the validation score that a sweep minimises."""
    hydra = HydraConfig.get()
    folder = Path(hydra.runtime.output_dir)
    if hydra.mode == RunMode.RUN:
        # Errors exit from here, or Hydra would put a line of its own before the message.
        with short_errors(), resumable("hydra.run.dir", folder):
            metrics = _train(config, folder, hydra)
            terminal.print_run(metrics, folder)
    else:
        _limit_threads(hydra.runtime.choices["hydra/launcher"])
        with short_warnings():
            metrics = _train(config, folder, hydra)
    # A percentage is undefined where all load is zero, and then it is so in every trial.
    objective = "mae" if metrics["val"][config.objective] is None else config.objective
    if hydra.mode != RunMode.RUN:
        print(f"run {folder.name}: validation {objective} {metrics['val'][objective]:.6g}", flush=True)
    return metrics["val"][objective]


def command(hydra: HydraConf, overrides: Sequence[str]) -> str:
    """The command line that runs these overrides."""
    own = [each.path for each in hydra.runtime.config_sources if each.provider == "command-line"]
    return shlex.join(["loadsift", "train", *(f"--config-dir={path}" for path in own), *overrides])


@contextmanager
def resumable(option: str, folder: Path) -> Iterator[None]:
    """Say how to go on after Ctrl-C or a full disk."""
    try:
        yield
    except BaseException as error:
        if (isinstance(error, KeyboardInterrupt) or disk_is_full(error)) and any(folder.glob("*")):
            print(
                f"\nStopped. To resume, repeat it with {option}={shlex.quote(str(folder))}", file=sys.stderr
            )
        raise


@lru_cache(maxsize=2)
def read_once(options: str, sweep: str) -> "tuple[list[Reading], dict[str, Any]]":
    """The data that `options` (JSON) select, and the `data.*` options that a later file must be read with.

    A process reads it once for all its trials of a sweep.
    """
    import pyarrow

    from loadsift.data.series import Split
    from loadsift.reading import catalog, shared_plan

    data, split = json.loads(options)
    readings, _ = catalog.examine(split=Split(**split), **data)
    pyarrow.default_memory_pool().release_unused()  # or it keeps what the file's text took
    return readings, data | {"plan": shared_plan(readings)}


def run_in(
    folder: Path,
    config: Mapping[str, Any],
    overrides: Sequence[str],
    command: str,
    progress: bool = True,
    option: str = "hydra.run.dir",
    place: SweepPlace | None = None,
) -> "Metrics":
    """Make the run of a resolved config, or what is left of it. `option` is what named the folder."""
    from loadsift.data.schedule import Protocol

    require_choice("objective", config["objective"], OBJECTIVES)
    if not Protocol.of(config).cost and config["objective"] == "cost":
        raise LoadsiftError("objective=cost needs cost.under and cost.over.")
    options.check(config["trainer"])
    require_workers(config["workers"])
    readings, read_with = read_once(json.dumps([config["data"], config["split"]]), str(folder.parent))
    data = [each.series for each in readings]
    with libraries_loaded():
        from loadsift.runs.loggers import Loggers
        from loadsift.runs.run import Run, rehearse
    if config["trainer"].get("fast_dev_run"):
        return rehearse(config, data)
    damaged = _has_damaged_checkpoint(folder)
    if damaged or not run_folder.finished_by_earlier_release(folder, overrides, data):
        with run_folder.claim_run(folder, config, overrides, data, option):
            if damaged:
                warn(f"{folder / 'model.ckpt'} is damaged, so the run is made again.")
            if damaged or not run_folder.read_metrics(folder):
                start_workers(config["workers"] if config["model"].get("pooled") else 1, _load_the_walk)
                loggers = Loggers.of(config, folder, overrides, place)
                run = Run(folder, config, read_with, command, progress, loggers)
                run.of(data, readings[0].left_out, readings[0].plan.left_out)
            run_folder.tidy(folder)
    metrics = run_folder.read_metrics(folder)
    assert metrics
    return metrics


def _load_the_walk() -> None:
    with libraries_loaded():
        import_module("loadsift.evaluation.period")


def _has_damaged_checkpoint(folder: Path) -> bool:
    try:
        with zipfile.ZipFile(folder / "model.ckpt") as archive:
            return archive.testzip() is not None
    except FileNotFoundError:
        return False
    except (zipfile.BadZipFile, OSError, EOFError):
        return True


def _train(unresolved: DictConfig, folder: Path, hydra: HydraConf) -> "Metrics":
    finished = (folder / run_folder.METRICS).is_file() and not _has_damaged_checkpoint(folder)
    alone = hydra.runtime.choices["hydra/launcher"] == "basic"  # or the workers' bars would mix
    place = None
    try:
        with explained():
            config, overrides = plain(unresolved), list(hydra.overrides.task)
        if hydra.mode != RunMode.RUN:
            place = SweepPlace.of(folder, str(hydra.sweep.subdir), overrides)
        metrics = run_in(folder, config, overrides, command(hydra, overrides), alone, place=place)
        if place and not config["trainer"].get("fast_dev_run"):
            place.record(config, metrics)
    except Exception as error:
        if type(error) is LoadsiftError and "model." in str(error):
            written: Any = OmegaConf.to_container(unresolved)
            error.args = (under_written_keys(str(error), written),)
        if place and not finished and not disk_is_full(error):
            place.record_failure(config, terminal.cause(error))
        raise
    finally:
        with suppress(OSError):
            if folder != Path.cwd():
                folder.rmdir()  # Hydra made it; this works only if it has been left empty
    if finished and hydra.mode == RunMode.RUN:
        print("This run is already finished.")
    return metrics


def _limit_threads(launcher: str) -> None:
    """Keep a cluster's worker to the cores that it was given, or else to one. joblib does so by itself."""
    if launcher.startswith(("ray", "submitit")):
        cores = os.environ.get("OMP_NUM_THREADS") or os.environ.get("SLURM_CPUS_PER_TASK") or "1"
        for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
            os.environ.setdefault(f"{library}_NUM_THREADS", cores)
