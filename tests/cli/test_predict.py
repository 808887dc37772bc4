import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.checkpoints import file as checkpoint
from loadsift.cli import main

ZONE, HOUR = "America/New_York", pd.Timedelta(hours=1)
TIME = pd.date_range("2018-09-10", "2018-11-18 23:00", freq="h", tz=ZONE)
ORIGIN = pd.Timestamp("2018-11-15", tz=ZONE)
_noise = np.random.default_rng(0).normal(size=(2, len(TIME)))
DATA = pd.DataFrame(
    {"load": 500 + 90 * np.sin(TIME.hour / 3.82) + 9 * _noise.sum(0), "heat": _noise[0]}, TIME
)
DATA = DATA.round(3).rename_axis("time")
NUMBERS = ["forecast", "lo80", "hi80", "lo95", "hi95"]


def until(origin=ORIGIN):
    """The load before the origin, and the covariate for a day more."""
    return DATA.assign(load=DATA.load.where(origin > TIME))[: origin + 23 * HOUR]


def plain(table, name="latest.csv"):
    table.rename(index=pd.Timestamp.isoformat).to_csv(name)
    return f"data.path={name}"


def export(table, name="latest.csv", column="Feeder 7"):
    """As a meter writes it: the wall clock at the end of each hour."""
    table = table.rename(columns={"load": column}).set_axis(table.index.tz_localize(None) + HOUR)
    table.to_csv(name, index_label="Stamp")
    return f"data.path={name}"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("predict")
    reading = [f"data.timezone={ZONE}", "data.stamp=end", "data.covariates=[heat]", "data.holidays=US"]
    path = export(DATA, folder / "old.csv")
    main(["train", "model=ridge", "data=file", path, *reading, f"hydra.run.dir={folder / 'run'}"])
    (folder / "old.csv").unlink()
    return folder / "run"


@pytest.fixture(autouse=True)
def here(trained, tmp_path, monkeypatch):
    shutil.copy(trained / "model.ckpt", tmp_path / "moved.ckpt")
    monkeypatch.chdir(tmp_path)
    # Checking the keys composes the config a second time. The tests in a fresh process cover it.
    monkeypatch.setattr("loadsift.config.check", lambda *_: None)


@pytest.fixture
def expected(trained):
    forecasts = pd.read_csv(trained / "forecasts.csv")
    return forecasts[forecasts.origin == ORIGIN.isoformat()].reset_index(drop=True)


def predict(*options):
    main(["predict", "checkpoint=moved.ckpt", "out=next.csv", *options])
    return pd.read_csv("next.csv")


def assert_same(found, expected):
    columns = ["origin", "time", *NUMBERS]
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=1e-6)


def resave(**reading):
    models, before = checkpoint.load("moved.ckpt", "cpu")
    checkpoint.save("moved.ckpt", models, before | reading)


def test_a_moved_checkpoint_in_a_fresh_process_repeats_the_backtest(expected):
    options = ["checkpoint=moved.ckpt", "data=file", export(until()), "out=next.csv", "plot=next.png"]
    script = "from loadsift.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "predict", *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = pd.read_csv("next.csv")
    assert_same(found, expected)
    assert list(found) == list(expected)
    assert found.actual.isna().all()
    assert all(line.startswith("note: ") for line in done.stderr.splitlines())
    assert f"data.covariates=[heat] data.stamp=end data.timezone={ZONE}" in done.stderr
    assert np.fromfile("next.png", "S4", count=1) == b"\x89PNG"


def test_an_origin_hides_the_load_after_it(expected):
    found = predict(export(DATA), "origin=2018-11-15")
    assert_same(found, expected)
    assert found.actual.tolist() == expected.actual.tolist()


@pytest.mark.parametrize("source", ["file", "pjm"])
def test_end_stamps_are_not_forced_on_what_inspect_writes(expected, capsys, source):
    resave(name=source)
    assert_same(predict(plain(until())), expected)
    assert "stamp=end" not in capsys.readouterr().err


def test_another_export_is_asked_which_end_it_stamps(expected):
    path = export(until(), column="Demand")
    with pytest.raises(SystemExit, match=r"add data\.stamp=end or data\.stamp=start"):
        predict(path)
    assert_same(predict(path, "data.stamp=end"), expected)


def test_a_plain_clock_gets_the_models_zone_only_if_it_keeps_that_zones_changes(expected, capsys):
    resave(name="pjm")
    until().tz_localize(None).to_csv("local.csv")
    assert_same(predict("data.path=local.csv"), expected)
    assert f"data.timezone={ZONE}" in capsys.readouterr().err
    until().tz_convert("Etc/GMT+5").tz_localize(None).to_csv("standard.csv")
    assert predict("data.path=standard.csv").time[0] == "2018-11-15T00:00:00"
    assert "ignore the clock changes" in capsys.readouterr().err


def test_a_file_that_ends_at_midday_is_continued_from_there():
    origin = ORIGIN + 13 * HOUR
    path = "midday.csv"
    DATA.assign(load=DATA.load.where(origin > TIME)).to_csv(path)
    found = predict(f"data.path={path}", "data.stamp=start")
    assert found.time.tolist() == [(origin + lead * HOUR).isoformat() for lead in range(24)]
    assert abs(found.forecast - DATA.load[origin:].to_numpy()[:24]).mean() < 25


