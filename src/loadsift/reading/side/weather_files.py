"""From files of weather to a record for each quantity and station."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError, listing
from loadsift.reading.columns.figures import figures
from loadsift.reading.columns.labels import label_rules, members_of
from loadsift.reading.columns.table import Table
from loadsift.reading.columns.tables import tables_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.instants.clock import timed
from loadsift.reading.instants.spacing import usual_step
from loadsift.reading.instants.stamps import GUESSED_END, Stamps, read_stamps
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_stamp
from loadsift.reading.notation.names import fold
from loadsift.reading.notation.zones import as_seconds, as_times, midnights, named
from loadsift.reading.notes import NoLoadError, count, quoted, some, when
from loadsift.reading.options import ReadOptions
from loadsift.reading.plan import ReadPlan
from loadsift.reading.side.records import Record, Weather
from loadsift.reading.timed import LOAD, Timed

_ISSUE = re.compile(r"issue|publish|reference ?(time|date)|^(model |forecast )?run\b|\binit|\bas of\b")
_NO_WEATHER = re.compile(
    r"^(lat(itude)?|lo?ng?|longitude|elevation|altitude|height|hour|step|horizon|station|index)( m)?$"
    r"|^unnamed|\blead|forecast (hour|period)|quality"
)
_GEFCOM_HEADER = ["station_id", "year", "month", "day", "h1"]
"""Of the competition's measured temperatures, which do not say what they are."""
_NEVER = (_NO_WEATHER, words.CODE, words.YEAR, words.MONTH, words.DAY, words.MINUTE, words.ZONE)
_DOWNLOAD = re.compile(r"^((temperature|relative ?humidity|dew ?point) 2m|shortwave radiation|location id$)")
_STEP_BEFORE = re.compile(
    r"^(?!.*instant)(\w+ radiation|\w+ \w+ irradiance|precipitation|rain|showers|snowfall|wind ?gusts 10m"
    r"|sunshine duration|(et0 fao )?evapotranspiration)\b"
)
"""In Open-Meteo's tables, these are sums, means or maxima over the step before their stamp."""


def read_weather(source: Source, options: ReadOptions, wanted: tuple[str, ...] = ()) -> Weather:
    """`options.timezone` is the load's zone. Where some names are `wanted`, no other column can fail."""
    if isinstance(source, pd.Series) and source.name is None:
        source = source.rename("weather")
    (tables, passed, notes), parts, files = tables_of(source, options), dict[str, list[Record]](), list[str]()
    for table in tables:
        try:
            records, remarks = _records(table, ReadPlan.of(options), wanted)
        except NoLoadError as error:
            passed.append(error)
            continue
        earlier = {own[0].quantity: own[0].unit for own in parts.values()}
        for record in (each.like(earlier) for each in records):
            parts.setdefault(fold(record.name), []).append(record)
        notes, files = notes + remarks, files + [sheet.name for sheet in table.sheets]
    if not parts:
        raise passed[0]
    notes += [f"Passed over {count(len(passed), 'table')}. {each}" for each in passed[:1]]
    joined, doubts = zip(*map(_joined, parts.values()), strict=True)
    return Weather(list(joined), listing(files, 2), list(filter(None, (*notes, *doubts))))


