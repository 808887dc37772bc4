import json
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data

from hydra_plugins.loadsift_sweeper._space import Axis
from loadsift.cli import main
from loadsift.config import CONF
from loadsift.config.errors import parse
from loadsift.errors import LoadsiftError
from loadsift.reading import catalog
from loadsift.runs import run as runs
from loadsift.search import OPTIMISERS

SIGMA = ["model=grnn", "data=annual", "model.sigma=interval(0.01,1)"]
CUSTOM = ["hydra/sweeper=custom", *SIGMA]


def budget(name, population=2):
    options = ["budget=3"] if name == "grid" else [f"population={population}", "generations=2"]
    return [f"hydra/sweeper={name}", *(f"hydra.sweeper.{each}" for each in options)]


def sweep(folder, *overrides):
    main(["train", "-m", *overrides, f"hydra.sweep.dir={folder}"])


def results(folder):
    return yaml.safe_load((folder / "optimization_results.yaml").read_text())


def stored(folder):
    """Each finished trial's config and metrics, by number."""
    return {
        int(file.parent.name): (
            yaml.safe_load((file.parent / ".hydra/config.yaml").read_text()),
            {key: value for key, value in json.loads(file.read_text()).items() if "_seconds" not in key},
        )
        for file in folder.glob("*/metrics.json")
    }


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def count_calls(monkeypatch, module, name, before=lambda number: None):
    calls, real = [], getattr(module, name)

    def counted(*arguments, **options):
        calls.append(arguments)
        before(len(calls))
        return real(*arguments, **options)

    monkeypatch.setattr(module, name, counted)
    return calls


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pso")
    sweep(folder, *budget("pso"), *SIGMA)
    return folder


@pytest.mark.parametrize("name", [name for name in OPTIMISERS if name != "pso"])
def test_each_sweeper_finds_its_best_trial_without_a_test_score(name, tmp_path):
    sweep(tmp_path, *budget(name), *SIGMA)
    trials = stored(tmp_path)
    scores = {config["model"]["sigma"]: metrics["val"]["mape"] for config, metrics in trials.values()}
    best = min(scores, key=scores.get)
    assert len(trials) == len(scores) > 1 and all(0.01 <= sigma <= 1 for sigma in scores)
    assert not any("mape" in metrics for _, metrics in trials.values())
    assert results(tmp_path)["best_overrides"] == [f"model.sigma={best}"]
    assert results(tmp_path)["best_value"] == scores[best]
    if name == "grid":
        assert sorted(scores) == [0.01, 0.505, 1]


@pytest.mark.parametrize("name", OPTIMISERS)
def test_the_default_budget_is_a_few_dozen_trials(name):
    options = yaml.safe_load((CONF / f"hydra/sweeper/{name}.yaml").read_text())
    assert 24 <= (options.get("budget") or options["population"] * options["generations"]) <= 48


def test_tensorboard_has_a_row_for_each_trial_and_the_best_apart(searched):
    for number, (config, metrics) in stored(searched).items():
        place, sigma = (
            "best" if number == results(searched)["best_trial"] else "trials",
            config["model"]["sigma"],
        )
        events = EventAccumulator(str(searched / f"tensorboard/{place}/{number}_sigma={sigma}")).Reload()
        start = events.PluginTagToContent("hparams")["_hparams_/session_start_info"]
        options = parse_session_start_info_plugin_data(start).hparams
        assert (options["model.sigma"].number_value, options["varied"].string_value) == (
            sigma,
            f"sigma={sigma}",
        )
        assert events.Scalars("val/mape")[0].value == pytest.approx(metrics["val"]["mape"])


