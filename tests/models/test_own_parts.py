"""A user's own decomposition, learner, network and stage, with no edit to the package."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

import loadsift
from loadsift import LoadsiftError, LoadsiftWarning, parts
from loadsift.cli import main
from loadsift.decomposition.methods import METHODS
from loadsift.learners.base import Solved
from loadsift.models import recipe
from loadsift.search import OPTIMISERS

CODE = """
import numpy as np
import torch
from torch import nn

from loadsift.learners.base import Solved


def mean_and_rest(windows, share=1.0):
    mean = share * windows.mean(-1, keepdims=True) + 0 * windows
    return np.stack([windows - mean, mean], axis=1)


def peeking(windows):
    mean = windows.mean() + 0 * windows
    return np.stack([windows - mean, mean], axis=1)


def flat(windows):
    return windows


def lossy(windows):
    return windows[:, None] / 2


class Mean(Solved):
    def __init__(self, shift=0.0):
        super().__init__()
        self.shift = shift

    def solve(self, x, y, settings):
        self.keep(mean=y.mean(1, keepdim=True))

    def forward(self, x):
        return self.mean.expand(-1, x.shape[1], -1) + self.shift


class Fan(nn.Module):
    def __init__(self, channels, steps, features, horizon, levels):
        super().__init__()
        self.line, self.levels = nn.Linear(channels * steps + features, horizon * levels), levels

    def forward(self, past, features):
        return self.line(torch.cat([past.flatten(1), features], 1)).unflatten(1, (-1, self.levels))
