"""Against a server on this machine, whose replies are shaped as Open-Meteo's documentation says."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.cli import main
from loadsift.errors import LoadsiftError
from loadsift.reading import download
from loadsift.reading.side import open_meteo

ZONE, HOUR = "Europe/Paris", pd.Timedelta(hours=1)
NOW = pd.Timestamp("2024-03-08 09:00Z")
FIRST_RUN = pd.Timestamp("2024-01-20", tz="UTC")
REANALYSIS, NEWEST = 100, 200


def answer(path, query, now):
    """A value is its hour in UTC, plus a number that tells where it came from: 1000 for each day of lead."""
    if "," in query["latitude"]:
        return [answer(path, query | {"latitude": each}, now) for each in query["latitude"].split(",")]
    if query["timezone"] == "auto":
        return {"timezone": ZONE, "utc_offset_seconds": 3600}
    times = pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq="h", tz="UTC")
    hourly = {"time": times.strftime("%Y-%m-%dT%H:%M").tolist()}
    for name in query["hourly"].split(","):
        if lead := name.partition("_previous_day")[2]:
            mark, kept = 1000 * int(lead), times >= FIRST_RUN
        elif path.endswith("/v1/archive"):
            mark, kept = REANALYSIS, times < now - 120 * HOUR
        else:
            mark, kept = NEWEST, times > now - 92 * 24 * HOUR
        hourly[name] = np.where(
            kept, mark + times.hour.astype(float) + round(float(query["latitude"]) - 48.85), None
        ).tolist()
    return {"utc_offset_seconds": 0, "timezone": "GMT", "hourly_units": {"time": "iso8601"}, "hourly": hourly}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        server.requests.append((url.path, query := dict(parse_qsl(url.query))))
        status, reply = server.faults.pop(0) if server.faults else (200, answer(url.path, query, server.now))
        if status is None:
            server.released.wait(5)
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write((reply if isinstance(reply, str) else json.dumps(reply)).encode())

    def log_message(self, *details):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """It takes the place of the service's own addresses too, so that no test can reach those."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.now = f"http://127.0.0.1:{server.server_port}", NOW
        server.requests, server.faults, server.released = [], [], threading.Event()
        monkeypatch.setattr(open_meteo, "ADDRESS", server.url + "/{host}")
        monkeypatch.setattr(open_meteo, "_now", lambda: server.now)
        monkeypatch.setattr(open_meteo, "_WAITS", (0, 0))
        monkeypatch.setattr(download, "cache_folder", lambda: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv(open_meteo.KEY, raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def fetched(table):
    def fetched(start="2024-03-04", zone=ZONE, periods=96, **options):
        options = {"weather": "open-meteo", "location": [48.85, 2.35]} | options
        return loadsift.load_data(table("load", zone=zone, start=start, periods=periods), **options)

    return fetched


def seen(series, origin, time):
    versions = series.issues["temperature_2m"][pd.Timestamp(time, tz=ZONE)]
    return versions[versions.index < pd.Timestamp(origin, tz=ZONE)].iloc[-1]


def test_an_origin_sees_the_runs_that_were_out_and_only_the_last_sees_the_newest(fetched):
    series = fetched()
    assert seen(series, "2024-03-06", "2024-03-06 15:00") == 1014
    assert seen(series, "2024-03-06", "2024-03-06 16:00") == 2015
    assert seen(series, "2024-03-07 23:00", "2024-03-08 12:00") == 1011
    assert seen(series, "2024-03-08", "2024-03-08 12:00") == NEWEST + 11
    assert series.stand_ins == ()
    assert series.load.index[-1] > NOW + 13 * 24 * HOUR
    assert any("Weather data by Open-Meteo.com" in note for note in series.notes)


def test_reanalysis_stands_in_until_there_are_forecasts(fetched):
    old = fetched("2019-12-30")
    assert (old.issues, old.stand_ins, old.stand_ins_until) == (None, open_meteo.USUAL, None)
    assert old.covariates["cloud_cover"][47:50].tolist() == [122, 123, 100]
    mixed = fetched("2024-01-18")
    assert (mixed.stand_ins, mixed.stand_ins_until) == (open_meteo.USUAL, FIRST_RUN)
    assert seen(mixed, "2024-01-19", "2024-01-19 12:00") == REANALYSIS + 11
    assert seen(mixed, "2024-01-21", "2024-01-21 12:00") == 1011


def test_without_past_forecasts_the_days_after_the_archive_come_from_the_forecast(fetched, server):
    server.faults = [(400, {"error": True, "reason": "Not in your plan"})]
    series = fetched("2024-02-27", periods=240)
    values = series.covariates["temperature_2m"]
    assert [values[f"2024-{day} 12:00"] for day in ("02-28", "03-06", "03-09")] == [111, 211, 211]
    assert series.stand_ins == open_meteo.USUAL
    assert any("answered 400: Not in your plan" in note for note in series.notes)


def test_load_with_no_zone_is_on_its_locations_clock(fetched):
    assert (
        fetched("2019-07-01", zone=None).covariates["temperature_2m"]["2019-07-01 12:00"] == REANALYSIS + 10
    )


def test_only_the_place_and_dates_are_sent_and_only_when_asked(fetched, server):
    fetched(weather=None)
    with pytest.raises(LoadsiftError, match=r"needs 'data\.location"):
        fetched(location=None)
    with pytest.raises(LoadsiftError, match="'Furnace', which is neither"):
        fetched(covariates="Furnace")
    assert server.requests == []
    assert list(fetched("2019-07-01", covariates="dew_point_2m").covariates) == ["dew_point_2m"]
    query = {"latitude": "48.85", "longitude": "2.35", "hourly": "dew_point_2m", "timezone": "GMT"}
    assert server.requests == [
        ("/archive-api/v1/archive", query | {"start_date": "2019-06-29", "end_date": "2019-07-18"})
    ]


def test_the_past_is_kept_for_good_and_the_present_for_an_hour(fetched, server):
    def requests(start, hours_later):
        server.requests, server.now = [], NOW + hours_later * HOUR
        fetched(start)
        return len(server.requests)

    assert [requests("2019-07-01", later) for later in (0, 9000)] == [1, 0]
    assert [requests("2024-03-04", later) for later in (0, 0.9, 1.1)] == [2, 0, 2]
    for file in Path("cache").rglob("*.json"):
        file.write_text(file.read_text()[:50])
    assert requests("2019-07-01", 0) == 1


def test_a_busy_or_silent_server_is_asked_again(fetched, server, monkeypatch):
    monkeypatch.setattr(open_meteo, "_TIMEOUT", 0.5)
    server.faults = [(503, "Busy"), (None, "")]
    assert fetched("2019-07-01").covariates["cloud_cover"].iloc[2] == REANALYSIS


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([(400, {"error": True, "reason": "Invalid key s3cret"})], r"answered 400: Invalid key \(the key\)"),
        (
            [(429, {"error": True, "reason": "Daily limit exceeded"})] * 3,
            "answered 429: Daily limit exceeded",
        ),
        ([(200, "<html>Sign in</html>")], "did not answer as Open-Meteo does.*Sign in"),
        ([(200, {})], "did not answer as Open-Meteo does"),
    ],
)
def test_the_services_error_is_shown_without_the_key(fetched, server, monkeypatch, faults, message):
    monkeypatch.setenv(open_meteo.KEY, "s3cret")
    server.faults = list(faults)
    with pytest.raises(LoadsiftError, match=message):
        fetched("2019-07-01")
    assert [(path, query["apikey"]) for path, query in server.requests] == [
        ("/customer-archive-api/v1/archive", "s3cret")
    ] * len(faults)
    assert not Path("cache").exists()