def _records(table: Table, plan: ReadPlan, wanted: tuple[str, ...]) -> tuple[list[Record], list[str]]:
    issuing = [name for name in words.named(_ISSUE, table.names) if name not in plan.time]
    issuing = [name for name in issuing if "issue" in fold(name) or table.holds(name, is_stamp)]
    if table.cells.empty or len(issuing) == len(table.names):
        raise NoLoadError(f"{table.name} holds no values. Export it again.")
    stamps = read_stamps(replace(table, cells=table.cells.drop(columns=issuing)), plan)
    table, plan = table.only(stamps.rows.index), stamps.plan
    # Forecasts often run from 01:00 to a midnight, which in a file of load would be a sign of ends.
    plan = plan.decided("stamp", "start" if plan.reasons.get("stamp") == GUESSED_END else plan.stamp, "")
    keys = stamps.rows[["day", "clock", "offset"]].fillna(np.inf)
    if issuing:
        keys["issued"], note = _issued(table, issuing, stamps)
        stamps = replace(stamps, notes=(*stamps.notes, note))
    taken = (*plan.time, *issuing, *table.holding(is_stamp, table.names))
    free = [name for name in table.names if name not in taken]
    labels, stations = _stations(table, keys.groupby(list(keys.drop(columns="offset"))).ngroup(), free, plan)
    rows, placed = _placed(stamps, plan, keys, stations)
    step, records = usual_step(placed.seconds), list[Record]()
    notes = [*plan.notes.values(), *stamps.notes, *_remarks(table, issuing, stamps, step), *placed.notes]
    quantities = _quantities(table, [name for name in free if name not in labels])
    loads = words.named(words.LOAD, quantities.values())
    downloaded = step.sub_daily and words.named(_DOWNLOAD, table.names)
    for name, quantity in (each for each in quantities.items() if each[1] not in loads):
        try:
            values, _, remarks = figures(table, table.cells[name], plan, stamps.columns["wall"])
        except LoadsiftError:
            if wanted and not any(fold(each).startswith(fold(quantity)) for each in wanted):
                continue
            raise
        own, measured = rows.assign(value=values), not issuing and _is_measured(table, name)
        record = Record(quantity, "", own, step, placed.closing, measured, table.units[name].weather)
        if downloaded and not record.spans and words.says(name, _STEP_BEFORE):
            own["time"] -= pd.Timedelta(seconds=step.seconds)
            note = f"{quoted(name)} was read as Open-Meteo gives it: for the {step} before its stamp."
            record, remarks = replace(record, spans=True), [*remarks, note]
        parts = (replace(record, station=each, rows=own.iloc[at].dropna()) for each, at in stations.items())
        records, notes = records + [part for part in parts if len(part.rows)], notes + remarks
    if not records:
        raise NoLoadError(f"Found no numbers to use in {table.name}. Its columns are {some(table.names)}.")
    return records, [*notes, f"Left out {some(loads, 5)}: load is no weather." * bool(loads)]


def _remarks(table: Table, issuing: list[str], stamps: Stamps, step: Step) -> Iterator[str]:
    plan = stamps.plan
    unsure = [name for name in words.named(words.ISSUED, table.names) if name not in plan.time]
    if not issuing and (unsure := table.holding(is_stamp, unsure)):
        yield f"If {quoted(unsure[0])} says when each forecast was made, name that column 'issued'."
    local = plan.given("timezone") and plan.reasons["stamp_timezone"] == "the local clock"
    if local and step.sub_daily and stamps.rows["offset"].isna().all():
        advice = "If they are in another zone, such as UTC, give it in data.timezone."
        yield f"The stamps were read on the load's clock, {plan.timezone}. {advice}"


def _quantities(table: Table, free: list[str]) -> dict[str, str]:
    """What each column of weather holds."""
    names = [name for name in table.numeric(free) if not words.says(name, *_NEVER)]
    found = {name: name for name in names if not (name == "column 1" and table.counts(name))}
    if "load" in found and "load" not in table.remarks:  # a column for each hour of the day
        found["load"] = "temperature" if list(table.remarks)[:5] == _GEFCOM_HEADER else "weather"
    return found


def _is_measured(table: Table, column: str) -> bool:
    names = (column, *(sheet.name for sheet in table.sheets))
    own, *files = (words.says(name, words.ACTUAL) and not words.says(name, words.FORECAST) for name in names)
    return own or all(files) or list(table.remarks)[:5] == _GEFCOM_HEADER


def _stations(table: Table, moments: pd.Series, free: list[str], plan: ReadPlan) -> tuple[tuple, dict]:
    """The columns that name stations, and each station's rows. A lone station has no name."""
    labels = plan.settled(labels=label_rules(table, moments, free, plan)).labels
    if len(stations := members_of(table, labels)) < 2:
        files = moments.groupby(table.parts[table.cells.index])
        names = [PurePath(sheet.name).stem for sheet in table.sheets]
        if len(set(names)) == len(names) and (files.nunique() > moments.nunique() * 2 / 3).all():
            stations = {names[part]: rows for part, rows in files.indices.items()}  # a file for each
    return labels, stations if len(stations) > 1 else {"": np.arange(len(moments))}


