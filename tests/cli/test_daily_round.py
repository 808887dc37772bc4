"""Issuing a forecast each morning, keeping it, and scoring the record."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.cli import main
from loadsift.data import start
from loadsift.runs import record

ZONE, HOUR = "Europe/Berlin", pd.Timedelta(hours=1)
TIME = pd.date_range("2021-01-25", "2021-04-16", freq="h", tz=ZONE, inclusive="left")
RANDOM = np.random.default_rng(0)
LOAD = pd.Series(100 + 20 * np.sin(TIME.hour.to_numpy() / 3.82) + RANDOM.normal(0, 2, len(TIME)), TIME).round(
    2
)
MORNINGS = pd.date_range("2021-03-15 10:00", periods=30, tz=ZONE)  # the clock changes on the 28th
MISSED, RERUN = MORNINGS[9], MORNINGS[20]


def export(load, name="load.csv"):
    """With stamps that end their hour, which only an option tells."""
    load.set_axis(load.index + HOUR).rename_axis("time").to_frame("kW").to_csv(name)
    return name


def score(*words):
    shutil.rmtree("scores", ignore_errors=True)
    main(["score", *words, "out=scores"])
    return json.loads(Path("scores/metrics.json").read_text())


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """A folder with a run and its record, and each forecast as it was handed over."""
    folder, handed = tmp_path_factory.mktemp("month"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        reading = ["data.stamp=end", f"data.timezone={ZONE}", "model=ridge", "model.lookback=24"]
        main(["train", export(LOAD[:"2021-03-12"]), *reading, "hydra.run.dir=run"])

        def issue(now, late, *words):
            patch.setattr(start, "now", now.to_pydatetime)
            known = LOAD[: now - (late + 1) * HOUR].copy()
            known.iloc[-30:] *= 1.02  # which is corrected later
            main(["predict", "run", export(known), "record=issued", "out=next.csv", *words])
            handed.append(pd.read_csv("next.csv"))

        for morning in MORNINGS.drop(MISSED):
            issue(morning, RANDOM.integers(0, 30) + 4 * (morning == RERUN), "start=tomorrow")
            if morning == RERUN:
                issue(morning + 16.5 * HOUR, 8.5, "start=today", "explain=why.csv")
    return folder, pd.concat(handed, ignore_index=True)


@pytest.fixture
def here(month, tmp_path, monkeypatch):
    for name in ("run", "issued"):
        shutil.copytree(month[0] / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    export(LOAD)


def test_thirty_mornings_are_scored_as_they_were_issued(month, here, capsys):
    rows = month[1].assign(**{name: pd.to_datetime(month[1][name], utc=True) for name in ("origin", "time")})
    rows["actual"], wall = (
        LOAD[rows["time"]].to_numpy(),
        rows["time"].dt.tz_convert(ZONE).dt.tz_localize(None),
    )
    assert rows["origin"].dt.hour.nunique() > 10 and (wall[rows["lead"] == 1].dt.hour == 0).all()
    rows["naive"] = LOAD.tz_localize(None).reindex(wall - pd.Timedelta(days=7)).to_numpy()
    latest = rows.sort_values("origin").groupby("time").last()
    error = (latest["forecast"] - latest["actual"]).abs()

    found = score("issued", "load.csv", f"data.incumbent={export(LOAD + 3, 'vendor.csv')}")
    expected = {
        "scored": 29 * 24 - 1,
        "issued": 29,
        "mae": error.mean(),
        "mape": 100 * (error / latest["actual"]).mean(),
        "naive_mae": (latest["naive"] - latest["actual"]).abs().mean(),
        "coverage80": 100 * latest["actual"].between(latest["lo80"], latest["hi80"]).mean(),
        "incumbent_mae": 3,
        "recorded_late": 3,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["missing_days"] == ["2021-03-25"] and not found["train_again"]
    leads = (wall - rows["origin"].dt.tz_convert(ZONE).dt.tz_localize(None)) // HOUR + 1
    by_lead = (rows["forecast"] - rows["actual"]).abs().groupby(leads).mean()
    assert pd.read_csv("scores/leads.csv", index_col="lead")["mae"].to_dict() == pytest.approx(dict(by_lead))
    printed, page = capsys.readouterr().out, Path("scores/report.html").read_text()
    for text in ("no forecast for 2021-03-25", "3 of the 695 values were recorded after", "lead time"):
        assert text in printed and text in page
    assert 'id="causes"' in page and 'id="causes"' in Path("run/report.html").read_text()


def test_a_file_of_the_record_says_where_it_came_from(here):
    first = pd.read_csv(min(Path("issued").iterdir())).iloc[0]
    assert (
        first["issued"] == MORNINGS[0].isoformat()
        and first["load_until"] == first["origin"] <= first["issued"]
    )
    assert first["format"] == 1 and first["checkpoint"].endswith("model.ckpt") and len(first["sha256"]) == 64


def test_a_model_that_has_fallen_behind_is_to_be_trained_again(here, capsys):
    export(LOAD + 10 * (TIME > "2021-03-25"))
    assert score("issued", "load.csv")["train_again"] and "Train it again" in capsys.readouterr().out
    assert not score("issued", "load.csv", "start=2021-03-17", "end=2021-03-25")["train_again"]


@pytest.mark.filterwarnings("ignore")
def test_runs_at_once_a_rerun_and_a_kill_lose_nothing(here, monkeypatch):
    before = {file: file.read_bytes() for file in Path("issued").iterdir()}
    series = loadsift.load_data("load.csv", stamp="end", timezone=ZONE)
    made = loadsift.load_model("run").prediction(series, "2021-03-24", start="2021-03-25")
    monkeypatch.setattr(start, "now", MISSED.to_pydatetime)
    with ThreadPoolExecutor(4) as pool:
        assert len({*pool.map(lambda _: record.add(Path("issued"), [made], {}, "", ""), range(4))}) == 4
    assert all(file.read_bytes() == content for file, content in before.items())
    Path("issued/.0123abcd.partial.csv").write_text("series,orig")
    assert score("issued", "load.csv")["missing_days"] == []


def test_a_damaged_file_is_left_out_and_a_newer_format_refused(here):
    file = sorted(Path("issued").iterdir())[1]
    file.write_text((text := file.read_text())[:-30])
    found = score("issued", "load.csv")
    assert "2021-03-17" in found["missing_days"] and f"{file} is damaged, and was left out." in found["notes"]
    file.write_text(text.replace(",1\n", ",2\n"))
    with pytest.raises(SystemExit, match="format 2, newer than 1"):
        score("issued", "load.csv")


def test_a_backtests_own_table_gets_the_backtests_scores(here):
    found = score("run/forecasts.csv", "load.csv", "data.stamp=end", f"data.timezone={ZONE}")
    run = json.loads(Path("run/metrics.json").read_text())
    for name in ("mape", "rmse", "skill", "peak_mape", "coverage95", "pinball", "scored"):
        assert found[name] == pytest.approx(run[name], rel=1e-4)
    main(["compare", ".", "out=ranked", "figures=null"])
    assert len(pd.read_csv("ranked/scores.csv")) == 1


def test_a_bare_table_is_scored_and_one_of_other_steps_refused(here):
    theirs = (LOAD["2021-03-20":"2021-03-30"] + 2).tz_localize(None).rename_axis("time").to_frame("forecast")
    theirs.assign(lo80=0, hi80=1000).to_csv("theirs.csv")
    reading = ["load.csv", "data.stamp=end", f"data.timezone={ZONE}"]
    found = score("theirs.csv", *reading, "cost.under=5", "cost.over=3")
    assert [found[name] for name in ("mae", "cost", "coverage80")] == pytest.approx([2, 6, 100])
    assert found["coverage95"] is None and "cannot vouch" in found["notes"][-1]
    assert (
        "fit the load better 1 step later"
        in score("theirs.csv", *reading[::2], "data.stamp=start")["notes"][0]
    )
    theirs[::2].to_csv("theirs.csv")
    with pytest.raises(SystemExit, match=r"steps of 2h, but the load has 1h.*data.freq=2h"):
        score("theirs.csv", *reading)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("score issued", "needs the load too"),
        ("score nowhere load.csv", "no record or table"),
        ("score run load.csv", "holds no recorded forecast"),
        ("score issued load.csv out=run", "will not be overwritten"),
        ("score issued load.csv start=2022-01-01", "outside start and end"),
        ("predict run load.csv record=load.csv", "is a file"),
        ("predict run load.csv start=soon", "not a date.*start=tomorrow"),
        ("predict run load.csv out=issued/2021-03-16_20210315T090000Z_0123abcd.csv", "belongs to a record"),
        ("predict run load.csv record=issued what_if.growth=0.1", "cannot be recorded"),
        ("forecast load.csv start=2021-04-17 gap=2h", "start or gap"),
    ],
)
def test_mistakes_are_named(here, words, message):
    with pytest.raises(SystemExit, match=message):
        main(words.split())


def test_a_hierarchy_is_issued_explained_and_scored_whenever_its_parts_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    north = LOAD[:"2021-03-20"].tz_localize(None)[::3].rename_axis("time")
    loads = pd.DataFrame({"north": north, "south": north[::-1].to_numpy() / 2})
    loads[:"2021-03-16 09:00"].assign(south=loads["south"][:"2021-03-14 15:00"]).to_csv("late.csv")
    loads.to_csv("load.csv")
    Path("tree.csv").write_text("series,parent\nnorth,all\nsouth,all\n")
    words = "data.series=all data.sites=tree.csv model=ridge model.lookback=8 record=issued explain=why.csv"
    main(["forecast", "late.csv", "start=2021-03-17", "plot=why.png", *words.split()])
    why = pd.read_csv("why.csv", index_col=["time", "series"])
    np.testing.assert_allclose(why.drop(columns="forecast").sum(axis=1), why["forecast"], atol=1e-9)
    made = why["forecast"].unstack()
    assert made.index[0] == "2021-03-17T00:00:00" and len(made) == 8
    np.testing.assert_allclose(made["north"] + made["south"], made["all"], rtol=1e-5)
    Path("tree.csv").unlink()
    expected = np.abs(made["all"].to_numpy() - loads.loc["2021-03-17"].sum(axis=1)).mean()
    assert score("issued", "load.csv")["series"]["all"]["mae"] == pytest.approx(expected)


@pytest.mark.parametrize("command", ["compare", "score"])
def test_a_table_that_neuralforecast_wrote_is_taken_as_it_is(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load, table = (
        str(Path(__file__).parent / "neuralforecast" / each) for each in ("load.csv", "cross_validation.csv")
    )
    theirs = pd.read_csv(table)
    errors = theirs[["NHITS-median", "MLP"]].sub(theirs["y"], axis=0).abs().mean().to_list()
    if command == "score":
        assert [score(table, load, *words)["mae"] for words in ([], ["name=MLP"])] == pytest.approx(errors)
        return
    main(["train", load, "model=seasonal_naive", "split.test_start=2021-01-27", "hydra.run.dir=run"])
    main(["compare", "run", table, "out=ranked", "figures=null"])
    ranked = pd.read_csv("ranked/table.csv", index_col=0)["mae"]
    assert len(ranked) == 3 and ranked[["NHITS", "MLP"]].to_list() == pytest.approx(errors)


def test_a_site_that_is_closed_at_weekends_misses_no_day_by_that(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    load = LOAD[:"2021-03-01"].tz_localize(None).rename_axis("time").to_frame("load")
    load[(load.index.day_of_week < 5) & load.index.hour.isin(range(8, 18))].to_csv("load.csv")
    model = loadsift.backtest("seasonal_naive", loadsift.load_data("load.csv")).model
    loadsift.save_model(model, "model.ckpt")
    for day in ("2021-02-26", "2021-03-01"):
        main(["predict", "model.ckpt", "load.csv", f"start={day}", "record=issued", "explain=why.csv"])
    assert "Newer load" not in capsys.readouterr().err and pd.read_csv("why.csv")["usual"].count() == 10
    found = score("issued", "load.csv")
    assert (found["missing_days"], found["scored"]) == ([], 20)
