"""The audit's own logic, on made-up results."""

import pkgutil
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.config import compose
from scripts.audit import writing
from scripts.audit.paper import Case, Paper
from scripts.audit.papers import MODULES, gao2019, he2017, li2013
from scripts.audit.verdicts import standing, verdict
from scripts.results import Result, code_digest

CHECKOUT = Path(__file__).parents[1]


def test_a_verdict_needs_a_clear_lead_in_every_year(monkeypatch):
    errors = {
        "ours": (3, 3),
        "weak": (5, 5),
        "uneven": (5, 3),
        "level": (3, 3),
        "strong": (1, 1),
        "odd": (1, 5),
    }
    time, random = pd.date_range("2021-01-01", periods=365), np.random.default_rng(0)

    def result(command):
        year, label, _ = command.split()
        forecast = 100 + errors[label][int(year)] + random.uniform(-1, 1, len(time))
        return Result({}, pd.DataFrame({"origin": time, "time": time, "actual": 100.0, "forecast": forecast}))

    monkeypatch.setattr("scripts.audit.paper.result", result)
    years, (_, *rivals) = [Case("", "0"), Case("", "1")], errors
    paper = Paper("", "", {label: label for label in errors}, (), [], years, tuple(rivals), {}, baselines=())
    found = [verdict(paper, "ours", rival) for rival in rivals]
    assert found == ["Yes", "In part", "Not shown", "No, it is worse", "Mixed"]
    assert standing(paper) == "beats 1 of its 5 rivals and loses to 1"


def test_a_finding_that_the_runs_contradict_is_marked(tmp_path, monkeypatch):
    template = writing._PAGES.from_string("It helps.{{ holds(gap < 0) }}")
    monkeypatch.setattr(writing, "_PAGES", SimpleNamespace(get_template=lambda _: template))
    assert writing.write_page(tmp_path / "page.md", gap=-1)
    assert not writing.write_page(tmp_path / "page.md", gap=1)
    assert (tmp_path / "page.md").read_text() == f"It helps. {writing.UNSUPPORTED}"


def test_no_page_has_a_finding_that_is_marked():
    pages = (CHECKOUT / "docs").rglob("*.md")
    assert [page.name for page in pages if writing.UNSUPPORTED in page.read_text(encoding="utf-8")] == []


def test_results_go_with_the_code_that_can_change_them(tmp_path):
    digests = []
    for name in ("learners/grnn.py", "reporting/page.py", "learners/svr.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
        digests.append(code_digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_four_days_are_picked_one_from_each_month():
    days = pd.to_datetime(
        ["2006-01-01", "2006-01-02", "2006-04-01", "2006-07-01", "2006-10-01", "2006-10-02"]
    )
    assert sorted(gao2019.four_days(pd.Series([0, 4, 8, 8, 0, 40], days))) == [4, 5, 14, 15]


@pytest.mark.parametrize("key", MODULES)
def test_each_papers_table_of_equations_names_what_exists(key):
    for folder in ("scripts/audit/pages", "docs/audit"):
        section = (
            (CHECKOUT / folder / f"{key}.md")
            .read_text()
            .split("## From the paper to the code")[1]
            .split("##")[0]
        )
        names = re.findall(r"`([\w.]+\.\w+)`", section)
        assert len(names) >= 5 and all(callable(pkgutil.resolve_name(f"loadsift.{name}")) for name in names)


def test_every_model_of_gao_2019_is_tuned_with_one_budget_and_never_on_the_test(monkeypatch):
    paper, (zone_17, zone_18, _) = gao2019.PAPER, gao2019.PAPER.windows
    for model in gao2019.MODELS:
        commands = [*paper.trials(zone_17, model).values()] or paper.seeded(zone_17, model)
        config = compose("train", commands[-1].split())
        assert (len(set(commands)) if config["validate_only"] else config["model"]["search"]["budget"]) == 9

    def result(command):
        best = ("zone=17" in command) == ("hidden=70 learner.learning_rate=0.01" in command)
        curves = ["IMF 1: r = 0.10, left out", f"IMF 2: r = 0.{5 + ('lookahead' in command)}0, selected"]
        return Result({"val": {"mape": 1 if best else 2}, "mape": 2 if best else 1, "curves": curves}, None)

    monkeypatch.setattr("scripts.audit.paper.result", result)
    assert all(
        "hidden=70" in each for each in paper.seeded(paper.sides["readings"][1], "fs_emd_gru with look-ahead")
    )
    assert "hidden=40" in paper.seeded(zone_18, "gru")[0]
    assert "| `fs_emd_gru` | hidden=70, learning_rate=0.01, threshold=0.45 |" in gao2019.settings_table()
    assert "IMF 10 (0.30) | IMF 2 (0.50) | IMF 2 (0.60) |" in gao2019.selection_table()


def recipe(paper, label):
    model, *overrides = paper.models[label].split()
    return loadsift.build_model(model.removeprefix("model="), *overrides)


def test_the_searches_of_li_2013_have_one_budget():
    searches = [recipe(li2013.PAPER, label)["search"] for label in ("foa_grnn", "pso_grnn", "sa_lssvm")]
    assert [each["population"] * each["generations"] for each in searches] == [1000] * 3


@pytest.mark.parametrize(
    "pair", [("mcd_wnn", "mcd_bp trained like mcd_wnn"), ("mcd_wnn trained like mcd_bp", "mcd_bp")]
)
def test_the_two_networks_of_he_2017_differ_in_their_units_alone(pair):
    wavelets, bp = (recipe(he2017.PAPER, label)["model"] for label in pair)
    units = {"part": "mlp", "layers": 1, "activation": "tanh", "dropout": 0, "skip": False}
    assert bp == wavelets | {"learner": wavelets["learner"] | units}
