"""`data.weather=open-meteo`: the forecasts that were made for a place, and reanalysis from before those."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import tzinfo
from functools import partial
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import urlopen

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError
from loadsift.files import write_text
from loadsift.reading import download
from loadsift.reading.notation.zones import as_seconds, find_zone, midnights
from loadsift.reading.notes import some, when
from loadsift.reading.side.records import Record, Weather

NAME = "open-meteo"
KEY = "OPEN_METEO_API_KEY"
"""The environment variable with a subscriber's key. As an option, it would be saved with each run."""
ADDRESS = "https://{host}.open-meteo.com"
USUAL = ("temperature_2m", "cloud_cover")
VARIABLES = [*USUAL, "relative_humidity_2m", "dew_point_2m", "apparent_temperature", "wind_speed_10m"]
VARIABLES += ["shortwave_radiation_instant"]
"""Each holds at an instant, and all three of the APIs have it."""

_DAY = pd.Timedelta(days=1)
_ARCHIVE = ("archive-api", "/v1/archive")
_PREVIOUS_RUNS = ("previous-runs-api", "/v1/forecast")
_LATEST = ("api", "/v1/forecast")
_ARCHIVE_FROM, _RUNS_FROM = pd.Timestamp("1940-01-01", tz="UTC"), pd.Timestamp("2024-01-01", tz="UTC")
_ARCHIVE_LAG, _AHEAD = 7 * _DAY, 14 * _DAY
_SCENARIO_YEARS = 20
_LEADS = range(1, 8)
_PUBLISHING = pd.Timedelta(hours=8)
"""A lead counts from the start of a weather model's run, whose result comes out hours later."""
_SETTLED, _FRESH = 14 * _DAY, pd.Timedelta(hours=1)
"""A reply is kept for good if its last day was so long past. Any other is kept for so long."""
_TIMEOUT, _WAITS, _LARGEST = 30.0, (2.0, 10.0), 2**26
_MINUTE, _MOST_MINUTES, _PLACES_IN_A_CALL = 61.0, 10, 20
_PLAN = " With a key, past weather and forecasts need Open-Meteo's Professional plan: Standard lacks them."
_BROKEN = re.compile(rb'(?s)error while streaming|"error": ?true|^\s*[\[{].*[^\]}\s]\s*\Z')
"""A reply that failed after its status had been sent."""
_ODD = (OSError, ValueError, LookupError, TypeError, AttributeError)
Place = tuple[float, float]
Api = tuple[str, str]
_CREDIT = "Weather data by Open-Meteo.com (https://open-meteo.com), under CC BY 4.0."


class _RefusedError(LoadsiftError):
    """The service understood the request, and would answer the same again."""


def check_address(url: object) -> None:
    """The message leaves the address out, as it may hold a secret."""
    with suppress(ValueError):
        parts, secret = urlsplit(str(url)), set("@?# ") & set(str(url))
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not secret:
            return
    raise LoadsiftError(
        "data.weather_url must be a server's address and no more, such as http://localhost:8080. "
        f"Options are saved with a run, so a key goes in the environment variable {KEY}."
    )


def fetch_weather(series: LoadSeries, url: str | None, wanted: list[str], fleet: list[Place]) -> Weather:
    """For the span of the load and the days after it. Of `wanted`, only the service's own names are sent."""
    if series.location is None:
        raise LoadsiftError(f"data.weather={NAME} needs 'data.location=[latitude,longitude]', or data.sites.")
    if unknown := [name for name in wanted if name not in VARIABLES]:
        raise LoadsiftError(
            f"data.covariates names {some(unknown)}, which is neither beside the load nor among "
            f"Open-Meteo's {some(VARIABLES)}."
        )
    service, names, notes = _Service(series.location, fleet, url), list(wanted or USUAL), [_CREDIT]
    zone = series.load.index.tz or service.zone()
    span = series.step.range(series.load.last_valid_index(), 2)[1:].insert(0, series.load.index[0])
    if not series.timezone:
        notes.append(f"The load states no zone, and was taken to be on the clock of its location, {zone}.")
        span = midnights(as_seconds(span), zone)
    step = series.step if series.step.sub_daily and 3600 % series.step.seconds == 0 else Step(3600)
    weather = _weather(service, names, span.tz_convert(zone), step)
    records, real = weather.records, weather.measured_until
    if any(each.measured for each in records):
        dates = f"before {when(real)}" if real else "for these dates"
        notes.append(f"Open-Meteo has kept no forecasts {dates}, so its reanalysis stands in for them.")
    if not series.timezone:
        records, real = [each.on_wall_clock() for each in records], real and real.tz_localize(None)
    earlier = partial(_earlier_years, service, names, span.tz_convert(zone), bool(series.timezone))
    return Weather(records, weather.source, [*notes, *weather.notes], real, earlier)


