import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from loadsift.cli import main
from loadsift.config import compose

MISTAKES = {
    "logger=null": "csv, none, tensorboard",
    "model=rigde": "There is no model=rigde. Did you mean ridge?",
    "modle=ridge": "Did you mean model?",
    "shared=split": "There is no option shared.",
    "horizn=3": "Did you mean horizon?",
    "+horizn=3": "Did you mean horizon?",
    "+data.colour=red": "There is no option data.colour.",
    "+seed=1": "Set it without the +.",
    "~seed": "seed cannot be removed.",
    "seed": "Write each option as key=value",
    "-m seed=interval(1)": "missing a required argument",
    "seed=abc": "seed must be a whole number",
    "seed=1,2": "add -m",
    "split=2020": "split is a section.",
    "objective=pinbal": "Did you mean pinball?",
    "horizon=${nothing}": "'nothing' not found",
    "data=pjm data.path=load.csv": "It goes with data=file.",
    "model=ridge alpha=1": "Did you mean learner.alpha?",
    "model=ensemble learner=gru": "no learner to swap",
    "model=ridge +search=ga": "model=ridge uses no search",
    "model=arima +learner.hidden=8": "model=arima uses no learner",
    "model.steps.select=null decomposition.n_imfs=3": "uses no decomposition",
    "model.learner.hidden=32": "Write learner.hidden=32 instead.",
    "+model.learner.hidden=32": "Write learner.hidden=32 instead.",
    "model.learner=svr": "Write learner=svr instead.",
    "trainer.max_epoch=3": "Did you mean trainer.max_epochs?",
    "trainer.accelerator=gpus": "Did you mean gpu",
    "trainer.devices=two": "trainer.devices must be a whole number",
    "--multirnu": "Did you mean --multirun?",
    "--model=gru": "Options take no dashes: model=gru.",
    "--config-dir nowhere": "nowhere is none",
    "hydra/sweeper=foa": "Add -m.",
    "-m hydra/sweeper=fao": "Did you mean foa?",
    "-m hydra/sweeper=foa hydra.sweeper.populaton=3": "Did you mean hydra.sweeper.population?",
    "-m model=ridge,gru model.alpha=1": "With model=gru: There is no option model.alpha.",
    "+trainer.precison=16": "Did you mean precision?",
    "quantiles=[0.1,90]": "between 0 and 1",
    "workers=0": "workers must be",
    "callbacks.rate._target_=x": "Add it with +",
    "data=annual model=ridge callbacks=[loud]": "loud is not a callback",
    "data=annual model=ridge logger._target_=pathlib.Path": "not one of pytorch_lightning's Loggers",
    "data=annual model=gru learner=module": "learner.net._target_=my_nets.Mine",
    "data=annual model=gru learner=module learner.net._target_=nowhere.Net": "Cannot import nowhere.Net",
    "data=annual model=gru learner.hidden=1000000": "Make it smaller",
    "*.csv *.txt": "Give one path",
    "runs/typo *.csv": "no file or run runs/typo",
    "+trainer.accumulate_grad_batches=many": "takes no text",
    "data=annual model=ridge model.alpha=big": "learner.alpha must be",
    "split.test_start=2014-06-01 split.test_length=30d": "not both",
    "data=annual model=ols split.test_length=90d": "split.test_length: 90d is not a whole number",
    "data=annual model=ols split.val_length=0": "split.val_length=0 is 0 steps, but must be from 1 to 32",
    "data=annual model=ridge +model.beta=1": "There is no option model.beta.",
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


@pytest.mark.parametrize(("line", "advice"), MISTAKES.items())
def test_a_mistake_gets_one_short_line_and_leaves_no_run(line, advice, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["train", *line.split()])
    message = stop.value.code
    assert advice in message and len(message) < 200 and "\n" not in message
    assert tuple(capsys.readouterr()) == ("", "")
    assert not list(tmp_path.glob("runs/*"))


def test_help_and_wrong_options_answer_without_torch():
    script = """if True:
        import sys
        from contextlib import suppress
        from loadsift.cli import main
        for word in ("--help", "model=rigde", "horizn=3", "seed=abc", "trainer.devices=0"):
            with suppress(SystemExit):
                main(["train", word])
        assert "torch" not in sys.modules
    """
    shown = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    assert "\nsearch: foa, ga, grid" in shown and "\nseed: 0" in shown and "shared" not in shown


def test_an_option_of_a_part_reaches_the_recipe():
    assert compose("train", ["model=fs_emd_gru", "learner.hidden=32"])["model"]["learner"]["hidden"] == 32


def test_a_users_own_recipe(tmp_path, capsys):
    (tmp_path / "my conf/model").mkdir(parents=True)
    for name in ("mine", "ridge"):
        (tmp_path / f"my conf/model/{name}.yaml").write_text(
            "defaults: [ridge, _self_]\nname: mine\nalpha: 2\n"
        )
    rest = ["data=annual", "--config-dir", "my conf", "validate_only=true", "hydra.run.dir=run"]
    with pytest.raises(SystemExit, match="hides the one in my conf"):
        main(["train", "model=ridge", *rest])
    main(["train", "model=mine", "model.alpha=3", *rest])
    assert metrics(tmp_path / "run")["model"] == "mine"
    assert yaml.safe_load((tmp_path / "run/.hydra/config.yaml").read_text())["model"]["alpha"] == 3
    out, err = capsys.readouterr()
    assert out.splitlines()[-1] == str(tmp_path / "run") and not err


def test_a_failing_series_does_not_lose_the_others(tmp_path, capsys):
    days = pd.date_range("2020-01-01", periods=150)
    load = {zone: size * (10 + np.sin(np.arange(150.0))) for zone, size in (("east", 1), ("west", 30))}
    zones = [pd.DataFrame({"time": days, "zone": zone, "load": values}) for zone, values in load.items()]
    pd.concat([zones[0], zones[0][-2:].assign(zone="new"), zones[1]]).to_csv("zones.csv", index=False)
    main(
        [
            "train",
            "model=persistence",
            "data=file",
            "data.path=zones.csv",
            "data.series=all",
            "hydra.run.dir=run",
        ]
    )

    summary = pd.read_csv("run/summary.csv", index_col="series")
    for zone, values in load.items():
        assert summary["mae"][zone] == pytest.approx(np.abs(np.diff(values)[-30:]).mean())
    assert metrics(tmp_path / "run")["mae"] == pytest.approx(summary["mae"].mean())
    assert summary["error"].dropna().index.tolist() == list(metrics(tmp_path / "run")["failed"]) == ["new"]
    assert set(pd.read_csv("run/forecasts.csv")["series"]) == set(load)
    assert "new failed: " in capsys.readouterr().err


def test_series_of_unequal_length_keep_their_own_origins_and_times():
    spans = {
        "long": pd.date_range("2020-01-01", periods=150),
        "short": pd.date_range("2020-02-01", periods=60),
    }
    zones = [
        pd.DataFrame({"time": days, "zone": zone, "load": len(days) * 1000 + days.day_of_year})
        for zone, days in spans.items()
    ]
    pd.concat(zones).to_csv("zones.csv", index=False)
    options = ["data=file", "data.path=zones.csv", "data.series=all", "hydra.run.dir=run"]
    main(["train", "model=persistence", *options])
    rows = pd.read_csv("run/forecasts.csv", parse_dates=["origin", "time"])
    for zone, days in spans.items():
        own = rows[rows["series"] == zone]
        assert own["time"].tolist() == own["origin"].tolist() == days[-len(days) // 5 :].tolist()
        assert (own["forecast"] == len(days) * 1000 + own["time"].dt.day_of_year - 1).all()


def test_a_path_may_hold_what_hydra_would_refuse(tmp_path):
    pd.DataFrame({"time": pd.date_range("2020", periods=50), "load": range(50)}).to_csv(
        "Last (1) ä.csv", index=False
    )
    main(["train", "model=persistence", "data=file", "data.path=Last (1) ä.csv", "hydra.run.dir=run (2)"])
    assert metrics(tmp_path / "run (2)")["mae"] == 1
