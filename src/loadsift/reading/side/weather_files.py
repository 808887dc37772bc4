"""From files of weather to a record for each quantity and station."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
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
from loadsift.reading.notation.zones import as_seconds, as_times, named
from loadsift.reading.notes import NoLoadError, count, quoted, some, when
from loadsift.reading.options import ReadOptions
from loadsift.reading.plan import ReadPlan
from loadsift.reading.side.records import Record, Weather
from loadsift.reading.timed import LOAD

_ISSUE = re.compile(r"issue|publish|reference ?(time|date)|^(model |forecast )?run\b|\binit|\bas of\b")
_NO_WEATHER = re.compile(
    r"^(lat(itude)?|lo?ng?|longitude|elevation|altitude|height|hour|step|horizon|station|index)( m)?$"
    r"|^unnamed|\blead|forecast (hour|period)|quality"
)
_GEFCOM_HEADER = ["station_id", "year", "month", "day", "h1"]
"""Of the competition's measured temperatures, which do not say what they are."""
_NEVER = (_NO_WEATHER, words.CODE, words.YEAR, words.MONTH, words.DAY, words.MINUTE, words.ZONE)
_OPEN_METEO = re.compile(
    r"^(temperature|relative ?humidity|dew ?point) 2m|^shortwave radiation|^location id$"
)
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
        for record in records:
            record = record if record.quantity in earlier and not record.unit else record.like(earlier)
            parts.setdefault(fold(record.name), []).append(record)
        notes, files = notes + remarks, [*files, *table.sheets]
    if not parts:
        raise passed[0]
    notes += [f"Passed over {count(len(passed), 'table')}. {each}" for each in passed[:1]]
    joined, remarks = zip(*map(_joined, parts.values()), strict=True)  # type: ignore[assignment]
    return Weather(list(joined), listing(files, 2), list(filter(None, (*notes, *remarks))))


def _records(table: Table, plan: ReadPlan, wanted: tuple[str, ...]) -> tuple[list[Record], list[str]]:
    issuing = _issue_columns(table, plan)
    stamps = read_stamps(replace(table, cells=table.cells.drop(columns=issuing)), plan)
    table, plan = replace(table, cells=table.cells.loc[stamps.rows.index]), stamps.plan
    # Forecasts often run from 01:00 to a midnight, which in a file of load would be a sign of ends.
    plan = plan.decided("stamp", "start" if plan.reasons.get("stamp") == GUESSED_END else plan.stamp, "")
    keys = stamps.rows[["day", "clock"]].assign(offset=stamps.rows["offset"].fillna(np.inf))
    keys, notes = _with_issues(keys, table, issuing, stamps)
    taken = (*plan.time, *issuing)
    free = [name for name in table.names if name not in taken and not table.holds(name, is_stamp)]
    labels, stations = _stations(table, keys.groupby(list(keys.drop(columns="offset"))).ngroup(), free, plan)
    rows, spans, placing = _placed(stamps, plan, keys, stations)
    step = usual_step(as_seconds(pd.DatetimeIndex(rows["time"].dropna())))
    notes = [*plan.notes.values(), *stamps.notes, *notes, *placing]
    notes.append(_on_the_loads_clock(stamps) * step.sub_daily)

    records, times = list[Record](), (keys["day"] + keys["clock"]).to_numpy()
    quantities, note = _quantities(table, [name for name in free if name not in labels])
    for name, quantity in quantities.items():
        try:
            values, remarks = figures(table, table.cells[name], plan, times)
        except LoadsiftError:
            if wanted and not any(fold(each).startswith(fold(quantity)) for each in wanted):
                continue
            raise
        own, measured = rows.assign(value=values), not issuing and _is_measured(table, name)
        record = Record(quantity, "", own, step, spans, measured, table.weather_unit(name))
        record, shifted = _on_its_own_step(record, table)
        records, notes = [*records, *_at_stations(record, stations)], [*notes, *remarks, shifted]
    if not records:
        raise NoLoadError(
            f"Found no numbers to use in {table.sheets[0]}. Its columns are {some(table.names)}."
        )
    return records, [*notes, note]


