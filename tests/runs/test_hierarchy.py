import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift import LoadsiftError
from loadsift.cli import main
from loadsift.data.hierarchy import summed

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
TREE = {"a": "street", "b": "street", "c": "lane", "d": "lane", "street": "town", "lane": "town"}
FAMILIES = {"street": ["a", "b", "street remainder"], "lane": ["c", "d"], "town": ["street", "lane"]}


def feeders(days=120, shared=0.0):
    """Four of them, and a street whose meter also sees 5% of losses. `d` is often idle."""
    random, time = np.random.default_rng(0), pd.date_range("2021-01-04", periods=8 * days, freq="3h")
    noise = (
        random.normal(size=(4, len(time))) * (1 - shared) ** 0.5 + random.normal(size=len(time)) * shared**0.5
    )
    table = pd.DataFrame(
        dict(zip("abcd", 20 + 4 * np.sin(np.pi * time.hour.to_numpy() / 12) + noise, strict=True))
    )
    table["d"] = (table["d"] - 19).clip(lower=0)
    return table.assign(street=1.05 * (table["a"] + table["b"])).round(3).assign(time=time)


def sites(tree=TREE):
    return pd.DataFrame({"series": list(tree), "parent": list(tree.values())})


def read(table, tree=TREE):
    return loadsift.load_data(table, series="all", sites=sites(tree))


def assert_adds_up(table, column, *keys, families=FAMILIES):
    wide = table.pivot(index=list(keys), columns="series", values=column)
    for parent, parts in families.items():
        np.testing.assert_allclose(
            wide[parent], wide[parts].sum(axis=1, skipna=False), atol=1e-5, equal_nan=False
        )


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feeders(70).to_csv("load.csv", index=False)
    sites().to_csv("tree.csv", index=False)
    return ["load.csv", "data.series=all", "data.sites=tree.csv"]


def test_reading_adds_the_sums_and_the_remainder():
    table = feeders(20)
    found = {each.name: each for each in read(table)}
    assert {name: each.parent for name, each in found.items()} == TREE | {
        "town": "",
        "street remainder": "street",
    }
    np.testing.assert_allclose(found["town"].load, table[["street", "c", "d"]].sum(axis=1))
    np.testing.assert_allclose(found["street remainder"].load, 0.05 * (table["a"] + table["b"]), atol=2e-3)
    assert "4.8% on average" in found["street remainder"].notes[0]
    assert len(read(table.assign(street=(table["a"] + table["b"]).round(1)))) == len(found) - 1


def test_a_gap_in_a_part_is_one_in_the_sum_unless_the_part_is_small(make_series):
    large, small, late = (make_series(days=20, noise=0) for _ in range(3))
    small = replace(small, load=small.load / 100)
    large.load.iloc[100] = small.load.iloc[110] = np.nan
    total = summed("total", [large, small, replace(late, name="late", load=late.load[50:])])
    assert total.load.isna().to_numpy().nonzero()[0].tolist() == [100]
    assert total.load.iloc[110] == pytest.approx(2.01 * late.load.iloc[110])
    assert len(total.notes) == 4 and "late begin later" in total.notes[1]


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (TREE | {"town": "a"}, "circle"),
        ({"a": "a"}, "circle"),
        (TREE | {"lane": "Town."}, "look like one name"),
        (TREE | {"stret": "town"}, "'stret' has a parent, but is no series.*street"),
    ],
)
def test_a_wrong_tree_is_refused(tree, words):
    with pytest.raises(LoadsiftError, match=words):
        read(feeders(20), tree)


def test_mixed_steps_are_refused():
    rows = feeders(20).melt("time", ["a", "b"], "series", "load")
    with pytest.raises(LoadsiftError, match=r"steps differ: a has 3h.*b has 6h"):
        read(rows[(rows["series"] == "a") | (rows["time"].dt.hour % 6 == 0)], {"a": "both", "b": "both"})


@pytest.mark.parametrize("shared", [0, 0.9])
def test_a_parents_band_holds_whether_its_parts_err_together_or_not(shared):
    tree = dict.fromkeys("abc", "all")
    result = loadsift.backtest("ridge", read(feeders(300, shared)[["time", *tree]], tree), test_length="150d")
    assert_adds_up(result.forecasts, "forecast", "time", families={"all": list(tree)})
    scores = result.metrics["series"]["all"]
    assert scores["coverage80"] == pytest.approx(80, abs=4)
    assert scores["rmse"] < 1.01 * scores["rmse_apart"]


def test_a_better_parent_corrects_its_parts():
    """Load is switched between two feeders now and then, which their parent does not see."""
    table = feeders(200)[["time", "a", "b"]]
    moved = 8 * np.random.default_rng(1).normal(size=200).repeat(8).clip(-1, 1)
    table = table.assign(a=table["a"] + 10 + moved, b=table["b"] + 10 - moved)
    data = read(table, {"a": "both", "b": "both"})
    apart = [loadsift.backtest("ridge", each, point="mean", test_length="90d") for each in data]
    together = loadsift.backtest("ridge", data, test_length="90d").metrics["series"]["both"]["rmse"]
    errors = apart[0].forecasts["mean"] + apart[1].forecasts["mean"] - apart[2].forecasts["actual"]
    assert together < 0.95 * (errors**2).mean() ** 0.5


