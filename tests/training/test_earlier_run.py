"""`ckpt_path` trains a finished run's networks further."""

import json
from pathlib import Path

import pandas as pd
import pytest
import torch

import loadsift
from loadsift.cli import main
from loadsift.learners.network import Network

MLP = "model=mlp learner.hidden=8"
STILL = "learner.learning_rate=1e-12 learner.epochs=1 seed=5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, make_series):
    folder = tmp_path_factory.mktemp("runs")
    make_series(days=60).load.rename_axis("time").rename("load").to_csv(folder / "load.csv")
    return folder


@pytest.fixture
def train(folder, monkeypatch):
    monkeypatch.setattr("loadsift.runs.run.write_report", lambda *_: None)

    def train(name, line):
        main(
            [
                "train",
                str(folder / "load.csv"),
                "logger=none",
                f"hydra.run.dir={folder / name}",
                *line.split(),
            ]
        )
        return json.loads((folder / name / "metrics.json").read_text())

    if not (folder / "first").exists():
        train("first", f"{MLP} learner.epochs=2")
    return train


def test_training_goes_on_from_the_weights_into_a_new_run(train, folder):
    before = {path: path.read_bytes() for path in (folder / "first").glob("*.*") if path.is_file()}
    still = train("still", f"{MLP} {STILL} ckpt_path={folder}/first")
    first, again = (pd.read_csv(folder / name / "forecasts.csv")["forecast"] for name in ("first", "still"))
    pd.testing.assert_series_equal(again, first, rtol=1e-6)
    assert "validation scores are optimistic" in still["notes"][-1]
    further = train("further", f"{MLP} learner.epochs=10 ckpt_path={folder}/first/model.ckpt")
    assert further["mae"] < 0.9 * still["mae"]
    assert before == {path: path.read_bytes() for path in before}


def test_a_network_of_ones_own_needs_no_more_trust_than_naming_it(train, folder, my_nets, tmp_path):
    mine = "model=gru learner=module learner.net._target_=my_nets.Mine"
    first = train("mine", f"{mine} learner.epochs=1")
    assert train("mine_again", f"{mine} {STILL} ckpt_path={folder}/mine")["mae"] == pytest.approx(
        first["mae"]
    )
    my_nets()
    with pytest.raises(SystemExit, match="outside code"):
        train("other", f"{MLP} ckpt_path={folder}/mine")
    assert not (tmp_path / "imported").exists()


@pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
def test_an_ensemble_of_release_0_2_gives_each_member_its_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("loadsift.runs.run.write_report", lambda *_: None)
    stored = Path(__file__).parents[1] / "checkpoints/format_2"
    line = (
        "data.covariates=[heat] data.holidays=US data.series=east data.neighbours=[west] logger=none "
        "split.test_start=2021-03-08 split.test_end=2021-03-15 model=ensemble trainer.max_epochs=1 "
        "++model.model.members.gru.learner.head=4"
    )
    for learner in ("mlp.model.learner", "gru.learner"):
        line += "".join(
            f" ++model.model.members.{learner}.{each}" for each in ("hidden=4", "learning_rate=1e-12")
        )
    main(
        [
            "train",
            f"{stored}/load.csv",
            f"ckpt_path={stored}/ensemble",
            f"hydra.run.dir={tmp_path}",
            *line.split(),
        ]
    )
    before, after = (
        [
            dict(each.named_parameters())
            for each in loadsift.load_model(run).learners
            if isinstance(each, Network)
        ]
        for run in (stored / "ensemble", tmp_path)
    )
    assert len(before) == 2
    torch.testing.assert_close(after, before)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("model=gru", "Repeat that run's model= and learner="),
        ("model=mlp learner.hidden=9", "has another size"),
        (f"{MLP} horizon=2d", "the same step, horizon and gap"),
        (f"{MLP} split.test_start=2021-02-15", "Move split.test_start"),
        (f"{MLP} ckpt_path=nowhere", "There is no checkpoint nowhere"),
    ],
)
def test_a_run_that_does_not_suit_is_refused(line, message, train, folder):
    with pytest.raises(SystemExit, match=message):
        train("refused", f"ckpt_path={folder}/first {line}")
    assert not (folder / "refused/metrics.json").exists()
