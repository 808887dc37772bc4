"""WindowDataset, its transforms, and the data module's batches for a user's own module."""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

import loadsift
from loadsift import LoadDataModule, LoadsiftError, WindowDataset, decomposition, transforms
from loadsift.transforms import Calendar, Covariates, Decompose, Difference, Level, Log, Scale
from loadsift.transforms.components import Separate
from loadsift.transforms.cycles import Periodic

SPLIT = {"val_start": "2021-04-12", "test_start": "2021-04-26"}


@pytest.fixture(scope="module")
def series(make_series):
    plain = make_series(noise=0.05)
    heat = pd.Series(np.random.default_rng(1).normal(15, 5, len(plain.load)), plain.load.index)
    return replace(plain, load=plain.load + 2 * heat, covariates=heat.to_frame("heat"))


def whole(dataset):
    return next(iter(DataLoader(dataset, len(dataset))))


def test_items_are_the_windows_in_order_from_the_first(series):
    windows, load = WindowDataset(series, "7d", horizon=5, stride=3), series.load.to_numpy(np.float32)
    assert len(list(windows)) == len(range(56, len(load) - 4, 3))
    assert {name: (each.shape, each.dtype) for name, each in windows[-1].items()} == {
        "past": ((56, 1), torch.float32),
        "features": ((0,), torch.float32),
        "target": ((5,), torch.float32),
    }
    np.testing.assert_array_equal(windows[2]["past"][:, 0], load[6:62])
    np.testing.assert_array_equal(windows[2]["target"], load[62:67])
    assert windows.origins[2] == series.load.index[62]


@pytest.mark.parametrize(("name", "options"), [("emd", {}), ("eemd", {"trials": 2, "seed": 3})])
def test_decompose_adds_each_windows_own_components(name, options, series):
    step = Decompose(name, n_imfs=3, **options)
    batch = WindowDataset(series, 56, transform=step).__getitems__([40, 7])
    expected = getattr(decomposition, name)(series.load.to_numpy()[7:63], 3, **options)
    np.testing.assert_allclose(batch[1]["past"].T, [series.load.iloc[7:63], *expected], rtol=1e-6)
    alone = step(WindowDataset(series, 56)[7])
    np.testing.assert_allclose(alone["past"], batch[1]["past"], atol=0.01)


def test_a_window_is_decomposed_once_however_it_is_shuffled(series):
    calls = []

    def halves(windows):
        calls.append(len(windows))
        return np.stack([windows / 2] * 2, axis=1)

    windows = WindowDataset(series, 56, stride=8, transform=Decompose(halves))
    for _ in range(2):
        assert sum(len(batch["past"]) for batch in DataLoader(windows, 16, shuffle=True)) == sum(calls)


def test_workers_and_a_pickled_copy_give_the_same_batches(series):
    windows = WindowDataset(series, 56, stride=8, transform=[Decompose(n_imfs=2), Scale(), Calendar()])
    expected = list(DataLoader(windows, 32))
    torch.testing.assert_close(list(DataLoader(windows, 32, num_workers=1)), expected)
    torch.testing.assert_close(list(DataLoader(pickle.loads(pickle.dumps(windows)), 32)), expected)


@pytest.mark.parametrize("name", [each for each in transforms.__all__ if not each.isupper()])
def test_no_step_sees_past_an_origin_and_each_can_be_undone(name, series):
    arguments = {"Crop": [8], "Select": [transforms.EMD(2)], "Filter": [transforms.EMD(2), "all", 1]}
    step, origin = getattr(transforms, name)(*arguments.get(name, ())), pd.Timestamp("2021-04-20")
    load = series.load.mask((series.load.index >= "2021-04-19 21:00") & (series.load.index < origin))
    first, other = (
        WindowDataset(replace(series, load=each), 56, transform=step)
        for each in (load, load.where(load.index < origin, 3 * load))
    )
    one, two, known = whole(first), whole(other), np.array(first.origins <= origin)
    for key in ("past", "features"):
        torch.testing.assert_close(one[key][known], two[key][known], rtol=0, atol=0)
    assert not torch.equal(one["past"], two["past"])
    plain = whole(WindowDataset(replace(series, load=load), 56))["target"][-len(first) :]
    np.testing.assert_allclose(first.invert(one["target"]), plain, rtol=1e-4)


def test_functions_and_steps_mix_in_any_order(series):
    def doubled(item):
        return item | {"past": 2 * item["past"], "mine": item["target"][0]}

    steps = [Calendar(), doubled, Decompose(n_imfs=2), lambda item: (item["past"], item["mine"])]
    (past, mine), plain = WindowDataset(series, 56, transform=steps)[3], WindowDataset(series, 56)[3]
    torch.testing.assert_close(past[:, 1:].sum(1), 2 * plain["past"][:, 0])
    assert mine == plain["target"][0]


