"""The stored examples were written by their releases, and are never written again."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import loadsift
from loadsift.checkpoints import file
from loadsift.cli import main
from loadsift.models import recipe

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
HERE = Path(__file__).parent
RELEASE_0_2 = pd.read_csv(HERE / "release_0_2/forecasts.csv")
FORMAT_3 = pd.read_csv(HERE / "format_3/forecasts.csv")


def saved_again(path, tmp_path):
    loadsift.save_model(loadsift.load_model(path), tmp_path / "again.ckpt")
    assert torch.load(tmp_path / "again.ckpt", weights_only=True)["format"] == 3
    return loadsift.load_model(tmp_path / "again.ckpt")


def assert_bands_alike(found, expected):
    widths = [(rows["hi80"] - rows["lo80"]).mean() for rows in (found, expected)]
    # The origins are workdays, on which a model that errs most at weekends now has narrower bands.
    assert 0.6 < widths[0] / widths[1] < 1.4


def test_every_part_of_format_1_forecasts_as_it_did(make_series):
    series, folder = make_series(days=70, step="6h", noise=0.02), HERE.parent / "evaluation/format_1"
    expected = json.loads((folder / "forecasts.json").read_text())
    models, _ = file.load(folder / "parts.ckpt", torch.device("cpu"))
    assert [model.name for model in models] == list(expected)
    for model in models:
        found, (forecast, high) = model.predict(series), np.transpose(expected[model.name])
        np.testing.assert_allclose(found["forecast"], forecast, rtol=1e-3)
        assert 0.7 < (found["hi95"] - forecast).mean() / (high - forecast).mean() < 1.7  # from ten errors


@pytest.mark.parametrize("name", ["ensemble", "fs_emd_gru", "svr", "ddh", "mcd_mec_wnn"])
def test_release_0_1_forecasts_as_it_did_after_a_gap_a_dropout_and_at_any_hour(name, tmp_path):
    series = loadsift.load_data(HERE / "release_0_1/load.csv", covariates=["heat"])
    expected = pd.read_csv(HERE / "release_0_1/forecasts.csv").query("model == @name")
    model, found = saved_again(HERE / f"release_0_1/{name}.ckpt", tmp_path), []
    for origin, rows in expected.groupby("origin"):
        found.append(model.predict(series, origin))
        np.testing.assert_allclose(found[-1]["forecast"], rows["forecast"], rtol=1e-7)
    assert_bands_alike(pd.concat(found), expected)


@pytest.mark.parametrize("name", RELEASE_0_2["model"].unique())
def test_each_trained_member_of_release_0_2_forecasts_exactly_as_it_did(name, tmp_path, monkeypatch):
    monkeypatch.setattr(recipe, "_config_of", lambda name: {})  # as if every default had changed
    series = loadsift.load_data(HERE / "release_0_2/load.csv", covariates=["heat"])
    model = saved_again(HERE / f"release_0_2/{name}.ckpt", tmp_path)
    expected = RELEASE_0_2.query("model == @name").dropna(axis=1).reset_index(drop=True)
    found = pd.concat(model.predict(series, each, members=True) for each in expected["origin"].unique())
    found["member_trained"] = found.get("member_trained", found["forecast"])
    members = expected.filter(like="member_")
    np.testing.assert_allclose(found[members.columns], members, rtol=1e-6)
    np.testing.assert_allclose(found["forecast"], expected["forecast"], rtol=0.01)
    assert_bands_alike(found, expected)


@pytest.mark.parametrize("name", ["ensemble", "global"])
def test_a_run_of_format_2_catches_up_and_forecasts_much_as_it_did(name, tmp_path, monkeypatch):
    monkeypatch.chdir(HERE / "format_2")
    main(["predict", name, "load.csv", "origin=2021-03-25", f"out={tmp_path / 'now.csv'}"])
    found, expected = pd.read_csv(tmp_path / "now.csv"), pd.read_csv(f"{name}.csv")
    assert list(found)[: len(expected.columns)] == list(expected)
    # Their networks had two epochs, so these forecasts are the online regressions' alone.
    moved = (found["forecast"] / expected["forecast"] - 1).abs()
    assert moved.mean() < 0.01 and moved.max() < 0.02
    assert_bands_alike(found, expected)
    main(["compare", name, f"out={tmp_path / 'compared'}"])
    assert name in (tmp_path / "compared/ranking.csv").read_text()


@pytest.mark.parametrize("name", FORMAT_3["model"].unique())
def test_a_checkpoint_of_format_3_forecasts_as_it_did_whatever_the_defaults_are(name, monkeypatch):
    monkeypatch.setattr(recipe, "_config_of", lambda name: {})
    series = loadsift.load_data(HERE / "release_0_2/load.csv", covariates=["heat"], holidays="US")
    model, expected = loadsift.load_model(HERE / f"format_3/{name}.ckpt"), FORMAT_3.query("model == @name")
    found = pd.concat(model.predict(series, each) for each in expected["origin"].unique())
    numbers = expected.select_dtypes("number")
    np.testing.assert_allclose(found[numbers.columns], numbers, rtol=1e-4)


@pytest.mark.parametrize("name", ["ensemble", "global"])
def test_a_run_of_format_3_catches_up_and_forecasts_as_it_did(name, tmp_path, monkeypatch):
    monkeypatch.chdir(HERE / "format_3")
    main(["predict", name, "load.csv", "origin=2021-03-25", f"out={tmp_path / 'now.csv'}"])
    found, expected = pd.read_csv(tmp_path / "now.csv"), pd.read_csv(f"{name}.csv")
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-4)
    main(["compare", name, f"out={tmp_path / 'compared'}"])
    assert name in (tmp_path / "compared/ranking.csv").read_text()


def test_a_trainer_resumes_from_a_checkpoint_of_release_0_2():
    path, series = HERE / "release_0_2/own_trainer.ckpt", HERE / "release_0_2/load.csv"
    data = loadsift.LoadDataModule(
        loadsift.load_data(series, covariates=["heat"], holidays="US"), test_start="2021-03-29"
    )
    module = loadsift.ForecastModule("gru", "learner.hidden=4", "learner.head=4", "learner.batch_size=16")
    trainer = pl.Trainer(max_epochs=11, logger=False, enable_checkpointing=False, enable_progress_bar=False)
    trainer.fit(module, data, ckpt_path=path, weights_only=True)
    stored = loadsift.ForecastModule.load_from_checkpoint(path)
    assert trainer.current_epoch == 11
    for resumed, before in zip(module.model.parameters(), stored.model.parameters(), strict=True):
        torch.testing.assert_close(resumed, before, atol=0.05, rtol=0)
