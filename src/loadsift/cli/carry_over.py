"""Reading newer data for a model, by the plan of its training run where the file still fits that."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from loadsift.data.series import Split
from loadsift.errors import LoadsiftError
from loadsift.reading import Reading, ReadOptions, catalog, shared_plan
from loadsift.reading.columns.labels import mentions
from loadsift.reading.columns.table import Table
from loadsift.reading.columns.tables import tables_of
from loadsift.reading.instants.stamps import GUESSED_END
from loadsift.reading.instants.zoning import MODEL_ZONE, NO_ZONE
from loadsift.reading.notation import units
from loadsift.reading.notation.names import fold, is_respelt
from loadsift.reading.operators import Operator
from loadsift.reading.options import Roles, listed
from loadsift.reading.side.open_meteo import NAME as OPEN_METEO
from loadsift.reading.side.options import FILE_OPTIONS, SideOptions, is_file, names_in
from loadsift.reading.side.sites import COLUMNS

if TYPE_CHECKING:
    from loadsift.forecasting.model import Model

Options = Mapping[str, Any]

_OF_THE_MODEL = ("covariates", "freq", "mask", *(each.name for each in fields(SideOptions)))
"""What the model's inputs are, whichever file they come from."""
_NAMES = ("series", "target", "sum", "time", "series_column")
"""These serve any file that has those names."""
_CLOCK = ("stamp", "stamp_timezone", "timezone", "date_order")
_OF_THE_EXPORT = ("kind", *_CLOCK, "decimal", "duplicates", "rescale", "sheet", "encoding")
"""These would misread another export."""
_OF_THE_LOAD = ("freq", "mask", "unit", "sites", "exclude", "zone", "region")
"""With `_NAMES` and `_OF_THE_EXPORT`, all that a score needs."""
_SITE = (*COLUMNS, "parent")
_TRAINED = (Operator().reason, MODEL_ZONE)


@dataclass(frozen=True)
class Training:
    """How the data of a checkpoint's models was read."""

    options: Options
    """As they were given. Releases 0.1 and 0.2 stored no plan, and put what they had decided here."""
    plan: Options
    sites: pd.DataFrame
    """A row for each series, as in `data.sites`."""
    inputs: Collection[str] = ()
    source: str = "training run"

    @classmethod
    def of(cls, reading: Options, models: "Sequence[Model]") -> "Training":
        """A model saved from Python shows its inputs. A pooled one finds its neighbours by itself."""
        first, states = models[0], [state for model in models for state in model.states.values()]
        observed = [name for each in first.inputs.observed for name in each.columns]
        shown = {
            "covariates": list(first.covariates),
            "observed": [name for name in observed if name not in first.covariates],
            "neighbours": [] if first.pooled else list(first.states[first.series].neighbours),
        }
        rows = [
            (each.name, each.timezone, each.holidays, *(each.location or (None, None)), each.parent or None)
            for each in states
        ]
        inputs = {*observed, *(name for model in models for name in model.covariates)}
        return cls({**shown, **reading}, reading.get("plan", {}), pd.DataFrame(rows, columns=_SITE), inputs)

    @classmethod
    def recorded(cls, reading: Options) -> "Training":
        """From what `for_the_record` gave, or from nothing."""
        sites = pd.DataFrame(reading.get("sites", ()), columns=_SITE)
        return cls(reading.get("options", {}), reading.get("plan", {}), sites, source="record")

    def fits(self, table: Table) -> bool:
        """Whether a table has the plan's columns of time, and one of the series."""
        named = any(mentions(table, name) for name in self.sites["series"][:50])
        return named and set(self.plan.get("time", ())) <= set(table.names)


class Newer(NamedTuple):
    readings: list[Reading]
    sources: list[str | Path]
    notes: list[str]
    read_with: Options