def test_a_late_export_still_forecasts_from_the_origin_but_a_stale_one_does_not(capsys):
    def ending(hours):
        return until().assign(load=DATA.load.where(ORIGIN - hours * HOUR > TIME))

    holed = DATA.assign(load=DATA.load.mask((ORIGIN - 3 * HOUR <= TIME) & (ORIGIN > TIME)))
    assert_same(predict(plain(ending(3)), "origin=2018-11-15"), predict(plain(holed), "origin=2018-11-15"))
    assert "The last value before the origin is missing" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="ends at 2018-11-14 20:00:00, more than 3 hours before the origin"):
        predict(plain(ending(4)), "origin=2018-11-15")


def test_future_covariates_move_the_forecast():
    usual = predict(plain(until()))
    warm = predict(plain(until().assign(heat=lambda table: table.heat + 2 * table.load.isna())))
    assert (warm.forecast - usual.forecast).mean() > 2


def test_finer_data_is_resampled_as_it_was_in_training(expected):
    resave(freq="1h")
    halves = pd.concat([until(), until().shift(freq="30min")]).sort_index()
    assert_same(predict(plain(halves)), expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (until()[::2], "steps of 1h, but the data has 2h"),
        (until()[-60:], "Too little data"),
        (until().drop(columns="heat"), "heat"),
        (until().dropna(), "needs heat from 2018-11-15 00:00:00 to 2018-11-15 23:00:00"),
    ],
)
def test_data_that_does_not_fit_is_refused(table, message, tmp_path):
    with pytest.raises(SystemExit, match=message):
        predict(plain(table))
    assert not (tmp_path / "next.csv").exists()


def test_without_out_it_prints_the_forecast_and_its_warnings(expected, capsys):
    main(["predict", "checkpoint=moved.ckpt", plain(until())])
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 25
    assert lines[1].split()[1:4] == ["2018-11-15", "00:00-05:00", f"{expected.forecast[0]:.1f}"]
    main(["predict", "checkpoint=moved.ckpt", plain(DATA), "origin=2018-10-20"])
    assert capsys.readouterr().err.startswith("warning: The origin lies in the period")


def test_each_series_gets_its_own_model_and_one_that_fails_loses_no_other(capsys):
    tables = {"north": DATA[["load"]], "south": DATA[["load"]] * 2}
    models = []
    for name, model in (("north", "persistence"), ("south", "seasonal_naive")):
        series = loadsift.load_data(tables[name].rename(columns={"load": name}).reset_index())
        models.append(loadsift.backtest(model, series, lookahead=True).model)
    checkpoint.save("moved.ckpt", models, {"name": "file", "series": "all"})

    def both(south):
        return plain(pd.concat([south.assign(series="south"), tables["north"].assign(series="north")]))

    found = predict(both(tables["south"])).set_index("series")
    assert found.forecast["north"].tolist() == [DATA.load.iloc[-1]] * 24
    assert found.forecast["south"].tolist() == (2 * DATA.load[-168:-144]).tolist()
    assert found.lookahead.all()
    assert "LOOK-AHEAD" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="south: Too little data"):
        predict(both(tables["south"][-48:]))
    assert set(pd.read_csv("next.csv").series) == {"north"}
    with pytest.raises(SystemExit, match="series=NAME"):
        predict(plain(tables["south"]))
    assert (
        predict(plain(tables["south"]), "series=south").forecast.tolist() == found.forecast["south"].tolist()
    )


def test_a_named_data_set_is_read_for_the_region_that_was_trained_on():
    china = loadsift.load_data("annual", region="china")
    model = loadsift.backtest("persistence", china).model
    checkpoint.save("moved.ckpt", [model], {"name": "annual", "region": "china"})
    assert predict("data=annual").forecast.tolist() == [4199.9]
    assert predict("data=annual", "data.region=beijing").forecast.tolist() == [83.09]


@pytest.mark.parametrize("target", ["latest.csv", "link.csv", "moved.ckpt", "run/forecasts.csv", "run"])
def test_no_input_and_no_run_is_overwritten(trained, tmp_path, target):
    plain(until())
    (tmp_path / "link.csv").symlink_to("latest.csv")
    shutil.copytree(trained, "run", ignore=shutil.ignore_patterns("*.html"))
    with pytest.raises(SystemExit, match=r"never overwritten|is not a file"):
        main(["predict", "checkpoint=moved.ckpt", "data.path=lat*.csv", f"out={target}"])


def test_help_and_wrong_options_are_answered_before_torch_is_imported():
    good = ["checkpoint=moved.ckpt", plain(until())]
    mistakes = {
        "needs checkpoint": [],
        "no checkpoint": ["checkpoint=absent.ckpt"],
        "needs data.path": good[:1],
        "no file": [good[0], "data.path=absent.csv"],
        "no option orign": [*good, "orign=2018"],
        "not a date": [*good, "origin=soon"],
        "must end in": [*good, "plot=next.txt"],
        "data.stamp cannot be": [*good, "data.stamp=middle"],
        "accelerator cannot be": [*good, "trainer.accelerator=toaster"],
    }
    script = f"""
import sys
from loadsift.cli import main
for options in {list(mistakes.values())}:
    try:
        main(["predict", *options])
    except SystemExit as refusal:
        print(refusal)
main(["predict", "--help"])
assert "torch" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for message, line in zip(mistakes, done.stdout.splitlines(), strict=False):
        assert message in line
    assert "usage: loadsift predict" in done.stdout
