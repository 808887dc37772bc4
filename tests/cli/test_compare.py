import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loadsift.cli import main

FORMAT_1 = str(Path(__file__).parents[1] / "evaluation/format_1/run")


def train(folder, name, *options):
    with pytest.MonkeyPatch.context() as patch:  # these take most of a small run's time
        patch.setattr("loadsift.config.check", lambda *_: None)
        patch.setattr("loadsift.runs.run.write_report", lambda *_: None)
        data = [] if "data=annual" in options else ["data=file", f"data.path={folder / 'load.csv'}"]
        main(["train", *data, "logger=none", *options, f"hydra.run.dir='{folder / name}'"])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    time = pd.date_range("2021-01-04", periods=24 * 100, freq="h")
    load = 100 + 20 * np.sin(2 * np.pi * time.hour / 24) + np.random.default_rng(0).normal(size=len(time))
    table = pd.DataFrame({"time": time, "load": load})
    pd.concat([table.assign(series="NA"), table.assign(series="007", load=2 * load)]).to_csv(
        folder / "load.csv", index=False
    )
    one = "data.series=NA"
    train(folder, "runs/seed=0", one, "model=seasonal_naive")
    train(folder, "runs/seed=1", one, "model=seasonal_naive", "seed=1")
    train(folder, "runs/flat", one, "model=persistence")
    train(folder, "runs/ahead", one, "model=persistence", "lookahead=true")
    for model in ("persistence", "seasonal_naive"):
        train(folder, f"trials/{model}", one, f"model={model}", "validate_only=true")
        train(folder, f"many/{model}", "data.series=all", f"model={model}")
    train(folder, "annual/same", "data=annual", "model=ols")
    train(
        folder,
        "annual/other",
        "data=annual",
        "model=ols",
        "seed=1",
        "quantiles=[0.5]",
        "series_folders=false",
    )
    return folder


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.html"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("loadsift.reporting.picture.save", lambda *_: None)  # test_studies.py has the figures
    return tmp_path


def test_runs_are_ranked_in_three_forms_without_torch(here):
    script = "import sys; from loadsift.cli import main; main(); assert 'torch' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", script, "compare", "runs"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "seasonal_naive is the most accurate" in done.stdout
    assert "LOOK-AHEAD" in done.stdout
    page = here / done.stdout.splitlines()[-1]
    assert "<h1>seasonal_naive is the most accurate</h1>" in page.read_text(encoding="utf-8")
    ranking = pd.read_csv(page.with_name("ranking.csv"))
    assert ranking[["rank", "name", "seeds", "lookahead"]].to_numpy().tolist() == [
        [1, "seasonal_naive", 2, False],
        [2, "persistence", 1, False],
        [1, "persistence", 1, True],
    ]
    assert ranking.mape[1] == pytest.approx(json.loads((here / "runs/flat/metrics.json").read_text())["mape"])
    assert ranking.p_holm[1] == pd.read_csv(page.with_name("pairs.csv")).p_holm.item() < 0.001
    assert ranking.in_mcs.tolist() == [True, False, True]
    assert ranking.margin_low[1] < ranking.mape[1] - ranking.mape[0] < ranking.margin_high[1]
    for text in (done.stdout, page.read_text(encoding="utf-8")):
        assert "may be the best, holds seasonal_naive." in text
        assert f"({ranking.margin_low[1]:.0f} to {ranking.margin_high[1]:.0f})" in text


def test_trials_are_ranked_by_validation_and_it_is_said(here, capsys):
    main(["compare", "trials", "out=out"])
    assert "ranked by validation MAPE and nothing is tested" in capsys.readouterr().out
    ranking = pd.read_csv("out/ranking.csv")
    best = json.loads((here / "trials/seasonal_naive/metrics.json").read_text())["val"]["mape"]
    assert ranking.loc[0, ["name", "mape", "period"]].tolist() == [
        "seasonal_naive",
        pytest.approx(best),
        "validation",
    ]
    assert ranking.in_mcs.isna().all()


def test_runs_over_several_series_count_once_and_their_series_can_be_compared_alone(here):
    main(["compare", "many", "by=mae", "out=all"])
    forecasts = pd.read_csv("many/persistence/forecasts.csv")
    assert pd.read_csv("all/ranking.csv").mae[1:].tolist() == pytest.approx(
        [(forecasts.forecast - forecasts.actual).abs().mean()]
    )
    assert "007<th" in (here / "all/comparison.html").read_text(encoding="utf-8")
    main(["compare", str(next(here.glob("many/persistence/series/*NA"))), "runs/seed=0", "out=one"])
    assert len(pd.read_csv("one/ranking.csv")) == 2


