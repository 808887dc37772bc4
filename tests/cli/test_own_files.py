"""Mistakes in a user's own config files, and tab completion."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from loadsift import LoadsiftWarning
from loadsift.cli import main
from loadsift.cli.completion import completions
from loadsift.config import choices, compose

HEAD = "# @package _global_\ndefaults:\n  - override /data: annual\n  - override /model: {}\n  - _self_\n"


@pytest.fixture
def experiment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own/experiment").mkdir(parents=True)

    def written(text, model="gru", head=HEAD):
        Path("own/experiment/mine.yaml").write_text(head.format(model) + text)
        return ["experiment=mine"]

    return written


@pytest.mark.parametrize(
    ("text", "model", "message"),
    [
        ("horizn: 2", "gru", "sets horizn, which is no option. Did you mean horizon?"),
        ("lerner: {hidden: 2}", "gru", "Did you mean learner?"),
        ("split: {test_stat: 2000}", "gru", "Did you mean test_start"),
        ("model: ridge", "gru", "override /model: ridge"),
        ("learner: {hiden: 16}", "gru", "no option learner.hiden. Did you mean hidden?"),
        ("learner: {hiden: 16}", "fs_emd_gru", "no option learner.hiden."),
        ("decomposition: {n_imf: 2}", "fs_emd_gru", "no option decomposition.n_imf."),
        ("model: {hiden: 16}", "gru", "no option model.hiden."),
    ],
)
def test_a_near_miss_is_an_error_under_the_name_that_was_written(experiment, text, model, message):
    with pytest.raises(SystemExit) as stop:
        main(["train", "--config-dir", "own", *experiment(text, model)])
    assert message in stop.value.code


@pytest.mark.parametrize(
    ("text", "model", "head", "message"),
    [
        ("colour: red", "gru", HEAD, "sets colour, which nothing uses.$"),
        ("epochs: 3", "gru", HEAD, "nothing uses. Did you mean learner.epochs"),
        ("learner: {hidden: 16}", "arima", HEAD, "sets learner, which nothing uses"),
        ("horizon: 2", "gru", "", "must begin with the line `# @package _global_`"),
    ],
)
def test_a_key_that_nothing_uses_gets_a_warning(experiment, text, model, head, message):
    with pytest.warns(LoadsiftWarning, match=message):
        compose("train", experiment(text, model, head), Path("own"))


def test_a_key_that_another_refers_to_and_those_of_the_built_in_models_are_used(experiment):
    with warnings.catch_warnings():
        warnings.simplefilter("error", LoadsiftWarning)
        options = experiment("seeds: 5\nseed: ${seeds}")
        assert compose("train", options, Path("own"))["seed"] == 5
        for model in (name for name in choices("model") if name.startswith(("mcd", "eemd", "ensemble"))):
            compose("train", [*options, f"model={model}"], Path("own"))


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("loadsift tr", ["train"]),
        ("loadsift train hori", ["horizon="]),
        ("loadsift train mod", ["model.", "model="]),
        ("python train.py -m model=gru,fs_e", ["model=gru,fs_emd_gru"]),
        ("loadsift train model=ridge learner.a", ["learner.alpha="]),
        ("loadsift train load.csv data.pa", ["data.path="]),
        ("loadsift train --config-dir own experiment=mi", ["experiment=mine"]),
        ("loadsift train -m hydra/sweeper=ps", ["hydra/sweeper=pso"]),
        ("loadsift ablate see", ["seed=", "seeds="]),
        ("loadsift compare runs b", ["by="]),
        ("loadsift train model=nonsense le", []),
        ("loadsift train 'half", []),
    ],
)
def test_completion(experiment, line, offered):
    experiment("")
    assert completions(line) == offered


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_completion_in_bash():
    script = """
    eval "$(loadsift train -sc install=bash)"
    COMP_LINE='loadsift train model=fs_e' COMP_CWORD=2 hydra_bash_completion
    echo "${COMPREPLY[@]}"
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.stdout == "model=fs_emd_gru\n"
