"""What survives a kill, Ctrl-C and a full disk, and that the work then resumes to the same result."""

import errno
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from loadsift.cli import main
from loadsift.training.callbacks import Resumable
from loadsift.training.module import ForecastModule

GRU = ["model=gru", "model.hidden=4", "model.head=4", "model.epochs=4", "model.batch_size=32", "data=file"]
KILLED_WHILE_WRITING = """if True:
    import os, pathlib, signal, sys
    from loadsift.cli import main
    from loadsift.training.callbacks import Resumable

    Resumable.least_seconds = 0

    def replace(scratch, path, real=pathlib.Path.replace):
        if path.match("1/unfinished/gru/final.ckpt") and path.exists():
            scratch.write_bytes(scratch.read_bytes()[:1000])
            os.kill(os.getpid(), signal.SIGKILL)
        return real(scratch, path)

    pathlib.Path.replace = replace
    main()
"""


@pytest.fixture(scope="module")
def gru(tmp_path_factory):
    file = tmp_path_factory.mktemp("data") / "load.csv"
    load = 100 + 10 * np.sin(np.arange(200) * 2 * np.pi / 7) + np.random.default_rng(0).normal(size=200)
    pd.DataFrame({"time": pd.date_range("2020-01-01", periods=200), "load": load}).to_csv(file, index=False)
    return ["train", *GRU, f"data.path={file}"]


@pytest.fixture(scope="module")
def whole(gru, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    main([*gru, f"hydra.run.dir={folder}"])
    return folder


@pytest.fixture
def epochs(monkeypatch):
    """The epochs begun so far. A signal under `epochs.signals[n]` is raised as the n-th begins."""

    class Epochs(list):
        signals = None

    begun, real = Epochs(), ForecastModule.on_train_epoch_start
    begun.signals = {}

    def start(network):
        begun.append(network.current_epoch)
        if len(begun) in begun.signals:
            signal.raise_signal(begun.signals[len(begun)])
        real(network)

    monkeypatch.setattr(ForecastModule, "on_train_epoch_start", start)
    monkeypatch.setattr(Resumable, "least_seconds", 0)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    yield begun
    signal.signal(signal.SIGINT, usual)


def result(folder):
    """All but the seconds that it took."""
    metrics = re.sub(r'_seconds": [^,]*', "", (folder / "metrics.json").read_text())
    return [metrics, *((folder / name).read_bytes() for name in ("forecasts.csv", "model.ckpt"))]


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_ctrl_c_and_sigterm_resume_to_the_uninterrupted_result(gru, whole, epochs, tmp_path, capsys):
    command, handler = [*gru, f"hydra.run.dir={tmp_path}"], signal.getsignal(signal.SIGINT)
    epochs.signals = {3: signal.SIGINT, 7: signal.SIGTERM}
    with pytest.raises(SystemExit, match="130"):
        main(command)
    assert f"hydra.run.dir={tmp_path}" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGINT) is handler
    with pytest.raises(SystemExit, match="143"):
        main(command)
    assert not (tmp_path / "metrics.json").exists()
    main(command)
    assert epochs == [0, 1, 2, 2, 3, 0, 1, 1, 2, 3]  # the second fit is on the whole training period
    assert result(tmp_path) == result(whole) and not (tmp_path / "unfinished").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_a_multirun_killed_in_the_middle_of_a_write_resumes(gru, whole, epochs, tmp_path):
    command = [*gru, "-m", "validate_only=true,false", f"hydra.sweep.dir={tmp_path}"]
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, *command])
    assert killed.returncode == -signal.SIGKILL
    assert list(tmp_path.rglob(".*.partial.*")) and not (tmp_path / "1/metrics.json").exists()
    finished = contents(tmp_path / "0")
    main(command)
    assert epochs == [1, 2, 3]
    assert result(tmp_path / "1") == result(whole) and contents(tmp_path / "0") == finished
    assert not list(tmp_path.rglob(".*.partial.*"))


def test_a_full_disk_at_each_stage_loses_nothing(gru, whole, tmp_path, monkeypatch, capsys):
    real, doomed = Path.replace, ["config.yaml", "validation.ckpt", "model.ckpt", "metrics.json"]

    def replace(scratch, path):
        if path.name in doomed:
            doomed.remove(path.name)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(scratch, path)

    monkeypatch.setattr(Path, "replace", replace)
    folder = tmp_path / "run"
    for _ in range(len(doomed)):
        with pytest.raises(SystemExit, match="No space left on device"):
            main([*gru, f"hydra.run.dir={folder}"])
        assert not (folder / "metrics.json").exists() and not list(folder.rglob(".*.partial.*"))
    assert f"hydra.run.dir={folder}" in capsys.readouterr().err
    main([*gru, f"hydra.run.dir={folder}"])
    assert result(folder) == result(whole)


