"""Weather, observed columns, neighbours and the incumbent, from their files to the forecasts."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loadsift.cli import main
from loadsift.cli.job import read_once

ZONE, HOUR = "Asia/Tokyo", pd.Timedelta(hours=1)
TIME = pd.date_range("2024-01-01", periods=80 * 24, freq="h", tz=ZONE, name="time")
ORIGIN = pd.Timestamp("2024-03-12", tz=ZONE)
SIDE = [
    "data.weather=forecast.csv",
    "data.observed=measured.csv",
    "data.neighbours=all",
    "data.incumbent=theirs",
]
TRAIN = ["train", "load.csv", "model=ridge", "data.series=East", "data.sites=sites.csv", *SIDE]
NUMBERS = ["forecast", "lo80", "hi80"]


def write_files(change=()):
    """Load by the hour, and weather every three hours in UTC. `change` alters what ORIGIN cannot know."""
    noise = np.random.default_rng(0).normal(size=(4, len(TIME)))
    heat = pd.Series(noise[0], TIME).rolling(24, min_periods=1).sum()
    load = pd.DataFrame({"East": 500 + 9 * heat + noise[1], "West": 300 + 9 * heat.shift(-24).fillna(0)})
    load["theirs"] = load["East"] + 30
    measured = (heat + noise[2] / 9).to_frame("temperature")[::3].tz_convert("UTC")
    issues = [
        (measured[day : day + 48 * HOUR] + error).assign(issued=day.tz_convert("UTC"))
        for day, error in zip(TIME[::12], noise[3], strict=False)
    ]
    forecast = pd.concat(issues)
    load.loc[ORIGIN:, "West"] += 50 * ("neighbours" in change)
    measured.loc[ORIGIN:, "temperature"] += 5 * ("observed" in change)
    forecast["temperature"] += 5 * ("weather" in change) * (forecast["issued"] >= ORIGIN)
    for name, table in (("load", load), ("measured", measured), ("forecast", forecast)):
        table.to_csv(f"{name}.csv", float_format="%.2f")
    Path("sites.csv").write_text(f"series,timezone\nEast,{ZONE}\nWest,{ZONE}\n")


def forecasts(path):
    return pd.read_csv(path, parse_dates=["origin"]).set_index("origin")[NUMBERS]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("side"))
        write_files()
        main([*TRAIN, "hydra.run.dir=run"])
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(trained, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(trained, tmp_path / "copy"))


def predicted(*options):
    main(["predict", "run", "load.csv", f"origin={ORIGIN:%F}", "out=next.csv", *options])
    return forecasts("next.csv")


def refusal(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    return stop.value.code


@pytest.mark.parametrize("kind", ["weather", "observed", "neighbours"])
def test_changing_the_future_changes_no_earlier_forecast_and_is_noticed_on_resuming(kind):
    write_files([kind])
    read_once.cache_clear()
    assert "other options or data" in refusal(*TRAIN, "hydra.run.dir=run")
    main([*TRAIN, "hydra.run.dir=changed"])
    before, after = forecasts("run/forecasts.csv"), forecasts("changed/forecasts.csv")
    pd.testing.assert_frame_equal(after[:ORIGIN], before[:ORIGIN])
    assert not np.allclose(
        after.loc[ORIGIN + 24 * HOUR, "forecast"], before.loc[ORIGIN + 24 * HOUR, "forecast"]
    )
    np.testing.assert_allclose(predicted(), before.loc[ORIGIN], atol=1e-3)


def test_the_incumbent_is_scored_and_issued_weather_is_not_called_optimistic():
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert (metrics["incumbent_mae"], metrics["notes"]) == (pytest.approx(30), [])


def test_predict_takes_new_weather_and_does_without_what_is_only_helpful(capsys):
    expected = predicted()
    Path("forecast.csv").rename("newer.csv")
    Path("sites.csv").unlink()
    assert "as data.weather" in refusal("predict", "run", "load.csv")
    pd.testing.assert_frame_equal(predicted("data.weather=newer.csv"), expected)

    Path("measured.csv").unlink()
    pd.read_csv("load.csv")[["time", "East"]].to_csv("load.csv", index=False)
    np.testing.assert_allclose(
        predicted("data.weather=newer.csv")["forecast"], expected["forecast"], rtol=0.1
    )
    assert "temperature, West are missing or late" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["forecast.csv", "measured.csv", "sites.csv"])
def test_a_side_file_is_never_overwritten(name):
    assert "is an input" in refusal("predict", "run", "load.csv", f"out={name}")
    assert "never overwritten" in refusal("inspect", *TRAIN[1:2], *TRAIN[3:], f"out={name}")


def test_inspect_says_what_was_taken(capsys):
    main(["inspect", *TRAIN[1:2], *TRAIN[3:]])
    printed = capsys.readouterr().out
    assert (
        "weather    temperature from forecast.csv, every 3h, with issue times; covers 100% of the load"
        in printed
    )
    assert "neighbours West\n" in printed
    assert "incumbent  theirs, for 100.0% of the load" in printed
