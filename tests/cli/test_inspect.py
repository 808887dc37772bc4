import os
import subprocess
import sys
from dataclasses import fields

import pandas as pd
import pytest
from matplotlib.dates import date2num

from loadsift.cli import main
from loadsift.reading import ReadOptions, survey
from loadsift.reading.side.options import SideOptions
from loadsift.reporting.reading_picture import draw_readings

EXPORT = """Zeit;Verbrauch [kW];Temp
31.10.2021 01:00;1.200,5;3
31.10.2021 02:00;1.100,25;4
31.10.2021 02:00;1.050;5
31.10.2021 03:00;-;6
31.10.2021 04:00;990;7
31.10.2021 05:00;;8
"""
CLEAN = """time,load
2021-10-31T01:00:00+02:00,1200.5
2021-10-31T02:00:00+02:00,1100.25
2021-10-31T02:00:00+01:00,1050.0
2021-10-31T04:00:00+01:00,990.0
"""


@pytest.fixture(autouse=True)
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "load.csv").write_text(EXPORT)


def inspect(*arguments, path="load.csv"):
    main(["inspect", "data=file", f"data.path={path}", *arguments])


def test_it_says_what_it_understood_and_writes_only_measured_values(tmp_path, capsys):
    inspect("data.timezone=Europe/Berlin", "data.covariates=Temp", "out=clean.csv")
    assert (tmp_path / "clean.csv").read_text() == CLEAN
    printed = capsys.readouterr().out
    for fact in ("Zeit", "Verbrauch [kW]", "Europe/Berlin", "1h", "4 measured, 1 missing", "file order"):
        assert fact in printed


def test_it_shows_what_was_added_up_and_of_what_kind(tmp_path, capsys):
    (tmp_path / "meter.csv").write_text(
        "day,low,high\n2024-01-20,10,50\n2024-01-21,12,53\n2024-01-22,13,59\n"
    )
    inspect("data.sum=['low','high']", "data.kind=register", path="meter.csv")
    printed = capsys.readouterr().out
    for fact in ("load       low + high", "kind       register", "5 to 7"):
        assert fact in printed


def test_what_it_writes_reads_back_the_same(tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN)
    inspect("out=again.csv", path="clean.csv")
    assert (tmp_path / "again.csv").read_text() == CLEAN


def test_names_with_brackets_and_accents_need_no_second_quotes(tmp_path):
    (tmp_path / "load.csv").rename(tmp_path / "l'été, 需要 (1).csv")
    inspect(
        "data.target=Verbrauch [kW]", "data.timezone=Europe/Berlin", "out=é.csv", path="l'été, 需要 (1).csv"
    )
    assert (tmp_path / "é.csv").read_text() == CLEAN


def test_several_series_are_written_with_their_names(tmp_path):
    (tmp_path / "wide.csv").write_text("day,North,=South\n2024-01-20,1.5,3\n2024-01-21,2,4\n")
    inspect("data.series=all", "out=all.csv", path="wide.csv")
    assert (tmp_path / "all.csv").read_text().splitlines()[::2] == [
        "series,time,load",
        "North,2024-01-21T00:00:00,2.0",
        "'=South,2024-01-21T00:00:00,4.0",
    ]


@pytest.mark.parametrize(
    ("path", "out"), [("load.csv", "./load.csv"), (".", "load.csv"), ("load.csv", "link")]
)
def test_it_never_overwrites_what_it_read(tmp_path, path, out):
    (tmp_path / "link").symlink_to("load.csv")
    with pytest.raises(SystemExit, match="never overwritten"):
        inspect(f"out={out}", path=path)
    assert (tmp_path / "load.csv").read_text() == EXPORT


def test_help_lists_every_option(capsys):
    main(["inspect", "--help"])
    printed = capsys.readouterr().out
    options = [field.name for field in (*fields(ReadOptions), *fields(SideOptions))]
    assert [name for name in options if f"data.{name}:" not in printed] == ["roles"]


def test_it_needs_neither_torch_nor_a_unicode_terminal(tmp_path):
    (tmp_path / "load.csv").write_text(EXPORT.replace("Verbrauch", "需要"), encoding="utf-8")
    script = "import sys; from loadsift.cli import main; main(); print('torch' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, "inspect", "data=file", "data.path=load.csv"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "\\u9700" in done.stdout
    assert done.stdout.splitlines()[-1] == "False"


def test_it_prints_each_decision_with_its_reason(capsys):
    inspect("data.timezone=Europe/Berlin")
    plan = [line[11:] for line in capsys.readouterr().out.splitlines() if line.startswith("plan")]
    assert {"decimal=comma: the numbers show it", "unit=kW: the heading says so"} <= set(plan)
    assert not any(line.startswith("timezone") for line in plan), "that was given"


def test_the_picture_marks_gaps_repairs_and_suspect_values(tmp_path):
    times = pd.date_range("2024-01-01", periods=240, freq="h")
    load = pd.Series(100.0 + times.hour, times, name="load")
    load.iloc[100], load.iloc[50:56] = 900, None
    pd.concat([load, load[70:71] + 1]).to_csv("load.csv")
    inspect("plot=load.png")
    assert (tmp_path / "load.png").read_bytes().startswith(b"\x89PNG")
    axes = draw_readings(survey("load.csv", ReadOptions())).axes[0]
    marks = {line.get_label(): line.get_xdata()[0] for line in axes.lines if len(line.get_xdata()) == 1}
    assert marks == {"suspect": date2num(times[100]), "repaired": date2num(times[70])}
    (gap,) = axes.collections[0].get_paths()
    assert (gap.vertices[:, 0].min(), gap.vertices[:, 0].max()) == pytest.approx(
        date2num(times[[50, 56]]), abs=1e-6
    )


def test_a_fleet_keeps_its_labels_and_names_what_it_leaves_out(tmp_path, capsys):
    rows = [
        f"{year},{meter},{unit},{year + meter}.5"
        for year in range(1990, 2020)
        for meter, unit in ((1001, "kWh"), (1002, "kWh"), (7, "m3"))
    ]
    (tmp_path / "load.csv").write_text("\n".join(["year,series,unit,load", *rows]))
    inspect("data.series=all", "data.kind=energy", "out=clean.csv")
    capsys.readouterr()
    main(["train", "load.csv", "data.series=all", "model=persistence", "hydra.run.dir=run"])
    assert "left out 'series 7'" in capsys.readouterr().out
    assert pd.read_csv("run/summary.csv").set_index("series")["error"].dropna().index.tolist() == ["series 7"]
    main(["predict", "run", "load.csv", "out=next.csv"])
    for name in ("clean.csv", "run/forecasts.csv", "run/summary.csv", "next.csv"):
        table = pd.read_csv(name, dtype=str).dropna(subset="label")
        assert set(zip(table["series"], table["label"], strict=True)) == {
            ("series 1001", "1001"),
            ("series 1002", "1002"),
        }