def test_an_address_cannot_hold_a_key(fetched, server):
    for url in (f"{server.url}?apikey=s3cret", server.url.replace("//", "//me:s3cret@"), "s3cret"):
        with pytest.raises(LoadsiftError, match=open_meteo.KEY) as error:
            fetched(weather_url=url)
        assert "s3cret" not in str(error.value)


def test_predict_fetches_again_but_from_no_server_that_only_the_checkpoint_names(
    table, server, monkeypatch, capsys
):
    monkeypatch.setenv(open_meteo.KEY, "s3cret")
    table("load", start="2023-12-29", periods=70 * 8, freq="3h").to_csv("load.csv")
    own = f"data.weather_url={server.url}/own"
    weather = ["data.weather=open-meteo", "data.location=[48.85,2.35]", own]
    main(["train", "load.csv", "model=ridge", *weather, "hydra.run.dir=run"])
    assert "optimistic" not in capsys.readouterr().out, "all that was scored had real forecasts"
    assert not any(b"s3cret" in file.read_bytes() for file in Path().rglob("*") if file.is_file())

    server.requests, server.now = [], NOW + 2 * HOUR
    with pytest.raises(SystemExit, match=r"Give that in data\.weather_url"):
        main(["predict", "run", "load.csv"])
    assert server.requests == []
    for option, first in ((own, "own"), ("data.weather_url=null", "customer-")):
        server.requests = []
        main(["predict", "run", "load.csv", option, "out=next.csv"])
        assert {path[1:].startswith(first) for path, _ in server.requests} == {True}
        assert pd.read_csv("next.csv")["time"].iloc[0] == "2024-03-08T00:00:00"