def _issue_columns(table: Table, plan: ReadPlan) -> list[str]:
    names = [name for name in words.named(_ISSUE, table.names) if name not in plan.time]
    names = [name for name in names if "issue" in fold(name) or table.holds(name, is_stamp)]
    if table.cells.empty or len(names) == len(table.names):
        raise NoLoadError(f"{table.sheets[0]} holds no values. Export it again.")
    return names


def _on_its_own_step(record: Record, table: Table) -> tuple[Record, str]:
    step, rows = record.step, record.rows
    before = words.says(record.quantity, _STEP_BEFORE) and words.named(_OPEN_METEO, table.names)
    if record.spans or not (before and step.sub_daily):
        return record, ""
    rows = rows.assign(time=rows["time"] - pd.Timedelta(seconds=step.seconds))
    note = f"{quoted(record.quantity)} was read as Open-Meteo gives it: for the {step} before its stamp."
    return replace(record, rows=rows, spans=True), note


def _at_stations(record: Record, stations: dict[str, np.ndarray]) -> list[Record]:
    parts = {station: record.rows.iloc[at].dropna() for station, at in stations.items()}
    return [replace(record, station=station, rows=rows) for station, rows in parts.items() if len(rows)]


def _on_the_loads_clock(stamps: Stamps) -> str:
    plan = stamps.plan
    if not plan.given("timezone") or plan.reasons["stamp_timezone"] != "the local clock":
        return ""
    if stamps.rows["offset"].notna().any():
        return ""
    advice = "If they are in another zone, such as UTC, give it in data.timezone."
    return f"The stamps were read on the load's clock, {plan.timezone}. {advice}"


def _quantities(table: Table, free: list[str]) -> tuple[dict[str, str], str]:
    """What each column of weather holds, and a note."""
    names = [name for name in table.numeric(free) if not words.says(name, *_NEVER)]
    found = {name: name for name in names if not (name == "column 1" and table.counts(name))}
    if "load" in found and "load" not in table.remarks:  # a column for each hour of the day
        found["load"] = "temperature" if list(table.remarks)[:5] == _GEFCOM_HEADER else "weather"
    loads = words.named(words.LOAD, found.values())
    note = f"Left out {some(loads, 5)}: load is no weather." * bool(loads)
    return {name: quantity for name, quantity in found.items() if quantity not in loads}, note


def _is_measured(table: Table, name: str) -> bool:
    gefcom = list(table.remarks)[:5] == _GEFCOM_HEADER
    return gefcom or _says_measured(name) or all(map(_says_measured, table.sheets))


def _says_measured(name: str) -> bool:
    return words.says(name, words.ACTUAL) and not words.says(name, words.FORECAST)


def _stations(table: Table, moments: pd.Series, free: list[str], plan: ReadPlan) -> tuple[tuple, dict]:
    """The columns that name stations, and each station's rows. A lone station has no name."""
    labels = plan.settled(labels=label_rules(table, moments, free, plan)).labels
    stations = members_of(table, labels)
    if len(stations) < 2:
        files = moments.groupby(table.parts[table.cells.index])
        names = [PurePath(name).stem for name in table.sheets]
        if len(set(names)) == len(names) and (files.nunique() > moments.nunique() * 2 / 3).all():
            stations = {names[part]: rows for part, rows in files.indices.items()}  # a file for each
    return labels, stations if len(stations) > 1 else {"": np.arange(len(moments))}


def _placed(
    stamps: Stamps, plan: ReadPlan, keys: pd.DataFrame, stations: dict
) -> tuple[pd.DataFrame, bool, tuple]:
    """Each row's `time`, and its `issued`; whether a row stands for an interval; and notes.

    Stations and issues repeat their stamps. Only a repeat within one of them can be a clock's second pass.
    """
    station = np.zeros(len(keys), int)
    for number, rows in enumerate(stations.values()):
        station[rows] = number
    passes = keys.groupby([station, *keys]).cumcount() + 1.0
    moments = keys.groupby(["day", "clock", "offset", passes], sort=False).ngroup()
    once = ~moments.duplicated().to_numpy()
    rows = {name: stamps.columns[name][once] for name in ("day", "clock", "offset")}
    distinct = {LOAD: passes.to_numpy()[once], "moment": moments.to_numpy()[once]}
    placed = timed(distinct, rows | {"part": np.zeros(once.sum())}, stamps, plan)
    times = pd.Series(placed.values.index, placed.values["moment"].to_numpy()).reindex(moments)
    return keys.filter(["issued"]).assign(time=times.set_axis(keys.index)), placed.closing, placed.notes


