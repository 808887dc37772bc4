"""Reading newer data for a model, by the plan of its training run where the file still fits that."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from loadsift.reading.side.options import SideOptions, is_file, names_in
from loadsift.reading.side.sites import COLUMNS

if TYPE_CHECKING:
    from loadsift.forecasting.model import Model

Options = Mapping[str, Any]

_OF_THE_MODEL = ("covariates", "freq", "mask", *(each.name for each in fields(SideOptions)))
"""What the model's inputs are, whichever file they come from."""
_NAMES = ("series", "target", "sum", "time", "series_column")
"""These serve any file that has those names."""
_OF_THE_EXPORT = (
    "kind",
    "stamp",
    "stamp_timezone",
    "timezone",
    "date_order",
    "decimal",
    "duplicates",
    "rescale",
)
"""These would misread another export."""
_OF_THE_LOAD = ("freq", "mask", "sheet", "encoding", "unit", "sites", "exclude", "zone", "region")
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


@dataclass(frozen=True)
class Newer:
    readings: list[Reading]
    sources: list[str | Path]
    notes: list[str]
    read_with: Options


def for_the_record(data: Options, readings: Sequence[Reading]) -> dict[str, Any]:
    """How the load itself was read, in plain values."""
    keys = ("name", *_NAMES, *_OF_THE_EXPORT, *_OF_THE_LOAD)
    options = {
        key: data[key] for key in keys if isinstance(data.get(key), str | int | list) and data[key] != []
    }
    sites = [
        (each.name, each.timezone, each.holidays, None, None, each.parent or None)
        for each in (reading.series for reading in readings)
    ]
    return {"options": options, "plan": shared_plan(readings), "sites": sites}


def read_newer(config: Options, typed: Collection[str], training: Training, lenient: bool = True) -> Newer:
    """`typed` are the keys that the user gave, which always win."""
    data, source = dict(config["data"]), training.options.get("name")
    offered, notes = _offered(data, typed, training)
    # Where the table of sites has gone, or a record was made without it, what it said is still known.
    gone = any("data.sites" in note for note in notes)
    if gone or (
        any(training.sites.get("parent", pd.Series()).notna())
        and "sites" not in offered
        and "data.sites" not in typed
    ):
        data["sites"] = training.sites
    carried, roles = {key: offered[key] for key in _OF_THE_MODEL if key in offered}, Roles()
    if data["name"] == "file":
        more, roles = _for_file(data, offered, training)
        carried |= more
    elif data["name"] == source:
        carried = offered
    try:
        selection = catalog.select(split=Split(**config["split"]), roles=roles, **data | carried)
        readings = selection.completed(selection.loads(), lenient)
    except LoadsiftError as error:  # which may be due to an option that the user never typed
        reused = f" The {training.source} was read with {spelt(carried)}." * bool(carried)
        raise LoadsiftError(f"{error}{reused}") from error
    plan, untyped = readings[0].plan, {key: value for key, value in offered.items() if key not in carried}
    if data["name"] == "file" and roles.habits.stamp is None and not plan.operator.name:
        notes += _doubts(readings[0], untyped, typed, training)
    kept = {
        key: getattr(plan, key) for key in ("kind", "stamp", "timezone") if plan.reasons.get(key) in _TRAINED
    }
    taken = carried | {key: value for key, value in kept.items() if value != "start"}
    notes = [f"Taken from the {training.source}: {spelt(taken)}"] * bool(taken) + notes
    readings = [_as_trained(each, training) for each in readings]
    return Newer(readings, selection.sources, notes, for_the_record(data | carried, readings))


def spelt(options: Options) -> str:
    def text(value: object) -> object:
        return (
            f"[{','.join(map(str, value))}]"
            if isinstance(value, list)
            else "null"
            if value is None
            else value
        )

    return " ".join(f"data.{key}={text(value)}" for key, value in options.items())