def test_a_search_records_its_generations_and_its_convergence(searched):
    trials = pd.read_csv(searched / "trials.csv")
    assert trials["generation"].tolist() == [1, 1, 2, 2]
    curve = EventAccumulator(str(searched / "tensorboard/search")).Reload().Scalars("search/best_mape")
    assert [each.value for each in curve] == pytest.approx(np.minimum.accumulate(trials["score"]).tolist())
    assert (searched / "convergence.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv(searched / "results.csv")
    assert table["val.mape"].tolist() == pytest.approx(trials["score"].tolist())
    assert table["learner.sigma"].tolist() == trials["model.sigma"].tolist()


OWN_OPTIMISERS = """
import numpy as np
from loadsift.search import Optimiser

class Ladder(Optimiser):
    def __init__(self, rungs):
        self.rungs = rungs

    def propose(self, problems, space, random):
        yield np.linspace(0, 1, self.rungs).reshape(1, -1, 1)

class Flat(Optimiser):
    def propose(self, problems, space, random):
        yield np.zeros(3)

class Returning(Optimiser):
    def propose(self, problems, space, random):
        return np.zeros((1, 3, 1))
"""


@pytest.fixture
def own_code(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("own"))
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("own_optimisers.py").write_text(OWN_OPTIMISERS)


def test_a_users_optimiser_steers_a_sweep_and_an_edge_is_named(own_code, tmp_path, capsys):
    sweep(tmp_path, *CUSTOM, "hydra.sweeper.optimiser=own_optimisers.Ladder", "hydra.sweeper.rungs=3")
    assert pd.read_csv(tmp_path / "trials.csv")["model.sigma"].tolist() == [0.01, 0.505, 1]
    (note,) = results(tmp_path)["notes"]
    assert "model.sigma ended on the upper edge of its range, 0.01 to 1" in note
    assert note in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "needs an optimiser"),
        (["optimiser=nowhere.Wolf"], "Cannot import nowhere.Wolf"),
        (["optimiser=pathlib.Path"], "no subclass of loadsift.search.Optimiser"),
        (["optimiser=own_optimisers.Ladder"], "Cannot build .*rungs"),
        (["optimiser=own_optimisers.Ladder", "rung=3"], "Did you mean rungs"),
        (["optimiser=own_optimisers.Flat"], r"shape \(1, candidates, 1\), but gave \(3,\)"),
        (["optimiser=own_optimisers.Returning"], "must yield"),
    ],
)
def test_a_mistake_in_a_users_optimiser_is_named(own_code, tmp_path, options, message):
    with pytest.raises(SystemExit, match=message):
        sweep(tmp_path, *CUSTOM, *(f"hydra.sweeper.{each}" for each in options))
    assert not list(tmp_path.iterdir())


def test_results_are_written_as_the_runs_end_and_resuming_names_what_it_reuses(tmp_path, monkeypatch, capsys):
    def interrupt(number):
        if number == 3:
            raise KeyboardInterrupt

    count_calls(monkeypatch, runs, "backtests", interrupt)
    options = ("data=annual", "model=ridge", "learner.alpha=0.1,0.2,0.3", "name='=sum'", "logger=none")
    with pytest.raises(SystemExit, match="130"):
        sweep(tmp_path, *options)
    assert pd.read_csv(tmp_path / "results.csv")["learner.alpha"].tolist() == [0.1, 0.2]
    assert "reusing" not in capsys.readouterr().out
    sweep(tmp_path, *options)
    assert "reusing the finished runs 0, 1." in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "results.csv", index_col="run")
    assert table["mean_error"].to_dict() == pytest.approx(
        {n: each[1]["mean_error"] for n, each in stored(tmp_path).items()}
    )
    assert table.loc[2, ["name", "model", "data", "seed"]].tolist() == ["'=sum", "ridge", "annual", 0]


def test_ctrl_c_then_resuming_gives_the_same_search(searched, tmp_path, monkeypatch, capsys):
    def interrupt(number):
        if number == 4:
            raise KeyboardInterrupt

    fits, reads = (
        count_calls(monkeypatch, runs, "backtests", interrupt),
        count_calls(monkeypatch, catalog, "examine"),
    )
    with pytest.raises(SystemExit, match="130"):
        sweep(tmp_path, *budget("pso"), *SIGMA)
    assert f"hydra.sweep.dir={tmp_path}" in capsys.readouterr().err
    assert not (tmp_path / "optimization_results.yaml").exists()
    assert len(reads) == 1

    sweep(tmp_path, *budget("pso"), *SIGMA)
    assert len(fits) == 5  # only the interrupted trial was fitted again
    assert stored(tmp_path) == stored(searched) and results(tmp_path) == results(searched)

    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    main([*command[1:], f"hydra.run.dir={tmp_path / 'best'}"])
    metrics = json.loads((tmp_path / "best/metrics.json").read_text())
    assert metrics["val"]["mape"] == results(tmp_path)["best_value"] and metrics["mape"] > 0


def test_a_trial_that_failed_by_chance_is_retried_though_the_search_then_turns(
    searched, tmp_path, monkeypatch
):
    first = {number: stored(searched)[number][1]["val"]["mape"] for number in (0, 1)}
    leader = min(first, key=first.get)

    def fail(number):
        if number == leader + 1:
            raise MemoryError("no room")

    count_calls(monkeypatch, runs, "backtests", fail)
    sweep(tmp_path, *budget("pso"), *SIGMA)
    assert results(tmp_path)["failed"] == [leader]
    assert pd.read_csv(tmp_path / "trials.csv")["error"][leader] == "MemoryError: no room"
    earlier = stored(tmp_path)

    sweep(tmp_path, *budget("pso"), *SIGMA)
    assert results(tmp_path)["failed"] == []
    assert results(tmp_path)["best_params"] == results(searched)["best_params"]
    assert len(stored(tmp_path)) > 4 and all(stored(tmp_path)[key] == earlier[key] for key in earlier)


