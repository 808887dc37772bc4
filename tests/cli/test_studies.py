"""`compare` over several data sets, and with outside tables."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from loadsift.cli import main
from loadsift.evaluation.comparison import Kind
from loadsift.evaluation.study import Study, studies
from loadsift.reporting import figures
from loadsift.reporting.paper_table import PaperTable
from loadsift.runs.entries import gather

FILES = ("north", "south", "west")
MODELS = ("seasonal_naive", "persistence", "ols")
ZONE = "America/New_York"


def train(*options):
    with pytest.MonkeyPatch.context() as patch:  # these take most of a small run's time
        patch.setattr("loadsift.config.check", lambda *_: None)
        patch.setattr("loadsift.runs.run.write_report", lambda *_: None)
        main(["train", "logger=none", *options])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A sweep of three files and three models. The test holds autumn's clock change."""
    folder = tmp_path_factory.mktemp("studies")
    time = pd.date_range("2018-10-01", "2018-11-12", freq="h", tz=ZONE, inclusive="left")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for seed, name in enumerate(FILES):
            noise = np.random.default_rng(seed).normal(0, 1 + seed, len(time))
            load = (100 + 20 * np.sin(2 * np.pi * time.hour / 24) + noise).to_numpy().round(3)
            pd.DataFrame({"time": time, "load": load}).to_csv(f"{name}.csv", index=False)
        data = (
            "data=file",
            f"data.path={','.join(f'{name}.csv' for name in FILES)}",
            f"data.timezone={ZONE}",
        )
        lengths = ("split.test_length=12d", "split.val_length=3d")
        train("-m", *data, *lengths, f"model={','.join(MODELS)}", "hydra.sweep.dir=sweep")
    return folder


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def compare(*arguments):
    main(["compare", "figures=null", *arguments, "out=out"])
    return pd.read_csv("out/table.csv", index_col="name")


def metrics(run):
    return json.loads(Path(run, "metrics.json").read_text())


def test_models_by_data_sets_with_ranks_a_test_and_figures(here, capsys):
    Path("sweep/0/metrics.json").write_text(json.dumps(metrics("sweep/0") | {"fit_seconds": 1.5}))
    table = compare("sweep", "figures=svg", "start=2018-11-03", "end=2018-11-06")
    expected = np.reshape([metrics(f"sweep/{run}")["mape"] for run in range(9)], (3, 3)).T
    assert list(table) == [*FILES, "mean_rank"] and table["mean_rank"].is_monotonic_increasing
    np.testing.assert_allclose(table.loc[list(MODELS), list(FILES)], expected)
    assert table["mean_rank"][list(MODELS)].tolist() == pytest.approx(
        stats.rankdata(expected, axis=0).mean(1)
    )
    p = pd.read_csv("out/friedman.csv")["p"].item()
    assert p == pytest.approx(stats.friedmanchisquare(*expected).pvalue)
    for text in (
        capsys.readouterr().out,
        *(Path("out", name).read_text() for name in ("table.md", "table.tex")),
    ):
        assert f"p = {p:.3f}" in text
    assert f"**{expected[:, 0].min():.2f}**" in Path("out/table.md").read_text()
    assert {file.stem for file in Path("out").glob("*.svg")} == {"critical_difference", "forecasts"}
    ranking = pd.read_csv("out/ranking.csv").set_index(["data", "name"])
    assert len(ranking) == 9 and ranking.at[("north", "seasonal_naive"), "fit_seconds"] == 1.5


def test_missing_and_unfinished_runs_show_as_such_and_cost_their_data_set_its_ranks(here):
    shutil.rmtree("sweep/7")
    Path("sweep/8/metrics.json").unlink()
    table = compare("sweep")
    assert table["west"].isna().to_dict() == {"seasonal_naive": False, "persistence": True, "ols": True}
    assert table["mean_rank"].tolist() == table[["north", "south"]].rank().mean(axis=1).tolist()
    rows = {line.split()[1]: line for line in Path("out/table.md").read_text().splitlines() if line}
    assert "| missing |" in rows["persistence"] and "| unfinished |" in rows["ols"]


