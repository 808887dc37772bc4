"""Runs over several series: one model for all, neighbours, and workers."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
from joblib.externals.loky import get_reusable_executor

import loadsift
from loadsift.cli import main
from loadsift.data.fleet import with_each_other
from loadsift.runs import run

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
SMALL = ["learner.hidden=32", "learner.epochs=15", "learner.batch_size=64", "learner.learning_rate=0.01"]
SPLIT = {"test_start": "2021-06-07"}
ORIGIN = pd.Timestamp("2021-06-14")


@pytest.fixture(scope="module")
def fleet(make_series):
    """The east has the weather that the west had the day before. The south begins late, and is tiny."""
    plain = make_series(days=182)
    weather = np.random.default_rng(0).normal(1, 0.08, (3, 183)).repeat(8, axis=1)
    loads = {
        "west": plain.load * weather[0, 8:],
        "east": 50 * plain.load * weather[0, :-8],
        "north": plain.load * weather[1, 8:],
        "south": (plain.load * weather[2, 8:] / 1000)["2021-03-01":],
    }
    return [replace(plain, name=name, load=load) for name, load in loads.items()]


def pooled(fleet):
    return loadsift.backtest(loadsift.build_model("global", *SMALL), fleet, **SPLIT)


@pytest.fixture(scope="module")
def together(fleet):
    return pooled(fleet)


def test_one_network_serves_every_size_and_sees_what_the_others_just_did(together):
    mape = {name: scores["mape"] for name, scores in together.metrics["series"].items()}
    assert mape["east"] < 0.5 * mape["west"] and max(mape.values()) < 10


def test_a_users_own_trainer_says_which_series_are_left_out(fleet, make_series):
    data = loadsift.LoadDataModule([*fleet[:2], replace(make_series(days=182, step="6h"), name="coarse")])
    with pytest.warns(loadsift.LoadsiftWarning, match="'coarse' was left out. Its step is 6h"):
        pl.Trainer(fast_dev_run=True).fit(loadsift.ForecastModule("global", *SMALL), data)


def test_changing_any_series_after_an_origin_changes_no_forecast_up_to_it(fleet, together):
    changed = [
        replace(each, load=each.load.where(each.load.index < ORIGIN, -3 * each.load)) for each in fleet
    ]
    first, other = (each.forecasts.drop(columns="actual") for each in (together, pooled(changed)))
    earlier = first["origin"] <= ORIGIN
    pd.testing.assert_frame_equal(first[earlier], other[earlier], check_exact=True)
    assert not np.allclose(first.loc[~earlier, "forecast"], other.loc[~earlier, "forecast"])


def test_no_series_learns_from_what_is_still_the_future_further_east(fleet):
    zones = {"west": "America/Los_Angeles", "east": "Europe/Berlin"}
    zoned = [replace(each, load=each.load["2021-03-29":].tz_localize(zones[each.name])) for each in fleet[:2]]
    origin = pd.Timestamp(SPLIT["test_start"], tz=zones["east"])
    changed = [
        replace(each, load=each.load.where(each.load.index < origin, 0.5 * each.load)) for each in zoned
    ]
    first, other = (pooled(each).series["east"].forecasts["forecast"][:8] for each in (zoned, changed))
    assert first.tolist() == other.tolist()


def test_a_series_that_it_never_saw_is_forecast_from_three_weeks(together, make_series, tmp_path):
    loadsift.save_model(together.model, tmp_path / "model.ckpt")
    new = replace(make_series(days=21), name="new")
    table = loadsift.load_model(tmp_path / "model.ckpt").predict(replace(new, load=7 * new.load))
    np.testing.assert_allclose(table["forecast"], 7 * make_series(days=1, noise=0).load, rtol=0.05)
    assert (table["lo80"] < table["hi80"]).all()


def test_the_neighbour_that_leads_is_found_among_many_and_may_go_missing(fleet):
    west, east = fleet[:2]
    noise = np.random.default_rng(1).normal(100, 8, (len(west.load), 60))
    others = pd.DataFrame(noise, west.load.index).add_prefix("idle_").assign(west=west.load)
    alone, helped = (
        loadsift.backtest("ridge", each, **SPLIT) for each in (east, replace(east, neighbours=others))
    )
    assert helped.metrics["mape"] < 0.5 * alone.metrics["mape"]
    assert next(iter(helped.findings[0].curves)) == "west"
    with pytest.warns(loadsift.LoadsiftWarning, match="west.* missing or late"):
        table = helped.model.predict(east, str(ORIGIN))
    np.testing.assert_allclose(
        table["forecast"], alone.model.predict(east, str(ORIGIN))["forecast"], rtol=0.1
    )


@pytest.fixture
def command(fleet, tmp_path, monkeypatch):
    """The file also has a series that ends during validation, and one with no values."""
    monkeypatch.chdir(tmp_path)
    loads = {each.name: each.load for each in fleet} | {"closed": fleet[0].load[:"2021-05-25"], "blank": None}
    pd.DataFrame(loads).to_csv("fleet.csv", index_label="time")
    return ["train", "fleet.csv", "data.series=all", "split.test_start=2021-06-07"]


def written(folder):
    return json.loads(re.sub(r'(?<=_seconds": )[^,\n]*', "0", (folder / "metrics.json").read_text())), (
        folder / "forecasts.csv"
    ).read_text()


@pytest.mark.parametrize(
    "model", [["model=ridge", "series_folders=false"], ["model=global", *SMALL]], ids=str
)
def test_two_workers_give_what_one_does_and_a_bad_series_costs_only_itself(model, command, tmp_path):
    try:
        for workers in (1, 2):
            main([*command, *model, f"workers={workers}", f"hydra.run.dir=with_{workers}"])
    finally:
        get_reusable_executor().shutdown()
    metrics, forecasts = written(tmp_path / "with_1")
    assert (metrics, forecasts) == written(tmp_path / "with_2")
    assert list(metrics["failed"]) == ["closed", "blank"] and len(metrics["series"]) == 4
    assert not (tmp_path / "with_1/series").exists()
    main(["predict", "checkpoint=with_2", "fleet.csv", "series=east", "origin=2021-06-14", "out=east.csv"])
    expected = pd.read_csv("with_1/forecasts.csv").query(
        "series == 'east' and origin.str.startswith('2021-06-14')"
    )
    np.testing.assert_allclose(pd.read_csv("east.csv")[["forecast", "hi95"]], expected[["forecast", "hi95"]])


def test_forecast_serves_the_usual_series_whichever_odd_one_comes_first(fleet, tmp_path, capsys):
    load = fleet[0].load[: 8 * 70]
    loads = {"daily": load[::8], "young": load[-30:], "stale": load[:-40], "usual": load, "twin": 2 * load}
    pd.concat(loads, names=["zone", "time"]).rename("load").to_csv(tmp_path / "fleet.csv")
    options = [str(tmp_path / "fleet.csv"), "data.series=all", f"out={tmp_path}/next.csv"]
    with pytest.raises(SystemExit, match=r"daily: Its step is 1d.*\nerror: young: Too little data"):
        main(["forecast", *options, "model=global", "learner.hidden=8", "learner.epochs=1"])
    firsts = pd.read_csv(tmp_path / "next.csv").groupby("series")["time"].first().str[:10]
    assert firsts.to_dict() == {"stale": "2021-03-10", "twin": "2021-03-15", "usual": "2021-03-15"}
    shown = capsys.readouterr()
    assert "stale ends early" in shown.err and "next.csv: 2021-03-15" in shown.out


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="only there does a worker learn that its parent is gone")
def test_workers_end_with_a_run_that_is_killed():
    work = "lambda _: (print(flush=True), time.sleep(600))"
    program = f"import time; from loadsift.runs.workers import shared; list(shared(2, False, {work}, [1, 2]))"
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"\n"
        parent.kill()
        parent.communicate(timeout=60)  # the pipe closes when the last worker has gone


def test_a_killed_run_goes_on_with_the_series_that_are_left(command, tmp_path, monkeypatch):
    attempt, tried = run._attempt, []

    def killed_at_the_third(job):
        tried.append(job[1].name)
        if len(tried) == 3:
            raise KeyboardInterrupt
        return attempt(job)

    monkeypatch.setattr(run, "_attempt", killed_at_the_third)
    command += ["model=ridge", "series_folders=false", "hydra.run.dir=run"]
    with pytest.raises(SystemExit):
        main(command)
    main(command)
    assert tried == ["west", "east", "north", "north", "south", "closed"]
    assert len(written(tmp_path / "run")[0]["series"]) == 4


@pytest.mark.slow
@pytest.mark.parametrize("model", [["model=ridge"], ["model=global", *SMALL]], ids=str)
def test_ray_gives_what_one_process_does(model, command, tmp_path, ray_on_loopback):
    pytest.importorskip("ray")
    cluster = "import ray; ray.init('local', num_cpus=2, include_dashboard=False)"
    program = [sys.executable, "-c", f"{cluster}; from loadsift.cli import main; main()", *command, *model]
    environment = os.environ | ray_on_loopback | {"RAY_ADDRESS": "local"}
    subprocess.run([*program, "workers=ray", "hydra.run.dir=ray"], env=environment, check=True, timeout=600)
    main([*command, *model, "hydra.run.dir=alone"])
    assert written(tmp_path / "ray") == written(tmp_path / "alone")


ON_RAY = """
import os, numba, ray
from loadsift.runs.workers import shared
ray.init("local", num_cpus=2, include_dashboard=False)
print(list(shared("ray", False, lambda job: job or os._exit(1), [1, 0, 3], str)))
def threads(job):
    return numba.config.NUMBA_NUM_THREADS