def _earlier_years(service: "_Service", names: list[str], span: pd.DatetimeIndex, zoned: bool) -> list:
    """The reanalysis up to the start of the load, in whole years, so that what was fetched serves again."""
    first, end = span.tz_convert("UTC")
    start = max(pd.Timestamp(year=end.year - _SCENARIO_YEARS, month=1, day=1, tz="UTC"), _ARCHIVE_FROM)
    table = service.hourly(_ARCHIVE, names, start, min(first, _now() - _ARCHIVE_LAG)).tz_convert(span.tz)
    records = [Record(name, "", _rows(table[name]), Step(3600), measured=True) for name in names]
    return [each if zoned else each.on_wall_clock() for each in records if len(each.rows)]


def _weather(service: "_Service", names: list[str], span: pd.DatetimeIndex, step: Step) -> Weather:
    """On the clock of `span`, which is that of the load from its start to its end."""
    first, end = span.tz_convert("UTC")
    first, last, today = first - _DAY, end + _AHEAD, _now().normalize()
    runs, notes = _previous_runs(service, names, max(first, _RUNS_FROM), min(last, today + 7 * _DAY), step)
    runs = {name: rows[rows["issued"] < end] for name, rows in runs.items()}
    begins = {name: rows["time"].min() if len(rows) else last for name, rows in runs.items()}
    latest = service.hourly(_LATEST, names, max(first, today - _ARCHIVE_LAG), min(last, today + _AHEAD))
    until = min(max(begins.values()) - pd.Timedelta(seconds=1), today - _ARCHIVE_LAG)
    measured = service.hourly(_ARCHIVE, names, max(first, _ARCHIVE_FROM), until).combine_first(latest)
    records = []
    for name in names:
        rows, own = _rows(measured[name][measured.index < begins[name]]), Step(3600)
        if len(runs[name]):
            # Only an origin at the load's very end sees the newest forecast, so it is never scored.
            newest = _rows(latest[name][latest.index >= end], issued=end - pd.Timedelta(seconds=1))
            rows, own = pd.concat([rows.assign(issued=first), runs[name], newest], ignore_index=True), step
        rows = rows.assign(**{key: rows[key].dt.tz_convert(span.tz) for key in rows if key != "value"})
        records += [Record(name, "", rows, own, measured=begins[name] > first + _DAY)] * bool(len(rows))
    if not records:
        raise LoadsiftError(f"Open-Meteo has no weather from {when(first)} to {when(end)} at this location.")
    real = max(begins.values()).tz_convert(span.tz) if all(map(len, runs.values())) else None
    return Weather(records, "Open-Meteo", notes, real)


