"""Every command and every Python example of the README and the docs runs, page by page and in order."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

from loadsift import parts
from loadsift.cli import main

CHECKOUT = Path(__file__).parents[2]
DATA = CHECKOUT.parent / "shared/data"
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
QUICK = ("weather.md",)
NOT_RUN = {
    r"^(make|source|pip|python3? -m (venv|pip|pytest)|py |\.venv)": "they install, or take an hour",
    r"^(tensorboard|head) ": "they are other programs",
    r"data\.weather=open-meteo": "it needs the network",
}
NEEDS_DATA = r"data=(pjm|aemo|gefcom)|experiment=(ddh|fs|mcd|scgrnn)|Load_history"
BLOCK = r"(?:save it as `(?P<file>\S+)`:\n\n)?^ *```(?P<language>\w*)\n(?P<text>.*?)^ *```"


def blocks(page):
    return [each.groupdict() for each in re.finditer(BLOCK, page.read_text(), re.DOTALL | re.MULTILINE)]


def commands(block):
    """Each with whether the page shows it failing. Where a block shows output, its commands start with $."""
    text = block["text"].replace("\\\n", " ")
    if "$ " in text:
        return re.findall(r"^\$ (.*)\n(error:)?", text, re.MULTILINE)
    is_commands = not block["language"] and re.match(r"(loadsift|python|make|pip|tensorboard|\.venv)\b", text)
    return [(line, "") for line in text.splitlines()] if is_commands else []


def can_run(command):
    return not any(re.search(pattern, command) for pattern in NOT_RUN)


@pytest.fixture
def users_files(make_series, tmp_path, monkeypatch):
    """The files that the docs suppose the reader to have."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(parts, "registered", {})
    monkeypatch.setattr(sys, "path", [*sys.path])
    load = make_series(days=69, step="1h").load.rename_axis("time").round(2)
    hours = pd.date_range("2021-01-01", "2021-03-20", freq="h", name="time")
    weather = pd.DataFrame({"temperature": 10 + 5 * np.sin(np.arange(len(hours)) / 50)}, hours)
    zones = pd.DataFrame({"North": load, "South": 2 * load, "West": 3 * load})
    tables = {
        "load.csv": load.to_frame("load_kw")
        .join(weather)
        .assign(Shop=np.where(load > 100, "open", "closed")),
        "energy.csv": load.to_frame("kWh"),
        **dict.fromkeys(("new_feeder.csv", "new_site.csv"), load[-21 * 24 :].to_frame("load_kw")),
        "weather.csv": weather.tz_localize("UTC"),
        "forecast.csv": weather + 1,
        "measured.csv": weather,
        **dict.fromkeys(("zones.csv", "demand.csv"), zones),
        "operators_forecasts.csv": 1.02 * zones,
    }
    for name, table in tables.items():
        table.to_csv(name)
    zones.reset_index().to_parquet("fleet.parquet")
    if DATA.is_dir():
        monkeypatch.setenv("LOADSIFT_DATA", str(DATA))
        shutil.copytree(DATA / "gefcom2012", ".", dirs_exist_ok=True)
    yield
    get_reusable_executor().shutdown()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=() if page.name in QUICK else pytest.mark.slow)
        for page in PAGES
        if any(
            each["language"] == "python" or any(can_run(line) for line, _ in commands(each))
            for each in blocks(page)
        )
    ],
)
def test_a_page_can_be_followed(page, users_files):
    if not DATA.is_dir() and any(re.search(NEEDS_DATA, each["text"]) for each in blocks(page)):
        pytest.skip("needs the published files in ../shared/data")
    names = {"__name__": "__main__"}
    for block in blocks(page):
        if block["file"]:
            Path(block["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["file"]).write_text(block["text"])
        elif block["language"] == "python":
            exec(block["text"], names)
        for command, fails in commands(block):
            if not can_run(command):
                continue
            program, *words = shlex.split(command.replace("python train.py", "loadsift train"), comments=True)
            assert program == "loadsift", f"Run `{command}`, or say in NOT_RUN why not."
            if "submitit" in command:
                pytest.importorskip("submitit")
            if fails:
                with pytest.raises(SystemExit, match="error: "):
                    main(words)
            else:
                main(words)
    for table in Path().glob("*/table.tex") if shutil.which("pdflatex") else ():
        Path("paper.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}\input{{{table}}}\end{{document}}"
        )
        subprocess.run(
            ["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, input=b"", check=True
        )
