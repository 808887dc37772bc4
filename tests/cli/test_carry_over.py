"""The options that a newer file takes from the training run. No model is needed to see them."""

import json

import numpy as np
import pandas as pd
import pytest

from loadsift.cli.carry_over import Training, _offered, read_newer
from loadsift.config import compose
from loadsift.reading import ReadOptions, shared_plan, survey
from loadsift.reading.columns import tables

TIMES = pd.date_range("2025-02-03", periods=193, freq="15min", name="time")
LOAD = pd.Series(np.random.default_rng(0).uniform(0.1, 0.9, 193).round(3), TIMES)


@pytest.fixture(params=["with a plan", "as release 0.2 stored it"])
def newer(tmp_path, request):
    """The series that `predict` reads from `latest`, for a model that was trained on `trained`."""

    def newer(trained, latest, stored_name=None, typed=None, **options):
        for name, frame in (("trained.csv", trained), ("latest.csv", latest)):
            frame.to_csv(tmp_path / name)
        (reading,) = survey(tmp_path / "trained.csv", ReadOptions(**options))
        plan = json.loads(json.dumps(shared_plan([reading])))
        if request.param != "with a plan":
            options |= {key: plan[key] for key in ("kind", "stamp") if plan.get(key) in ("register", "end")}
            plan = {}
        config = compose("inspect", ["data=file"])
        config["data"] |= {"path": tmp_path / "latest.csv", **(typed or {})}
        sites = pd.DataFrame({"series": [stored_name or reading.series.name], "timezone": None})
        training = Training({"name": "file", **options}, plan, sites, list(reading.series.covariates))
        return read_newer(config, [f"data.{key}" for key in typed or {}], training).readings[0].series

    return newer


def test_tariffs_are_added_again_unless_another_column_is_named(newer):
    frame = pd.DataFrame({"a": LOAD, "b": LOAD})
    np.testing.assert_allclose(newer(frame, frame, sum=["a", "b"]).load, 2 * LOAD)
    np.testing.assert_allclose(newer(frame, frame, typed={"target": "a"}, sum=["a", "b"]).load, LOAD)


def test_a_few_readings_of_a_counter_are_still_a_counter(newer):
    frame = (LOAD.cumsum() + 500).round(3).to_frame("x")
    np.testing.assert_allclose(newer(frame, frame[:5]).load, LOAD[1:5])


def test_end_stamps_stay_ends_in_a_file_that_stops_at_noon(newer):
    frame = LOAD[1:].to_frame("x")
    assert newer(frame, frame[:48]).load.index[0] == TIMES[0]


def test_start_stamps_stay_starts_in_a_file_that_stops_at_midnight(newer):
    frame = LOAD.to_frame("x")
    assert newer(frame[:-1], frame[1:]).load.index[0] == TIMES[1]


@pytest.mark.parametrize("name", ["x", "Energy (kWh)"])
def test_a_model_of_totals_gets_totals_from_an_export_that_is_no_counter(newer, name):
    series = newer((LOAD.cumsum() + 500).round(3).to_frame("x"), LOAD.to_frame(name), freq="1h")
    np.testing.assert_allclose(series.load, LOAD[:-1].resample("h").sum())


def test_names_that_were_stored_in_plain_characters_still_match(newer):
    frame = pd.DataFrame({"需要(㎾)": LOAD, "℃": LOAD})
    series = newer(frame, frame, "需要(kW)", covariates=["°C"])
    assert (series.name, list(series.covariates)) == ("需要(kW)", ["°C"])


def test_a_checkpoint_cannot_name_a_file_on_another_machine():
    trained = {"weather": r"\\server\share\weather.csv", "observed": ["//server/x.csv"], "freq": "1h"}
    offered, notes = _offered(compose("inspect", ["data=file"])["data"], [], Training(trained, {}, None))
    assert offered == {"freq": "1h"}
    assert ["another machine" in note for note in notes] == [True, True]


def test_a_forecast_does_not_take_the_place_of_an_outcome_that_is_missing(newer):
    weather = (LOAD + 9).to_frame("heat").assign(issued=TIMES[0])
    series = newer(LOAD.to_frame("x"), LOAD.to_frame("x"), typed={"weather": weather, "observed": "heat"})
    assert (list(series.covariates), list(series.observed)) == (["heat"], [])


@pytest.mark.parametrize("encoding", ["cp866", "utf-8"])
def test_a_file_is_parsed_once_and_in_the_encoding_of_training_where_that_fits(
    tmp_path, monkeypatch, encoding
):
    pd.DataFrame({"Цех": LOAD, "b": 2 * LOAD}).to_csv(tmp_path / "latest.csv", encoding=encoding)
    config, parse, parsed = compose("inspect", ["data=file"]), tables.sheets_of, []
    monkeypatch.setattr(tables, "sheets_of", lambda *given: parsed.append(given) or parse(*given))
    config["data"]["path"] = tmp_path / "latest.csv"
    options = {"name": "file", "encoding": "cp866", "sheet": "Data", "series": "Цех", "neighbours": ["b"]}
    training = Training(options, {}, pd.DataFrame({"series": ["Цех"], "timezone": None}))
    series = read_newer(config, [], training).readings[0].series
    assert (series.name, list(series.neighbours), len(parsed)) == ("Цех", ["b"], 1)


@pytest.mark.parametrize("sheet", ["Data", "Renamed"])
def test_the_sheet_of_training_is_read_if_it_is_there(tmp_path, sheet):
    with pd.ExcelWriter(tmp_path / "latest.xlsx") as book:
        if sheet == "Data":
            (9 * LOAD).to_frame("x").to_excel(book, sheet_name="Other")
        LOAD.to_frame("x").to_excel(book, sheet_name=sheet)
    config = compose("inspect", ["data=file"])
    config["data"]["path"] = tmp_path / "latest.xlsx"
    sites = pd.DataFrame({"series": ["x"], "timezone": None})
    newer = read_newer(config, [], Training({"name": "file", "sheet": "Data"}, {}, sites))
    np.testing.assert_allclose(newer.readings[0].series.load, LOAD)
