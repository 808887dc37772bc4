import re
import shutil
from pathlib import Path

import pytest
import torch

import loadsift
from loadsift import LoadsiftError
from loadsift.checkpoints import file as checkpoint
from loadsift.cli import main
from loadsift.files import write_tensors
from loadsift.runs.run_folder import read_metrics

RELEASED = Path(__file__).parents[1] / "evaluation/format_1"
"""Written by the first release, and never to be written again: every later one must open it."""


@pytest.fixture
def saved(tmp_path):
    loadsift.save_model(loadsift.backtest("ols", loadsift.load_data("annual")).model, tmp_path / "model.ckpt")
    return tmp_path / "model.ckpt"


def test_a_run_folder_of_format_1_opens(tmp_path):
    assert read_metrics(RELEASED / "run")["mape"] == pytest.approx(2.745, abs=1e-3)
    rows = loadsift.load_model(RELEASED / "run").predict(loadsift.load_data("annual"), "2006")
    assert rows["forecast"].item() == pytest.approx(62.14, abs=0.01)
    main(["train", "model=persistence", "data=annual", f"hydra.run.dir={tmp_path / 'new'}"])
    main(["compare", str(RELEASED / "run"), str(tmp_path / "new"), f"out={tmp_path / 'compared'}"])
    assert (tmp_path / "compared/ranking.csv").read_text().count("\n") == 3


def test_repeating_the_command_of_a_format_1_run_shows_its_scores(tmp_path, capsys):
    folder = shutil.copytree(RELEASED / "run", tmp_path / "run")
    main(["train", "data=annual", "model=ols", f"hydra.run.dir={folder}"])
    assert re.search(r"already finished.*test +2\.74", capsys.readouterr().out, re.DOTALL)
    with pytest.raises(SystemExit, match="will not be overwritten"):
        main(["train", "data=annual", "model=ols", "seed=1", f"hydra.run.dir={folder}"])
    assert (folder / "metrics.json").read_bytes() == (RELEASED / "run/metrics.json").read_bytes()


def test_a_write_that_runs_out_of_room_says_so_and_leaves_the_earlier_checkpoint(saved):
    resource, earlier = pytest.importorskip("resource"), saved.read_bytes()
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, usual[1]))
    try:
        with pytest.raises(LoadsiftError, match=r"Cannot write .* Free some space"):
            write_tensors(saved, torch.zeros(100_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert saved.read_bytes() == earlier and not list(saved.parent.glob(".*.partial.*"))


@pytest.mark.parametrize("damage", ["half", "flipped", "text", "other"])
def test_a_damaged_checkpoint_is_named(damage, saved):
    content = bytearray(saved.read_bytes())
    content[200] ^= 0xFF
    if damage == "other":
        torch.save({"state_dict": {}}, saved)
    else:
        saved.write_bytes({"half": saved.read_bytes()[:2000], "flipped": content, "text": b"hello"}[damage])
    with pytest.raises(LoadsiftError, match="damaged, or is not a loadsift checkpoint"):
        loadsift.load_model(saved)


def test_a_newer_format_asks_for_an_upgrade(saved):
    torch.save(torch.load(saved, weights_only=True) | {"format": checkpoint.FORMAT + 1}, saved)
    with pytest.raises(LoadsiftError, match="Upgrade loadsift"):
        loadsift.load_model(saved)


def test_tensors_that_were_saved_from_a_gpu_load_on_a_cpu(saved, tmp_path, monkeypatch):
    content = torch.load(saved, weights_only=True)
    with monkeypatch.context() as patch:
        patch.setattr(torch.serialization, "location_tag", lambda storage: "cuda:0")
        torch.save(content, tmp_path / "gpu.ckpt")
    assert b"cuda:0" in (tmp_path / "gpu.ckpt").read_bytes()
    rows = loadsift.load_model(tmp_path / "gpu.ckpt", accelerator="cpu").predict(
        loadsift.load_data("annual"), "2006"
    )
    assert rows["forecast"].item() == pytest.approx(62.14, abs=0.01)


def test_loading_runs_no_code(saved, tmp_path):
    class Payload:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    torch.save({"format": 1, "models": [Payload()]}, saved)
    with pytest.raises(LoadsiftError):
        loadsift.load_model(saved)
    assert not (tmp_path / "ran").exists()


def test_a_state_that_claims_to_hold_objects_is_refused(tmp_path, make_series):
    path = tmp_path / "model.ckpt"
    loadsift.save_model(loadsift.backtest("seasonal_naive", make_series(days=40)).model, path)
    content = torch.load(path)
    snapshot = content["models"][0]["series"][0]["snapshots"][-1]
    snapshot["layout"] = snapshot["layout"].replace("<i8", "|O")
    torch.save(content, path)
    with pytest.raises(LoadsiftError, match="is damaged"):
        loadsift.load_model(path)
