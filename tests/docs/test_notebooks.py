"""The notebooks are stored with their results, and still run."""

import re

import nbformat
import pytest

from scripts.notebooks import NOTEBOOKS, executed

pytestmark = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_a_notebook_is_stored_executed_and_small(path):
    cells = code(nbformat.read(path, as_version=4))
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)) and cells[-1].outputs
    outputs = [output for cell in cells for output in cell.outputs]
    assert "error" not in {each.output_type for each in outputs}
    words = [each.get("text") or each.data.get("text/plain") for each in outputs]
    assert not re.search(r"/(tmp|home|Users)/|site-packages|it/s", str(words))
    assert path.stat().st_size < 150_000


@pytest.mark.slow
def test_a_notebook_runs(path):
    assert code(executed(path))[-1].outputs