def _previous_runs(
    service: "_Service", names: list[str], first: pd.Timestamp, last: pd.Timestamp, step: Step
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """For each name, the rows that were forecast one to seven days before their time. And notes.

    Each hour is of another issue, so the line between two is drawn here, and is issued with the later.
    """
    columns, notes = [f"{name}_previous_day{lead}" for name in names for lead in _LEADS], []
    try:
        table = service.hourly(_PREVIOUS_RUNS, columns, first, last)
    except _RefusedError as error:  # a server of one's own, or a plan, may lack this API
        table, notes = _table(columns), [f"Past forecasts could not be had. {error}"]
    times = step.range(table.index[0], len(table) * step.hours(1)) if len(table) else table.index
    before, after = (table.reindex(hours).set_axis(times) for hours in (times.floor("h"), times.ceil("h")))
    table = before + (after - before).mul((times - times.floor("h")) / pd.Timedelta(hours=1), axis=0)
    issued = {lead: times.ceil("h") - lead * _DAY + _PUBLISHING for lead in _LEADS}
    runs = ((_rows(table[f"{name}_previous_day{n}"], issued=issued[n]) for n in _LEADS) for name in names)
    return dict(zip(names, map(pd.concat, runs), strict=True)), notes


def _rows(values: pd.Series, **more: object) -> pd.DataFrame:
    return pd.DataFrame({"time": values.index, "value": values.to_numpy(float), **more}).dropna()


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").as_unit("s")


def _table(names: list[str], reply: Any = None) -> pd.DataFrame:
    """The hourly values of a reply, by their time in UTC. Without a reply, no rows."""
    hourly = reply["hourly"] if reply is not None else {name: [] for name in ("time", *names)}
    times = pd.to_datetime(hourly["time"], format="%Y-%m-%dT%H:%M", utc=True).as_unit("s")
    times = (times - pd.Timedelta(seconds=(reply or {}).get("utc_offset_seconds", 0))).as_unit("s")
    return pd.DataFrame({name: np.array(hourly[name], float) for name in names}, times)


def _kept(file: Path, start: str, end: str) -> Any:
    """The cached reply for these dates. None if it is absent, stale or damaged."""
    with suppress(*_ODD):
        fetched = pd.Timestamp((kept := json.loads(file.read_text()))["fetched"])
        lasts = f"{fetched - _SETTLED:%F}" > end or fetched <= _now() < fetched + _FRESH
        return kept["reply"] if lasts and kept["start"] <= start and end <= kept["end"] else None


def _answer(url: str) -> tuple[int, bytes]:
    """The status and the body; or 0 and the cause."""
    try:
        try:
            with urlopen(url, timeout=_TIMEOUT) as reply:
                return 200, reply.read() if (reply.length or _LARGEST) < _LARGEST else reply.read(_LARGEST)
        except HTTPError as error:
            with error:
                return error.code, error.read(10_000)
    except (OSError, HTTPException) as error:
        return 0, str(getattr(error, "reason", error)).encode()


class _Service:
    def __init__(self, place: Place, fleet: Sequence[Place], url: str | None) -> None:
        """The places of the `fleet` that follow this one share its calls."""
        self.places, self.url = list(fleet[fleet.index(place) :][:_PLACES_IN_A_CALL]), url
        self.key = os.environ.get(KEY, "").strip()

    def zone(self) -> tzinfo:
        query = {"timezone": "auto", "forecast_days": 1}
        name = self._remembered(_LATEST, query, lambda reply: reply["timezone"], label="zone")
        return find_zone(name, "Open-Meteo's timezone")

    def hourly(self, api: Api, names: list[str], first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
        """Whole days in UTC. Each year is asked for by itself, so that a past one is asked for only once."""
        tables = [_table(names)]
        for year in range(first.year, last.year + 1) if first <= last else ():
            start, end = max(f"{first:%F}", f"{year}-01-01"), min(f"{last:%F}", f"{year}-12-31")
            query = {"hourly": ",".join(names), "timezone": "GMT", "start_date": start, "end_date": end}
            table = self._remembered(api, query, lambda reply: _table(names, reply or {}), f"{names} {year}")
            tables.append(table.sort_index()[start:end])
        return pd.concat(tables)

    def _remembered(self, api: Api, query: dict[str, Any], parse: Callable[[Any], Any], label: str) -> Any:
        """A reply is kept under its `label`, and serves any dates that lie within its own."""
        host, path = api
        server = (self.url or ADDRESS.format(host=f"customer-{host}" if self.key else host)).rstrip("/")
        start, end = query.get("start_date", ""), query.get("end_date", "")
        keys = {each: hashlib.sha256(f"{server} {host} {each} {label}".encode()) for each in self.places}
        files = {one: download.cache_folder() / NAME / f"{keys[one].hexdigest()[:32]}.json" for one in keys}
        with suppress(*_ODD):
            return parse(_kept(files[self.places[0]], start, end) or {})
        places = self.places[:1] + [each for each in self.places[1:] if not _kept(files[each], start, end)]
        latitudes, longitudes = (",".join(map(str, degrees)) for degrees in zip(*places, strict=True))
        query = {"latitude": latitudes, "longitude": longitudes} | query
        text = self._get(server, f"{path}?{urlencode(query, safe=',')}", api != _LATEST)
        try:
            replies = json.loads(text) if places[1:] else [json.loads(text)]
            found = [parse(replies[at]) for at in range(len(places))]
        except _ODD:
            reason = self._reason(text)
            raise LoadsiftError(f"{server} did not answer as Open-Meteo does, but with: {reason}") from None
        for place, reply, each in zip(places, replies, found, strict=False):
            if np.any(pd.notna(each)):  # nulls may be a passing fault
                kept = {"fetched": _now().isoformat(), "start": start, "end": end, "reply": reply}
                write_text(files[place], json.dumps(kept))
        return found[0]

    def _get(self, server: str, request: str, of_the_past: bool) -> bytes:
        """No error is chained to the one that is raised: it may hold the key."""
        url = server + request + (f"&{urlencode({'apikey': self.key})}" if self.key else "")
        waits, minutes = list(_WAITS), [_MINUTE] * _MOST_MINUTES
        while True:
            status, body = _answer(url)
            if status == 200 and not _BROKEN.search(body[:99] + body[-999:]):
                return body
            what, reason = f"answered {status}" if status else "cannot be reached", self._reason(body)
            fault = f"Open-Meteo at {server} {what}: {reason}"
            if 200 < status < 500 and status not in (408, 429):
                raise _RefusedError(fault + _PLAN * (status == 403 and of_the_past))
            if not (left := minutes if "minute" in reason.lower() else waits):
                raise LoadsiftError(f"{fault} Try again later, or give a file in data.weather.")
            time.sleep(left.pop(0))

    def _reason(self, body: bytes) -> str:
        """The service's own words, fit to be shown."""
        text = body.decode(errors="replace")
        with suppress(ValueError, LookupError, TypeError):
            text = str(json.loads(text)["reason"])
        for secret in (self.key, urlencode({"": self.key})[1:]) if self.key else ():
            text = text.replace(secret, "(the key)")
        words = "".join(filter(str.isprintable, " ".join(text.split())))
        return f"{words[:300].rstrip('.') or 'nothing'}."
