"""With a tiny model of random weights, but for the one slow test."""

import ast
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift import LoadsiftError, LoadsiftWarning
from loadsift.cli import main
from loadsift.learners import pretrained

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


@pytest.fixture(scope="module")
def series(make_series):
    plain = make_series(days=50, holidays="US")
    heat, rain, other = pd.DataFrame(
        np.random.default_rng(0).normal(size=(400, 3)), plain.load.index
    ).T.to_numpy()
    load, time = plain.load + 5 * heat, plain.load.index
    load.iloc[-20:-12] = np.nan
    return replace(
        plain,
        load=load[:-8],
        covariates=pd.DataFrame({"heat": heat}, time),
        observed=pd.DataFrame({"rain": rain}, time),
        neighbours=pd.DataFrame({"other": plain.load + other}),
    )


@pytest.fixture(scope="module")
def model(tiny, series):
    return loadsift.backtest(tiny("chronos"), series).model


def test_its_forecast_is_the_makers_own_for_the_same_inputs(model, series, tiny_weights):
    from chronos import Chronos2Pipeline

    time = series.covariates.index[-264:]
    off = (
        (time.day_of_week >= 5) | time.normalize().isin(pd.to_datetime(["2021-01-18", "2021-02-15"]))
    ) * 1.0
    known = {"off": off, "heat": series.covariates["heat"][time].to_numpy()}
    seen = {
        "rain": series.observed["rain"][time].to_numpy(),
        "other": series.neighbours["other"][time].to_numpy(),
    }
    task = {
        "target": series.load[-256:].to_numpy(),
        "past_covariates": {name: values[:256] for name, values in (known | seen).items()},
        "future_covariates": {name: values[256:] for name, values in known.items()},
    }
    quantiles = Chronos2Pipeline(
        pretrained._loaded(pretrained.Path(tiny_weights()), b"", "cpu", False).model
    ).predict([task], 8)
    np.testing.assert_allclose(
        model.predict(series)["forecast"], np.sort(quantiles[0][0].numpy(), axis=0)[4].clip(0), rtol=1e-4
    )


def test_a_checkpoint_has_the_name_and_checksum_and_warns_of_other_weights(
    tiny, series, tiny_weights, tmp_path
):
    folder = shutil.copytree(tiny_weights(), tmp_path / "weights")
    fitted = loadsift.backtest(tiny("chronos", weights=str(folder)), series).model
    loadsift.save_model(fitted, tmp_path / "model.ckpt")
    assert [each.numel() for each in fitted.state_dict().values()] == [32]
    shutil.copytree(tiny_weights(1), folder, dirs_exist_ok=True)
    with pytest.warns(LoadsiftWarning, match="have changed since this model was made"):
        loadsift.load_model(tmp_path / "model.ckpt").predict(series)


def test_best_mixes_it_with_the_ensembles_learners_and_learns_that_random_weights_are_useless(
    tiny, make_series
):
    result = loadsift.backtest(tiny("best"), make_series(), members=True)
    assert {"member_chronos", "member_ridge"} <= set(result.forecasts)
    assert result.weights["chronos"].mean() < 0.01 and result.metrics["mape"] < 1.5


def test_as_a_learner_it_serves_a_hybrid(tiny, make_series):
    hybrids = (tiny(name, "learner=chronos") for name in ("fs_emd_gru", "emd_gru", "gru"))
    errors = {
        loadsift.backtest(each, make_series(days=50), validate_only=True).metrics["val"]["mae"]
        for each in hybrids
    }
    assert len(errors) == 3


def test_a_fleet_may_share_it(tiny, make_series):
    fleet = [replace(make_series(days=30), name=name) for name in "ab"]
    assert list(loadsift.backtest(tiny("chronos") | {"pooled": True}, fleet).series) == ["a", "b"]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("nobody/nothing", "Cannot download nobody/nothing .* model.weights"),
        ("/no/folder", "There is no folder"),
        (".", "has no config.json"),
    ],
)
def test_weights_that_cannot_be_had_get_one_message(weights, message, tiny, make_series):
    with pytest.raises(LoadsiftError, match=message):
        loadsift.backtest(tiny("chronos", weights=weights), make_series(days=30))


def test_a_short_history_gets_it_with_a_note_or_else_our_own_means(
    make_series, tiny_weights, tmp_path, monkeypatch, capsys
):
    make_series(days=2, step="1h").load.rename_axis("time").rename("load").to_csv(
        file := tmp_path / "new.csv"
    )
    weights = pretrained.Path(tiny_weights())
    with monkeypatch.context() as patch:
        patch.setattr(pretrained, "_downloaded", lambda name: weights)
        main(["forecast", str(file)])
    out, err = capsys.readouterr()
    assert "by model=chronos" in out and "so the pretrained model=chronos is used" in err
    monkeypatch.setattr(pretrained, "find_spec", lambda name: None)
    main(["forecast", str(file)])
    out, err = capsys.readouterr()
    assert "by model=recent_days" in out and "loadsift[pretrained]" in err


@pytest.mark.slow
def test_the_real_weights_forecast_from_three_days(make_series, tmp_path):
    series = make_series(days=4, step="1h")
    series.load[:72].rename_axis("time").rename("load").to_csv(tmp_path / "new.csv")
    settings = os.environ | ast.literal_eval(os.environ["USERS_HUB_SETTINGS"])
    command = [
        sys.executable,
        "-c",
        "from loadsift.cli import main; main()",
        "forecast",
        "new.csv",
        "model=chronos",
        "out=next.csv",
    ]
    done = subprocess.run(
        command, cwd=tmp_path, env={k: v for k, v in settings.items() if v}, capture_output=True, text=True
    )
    if "Cannot download" in done.stderr or "needs the extra" in done.stderr:
        pytest.skip(done.stderr.strip().splitlines()[-1])
    np.testing.assert_allclose(pd.read_csv(tmp_path / "next.csv")["forecast"], series.load[72:], rtol=0.08)
