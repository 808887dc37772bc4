"""The tables of `data.days` and `data.exclude`."""

import numpy as np
import pandas as pd
import pytest

import loadsift

TIMES = pd.date_range("2024-03-01", periods=24 * 20, freq="h")
LOADS = pd.DataFrame(
    {"time": TIMES, "north": 5 + np.sin(np.arange(480)), "south": 9 + np.cos(np.arange(480))}
)


@pytest.fixture
def read(tmp_path):
    def read(option, text, **options):
        (path := tmp_path / "table.csv").write_text(text)
        return loadsift.load_data(LOADS, **{"series": "north", option: str(path)} | options)

    return read


def left_out(series):
    times = series.load.index[series.kept_load.isna()]
    return f"{times[0]:%d %H}", f"{times[-1]:%d %H}"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2024-03-05,2024-03-06", ("05 00", "06 23")),
        ("2024-03-05,2024-03-05", ("05 00", "05 23")),
        ("2024-03-05,2024-03-06T00:00:00", ("05 00", "05 23")),
        ("2024-03-05 10:30,2024-03-05 12:00", ("05 10", "05 11")),
        ("2024-03-05T10:00Z,2024-03-05T12:00+01:00", ("05 11", "05 11")),
        ("05.03.2024,06.03.2024", ("05 00", "06 23")),
        ("3/5/2024,3/15/2024 2:00 PM", ("05 00", "15 13")),
    ],
)
def test_an_end_with_no_time_of_day_includes_that_day(row, expected, read):
    assert left_out(read("exclude", f"start,end\n{row}\n", timezone="Europe/Berlin")) == expected


@pytest.mark.parametrize("workbook", [False, True])
def test_typed_dates_are_whole_days(workbook, tmp_path):
    table = pd.DataFrame({"start": pd.to_datetime(["2024-03-05"]), "end": pd.to_datetime(["2024-03-06"])})
    if workbook:
        table.to_excel(tmp_path / "table.xlsx", index=False)
    source = str(tmp_path / "table.xlsx") if workbook else table
    assert left_out(loadsift.load_data(LOADS, series="north", exclude=source)) == ("05 00", "06 23")


def test_a_row_is_for_one_series_or_for_all(read):
    text = "Name,Date,Start,End,Series\nfair,2024-03-05,,,\n"
    text += "works,,2025-01-02,2025-01-03,south\nx,2024-03-06,,,west\n"
    north, south = read("days", text, series="all")
    assert [[each.name for each in one.days] for one in (north, south)] == [["fair"], ["fair", "works"]]
    assert south.days[1].end == pd.Timestamp("2025-01-04")
    assert any("rows for 'west'" in note for note in north.notes)


def test_a_neighbours_storm_is_left_out_too(read):
    north = read("exclude", "start,end,series\n2024-03-05,2024-03-05,south\n", neighbours="all")
    assert (north.kept_load.isna().sum(), north.neighbours["south"].isna().sum()) == (0, 24)


def test_a_series_begins_after_an_excluded_start(read):
    series = read("exclude", "start,end\n2023-01-01,2024-03-02\n")
    assert series.load.index[0] == pd.Timestamp("2024-03-03")
    assert any(
        "48 values, which is 10% of them. It now begins at 2024-03-03" in each for each in series.notes
    )


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("days", "date\n2024-03-05", "data.days.* has no column 'name'"),
        ("days", "name,date\n,2024-03-05", "line 2 .* has no name"),
        ("days", "name,start\nfair,2024-03-05", "both a start and an end"),
        ("days", "name,date\nfair,2024-03-05 10:00", "give start and end"),
        ("days", "name,date\nfair,2024-03", "'2024-03' is not a date"),
        ("days", "name,date\nfair,2024-02-30", "is not a date"),
        ("days", "name,date\nfair,03/04/2024", "two ways"),
        ("exclude", "start,end\n2024-03-05,2024-03-03", "data.exclude.* is not after the start"),
        ("exclude", "start,end\n2024-01-01,2025-01-01", "leaves out all the load"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(option, text, message, read):
    with pytest.raises(loadsift.LoadsiftError, match=message):
        read(option, text + "\n")