def test_failed_runs_seeds_names_and_searches(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = ("-m", "data=annual", "data.region=beijing,china")
    train(
        *data,
        "model=foa_grnn_literal",
        "search.generations=2",
        "seed=0,1",
        "name=Ours (GRNN)",
        "hydra.sweep.dir=runs/a",
    )
    with pytest.raises(SystemExit, match="2 of 4 runs failed"):
        train(*data, "model=ridge", "learner.alpha=-1,1", "hydra.sweep.dir=runs/b")
    shutil.rmtree("runs/a/0")
    table = compare("runs", "figures=png")
    seeds = [metrics(f"runs/a/{run}")["mape"] for run in (2, 3)]
    assert table.at["Ours (GRNN)", "annual china"] == pytest.approx(np.mean(seeds))
    text = Path("out/table.md").read_text()
    assert (
        f"± {np.std(seeds, ddof=1):.2f} |" in text
        and "| ridge model.alpha=-1 | failed | failed | – |" in text
    )
    assert f"| {metrics('runs/a/1')['mape']:.2f} (1 missing) |" in text
    assert "alpha must be above zero" in capsys.readouterr().err
    assert {"seeds.png", "convergence.png"} <= {file.name for file in Path("out").iterdir()}


def test_a_series_that_failed_in_one_run_is_left_out_of_every_mean(here):
    tables = {name: pd.read_csv(f"{name}.csv", index_col="time")["load"] for name in FILES}
    pd.DataFrame(tables).assign(west=tables["west"][-400:]).to_csv("all.csv")
    data = (
        "data=file",
        "data.path=all.csv",
        "data.series=all",
        f"data.timezone={ZONE}",
        "split.test_length=7d",
    )
    train("-m", *data, "model=persistence,ridge", "hydra.sweep.dir=fleet")
    assert list(metrics("fleet/1")["failed"]) == ["west"]
    table = compare("fleet")
    assert table["west"].isna().to_dict() == {"ridge": True, "persistence": False}
    means = pd.read_csv("out/ranking.csv", index_col="name")["mape"]
    assert means.to_dict() == pytest.approx(table[["north", "south"]].mean(axis=1).to_dict())


def test_what_data_exclude_leaves_out_is_scored_for_no_entry(here):
    Path("storm.csv").write_text("start,end\n2018-11-06,2018-11-07\n")
    data = ("data=file", "data.path=north.csv", f"data.timezone={ZONE}", "split.test_length=12d")
    train(*data, "model=persistence", "data.exclude=storm.csv", "hydra.run.dir=run")
    rows = pd.read_csv("run/forecasts.csv")
    rows.assign(forecast=rows["actual"] + np.where(rows["excluded"], 50, 1)).to_csv("theirs.csv")
    expected = {"theirs": 1, "persistence": metrics("run")["mae"]}
    assert compare("run", "theirs.csv")["mae"].to_dict() == pytest.approx(expected)
    shutil.rmtree("out")
    assert compare("theirs.csv")["mae"].item() == pytest.approx(1)
    shutil.rmtree("out")
    with pytest.raises(SystemExit, match=r"data\.exclude differs in 48 rows"):
        compare("run", "sweep/0")


def hostile_table(data_sets=2):
    odd = "[a]*_b_ & 5% #1 {x} $y$ ~^\\ <i>|é"
    rows = [
        (f"{odd}{data}", name, 0, 1.0 + len(name), "finished", "")
        for data in range(data_sets)
        for name in (odd, "x")
    ]
    table = pd.DataFrame(rows, columns=["data", "name", "seed", "score", "state", "run"])
    return replace(PaperTable.of(Study(Kind(False, False), "mape", {}, table)), remarks=[odd])


def test_names_stay_text_and_many_data_sets_go_down_the_page():
    assert r"| \[a\]\*\_b\_ \& 5% #1 {x} \$y\$ \~^\\ \<i\>\|é | " in hostile_table().markdown()
    assert hostile_table(9).markdown().splitlines()[11] == "| mean rank | **1.00** | 2.00 |"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_table_compiles_whatever_the_names_and_a_wide_one_fits_the_page(here):
    def compiled(table):
        Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}")
        command = ["pdflatex", "-halt-on-error", "paper.tex"]
        return subprocess.run(command, capture_output=True, input=b"", check=True).stdout

    assert b"paper.pdf" in compiled(hostile_table().latex())
    wide = PaperTable.of(studies(gather([Path("sweep/0")])[0], None)[0])
    wide.cells.iloc[:, :4] += " ± 0.00"
    assert b"Overfull" not in compiled(wide.latex())