@pytest.mark.parametrize("by", ["pinball", "quantile_loss", "crps"])
def test_the_daily_losses_of_a_quantile_score_add_up_to_that_score(here, capsys, by):
    main(["compare", "many", f"by={by}", "out=out"])
    best, worst = (
        json.loads((here / f"many/{name}/metrics.json").read_text())[by]
        for name in ("seasonal_naive", "persistence")
    )
    ranking = pd.read_csv("out/ranking.csv")
    assert ranking[by].tolist() == pytest.approx([best, worst])
    assert ranking.margin[1] == pytest.approx(worst - best, rel=1e-6)


def test_runs_of_both_formats_are_seeds_of_one_entry_unless_one_repeats_the_other(here):
    main(["compare", FORMAT_1, "annual/other", "out=seeds"])
    assert pd.read_csv("seeds/ranking.csv")[["name", "seeds"]].to_numpy().tolist() == [["ols", 2]]
    main(["compare", FORMAT_1, "annual/same", "by=quantile_loss", "out=apart"])
    ranking = pd.read_csv("apart/ranking.csv", index_col="name")
    assert ranking.quantile_loss["ols format=1"] == pytest.approx(1.8203076659)
    assert ranking.nmae["ols format=1"] == pytest.approx(ranking.nmae["ols format=3"])


def test_a_leader_that_loses_to_the_baseline_is_said_to_first(here, capsys):
    main(["compare", "runs/flat", "out=out"])
    assert capsys.readouterr().out.startswith("persistence: The model loses to last week's load")


def test_net_load_is_shown_no_mape_unless_asked_and_then_with_a_warning(here, capsys):
    table = pd.read_csv("runs/flat/forecasts.csv", keep_default_na=False)
    table.assign(actual=table.actual - 100).to_csv("runs/flat/forecasts.csv", index=False)
    main(["compare", "runs/flat", "out=out"])
    for text in (capsys.readouterr().out, (here / "out/comparison.html").read_text(encoding="utf-8")):
        assert "nMAE" in text and "MAPE" not in text
    main(["compare", "runs/flat", "by=mape", "out=asked"])
    assert "MAPE misleads" in capsys.readouterr().out


def test_a_run_given_or_made_twice_is_no_second_seed(here, capsys):
    shutil.copytree("runs/flat", "runs/again")
    main(["compare", "runs/flat", "runs/../runs/flat", "runs/again", "out=out"])
    assert pd.read_csv("out/ranking.csv").seeds.tolist() == [1]
    assert capsys.readouterr().err.count("has the options and seed of") == 1


@pytest.mark.parametrize(
    ("file", "kept", "message"),
    [
        ("metrics.json", None, "flat is unfinished"),
        ("metrics.json", 0.5, "metrics.json is damaged"),
        ("forecasts.csv", None, "forecasts.csv is missing"),
        ("forecasts.csv", 0.5, "forecasts.csv is damaged"),
        ("daily.csv", 0.5, "daily.csv is damaged"),
        (".hydra/config.yaml", 0, "config.yaml is damaged"),
    ],
)
def test_a_broken_run_is_refused_if_named_and_left_out_if_found(here, capsys, file, kept, message):
    path = here / "runs/flat" / file
    path.unlink() if kept is None else path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(SystemExit, match=message):
        main(["compare", "runs/seed=0", "runs/flat"])
    main(["compare", "runs", "out=out"])
    assert message in capsys.readouterr().err
    assert "flat" not in "".join(pd.read_csv("out/ranking.csv").runs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs folders"),
        (["nowhere"], "nowhere is no folder"),
        (["runs", "figures=jpg"], "figures cannot be"),
        (["runs", "start=1999-01-01", "end=1999-02-01"], "No run has forecasts for start=1999"),
        (["runs/flat/.hydra"], "no run in or under"),
        (["runs", "by=map"], "Did you mean"),
        (
            [FORMAT_1, "annual/other", "by=crps"],
            "format 1, from release 0.1, have no crps: .*run. .*by=pinball",
        ),
        ([FORMAT_1, "annual/other", "by=quantile_loss"], "over other levels"),
        (["runs", "ot=x"], "no option ot"),
        (["runs", "out=load.csv"], "Cannot write"),
        (["runs", "many"], "many.persistence: only one of the two has the series .*007"),
    ],
)
def test_a_mistake_gets_a_message(here, arguments, message):
    with pytest.raises(SystemExit, match=message):
        main(["compare", *arguments])


def test_an_earlier_comparison_is_kept(here):
    main(["compare", "trials", "out=out"])
    before = (here / "out/ranking.csv").read_bytes()
    with pytest.raises(SystemExit, match="will not be overwritten"):
        main(["compare", "runs", "out=out"])
    assert (here / "out/ranking.csv").read_bytes() == before
