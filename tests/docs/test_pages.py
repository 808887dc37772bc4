"""The notebooks and the examples in the docs run, and the docs keep up with conf/."""

import re
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

import loadsift
from loadsift import parts
from loadsift.config import choices

CHECKOUT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / "docs" / page).read_text(), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((CHECKOUT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_results(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert [cell for cell in notebook.cells if cell.cell_type == "code"][-1].outputs


def test_the_new_hybrid_works(make_series):
    recipe = yaml.safe_load(blocks("architecture.md", "yaml")[0])
    assert loadsift.backtest(recipe, make_series()).metrics["mape"] < 2


def test_the_guides_method_learns(make_series, monkeypatch, tmp_path):
    (tmp_path / "my_method.py").write_text(blocks("ablation.md", "python")[0])
    monkeypatch.syspath_prepend(tmp_path)
    recipe = yaml.safe_load(blocks("ablation.md", "yaml")[0])
    assert loadsift.backtest(recipe, make_series(), validate_only=True).metrics["val"]["mape"] < 4
    del sys.modules["my_method"]


def test_the_own_parts_work(make_series, monkeypatch, tmp_path):
    (tmp_path / "my_code.py").write_text(blocks("architecture.md", "python")[0])
    monkeypatch.setattr(parts, "registered", {})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "my_code", raising=False)
    commands = re.findall(
        r"(?m)^loadsift train model=(\w+) (.*my_code.*)", (CHECKOUT / "docs/architecture.md").read_text()
    )
    assert len(commands) == 3
    for name, overrides in commands:
        recipe = loadsift.build_model(name, *shlex.split(overrides))
        result = loadsift.backtest(recipe, make_series(), members=True)
        assert result.metrics["mape"] < 2
    assert "member_two_weeks_ago" in result.forecasts
    del sys.modules["my_code"]


def test_every_model_is_documented():
    page = (CHECKOUT / "docs/models.md").read_text()
    assert [name for name in choices("model") if f"`{name}`" not in page] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_every_link_leads_somewhere():
    broken = [
        (page.name, link)
        for page in (CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md"))
        for link, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", page.read_text())
        if not (target := page.parent / link if link else page).exists()
        or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