def test_a_bar_joins_the_models_within_the_critical_difference():
    figure = figures.draw_critical_difference(pd.Series([4.9, 1, 1.5, 2.4, 3], list("eabcd")), 1.45)
    bars = [line.get_xdata() for line in figure.axes[0].lines if line.get_linewidth() == 3]
    np.testing.assert_allclose(bars, [[1, 2.4], [2.4, 3]], atol=0.03)


@pytest.fixture
def theirs(here):
    """Forecasts of `north` that are always 1% too high, with times in the local zone."""
    table = pd.read_csv("sweep/0/forecasts.csv")[["origin", "time", "actual"]]
    times = {name: pd.to_datetime(table[name], utc=True).dt.tz_convert(ZONE) for name in ("origin", "time")}
    return table.assign(**times, forecast=1.01 * table["actual"])


def nixtlas(table, zone=ZONE, late=0):
    def stamps(times, steps):
        return (times + pd.Timedelta(hours=steps + late)).dt.tz_convert(zone).dt.tz_localize(None)

    columns = {
        "ds": stamps(table["time"], 0),
        "cutoff": stamps(table["origin"], -1),
        "y": table["actual"].astype("f4"),
    }
    return pd.DataFrame({"unique_id": "N", **columns, "theirs": table["forecast"]})


FORMS = {
    "offsets": lambda table: table,
    "bare": lambda table: table[["time", "forecast"]].assign(time=table["time"].dt.tz_localize(None)),
    "in UTC, shuffled": lambda table: table.assign(time=table["time"].dt.tz_convert("UTC")).sample(frac=1),
    "the last reading as origin": lambda table: table.assign(origin=table["origin"] - pd.Timedelta(hours=1)),
    "Nixtla's": nixtlas,
    "Nixtla's, in plain UTC with stamps at the ends": lambda table: nixtlas(table, "UTC", late=1),
}


@pytest.mark.parametrize(
    ("form", "kind"), [*((form, "csv") for form in FORMS), ("offsets", "parquet"), ("Nixtla's", "parquet")]
)
def test_an_outside_table_is_an_entry(theirs, capsys, form, kind):
    getattr(FORMS[form](theirs), f"to_{kind}")(f"theirs.{kind}", index=False)
    table = compare("sweep/0", f"theirs.{kind}")
    assert table["mape"].to_dict() == pytest.approx(
        {"theirs": 1, "seasonal_naive": metrics("sweep/0")["mape"]}
    )
    out, err = capsys.readouterr()
    assert "theirs: It comes from an outside table, so loadsift cannot vouch" in out and "lacks" not in err
    assert ("names no origins" in out) == (form == "bare")


