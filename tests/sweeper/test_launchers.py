"""Each launcher, for real, against the serial run."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

from loadsift.cli import job, main

SEARCH = ["model=grnn", "data=annual", "hydra/sweeper=pso", "model.sigma=interval(-0.5,1)"]
SEARCH += ["hydra.sweeper.population=3", "hydra.sweeper.generations=2"]
PLAIN = ["data=annual", "model=ridge,grnn"]
LAUNCHERS = {
    "joblib": ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"],
    "submitit": ["hydra/launcher=submitit_local", "hydra.sweeper.max_batch_size=2"],
    "ray": [
        "hydra/launcher=ray",
        "hydra.launcher.ray.init.address=local",
        "+hydra.launcher.ray.init.num_cpus=2",
        "+hydra.launcher.ray.init.include_dashboard=false",
    ],
}


def outcome(folder):
    files = {str(file.relative_to(folder)): file for file in folder.glob("*/metrics.json")}
    scores = {name: re.sub(r'_seconds": [^,]*', "", file.read_text()) for name, file in files.items()}
    tables = [pd.read_csv(file) for file in sorted([*folder.glob("*.csv"), *folder.glob("*/*.csv")])]
    return scores, [each.drop(columns=each.filter(like="_seconds")).to_csv() for each in tables]


def serial(overrides, folder):
    main(["train", "-m", *overrides, f"hydra.sweep.dir={folder}"])
    assert len(outcome(folder)[0]) > 1
    return outcome(folder)


def test_joblib_gives_the_serial_search_with_its_failed_trials(tmp_path):
    try:
        main(["train", "-m", *SEARCH, *LAUNCHERS["joblib"], f"hydra.sweep.dir={tmp_path / 'parallel'}"])
    finally:
        get_reusable_executor().shutdown()
    assert outcome(tmp_path / "parallel") == serial(SEARCH, tmp_path / "serial")
    assert "sigma must be above zero" in (tmp_path / "parallel/trials.csv").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("overrides", [SEARCH, PLAIN], ids=["search", "plain"])
@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_launcher_gives_the_serial_results(launcher, overrides, tmp_path, ray_on_loopback):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher}_launcher")
    arguments = ["train", "-m", *overrides, *LAUNCHERS[launcher], "hydra.sweep.dir=parallel"]
    command = [sys.executable, "-c", "from loadsift.cli import main; main()", *arguments]
    subprocess.run(command, cwd=tmp_path, env=os.environ | ray_on_loopback, check=True, timeout=600)
    assert outcome(tmp_path / "parallel") == serial(overrides, tmp_path / "serial")


@pytest.mark.parametrize(
    ("launcher", "given", "threads"),
    [
        ("submitit_local", {}, "1"),
        ("submitit_slurm", {"SLURM_CPUS_PER_TASK": "4"}, "4"),
        ("ray", {"OMP_NUM_THREADS": "2"}, "2"),
        ("basic", {}, None),
    ],
)
def test_a_worker_keeps_to_its_cores(launcher, given, threads, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(given))
    job._limit_threads(launcher)
    assert {os.environ.get(f"{name}_NUM_THREADS") for name in ("OMP", "NUMBA", "OPENBLAS")} == {threads}