def for_the_record(data: Options, readings: Sequence[Reading]) -> dict[str, Any]:
    """How the load itself was read, in plain values."""
    keys = ("name", *_NAMES, *_OF_THE_EXPORT, *_OF_THE_LOAD)
    plain = [key for key in keys if isinstance(data.get(key), str | int | list) and data[key] != []]
    fleet = (reading.series for reading in readings)
    sites = [(each.name, each.timezone, each.holidays, None, None, each.parent or None) for each in fleet]
    return {"options": {key: data[key] for key in plain}, "plan": shared_plan(readings), "sites": sites}


def read_newer(config: Options, typed: Collection[str], training: Training, lenient: bool = True) -> Newer:
    """`typed` are the keys that the user gave, which always win."""
    data, parsed, roles = dict(config["data"]), None, Roles()
    offered, notes = _offered(data, typed, training)
    # Where the table of sites has gone, or a record was made without it, what it said is still known.
    nested = "parent" in training.sites and training.sites["parent"].count() and "data.sites" not in typed
    if any("data.sites" in note for note in notes) or (nested and "sites" not in offered):
        data["sites"] = training.sites
    carried = {key: offered[key] for key in _OF_THE_MODEL if key in offered}
    if data["name"] == "file" and data["path"] is not None:
        usual = Roles(habits=Operator(sheet=offered.get("sheet"), encoding=offered.get("encoding")))
        opening = ReadOptions(sheet=data["sheet"], encoding=data["encoding"], roles=usual)
        parsed = tables_of(data["path"], opening)
        more, roles = _for_file(parsed.tables, offered, training)
        carried |= more
    elif data["name"] == training.options.get("name"):
        carried = offered
    try:
        selection = catalog.select(split=Split(**config["split"]), roles=roles, **data | carried)
        selection = replace(selection, parsed=parsed)
        readings = selection.completed(selection.loads(), lenient)
    except LoadsiftError as error:  # which may be due to an option that the user never typed
        reused = f" The {training.source} was read with {spelt(carried)}." * bool(carried)
        raise LoadsiftError(f"{error}{reused}") from error
    plan, untyped = readings[0].plan, {key: value for key, value in offered.items() if key not in carried}
    if parsed and roles.habits.stamp is None and not plan.operator.name:
        notes += _doubts(readings[0], untyped, typed, training)
    kept = [key for key in ("kind", "stamp", "timezone") if plan.reasons.get(key) in _TRAINED]
    if taken := carried | {key: value for key in kept if (value := getattr(plan, key)) != "start"}:
        notes.insert(0, f"Taken from the {training.source}: {spelt(taken)}")
    readings = [_as_trained(each, training) for each in readings]
    return Newer(readings, selection.sources, notes, for_the_record(data | carried, readings))


def spelt(options: Options) -> str:
    lists = {key: f"[{','.join(map(str, each))}]" for key, each in options.items() if isinstance(each, list)}
    return " ".join(f"data.{key}={'null' if v is None else v}" for key, v in {**options, **lists}.items())


def _offered(data: Options, typed: Collection[str], training: Training) -> tuple[dict[str, Any], list[str]]:
    """The training run's options that say anything new, are not overruled, and can be followed. And notes."""
    overruled = {"name", "path", *(key.removeprefix("data.") for key in typed if key.startswith("data."))}
    if overruled & {"sum", "target"}:  # either says where the load is
        overruled |= {"sum", "target"}
    given = {key: value for key, value in training.options.items() if key in data and key not in overruled}
    offered, notes = {key: value for key, value in given.items() if value not in (None, [], data[key])}, []
    # A checkpoint may come from anyone, so it never chooses a server: not even by a path to a share.
    url, weather = offered.pop("weather_url", None), offered.get("weather", data["weather"])
    if url and str(weather).lower() == OPEN_METEO:
        raise LoadsiftError(
            f"The training run took its weather from {url!r}, which is not contacted unless you name it. "
            "Give that in data.weather_url, or data.weather_url=null for Open-Meteo's own servers."
        )
    services = (OPEN_METEO, *["stations"] * (data["name"] == training.options.get("name") == "gefcom2012"))
    for key, value in [(key, offered[key]) for key in FILE_OPTIONS if key in offered]:
        if any(re.match(r"[/\\]{2}", each) for each in names_in(value)):
            notes.append(f"The training run's data.{key} is on another machine, and was not read.")
            del offered[key]
        elif key in ("weather", "sites") and str(value).lower() not in services and not is_file(value):
            notes.append(f"The training run's {spelt({key: offered.pop(key)})} is not there now.")
    return offered, notes