print(list(shared("ray", False, threads, [0])))
"""


@pytest.mark.slow
def test_a_dead_ray_worker_costs_one_job_and_each_has_one_thread(ray_on_loopback):
    pytest.importorskip("ray")
    environment = os.environ | ray_on_loopback | {"RAY_ADDRESS": "local", "NUMBA_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", ON_RAY], env=environment, capture_output=True, text=True)
    assert re.search(r"^\[1, 'Its Ray worker died.*', 3\]$", done.stdout, re.MULTILINE), done.stderr
    assert "[1]" in done.stdout.splitlines()


def test_a_batch_predicts_what_each_series_does_alone_and_a_bad_one_costs_only_itself(fleet, together):
    known = with_each_other(fleet)
    short = replace(known[2], load=known[2].load[-5:])
    with_copies = [*known[:2] * 4, short, known[3]]
    *found, refused, late = together.model.predictions(with_copies, "2021-06-20")
    assert "Too little data" in str(refused)
    for series, made in zip([*known[:2] * 4, known[3]], [*found, late], strict=True):
        pd.testing.assert_frame_equal(made.forecasts, together.model.predict(series, "2021-06-20"), rtol=1e-9)


@pytest.mark.parametrize("limit", ["+learner.updates=1", "learner.small_fleet=1"])
def test_a_network_that_is_short_of_epochs_takes_larger_steps_and_goes_on_from_its_last_fit(fleet, limit):
    class Watch(pl.Callback):
        def on_train_start(self, trainer, module):
            rate, weights = trainer.optimizers[0].param_groups[0]["initial_lr"], module.model.learners[0].own
            fits.append((trainer.max_epochs, round(rate, 6), bool(weights.any())))

    fits = []
    for options in ([limit], [], [limit, "learner.epochs=5"]):
        recipe = loadsift.build_model("global", *SMALL, "learner.epochs=16", *options)
        loadsift.backtest(recipe, fleet, {"callbacks": [Watch()]}, **SPLIT)
    assert fits[0] == (4, 0.02, False) and fits[1][0] <= 4 and fits[1][1:] == (0.02, True)
    assert fits[2] == (16, 0.01, False) and fits[3][1:] == (0.01, False)
    assert fits[4][0] == 4 and not fits[5][2], "A fit that has most of its epochs is not trained on."