def _with_issues(
    keys: pd.DataFrame, table: Table, names: list[str], stamps: Stamps
) -> tuple[pd.DataFrame, list[str]]:
    """With when each row was `issued`, and notes. In doubt the later time, so none is seen too soon."""
    plan, notes = stamps.plan, []
    if not names:
        unsure = [name for name in words.named(words.ISSUED, table.names) if name not in plan.time]
        advice = "If {} says when each forecast was made, name that column 'issued'."
        return keys, [advice.format(quoted(name)) for name in unsure if table.holds(name, is_stamp)][:1]
    order = plan.date_order if plan.given("date_order") else None
    own = read_stamps(
        replace(table, cells=table.cells[names]), ReadPlan.of(ReadOptions(names[:1], date_order=order))
    )
    rows, zone = own.rows.reindex(keys.index), named(own.plan.stamp_timezone)
    wall, offsets, cells = rows["day"] + rows["clock"], rows["offset"], table.cells[names[0]]
    if (unread := ~(wall.abs() < 8e9)).any():
        raise LoadsiftError(
            f"Cannot read the time of issue {quoted(cells[unread].iloc[0])} on "
            f"{table.where(unread.idxmax())}. Give each row one, written like 2024-01-31 06:00."
        )
    if not (rows["clock"].any() or offsets.notna().any() or cells.str.contains(":").any()):
        notes.append(f"{quoted(names[0])} has no time of day, so each issue counts from the end of its day.")
        wall += DAY - 1
    if not plan.timezone:
        if zone:
            raise LoadsiftError(f"{quoted(names[0])} is in {zone}, but the load has no zone. Give it one.")
        return keys.assign(issued=as_times(wall.to_numpy())), notes
    offsets = offsets if zone else stamps.rows["offset"]
    written = as_times(wall.to_numpy()).tz_localize(
        zone or named(plan.stamp_timezone), ambiguous=np.zeros(len(wall), bool), nonexistent="shift_forward"
    )
    seconds = np.where(offsets.isna(), as_seconds(written), wall - offsets)
    return keys.assign(issued=as_times(seconds).tz_localize("UTC").tz_convert(named(plan.timezone))), notes


def _joined(parts: list[Record]) -> tuple[Record, str]:
    """One record from those of several tables, with one value for each time and issue. And a note."""
    first, name = min(parts, key=lambda part: (part.step.months, part.step.seconds)), quoted(parts[0].name)
    if len({part.is_issued for part in parts}) > 1:
        raise LoadsiftError(
            f"Only some files say when {name} was issued. Give those with measurements as data.observed."
        )
    if len({(str(part.rows["time"].dtype), part.spans, part.step.sub_daily) for part in parts}) > 1:
        raise LoadsiftError(f"The files write the times of {name} in different ways. Export them alike.")
    rows = pd.concat([part.rows for part in parts], ignore_index=True).drop_duplicates()
    keys, note = [key for key in rows if key != "value"], ""
    if (earlier := rows.duplicated(keys, keep="last")).any():
        times = rows["time"][earlier]
        found = f"Rows of {name} disagree at {count(times.nunique(), 'time')}, first {when(times.min())}."
        if earlier.sum() > max(8, 0.04 * len(rows)):
            raise LoadsiftError(
                f"{found} If they are forecasts that were made at different times, give those in a column "
                "'issued'. If they are stations, name them in a column 'station'."
            )
        note = f"{found} The last of each was kept."
    return replace(first, rows=rows[~earlier], measured=any(part.measured for part in parts)), note