def test_when_every_trial_fails_the_cause_is_given_and_nothing_is_left(tmp_path):
    with pytest.raises(SystemExit, match=r"Every run failed.*sigma must be above zero"):
        sweep(tmp_path / "sweep", *budget("grid"), *SIGMA[:2], "model.sigma=-1,-2")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "other",
    [
        ["-m", *budget("pso", population=3), *SIGMA],
        ["-m", "data=annual", "seed=0,1"],
        ["data=annual", "model=ridge"],
    ],
)
def test_a_sweeps_folder_is_never_overwritten(searched, tmp_path, other):
    folder = shutil.copytree(searched, tmp_path / "sweep")
    before = contents(folder)
    with pytest.raises(SystemExit, match="will not be overwritten"):
        main(["train", *other, f"hydra.{'sweep' if '-m' in other else 'run'}.dir={folder}"])
    assert contents(folder) == before


def test_a_plain_multirun_survives_a_failure_and_sums_up(tmp_path, capsys):
    with pytest.raises(SystemExit, match="1 of 2 runs failed"):
        sweep(tmp_path, "model=ridge", "data=annual", "model.alpha=-1,0.5")
    out, err = capsys.readouterr()
    (row,) = (line for line in out.splitlines() if "1 model.alpha=0.5" in line)
    assert f"{stored(tmp_path)[1][1]['mape']:.2f}" in row and Path(out.splitlines()[-1]) == tmp_path
    assert err.startswith("run 0 model.alpha=-1 failed:") and len(err.splitlines()) == 1
    table = pd.read_csv(tmp_path / "results.csv")
    assert table["mape"].isna().tolist() == [True, False] and "alpha must be above" in table["error"][0]


def test_a_search_can_choose_the_model_by_another_objective(tmp_path):
    sweep(tmp_path, "hydra/sweeper=ga", "data=annual", "model=persistence,ridge", "objective=rmse")
    scores = {metrics["model"]: metrics["val"]["rmse"] for _, metrics in stored(tmp_path).values()}
    assert results(tmp_path)["trials"] == 2  # a repeated proposal is not run again
    assert results(tmp_path)["best_params"] == {"model": min(scores, key=scores.get)}
    assert results(tmp_path)["best_value"] == min(scores.values())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("interval(1,2)", ["1.0", "1.5", "2.0"]),
        ("interval(1000000,1000001)", ["1000000.0", "1000000.5", "1000001.0"]),
        ("tag(log,interval(1e-6,1))", ["1e-06", "0.001", "1.0"]),
        ("int(interval(2,6))", ["2", "4", "6"]),
        ("tag(log,int(interval(1,200)))", ["1", "10", "200"]),
        ("range(10,40,10)", ["10", "20", "30"]),
        ("choice(a,'b c',1d)", ["a", r"b\ c", "1d"]),
        ("[1,2],[3],true", ["[1,2]", "[3]", "True"]),
    ],
)
def test_ranges(text, values):
    axis = Axis.of(parse([f"+key={text}"])[0])
    drawn = [axis.override(value) for value in axis.range.decode(np.array([0, 0.5, 1]))]
    assert drawn == [f"+key={value}" for value in values]


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("interval(0,1)", 0.01, "lower edge of its range, 0 to 1"),
        ("interval(0,1)", 0.05, None),
        ("tag(log,interval(1e-6,1))", 0.1, None),
        ("tag(log,interval(1e-6,1))", 0.99, "upper edge"),
        ("range(40,0,-10)", 1, "lower edge of its range, 10 to 40"),
        ("int(interval(1,2))", 1, None),
        ("a,b,c", 1, None),
    ],
)
def test_only_the_edge_of_an_ordered_range_is_noted(text, unit, words):
    axis = Axis.of(parse([f"key={text}"])[0])
    notes = axis.edge_notes(axis.range.decode(np.array(unit)))
    assert [words in note for note in notes] == [True] * bool(words)


@pytest.mark.parametrize("text", ["tag(lgo,interval(1,2))", "tag(log,interval(0,1))", "range(3,3)"])
def test_a_range_that_cannot_be_searched(text):
    with pytest.raises(LoadsiftError, match="Cannot search key="):
        Axis.of(parse([f"key={text}"])[0])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (SIGMA, "needs a search. Add hydra/sweeper=grid"),
        (["hydra/sweeper=foa"], "nothing to vary"),
        (["hydra/sweeper=foa", "model=ridge,gru,rigde"], "Did you mean ridge"),
        (["hydra/sweeper=foa", *SIGMA, "validate_only=false"], "never scores the test"),
        (["hydra/sweeper=foa", *SIGMA, "hydra.sweeper.population=2.5"], "population must be int"),
    ],
)
def test_mistakes_are_refused_before_any_trial(overrides, message, tmp_path):
    with pytest.raises(SystemExit, match=message):
        sweep(tmp_path, *overrides)
    assert not list(tmp_path.iterdir())
