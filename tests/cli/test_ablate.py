import json
import re

import numpy as np
import pandas as pd
import pytest

from loadsift.cli import main
from loadsift.evaluation.significance import daily_losses, loss_difference

RECIPE = """\
# @package _global_
defaults:
  - /decomposition@_global_.decomposition: emd
  - _self_

model:
  name: {name}
  part: regression
  lookback: 2d
  learner: {{part: ridge, alpha: 0.01}}
  steps:
    {step}
    scale: {{}}
"""
SEPARATE = 'separate: {method: "${decomposition}"}'
STEPS = {
    "hybrid": SEPARATE,
    "plain": "",
    "levelled": f"level: {{}}\n    {SEPARATE}",
    "misspelt": "separate: {method: {part: wmd}}",
    "bare": "separate: {method: vmd}",
}


@pytest.fixture
def ablate(tmp_path, monkeypatch):
    """On a random walk, whose future no honest model can know."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loadsift.runs.run.write_report", lambda *_: None)  # most of a small run's time
    time = pd.date_range("2021-01-04", periods=8 * 300, freq="3h")
    load = 500 + np.random.default_rng(0).normal(size=len(time)).cumsum()
    pd.DataFrame({"time": time, "load": load}).to_csv("load.csv", index=False)
    (tmp_path / "mine/model").mkdir(parents=True)
    for name, step in STEPS.items():
        (tmp_path / f"mine/model/{name}.yaml").write_text(RECIPE.format(name=name, step=step))
    common = ["--config-dir", "mine", "load.csv", "logger=none"]
    return lambda *words, command="ablate": main([command, *common, *words])


def test_a_recipe_of_ones_own_is_run_three_ways_and_look_ahead_is_caught(ablate, tmp_path, capsys):
    ablate("model=hybrid", "out=out")
    assert "Look-ahead lowers the error by more than chance." in capsys.readouterr().out
    table = pd.read_csv("out/ablation.csv", index_col=["variant", "against"])
    assert table.loc[("lookahead", "without"), "high"] < 0 < table.loc[("causal", "without"), "high"]

    ablate("model=plain", "hydra.run.dir=plain", command="train")
    plain, causal = (pd.read_csv(f"{run}/forecasts.csv") for run in ("plain", "out/causal_seed0"))
    gap = loss_difference(daily_losses(causal, "mape"), daily_losses(plain, "mape"))
    mape = json.loads((tmp_path / "plain/metrics.json").read_text())["mape"]
    found = table.loc[("causal", "without"), ["score_against", "difference", "low", "high"]]
    assert found.tolist() == pytest.approx([mape, gap.mean, gap.low, gap.high])

    main(["compare", "out", "out=ranked"])
    assert len(pd.read_csv("ranked/ranking.csv")) == 3


def test_any_step_or_stage_is_taken_out_as_train_would(ablate, tmp_path, capsys):
    short = ("model=ridge", "+model.adapt=true", "split.train_start=2021-08-01")
    ablate(*short, "without=calendar,stacking", "out=out")
    printed = capsys.readouterr().out
    table = pd.read_csv("out/ablation.csv", index_col="variant")
    for name in ("calendar", "stacking"):
        removals = re.search(f"Without {name}: (.*)", printed)[1].split()
        ablate(*short, *removals, f"hydra.run.dir={name}", command="train")
        mape, row = (
            json.loads((tmp_path / name / "metrics.json").read_text())["mape"],
            table.loc[f"without_{name}"],
        )
        assert row["score"] == pytest.approx(mape) and row["against"] == "causal" and row["difference"] != 0
        assert row["difference"] == pytest.approx(mape - row["score_against"], abs=1e-4)
        assert f"Taking out {name} " in printed
    main(["compare", "out", "out=ranked", "figures=null"])
    assert "ridge without stacking" in (tmp_path / "ranked/table.tex").read_text()


def test_where_look_ahead_cannot_reach_the_other_two_are_compared(ablate, capsys):
    ablate("model=levelled", "out=out")
    assert "cannot reach separate, because it follows level" in capsys.readouterr().out
    assert pd.read_csv("out/ablation.csv")[["variant", "against"]].to_numpy().tolist() == [
        ["causal", "without"]
    ]


def test_a_run_that_loses_to_last_weeks_load_is_named(ablate, capsys):
    ablate("model=hybrid", "out=out", "model.learner.alpha=1e9")
    assert "causal: The model loses to last week's load" in capsys.readouterr().out


def test_it_resumes_and_never_overwrites_a_run(ablate, tmp_path):
    def written():
        return {file.parent.name: file.stat().st_mtime_ns for file in tmp_path.glob("out/*/metrics.json")}

    ablate("model=hybrid", "out=out")
    (tmp_path / "out/without_seed0/metrics.json").unlink()
    before = written()
    ablate("model=hybrid", "out=out", "seeds=2", "by=mae")
    after = written()
    assert len(after) == 6
    assert before.items() < after.items()
    assert pd.read_csv("out/ablation.csv").loc[0, ["by", "seeds"]].tolist() == ["mae", 2]
    with pytest.raises(SystemExit, match=r"will not be overwritten\. Choose another out\."):
        ablate("model=hybrid", "out=out", "decomposition=vmd")
    assert written() == after


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("model=plain", "model=plain has no decomposition to take out"),
        ("model=misspelt", "Did you mean vmd or emd"),
        ("model=bare", "Write {part: vmd}"),
        ("model=lstm", "model=gru learner=lstm"),
        ("model=ensemble", "model=ensemble has no decomposition to take out"),
        ("decomposition=emd,vmd", "one recipe at a time"),
        ("model=plain without=scael", "names no part of this recipe, which has scale"),
        ("model=ensemble without=calibrate", "names no part"),
        ("model=seasonal_naive without=all", "no step, member or stage"),
        ("without=[]", "without must name"),
        ("-m", "does not take --multirun"),
        ("hydra.run.dir=out", "Name its folder with out="),
        ("lookahead=true", "Leave out lookahead=true"),
        ("validate_only=true", "needs whole backtests"),
        ("seeds=0", "seeds must be a count"),
        ("seed=abc", "seed must be a whole number"),
        ("by=rmse", "by cannot be 'rmse'"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing(line, message, ablate, tmp_path):
    with pytest.raises(SystemExit, match=message):
        ablate(*line.split())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["load.csv", "mine"]