def test_the_places_of_a_fleet_share_calls(table, server):
    names = [f"site {at}" for at in range(25)]
    sites = pd.DataFrame({"series": names, "latitude": 48.85 - np.arange(25), "longitude": 2})
    fleet = loadsift.load_data(
        table(*names, zone="UTC", start="2019-07-01"), series="all", sites=sites, weather="open-meteo"
    )
    assert [each.covariates["cloud_cover"].iloc[0] for each in fleet] == list(range(100, 75, -1))
    assert len(server.requests) == 2


def test_a_minutes_limit_is_waited_out(fetched, server, monkeypatch):
    waits = []
    monkeypatch.setattr(open_meteo.time, "sleep", waits.append)
    server.faults = [(429, {"error": True, "reason": "Minutely API request limit exceeded."})] * 4
    assert len(fetched("2019-07-01").covariates) and min(waits) >= 60


@pytest.mark.parametrize(
    "reply", ['{"hourly": {"time": [Unexpected error while streaming data: timeout', '{"hourly": {"ti']
)
def test_a_reply_that_fails_midway_is_asked_for_again(fetched, server, reply):
    server.faults = [(200, reply)]
    assert fetched("2019-07-01").covariates["cloud_cover"].iloc[2] == REANALYSIS


def test_a_reply_of_nulls_is_not_kept(fetched, server):
    server.faults = [
        (200, {"hourly": {"time": ["2019-07-01T00:00"], "temperature_2m": [None], "cloud_cover": [None]}})
    ]
    with pytest.raises(LoadsiftError, match="has no weather"):
        fetched("2019-07-01")
    assert fetched("2019-07-01").covariates["cloud_cover"].iloc[2] == REANALYSIS


def test_a_plan_without_the_past_is_told_which_has_it(fetched, server):
    server.faults = [(403, {"error": True, "reason": "Forbidden"})]
    with pytest.raises(LoadsiftError, match="Professional plan"):
        fetched("2019-07-01")


def test_past_forecasts_are_as_smooth_as_the_newest(table):
    load = table("load", zone=ZONE, periods=4 * 96, freq="15min")
    series = loadsift.load_data(load, weather="open-meteo", location=[48.85, 2.35])
    for origin, day, mark in (("2024-03-06", "2024-03-06", 1000), ("2024-03-08", "2024-03-08", NEWEST)):
        assert [seen(series, origin, f"{day} 12:{minute}") - mark for minute in ("00", "15", "45")] == [
            11,
            11.25,
            11.75,
        ]


def test_earlier_years_are_fetched_only_when_scenarios_ask(fetched, server):
    series = fetched("1942-03-04")
    assert min(query["start_date"] for _, query in server.requests) > "1942"
    earlier = series.earlier_weather()["temperature_2m"].dropna()
    assert earlier.index[0].year == 1940 and earlier.index[-1] == series.load.index[0] - HOUR
    assert earlier["1941-01-10 12:00Z"] == REANALYSIS + 12