def _offered(data: Options, typed: Collection[str], training: Training) -> tuple[dict[str, Any], list[str]]:
    """The training run's options that say anything new, are not overruled, and can be followed. And notes."""
    overruled = {"name", "path", *(key.removeprefix("data.") for key in typed if key.startswith("data."))}
    overruled |= (
        {"sum", "target"} if overruled & {"sum", "target"} else set()
    )  # either says where the load is
    given = {key: value for key, value in training.options.items() if key in data and key not in overruled}
    offered, notes = {key: value for key, value in given.items() if value not in (None, [], data[key])}, []
    # A checkpoint may come from anyone, so it never chooses a server: not even by a path to a share.
    if (url := offered.pop("weather_url", None)) and str(
        offered.get("weather", data["weather"])
    ).lower() == OPEN_METEO:
        raise LoadsiftError(
            f"The training run took its weather from {url!r}, which is not contacted unless you name it. "
            "Give that in data.weather_url, or data.weather_url=null for Open-Meteo's own servers."
        )
    services = (OPEN_METEO, *["stations"] * (data["name"] == training.options.get("name") == "gefcom2012"))
    for key in offered.keys() & {"weather", "observed", "incumbent", "sites", "days", "exclude"}:
        if any(re.match(r"[/\\]{2}", each) for each in names_in(offered[key])):
            notes.append(f"The training run's data.{key} is on another machine, and was not read.")
            del offered[key]
        elif (
            key in ("weather", "sites")
            and str(offered[key]).lower() not in services
            and not is_file(offered[key])
        ):
            notes.append(f"The training run's {spelt({key: offered.pop(key)})} is not there now.")
    return offered, sorted(notes)


def _for_file(data: Options, offered: Options, training: Training) -> tuple[dict[str, Any], Roles]:
    """The options that the file's header shows to suit it, and the habits of its export."""
    opening, tables = _opened(data, offered, training)
    fits = training.options.get("name") == "file" and any(map(training.fits, tables))
    clean, plan = any(map(_from_inspect, tables[:1])), {**training.plan, **offered}
    carried = opening | {key: offered[key] for key in _NAMES if key in offered and _has(tables, offered[key])}
    if fits and not clean:
        carried |= {key: offered[key] for key in _OF_THE_EXPORT if offered.get(key) not in (None, "register")}
        habits = _habits(plan)
    else:
        stamp = "start" if clean and not (fits and plan.get("stamp") == "end") else None
        habits = Operator(stamp=stamp, kind="energy" if plan.get("kind") in ("energy", "register") else None)
    zones = set(training.sites["timezone"].fillna(""))
    return carried, Roles(habits=habits, zone=(zones.pop() or None) if len(zones) == 1 else None)


def _opened(data: Options, offered: Options, training: Training) -> tuple[dict[str, Any], list[Table]]:
    """The training run's sheet and encoding where they suit the file, and its tables."""
    opening = {key: offered[key] for key in ("sheet", "encoding") if key in offered}
    tables = _tables({**data, **opening})
    if opening and not any(map(training.fits, tables)):
        opening = {key: value for key, value in opening.items() if key == "sheet" and tables}
        tables = _tables({**data, **opening})
    return opening, tables


def _habits(plan: Options) -> Operator:
    """What was worked out in training. It settles only what the newer file leaves open."""
    target = re.escape(fold(plan["target"])) if plan.get("target") else None
    usual: dict[str, Any] = {key: plan.get(key) for key in ("kind", "date_order", "decimal")}
    return Operator(
        target=target, stamp=plan.get("stamp", "start"), labels=tuple(plan.get("labels", ())), **usual
    )


def _tables(data: Options) -> list[Table]:
    try:
        return tables_of(data["path"], ReadOptions(sheet=data["sheet"], encoding=data["encoding"]))[0]
    except LoadsiftError:  # reading will say why
        return []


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
    if "stamp_timezone" in untyped and reading.plan.reasons["timezone"] in (
        *_TRAINED,
        NO_ZONE,
    ):
        doubts["stamp_timezone"] = untyped["stamp_timezone"]
    read_as = (
        f"The training data was read with {spelt(doubts)}, and this file as {reading.understood['time']}."
    )
    if doubts and training.options.get("name") == "file":
        other = spelt({key: "start" if key == "stamp" else None for key in doubts})
        raise LoadsiftError(f"{read_as} Say which is right: add {spelt(doubts)} or {other}.")
    return [read_as] * bool(doubts)


def _as_trained(reading: Reading, training: Training) -> Reading:
    """With the inputs in the model's units, and its spelling of names: release 0.1 stored ㎾ as kW."""
    series, stored, then = reading.series, list(training.sites["series"]), training.plan.get("units", {})

    def converted(table: pd.DataFrame) -> pd.DataFrame:
        for name in training.inputs:
            if own := name if name in table else units.namesake(name, table.columns):
                unit, wanted = (
                    reading.units.get(own) or units.unit_of(own),
                    then.get(name) or units.unit_of(name),
                )
                table = table.assign(**{own: units.converted(table[own], unit, wanted)}).rename(
                    columns={own: name}
                )
        return table

    name = (
        series.name
        if series.name in stored
        else next((n for n in stored if is_respelt(series.name, n)), series.name)
    )
    tables = {key: getattr(series, key) for key in ("covariates", "observed", "issues")}
    return reading.amended(
        name=name, **{key: converted(each) for key, each in tables.items() if each is not None}
    )