def _for_file(tables: list[Table], offered: Options, training: Training) -> tuple[dict[str, Any], Roles]:
    """The options that the file's header shows to suit it; and the plan, for what the file leaves open."""
    fits = training.options.get("name") == "file" and any(map(training.fits, tables))
    clean, plan = any(map(_from_inspect, tables[:1])), {**training.plan, **offered}
    keys = [key for key in _NAMES if key in offered and _has(tables, offered[key])]
    if fits and not clean:
        keys += [key for key in _OF_THE_EXPORT if offered.get(key) not in (None, "register")]
        target = re.escape(fold(plan["target"])) if plan.get("target") else None
        usual: dict[str, Any] = {key: plan.get(key) for key in ("kind", "date_order", "decimal")}
        stamp, labels = plan.get("stamp", "start"), tuple(plan.get("labels", ()))
        habits = Operator(target=target, stamp=stamp, labels=labels, **usual)
    else:
        stamp = "start" if clean and not (fits and plan.get("stamp") == "end") else None
        habits = Operator(stamp=stamp, kind="energy" if plan.get("kind") in ("energy", "register") else None)
    zones = set(training.sites["timezone"].fillna(""))
    zone = (zones.pop() or None) if len(zones) == 1 else None
    return {key: offered[key] for key in keys}, Roles(habits=habits, zone=zone)


def _has(tables: Sequence[Table], names: object) -> bool:
    return names == "all" or any(all(mentions(table, name) for name in listed(names)) for table in tables)


def _from_inspect(table: Table) -> bool:
    """Whether a table is laid out as `inspect out=` writes it, which needs no option."""
    names = table.names[table.names[0] == "series" :][:2]
    return names == ["time", "load"] and table.holds("time", re.compile(r"\d{4}-\d\d-\d\dT").match)


def _doubts(reading: Reading, untyped: Options, typed: Collection[str], training: Training) -> list[str]:
    """Another export may or may not stamp its rows as the first did. A wrong guess shifts the forecast."""
    guessed = training.plan.get("reasons", {}).get("stamp") == GUESSED_END and "data.stamp" not in typed
    doubts = {"stamp": "end"} if guessed or untyped.get("stamp") == "end" else {}
    if "stamp_timezone" in untyped and reading.plan.reasons["timezone"] in (*_TRAINED, NO_ZONE):
        doubts["stamp_timezone"] = untyped["stamp_timezone"]
    time = reading.understood["time"]
    read_as = f"The training data was read with {spelt(doubts)}, and this file as {time}."
    if doubts and training.options.get("name") == "file":
        other = spelt({key: "start" if key == "stamp" else None for key in doubts})
        raise LoadsiftError(f"{read_as} Say which is right: add {spelt(doubts)} or {other}.")
    return [read_as] * bool(doubts)


def _as_trained(reading: Reading, training: Training) -> Reading:
    """With the inputs in the model's units, and its spelling of names: release 0.1 stored ㎾ as kW."""
    series, stored, then = reading.series, training.sites["series"].tolist(), training.plan.get("units", {})
    tables = {key: getattr(series, key) for key in ("covariates", "observed", "issues")}
    for key, name in product([key for key in tables if tables[key] is not None], training.inputs):
        if own := name if name in (table := tables[key]) else units.namesake(name, table.columns):
            unit, wanted = reading.units.get(own) or units.unit_of(own), then.get(name) or units.unit_of(name)
            table = table.assign(**{own: units.converted(table[own], unit, wanted)})
            tables[key] = table.rename(columns={own: name})
    respelt = [] if series.name in stored else [each for each in stored if is_respelt(series.name, each)]
    return reading.amended(name=[*respelt, series.name][0], **tables)