"""


@pytest.fixture(autouse=True)
def my_code(tmp_path, monkeypatch):
    (tmp_path / "my_code.py").write_text(CODE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(parts, "registered", {})
    yield
    sys.modules.pop("my_code", None)


def with_decomposition(name, function, *more):
    return loadsift.build_model(
        name, "learner=ridge", "decomposition=custom", f"decomposition.function={function}", *more
    )


def test_every_built_in_name_leads_to_its_class():
    found = {name: parts.find(name) for name in parts.BUILT_IN}
    assert {name: parts.name_of(kind) for name, kind in found.items()} == {name: name for name in found}
    assert (METHODS | OPTIMISERS).items() <= found.items()


@pytest.mark.parametrize("name", ["Grid", "EMD", "Ridge"])
def test_the_name_of_any_kind_of_part_is_taken(name):
    with pytest.raises(LoadsiftError, match="is taken by loadsift"):
        type(name, (Solved,), {})


def test_a_learner_that_was_called_like_a_newer_stage_works_beside_it(make_series):
    class Mix(sys.modules.get("my_code", __import__("my_code")).Mean): ...

    model = {"part": "mix", "steps": {}, "adapt": True}
    assert "member_from_yesterday" in loadsift.backtest(model, make_series(), members=True).forecasts


def test_a_decomposition_gets_its_options_and_its_checkpoint_needs_trust(make_series):
    series = make_series()
    results = [
        loadsift.backtest(
            with_decomposition("emd_svr", "my_code.mean_and_rest", f"+decomposition.share={share}"), series
        )
        for share in (1, 0.5)
    ]
    assert max(each.metrics["mape"] for each in results) < 2
    assert results[0].metrics["mape"] != results[1].metrics["mape"]
    loadsift.save_model(results[0].model, "model.ckpt")
    with pytest.raises(LoadsiftError, match=r"trust=\[my_code\]"):
        loadsift.load_model("model.ckpt")
    again = loadsift.load_model("model.ckpt", trust=["my_code"])
    pd.testing.assert_frame_equal(again.predict(series), results[0].model.predict(series))


def test_a_decomposition_that_mixes_its_windows_still_cannot_see_the_future(make_series):
    series, model = make_series(), with_decomposition("emd_svr", "my_code.peeking")
    changed = replace(series, load=series.load.where(series.load.index < "2021-05-03", 500))
    first, other = (
        loadsift.backtest(model, each, test_start="2021-04-26").forecasts for each in (series, changed)
    )
    earlier = first["origin"] <= "2021-05-03"
    assert first["forecast"][earlier].tolist() == other["forecast"][earlier].tolist()


@pytest.mark.parametrize(
    ("function", "more", "message"),
    [
        ("my_code.flat", [], r"must return \(windows, parts, steps\)"),
        ("my_code.lossy", [], "add up to the load"),
        ("my_code.flat", ["+decomposition.depth=2"], "unexpected keyword argument 'depth'"),
        ("my_code.absent", [], "Cannot import my_code.absent"),
        ("null", [], "Name your function"),
    ],
)
def test_a_faulty_decomposition_is_named(function, more, message, make_series):
    with pytest.raises(LoadsiftError, match=message):
        loadsift.backtest(with_decomposition("emd_svr", function, *more), make_series())


def test_ablate_takes_out_a_users_decomposition(make_series, tmp_path):
    make_series().load.rename_axis("time").rename("load").to_csv("load.csv")
    custom = ["decomposition=custom", "decomposition.function=my_code.mean_and_rest"]
    main(["ablate", "load.csv", "model=emd_svr", "learner=ridge", *custom, "out=ablation", "logger=none"])
    assert {"without", "causal", "lookahead"} <= set(pd.read_csv("ablation/ablation.csv").iloc[:, :2].stack())


def test_a_learner_from_the_command_and_its_checkpoint():
    own = ["learner=custom", "learner.part=my_code.Mean", "+learner.shift=1000"]
    main(["train", "data=annual", "model=ols", *own, "hydra.run.dir=run", "logger=none"])
    assert pd.read_csv("run/forecasts.csv")["forecast"].between(1000, 1100).all()
    with pytest.raises(SystemExit, match=r"trust=\[my_code\]"):
        main(["predict", "run", "data=annual"])
    main(["predict", "run", "data=annual", "trust=[my_code]", "out=next.csv"])
    assert pd.read_csv("next.csv")["forecast"].between(1000, 1100).all()


@pytest.mark.parametrize("place", ["steps", "stages", "members"])
def test_a_checkpoint_cannot_import_code_by_the_name_of_an_entry(place):
    loadsift.save_model(loadsift.backtest("ols", loadsift.load_data("annual")).model, "model.ckpt")
    content = torch.load("model.ckpt", weights_only=True)
    content["models"][0]["recipe"][place] = {"my_code.Mean": {}}
    torch.save(content, "model.ckpt")
    with pytest.raises(LoadsiftError, match=r"outside code my_code\.Mean"):
        loadsift.load_model("model.ckpt")
    assert "my_code" not in sys.modules


@pytest.mark.parametrize("learner", [["learner=mlp"], ["learner=module", "learner.net._target_=my_code.Fan"]])
def test_a_quantile_network_knows_what_its_errors_alone_cannot(learner, make_series):
    """The noise is ten times as large on Wednesdays."""
    plain = make_series(days=400, noise=0)
    noise = np.random.default_rng(0).normal(size=3200) * np.where(plain.load.index.day_of_week == 2, 10, 1)
    model = loadsift.build_model(
        "mlp", *learner, "learner.loss=quantile", "learner.levels=[0.1,0.5,0.9]", "learner.learning_rate=0.02"
    )
    result = loadsift.backtest(model, replace(plain, load=plain.load + noise))
    table = result.forecasts
    widths = (table["hi80"] - table["lo80"]).groupby(table["time"].dt.day_of_week == 2).mean()
    assert widths[True] > 2.5 * widths[False]
    assert result.metrics["coverage80"] == pytest.approx(80, abs=6)


@pytest.mark.parametrize(
    "overrides",
    [["emd_gru"], ["ddh", "learner=mlp"], ["mcd_mec_wnn"], ["gru", "model.strategy=recursive"]],
    ids=["parts", "remainder", "changes", "recursive"],
)
def test_quantiles_are_never_added_up(overrides, make_series):
    with pytest.raises(LoadsiftError, match="quantiles do not add"):
        loadsift.backtest(loadsift.build_model(*overrides, "learner.loss=quantile"), make_series())


def test_a_checkpoint_owes_nothing_to_todays_defaults_or_to_the_order_of_parts(make_series, monkeypatch):
    members = {"a.b": {"part": "mlp", "epochs": 1, "steps": {"scale": {}}}, "half": {"part": "naive"}}
    series, model = make_series(), {"part": "combined", "members": members}
    fitted = loadsift.backtest(model, series).model
    loadsift.save_model(fitted, "model.ckpt")
    content = torch.load("model.ckpt", weights_only=True)
    stored = content["models"][0]["recipe"]
    stored["members"] = dict(reversed(stored["members"].items()))
    torch.save(content, "model.ckpt")
    monkeypatch.setattr(recipe, "_config_of", lambda name: {"layers": 5, "hidden": 3, "activation": "tanh"})
    pd.testing.assert_frame_equal(loadsift.load_model("model.ckpt").predict(series), fitted.predict(series))


def test_the_keys_of_the_earlier_ensemble_are_translated_or_get_a_warning():
    old = ["model.model.model.by=mean", "+model.model.model.members.gru.learner.hidden=4"]
    new = loadsift.build_model("ensemble", *old, "~model.model.model.members.kernel")["model"]
    assert (new["by"], new["members"]["gru"]["learner"]["hidden"]) == ("mean", 4) and "kernel" not in new[
        "members"
    ]
    with pytest.warns(LoadsiftWarning, match="its gain changes nothing"):
        loadsift.build_model("ensemble", "model.model.gain=0.5")
    written = loadsift.build_model("ensemble")
    written["model"]["model"] = {"members": {"gru": {"jitter": 0}}}
    assert loadsift.ForecastModule(written).model.resolved["model"]["members"]["gru"]["jitter"] == 0


def test_the_far_model_of_a_fleet_learns_from_every_series(make_series):
    fleet = [
        replace(make_series(step="1d", load=np.full(200, size)), name=str(size)) for size in (10.0, 30.0)
    ]
    mean = {"part": "my_code.Mean", "steps": {}}
    result = loadsift.backtest(mean | {"pooled": True, "far": mean}, fleet, horizon=20)
    assert result.forecasts["forecast"].to_numpy() == pytest.approx(20)
