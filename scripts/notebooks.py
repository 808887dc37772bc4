"""`make notebooks`: run the notebooks, or those that are named, and store their outputs in few bytes."""

import base64
import io
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import nbformat
from nbclient import NotebookClient
from PIL import Image

from loadsift.files import write_text

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def executed(path: Path) -> nbformat.NotebookNode:
    """Without what tells of this machine or this run: paths, times, and the notices on stderr."""
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(notebook, resources=place, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr"]
        for output in cell.outputs:
            if "text" in output:
                output.text = re.sub(rf"{re.escape(gettempdir())}/\w+/", "", output.text)
            if "image/png" in output.get("data", ()):
                output.data["image/png"] = _with_fewer_colours(output.data["image/png"])
    return notebook


def _with_fewer_colours(png: str) -> str:
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.quantize(64, Image.Quantize.MAXCOVERAGE).save(smaller := io.BytesIO(), "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for each in [*map(Path, sys.argv[1:])] or NOTEBOOKS:
        print(each.name, flush=True)
        write_text(each, nbformat.writes(executed(each)) + "\n")
