"""An installed loadsift works from a folder outside the checkout."""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
RECIPE = "name: mine\npart: ridge\nlookback: 3\nsteps: {log: {}, difference: {}}\n"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_main_job_a_sweeper_and_a_users_recipe(source, tmp_path):
    def run(program, *arguments):
        subprocess.run([tmp_path / "venv/bin" / program, *map(str, arguments)], cwd=tmp_path, check=True)

    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    if source == "wheel":
        run("pip", "wheel", "--no-deps", CHECKOUT)
    target = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    run("pip", "install", "--no-deps", target)
    # The dependencies are borrowed. Their .pth files are not read, so the checkout stays out of sight.
    packages = next(tmp_path.glob("venv/lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run("python", "-c", f"import loadsift.config as c; assert c.CONF.is_relative_to({str(packages)!r})")

    (tmp_path / "recipes/model").mkdir(parents=True)
    (tmp_path / "recipes/model/mine.yaml").write_text(RECIPE)
    run("loadsift", "train", "model=fs_emd_gru", "trainer.max_epochs=2", "hydra.run.dir=main")
    run("loadsift", "train", "--config-dir", "recipes", "model=mine", "data=annual", "hydra.run.dir=mine")
    sweep = ["hydra/sweeper=foa", "model=grnn", "data=annual", "model.sigma=interval(0.01,1)"]
    run("loadsift", "train", "-m", *sweep, "hydra.sweep.dir=sweep")

    assert (tmp_path / "main/report.html").stat().st_size > 100_000
    assert json.loads((tmp_path / "mine/metrics.json").read_text())["model"] == "mine"
    assert "model.sigma" in (tmp_path / "sweep/optimization_results.yaml").read_text()
