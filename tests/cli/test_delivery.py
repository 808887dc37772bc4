"""Writing a command's files loses nothing, and what is asked for has limits."""

import io
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loadsift import files
from loadsift.cli import main

TIMES = pd.date_range("2024-01-01", periods=12 * 24, freq="h", name="time")
LOAD = pd.Series(100 + TIMES.hour + np.random.default_rng(0).random(len(TIMES)), TIMES, name="load").to_csv()
FORECAST = ["forecast", "model=seasonal_naive"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("in.csv", "exports/a.csv", "run/model.ckpt", "run/metrics.json", "run/.hydra/config.yaml"):
        Path(name).parent.mkdir(exist_ok=True, parents=True)
        Path(name).write_text(LOAD)


@pytest.mark.parametrize("command", [["inspect"], FORECAST])
@pytest.mark.parametrize(
    ("path", "out", "reason"),
    [
        ("in.csv", "nodir/../in.csv", "is an input"),
        ("in.csv", "run/model.ckpt", "belongs to a run"),
        ("in.csv", "nodir/../run/metrics.json", "belongs to a run"),
        ("in.csv", "run/.hydra/config.yaml", "belongs to a run"),
        ("exports", "exports/new/tomorrow.csv", "read as data the next time"),
        ("exports/*.csv", "exports/tomorrow.csv", "read as data the next time"),
        ("exports/**/*.csv", "exports/x/y/tomorrow.csv", "read as data the next time"),
    ],
)
def test_an_output_that_would_do_harm_is_refused(command, path, out, reason):
    with pytest.raises(SystemExit, match=reason):
        main([*command, path, f"out={out}"])
    written = [file.read_text() for file in Path().rglob("*") if file.is_file()]
    assert written == [LOAD] * 5


def test_outputs_that_a_folder_or_glob_passes_over_are_written():
    main(["inspect", "exports/a*.csv", "out=exports/clean.csv"])
    main([*FORECAST, "exports", "plot=exports/next.png"])
    assert {file.name for file in Path("exports").iterdir()} == {"a.csv", "clean.csv", "next.png"}


def test_a_run_in_the_folder_of_the_data_is_no_data(capsys):
    Path("run").rename("exports/run")
    Path("exports/run/forecasts.csv").write_text(LOAD.replace(",1", ",9"))
    main(["inspect", "exports"])
    assert "288 measured" in capsys.readouterr().out


def test_files_are_written_though_nobody_reads_the_terminal(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

        def fileno(self):
            return spare

    spare = os.open(os.devnull, os.O_WRONLY)
    Path("in.csv").write_text(LOAD + LOAD.splitlines()[-1])  # for a note
    monkeypatch.setattr(sys, "stdout", Closed())
    monkeypatch.setattr(sys, "stderr", Closed())
    with pytest.raises(SystemExit, match="141"):
        main([*FORECAST, "in.csv", "out=next.csv", "peaks=peaks.csv"])
    os.close(spare)
    assert (len(pd.read_csv("next.csv")), len(pd.read_csv("peaks.csv"))) == (24, 1)


def test_a_link_is_written_through_and_the_mode_is_kept():
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    main(["inspect", "in.csv", "out=link.csv"])
    assert Path("link.csv").is_symlink() and Path("private.csv").stat().st_mode & 0o777 == 0o600
    assert len(pd.read_csv("private.csv")) == len(TIMES)


def test_what_a_killed_run_was_writing_is_removed_but_not_what_a_living_one_is():
    abandoned = Path(".0123abcd.partial.csv")
    with files.atomic("slow.csv") as living:
        abandoned.write_text("half")
        for scratch in (abandoned, living):
            os.utime(scratch, (0, 0))
        files.write_text("next.csv", "whole")
        assert (abandoned.exists(), living.exists()) == (False, True)


@pytest.mark.parametrize(
    ("option", "limit"),
    [
        ("gap=10000y", "10 years"),
        ("horizon=11y", "10 years"),
        (f"gap={'9' * 400}y", "10 years"),
        (f"quantiles=[{','.join(str(at / 10_000) for at in range(1, 10_000))}]", "the limit is 999"),
    ],
    ids=["gap", "horizon", "beyond floats", "quantiles"],
)
def test_limits(option, limit):
    with pytest.raises(SystemExit, match=limit):
        main([*FORECAST, "in.csv", option])