def test_a_table_that_skips_days_is_compared_on_the_rest_and_finds_its_data_set(theirs, capsys):
    kept = theirs["time"].dt.day > 3
    theirs[kept].to_csv("theirs.csv", index=False)
    table = compare("sweep", "theirs.csv")
    ours = pd.read_csv("sweep/0/forecasts.csv")[kept]
    assert table.at["seasonal_naive", "north"] == pytest.approx(
        100 * (ours.forecast / ours.actual - 1).abs().mean()
    )
    assert (
        table.loc["theirs"].isna().tolist() == [False, True, True, True] and table["mean_rank"].count() == 3
    )
    assert f"scored on the {kept.sum()} of {len(kept)} rows" in capsys.readouterr().err


def test_nixtlas_models_and_bands_are_ranked_with_or_without_a_run(theirs):
    table = nixtlas(theirs).rename(columns={"theirs": "A-median"}).assign(B=theirs["actual"] + 5)
    for model in "AB":
        for band, reach in ((80, 1), (95, 2 if model == "A" else 4)):
            table[f"{model}-lo-{band}"], table[f"{model}-hi-{band}"] = (
                theirs["actual"] + each for each in (-reach, reach)
            )
    table.to_csv("cv.csv")
    expected = {"A": (0.1 + 2 * 0.025) / 2, "B": (0.1 + 4 * 0.025) / 2}
    assert compare("sweep/0", "cv.csv", "by=pinball")["pinball"][:2].to_dict() == pytest.approx(expected)
    shutil.rmtree("out")
    assert compare("cv.csv")["mae"]["B"] == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda table: table.assign(actual=table.actual + 1),
            "actual load differs from ours in 289 of 289 rows",
        ),
        (lambda table: table.assign(origin=table.time), "its horizon or stride differs"),
        (
            lambda table: table.assign(origin=table.origin + pd.Timedelta(hours=6)),
            "not on the data and origins",
        ),
        (lambda table: table.assign(time=table.time - pd.Timedelta(days=99)), "times from 2018-07-24"),
        (lambda table: pd.concat([table, table])[["time", "forecast"]], "several forecasts for 2018-10-31"),
        (lambda table: table.drop(columns="forecast"), "needs the columns time and forecast"),
        (lambda table: table.assign(forecast="1,5"), "forecast has '1,5', which is not a number"),
        (lambda table: table.assign(forecast=np.inf), "which is not a number"),
        (lambda table: table.assign(forecast=np.nan), "has no forecast for any time"),
        (lambda table: table.assign(time="01/11/2018"), "which is not a time"),
        (lambda table: table[:0], "has no rows"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(theirs, change, message):
    change(theirs).to_csv("theirs.csv", index=False)
    with pytest.raises(SystemExit, match=message):
        compare("sweep/0", "theirs.csv")
    assert not Path("out").exists()


def test_a_table_without_bands_cannot_be_ranked_by_them_and_one_without_load_must_fit_one_data_set(theirs):
    theirs[["time", "forecast"]].to_csv("theirs.csv", index=False)
    with pytest.raises(SystemExit, match=r"no pinball for theirs\.csv"):
        compare("sweep/0", "theirs.csv", "by=pinball")
    with pytest.raises(SystemExit, match="fits several data sets"):
        compare("sweep", "theirs.csv")


def test_a_table_made_with_look_ahead_is_ranked_apart(theirs):
    theirs.assign(lookahead=True).to_csv("theirs.csv", index=False)
    assert list(compare("sweep/0", "theirs.csv").index) == ["seasonal_naive"]
    assert "LOOK-AHEAD" in Path("out/table_lookahead.tex").read_text()


def test_months_may_be_stamped_by_their_last_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ends = pd.date_range("2020-01-31", periods=7, freq="ME")
    pd.DataFrame({"ds": ends[1:], "cutoff": ends[:-1], "y": 100, "A": 101}).to_csv("cv.csv", index=False)
    pd.DataFrame({"time": ends[1:].strftime("%Y-%m"), "forecast": 102}).to_csv("B.csv", index=False)
    assert compare("cv.csv", "B.csv")["mape"].to_dict() == {"A": 1, "B": 2}