def test_a_finished_run_is_neither_repeated_nor_overwritten(gru, whole, epochs, tmp_path):
    before, other = contents(whole), tmp_path / "other.csv"
    main([*gru, "seed=0", f"hydra.run.dir={whole}"])
    with pytest.raises(SystemExit, match="will not be overwritten"):
        main([*gru, "seed=1", f"hydra.run.dir={whole}"])
    with pytest.raises(SystemExit, match="will not be overwritten"):
        main([*gru, "-m", "seed=0,1", f"hydra.sweep.dir={whole}"])
    with pytest.raises(SystemExit, match="error"):
        main([*gru, f"data.path={other}", f"hydra.run.dir={whole}"])
    assert contents(whole) == before and not epochs


def test_changed_data_is_not_taken_for_the_same_run(gru, tmp_path):
    file = Path(shutil.copy(gru[-1].removeprefix("data.path="), tmp_path))
    command = ["train", "model=persistence", "data=file", f"data.path={file}", "validate_only=true"]
    main([*command, f"hydra.run.dir={tmp_path / 'run'}"])
    file.write_text(file.read_text() + "2020-07-19,100\n")
    with pytest.raises(SystemExit, match="other options or data"):
        main([*command, f"hydra.run.dir={tmp_path / 'run'}"])


@pytest.mark.parametrize(
    ("locked", "mistake", "message"),
    [(True, "seed=0", "Another run is using"), (True, "seed=x", "seed"), (False, "seed=0", "overwritten")],
)
def test_a_refused_run_removes_nothing_of_another(gru, tmp_path, locked, mistake, message):
    (tmp_path / ".hydra").mkdir()
    (tmp_path / ".hydra/config.yaml").write_text("seed: 7\n")
    with FileLock(tmp_path / (".lock" if locked else "unrelated")), pytest.raises(SystemExit, match=message):
        main([*gru, mistake, f"hydra.run.dir={tmp_path}"])
    assert (tmp_path / ".hydra/config.yaml").read_text() == "seed: 7\n"


@pytest.mark.parametrize(
    ("text", "message"), [('{"format": 1, "va', "damaged"), ('{"format": 99}', "Upgrade")]
)
def test_damaged_or_newer_metrics_get_a_clear_message(gru, whole, tmp_path, text, message):
    folder = shutil.copytree(whole, tmp_path / "run")
    (folder / "metrics.json").write_text(text)
    with pytest.raises(SystemExit, match=message):
        main([*gru, f"hydra.run.dir={folder}"])


@pytest.mark.slow
def test_ddp_on_two_processes_learns_what_one_does(gru, whole, epochs, tmp_path, capfd):
    main(
        [*gru, "trainer.strategy=ddp", "trainer.devices=2", "validate_only=true", f"hydra.run.dir={tmp_path}"]
    )
    shared, alone = (
        json.loads((each / "metrics.json").read_text())["val"]["mae"] for each in (tmp_path, whole)
    )
    assert shared == pytest.approx(alone, rel=0.01)
    assert not epochs  # none ran in this process
    assert not capfd.readouterr().err


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(gru, tmp_path, monkeypatch, terminal):
    class Screen(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", screen := Screen())
    main([*gru, "validate_only=true", f"hydra.run.dir={tmp_path}"])
    assert "gru/validation, epoch 1/4" in screen.getvalue() if terminal else not screen.getvalue()


def test_a_finished_run_whose_checkpoint_is_cut_in_half_is_made_again(tmp_path, capsys):
    command = ["train", "data=annual", "model=persistence", f"hydra.run.dir={tmp_path}"]
    main(command)
    saved = tmp_path / "model.ckpt"
    saved.write_bytes(saved.read_bytes()[: saved.stat().st_size // 2])
    with pytest.raises(SystemExit, match="train again"):
        main(["predict", str(tmp_path), "data=annual"])
    with pytest.warns(UserWarning, match="is damaged, so the run is made again"):
        main(command)
    assert "already finished" not in capsys.readouterr().out
    main(["predict", str(tmp_path), "data=annual"])
    assert "83.09" in capsys.readouterr().out