def _placed(stamps: Stamps, plan: ReadPlan, keys: pd.DataFrame, stations: dict) -> tuple[pd.DataFrame, Timed]:
    """Each row's `time` and `issued`; and the distinct times.

    Stations and issues repeat their stamps. Only a repeat within one of them can be a clock's second pass.
    """
    station = np.zeros(len(keys), int)
    for number, rows in enumerate(stations.values()):
        station[rows] = number
    passes = keys.groupby([station, *keys]).cumcount().to_numpy() + 1.0
    moments = keys.groupby(["day", "clock", "offset", passes], sort=False).ngroup().to_numpy()
    once = np.unique(moments, return_index=True)[1]
    rows = {name: stamps.columns[name][once] for name in ("day", "clock", "wall", "offset")}
    placed = timed({LOAD: passes[once], "moment": moments[once]}, rows | {"part": 0 * once}, plan)
    times = pd.Series(placed.times, placed.columns["moment"]).reindex(moments)
    return keys.filter(["issued"]).assign(time=times.set_axis(keys.index)), placed


def _issued(table: Table, names: list[str], stamps: Stamps) -> tuple[pd.DatetimeIndex, str]:
    """When each row was, and a note. In doubt the later time, so that none is seen too soon."""
    plan, cells = stamps.plan, table.cells[names[0]]
    options = ReadOptions(names[:1], date_order=plan.date_order if plan.given("date_order") else None)
    own = read_stamps(replace(table, cells=table.cells[names]), ReadPlan.of(options))
    rows, zone = own.rows.reindex(cells.index), own.plan.stamp_timezone
    if (unread := ~(rows["wall"].abs() < 8e9)).any():
        raise LoadsiftError(
            f"Cannot read the time of issue {quoted(cells[unread].iloc[0])} on "
            f"{table.where(unread.idxmax())}. Give each row one, written like 2024-01-31 06:00."
        )
    if zone and not plan.timezone:
        raise LoadsiftError(f"{quoted(names[0])} is in {zone}, but the load has no zone. Give it one.")
    days = not (rows["clock"].any() or rows["offset"].notna().any() or cells.str.contains(":").any())
    note = f"{quoted(names[0])} has no time of day, so each issue counts from the end of its day." * days
    wall, offsets = rows["wall"] + (DAY - 1) * days, (rows if zone else stamps.rows)["offset"]
    written = as_seconds(midnights(wall, named(zone or plan.stamp_timezone), early=False))
    return as_times(np.where(offsets.isna(), written, wall - offsets), named(plan.timezone)), note


def _joined(parts: list[Record]) -> tuple[Record, str]:
    """One record from those of several tables, with one value for each time and issue. And a note."""
    first, name = min(parts, key=lambda part: (part.step.months, part.step.seconds)), quoted(parts[0].name)
    if len({part.is_issued for part in parts}) > 1:
        advice = "Give those with measurements as data.observed."
        raise LoadsiftError(f"Only some files say when {name} was issued. {advice}")
    if len({(str(part.rows["time"].dtype), part.spans, part.step.sub_daily) for part in parts}) > 1:
        raise LoadsiftError(f"The files write the times of {name} in different ways. Export them alike.")
    rows, note = pd.concat([part.rows for part in parts], ignore_index=True).drop_duplicates(), ""
    if (earlier := rows.duplicated(rows.columns.drop("value"), keep="last")).any():
        times = rows["time"][earlier]
        found = f"Rows of {name} disagree at {count(times.nunique(), 'time')}, first {when(times.min())}."
        if earlier.sum() > max(8, 0.04 * len(rows)):
            raise LoadsiftError(
                f"{found} If they are forecasts that were made at different times, give those in a column "
                "'issued'. If they are stations, name them in a column 'station'."
            )
        note = f"{found} The last of each was kept."
    return replace(first, rows=rows[~earlier], measured=any(part.measured for part in parts)), note
