"""The docs keep up with conf/ and the scripts, their links hold, and their custom parts learn."""

import re
import shlex
import sys
from importlib import import_module
from pathlib import Path

import pytest
import yaml

import loadsift
from loadsift import parts
from loadsift.cli import COMMANDS
from loadsift.config import CONF, as_written, choices, flatten
from scripts import benchmark
from scripts.accuracy.__main__ import TOPICS

CHECKOUT = Path(__file__).parents[2]
MANUAL = [CHECKOUT / "README.md", *(each for each in CHECKOUT.glob("docs/*.md") if each.stem != "audit")]


def text(page):
    return (CHECKOUT / f"docs/{page}.md").read_text(encoding="utf-8")


def rows(page, heading):
    """The cells of each row of the tables whose first column has this heading."""
    tables = re.findall(rf"(?m)^\| {re.escape(heading)} \|.*\n.*\n((?:\|.*\n)+)", page)
    return [[cell.strip() for cell in row.split("|")[1:-1]] for each in tables for row in each.splitlines()]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


@pytest.fixture
def own_code(monkeypatch, tmp_path):
    files = re.findall(r"save it as `(?:\S+/)?(\S+)`:\n\n```\w+\n(.*?)```", text("extending"), re.DOTALL)
    for name, content in files:
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(parts, "registered", {})
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name, _ in files:
        sys.modules.pop(Path(name).stem, None)


@pytest.mark.parametrize(("name", "most"), [("ours", 4), ("slot_ridge", 2)])
def test_the_guides_recipes_learn(name, most, own_code, make_series):
    recipe = yaml.safe_load((own_code / f"{name}.yaml").read_text())
    assert loadsift.backtest(recipe, make_series(), validate_only=True).metrics["val"]["mape"] < most


def test_the_own_parts_work(own_code, make_series):
    commands = re.findall(r"(?m)^loadsift train model=(\w+) (.*(?:my_code|\.bands).*)", text("extending"))
    assert len(commands) == 3
    for name, overrides in commands:
        recipe = loadsift.build_model(name, *shlex.split(overrides))
        result = loadsift.backtest(recipe, make_series(), members=True)
        assert result.metrics["mape"] < 2
    assert "member_two_weeks_ago" in result.forecasts


@pytest.fixture(scope="module")
def defaults():
    """Of every command's options, and of those for a file."""
    files = {each: CONF / f"{each}.yaml" for each in COMMANDS}
    files |= {"data": CONF / "shared/reading.yaml", "split": CONF / "shared/split.yaml"}
    found = {}
    for name, path in files.items():
        options = yaml.safe_load(path.read_text(encoding="utf-8"))
        found |= flatten(options if name in COMMANDS else {name: options})
    return {key: value for key, value in found.items() if key != "defaults"}


def test_every_option_is_told_of(defaults):
    code = "".join(re.findall(r"```.*?```|`.+?`", "".join(each.read_text() for each in MANUAL), re.DOTALL))
    assert [key for key in defaults if not re.search(rf"(?<![\w.]){re.escape(key)}\b", code)] == []


def test_the_tables_options_exist_and_have_their_defaults(defaults):
    listed = [row for page in MANUAL for row in rows(page.read_text(), "Option")]
    assert len(listed) > 20
    assert [key for row in listed for key in quoted(row[0]) if key not in defaults] == []
    for names, default, _ in rows(text("backtest"), "Option"):
        stated = yaml.safe_load(default.strip("`")) if quoted(default) else None  # words stand for null
        assert {defaults[key] for key in quoted(names)} == {stated}, names


def test_every_model_is_listed():
    listed = {name for _, names in rows(text("models"), "Family") for name in quoted(names)}
    assert listed == set(choices("model"))


@pytest.mark.parametrize("group", ["learner", "decomposition"])
def test_every_part_is_listed_with_options_that_it_has(group):
    listed = {"custom"}
    for names, _, options in rows(text("models"), f"`{group}=`"):
        listed |= set(quoted(names))
        has = {}
        for name in quoted(names) if options else ():
            has |= as_written("train", [f"{group}={name}"])[group]
        for key, _, default in (each.partition("=") for each in quoted(options)):
            assert key in has and (not default or float(default) == has[key]), names
    assert listed == set(choices(group))


def test_each_measured_table_has_its_script():
    sections = {
        each.__name__ for name in TOPICS for each in import_module(f"scripts.accuracy.{name}").SECTIONS
    }
    tables = {table for _, table in benchmark.SECTIONS.values()}
    for page, filled in (("accuracy", sections), ("speed", tables)):
        assert set(re.findall(r"<!-- (\w+) -->.+?<!-- /\1 -->", text(page), re.DOTALL)) == filled


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere():
    pages = (CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("notebooks/*.ipynb"))
    broken = [
        (page.name, link, anchor)
        for page in pages
        for link, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", page.read_text())
        if not (target := page.parent / link if link else page).exists()
        or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