@pytest.mark.parametrize("model", [["model=ridge"], ["model=global", "learner.epochs=2"]])
def test_train_and_predict_add_up_at_every_level(model, files):
    main(["train", *files, *model, "hydra.run.dir=run"])
    rows = pd.read_csv("run/forecasts.csv")
    assert_adds_up(rows, "forecast", "time")
    assert_adds_up(pd.read_csv("run/totals.csv"), "mean", "period")
    assert "1 below the top" in Path("run/report.html").read_text()

    Path("tree.csv").unlink()
    main(["predict", "run", "load.csv", "out=next.csv", "paths=paths.csv", "n_paths=50"])
    assert_adds_up(pd.read_csv("next.csv"), "mean", "time")
    assert_adds_up(paths := pd.read_csv("paths.csv"), "load", "time", "path")
    assert paths["load"].min() == 0

    main(["predict", "run", "load.csv", f"origin={rows['origin'].iloc[-1]}", "out=again.csv"])
    again = pd.read_csv("again.csv").merge(rows, on=["series", "time"])
    assert len(again) == 8 * 8
    np.testing.assert_allclose(again["mean_x"], again["mean_y"], atol=1e-3)


def test_forecast_starts_where_every_part_has_load(files, capsys):
    table = pd.read_csv("load.csv")
    table.loc[table.index[-1], "c"] = np.nan
    table.to_csv("load.csv", index=False)
    main(["forecast", *files, "model=ridge", "out=next.csv"])
    rows = pd.read_csv("next.csv")
    assert_adds_up(rows, "forecast", "time")
    assert rows["time"].min() == "2021-03-14T21:00:00" and "is left out" in capsys.readouterr().err


def test_a_part_that_fails_does_not_shrink_its_parent(files, capsys):
    table = pd.read_csv("load.csv")
    table.loc[: 8 * 50, "c"] = np.nan  # too late to be trained on
    table.to_csv("load.csv", index=False)
    main(["train", *files, "model=ridge", "hydra.run.dir=run"])
    metrics, rows = json.loads(Path("run/metrics.json").read_text()), pd.read_csv("run/forecasts.csv")
    assert (
        list(metrics["failed"]) == ["c"]
        and "Where c has no forecast, lane is no sum" in capsys.readouterr().out
    )
    assert metrics["series"]["lane"]["mean_energy"] == pytest.approx(100, abs=15)
    assert_adds_up(rows, "forecast", "time", families={"town": FAMILIES["town"]})

    table.drop(columns="d").to_csv("newer.csv", index=False)
    main(["predict", "run", "newer.csv", "out=next.csv"])
    assert "'lane' was left out. It cannot be summed, as its part 'd' was not read" in capsys.readouterr().err
    assert not {"lane", "town"} & set(pd.read_csv("next.csv")["series"])


def test_a_parent_that_was_never_negative_stays_so_beside_a_part_that_is():
    table = feeders(120)[["time", "a", "d"]]
    table = table.assign(a=table["d"].clip(upper=1) - table["a"], d=table["a"])  # their sum is often zero
    rows = loadsift.backtest("ridge", read(table, {"a": "both", "d": "both"})).forecasts
    assert_adds_up(rows, "mean", "time", families={"both": ["a", "d"]})
    assert rows.groupby("series")["lo95"].min().round(9).to_dict()["both"] == 0


def test_the_future_of_no_part_reaches_any_forecast():
    table = feeders(90)
    changed = table.assign(a=table["a"] * np.where(table["time"] >= "2021-03-25", 2, 1))
    ours, theirs = (loadsift.backtest("ridge", read(each)).forecasts for each in (table, changed))
    before = ours["origin"] <= "2021-03-25"
    pd.testing.assert_frame_equal(*(each[before].drop(columns="actual") for each in (ours, theirs)))
    assert not np.allclose(
        ours.loc[~before & (ours["series"] == "c"), "mean"],
        theirs.loc[~before & (ours["series"] == "c"), "mean"],
    )


def test_a_hierarchy_is_trained_further_from_an_earlier_run(files):
    command = ["train", *files, "model=global", "learner.hidden=4", "learner.epochs=1", "logger=none"]
    main([*command, "hydra.run.dir=first"])
    main([*command, "ckpt_path=first", "hydra.run.dir=second"])
    first, second = (pd.read_csv(f"{name}/forecasts.csv") for name in ("first", "second"))
    assert_adds_up(second, "forecast", "origin", "time")
    assert not np.allclose(first["forecast"], second["forecast"])
    assert "validation scores are optimistic" in Path("second/metrics.json").read_text()