def test_the_steps_give_what_a_recipe_trains_on(series):
    recipe = {"part": "ridge", "lookback": 56, "jitter": 0, "steps": {"log": {}, "level": {}, "scale": {}}}
    recipe["steps"] |= {"calendar": {}, "covariates": {}}
    steps = [Log(), Level(), Scale(), Calendar(), Covariates()]
    data = LoadDataModule(series, lookback=56, transform=steps, stride="1d", **SPLIT)
    model, origins = loadsift.ForecastModule(recipe).model, [data.schedules[0].val_start]
    (task,) = model.fit_tasks(data.schedules, origins, torch.device("cpu"))
    batch, (x, y) = whole(data.dataset("train")), task.samples.table()
    # The dataset's steps are fitted to the windows of every step, and the recipe's to those of its origins.
    np.testing.assert_allclose(torch.cat([batch["past"][..., 0], batch["features"]], 1), x[0], atol=0.03)
    np.testing.assert_allclose(batch["target"], y[0], atol=0.03)


def test_the_data_module_splits_by_time_and_scores_only_what_was_measured(series):
    gappy = replace(series, load=series.load.mask(series.load.index == "2021-04-28 06:00"))
    data = LoadDataModule(gappy, lookback=16, horizon="2d", batch_size=5, **SPLIT)
    train, val, test = (data.dataset(part).origins for part in ("train", "val", "test"))
    assert train.equals(pd.date_range("2021-01-06", "2021-04-10", freq="3h"))
    assert val.equals(pd.date_range("2021-04-12", "2021-04-24"))
    assert test.equals(pd.date_range("2021-04-26", "2021-05-08").drop(["2021-04-27", "2021-04-28"]))
    for loader, origins in ((data.val_dataloader(), val), (data.test_dataloader(), test)):
        np.testing.assert_allclose(next(iter(loader))["target"][:, 0], series.load[origins[:5]], rtol=1e-6)


def test_windows_with_a_long_gap_are_left_out(series):
    gap = (series.load.index >= "2021-02-01") & (series.load.index < "2021-02-05")
    origins = WindowDataset(replace(series, load=series.load.mask(gap)), 8, stride=8).origins
    assert pd.Timestamp("2021-02-03") not in origins and pd.Timestamp("2021-02-06") in origins


def test_several_series_share_the_steps_and_keep_their_order(series):
    fleet = [series, replace(series, name="large", load=1000 * series.load.iloc[80:])]
    windows = LoadDataModule(fleet, lookback=8, transform=Difference(), **SPLIT).dataset("val")
    large, small = windows.__getitems__([14, 0])
    torch.testing.assert_close(large["target"], 1000 * small["target"])


@pytest.mark.filterwarnings("ignore")
def test_one_data_module_serves_a_recipe_and_then_gives_batches(series):
    data, model = LoadDataModule(series, **SPLIT), loadsift.ForecastModule("ridge")
    pl.Trainer(logger=False, enable_checkpointing=False, accelerator="cpu").fit(model, data)
    assert next(iter(data.train_dataloader()))["past"].shape == (64, 56, 1)
    np.testing.assert_array_equal(
        model(series, "2021-05-03"), model.predict(series, "2021-05-03")["forecast"]
    )
    with pytest.raises(LoadsiftError, match="cuts its own windows"):
        model(data.dataset("val")[0])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda data: WindowDataset(data.load, 8), "what loadsift.load_data gives"),
        (lambda data: WindowDataset(data, 5000), "Shorten lookback"),
        (lambda data: WindowDataset(data, 8, stride=0), "stride must be at least 1"),
        (lambda data: WindowDataset(data, 8, transform=Scale), r"as in Scale\(\)"),
        (lambda data: WindowDataset(data, 8, transform=Periodic()), "whole history"),
        (lambda data: WindowDataset(data, 56, transform=Separate(transforms.EMD())), "several problems"),
        (lambda data: WindowDataset(data, 8, transform=[len, Scale()]), "must return the item"),
        (lambda data: WindowDataset(data, 900, transform=Scale()), "training period holds no whole window"),
        (lambda data: WindowDataset(data, 8).invert(torch.zeros(3, 8)), "a forecast for each item"),
        (lambda data: Scale()(WindowDataset(data, 8)[0]), "Scale needs the series"),
        (lambda data: LoadDataModule(data, lookback=8, gap=2).train_dataloader(), "lengthen the horizon"),
        (lambda data: Decompose("wmd"), "Did you mean"),
        (lambda data: Decompose("emd", n_imf=3), "Did you mean n_imfs"),
    ],
)
def test_a_mistake_is_named(mistake, message, series):
    with pytest.raises(LoadsiftError, match=message):
        mistake(series)


@pytest.mark.filterwarnings("ignore")
def test_the_documented_module_beats_last_weeks_load(tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs/python.md").read_text().split("## Your own LightningModule")[1]
    example, names = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {}
    monkeypatch.chdir(tmp_path)
    for name in ("PL_GLOBAL_SEED", "PL_SEED_WORKERS"):  # which the example sets
        monkeypatch.setenv(name, "0")
    exec(example, names)
    ours, last_week = ((names[each] - names["actual"]).abs().mean() for each in ("forecast", "last_week"))
    assert len(example.splitlines()) < 40 and ours < 0.9 * last_week
