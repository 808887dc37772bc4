"""Reading newer data for a model, with those `data.*` options of its training run that cannot misread it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from loadsift.data.series import Split
from loadsift.errors import LoadsiftError
from loadsift.reading import Reading, catalog, files_of
from loadsift.reading.notation.names import is_respelt
from loadsift.reading.selection import Selection
from loadsift.reading.side.open_meteo import NAME as OPEN_METEO
from loadsift.reading.side.options import SideOptions, is_file, names_in
from loadsift.reading.side.sites import COLUMNS

if TYPE_CHECKING:
    from loadsift.forecasting.model import Model

Options = Mapping[str, Any]

_OF_THE_MODEL = (
    "covariates",
    "freq",
    "mask",
    *(each.name for each in fields(SideOptions) if each.name != "weather_url"),
)
"""What the model's inputs are, whichever file they come from."""
_NAMES = ("series", "target", "sum", "time", "series_column", "sheet")
"""In a file that they do not suit, these fail aloud."""
_OF_THE_EXPORT = (
    "kind",
    "stamp",
    "stamp_timezone",
    "timezone",
    "date_order",
    "decimal",
    "duplicates",
    "encoding",
)
"""In a file that they do not suit, these misread it."""
_FILES = ("weather", "observed", "incumbent", "sites")
_INSPECTED = re.compile(rb"(series,)?time,load[^\n]*\n([^\n]*,)?\d{4}-\d\d-\d\dT")


@dataclass(frozen=True)
class Newer:
    readings: list[Reading]
    selection: Selection
    carried: Options
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Request:
    data: Options
    split: Split
    left_out: Options
    """The training run's options that the user did not give, where they say anything new."""
    remarks: tuple[str, ...] = ()

    @classmethod
    def of(cls, config: Options, typed: Collection[str], trained: Options) -> "Request":
        data = config["data"]
        known = {key: value for key, value in trained.items() if key in data and key not in ("name", "path")}
        new = {key: value for key, value in known.items() if value not in (None, [], data[key])}
        if "data.sum" in typed or "data.target" in typed:  # either one says anew where the load is
            new = {key: value for key, value in new.items() if key not in ("sum", "target")}
        new = {key: value for key, value in new.items() if f"data.{key}" not in typed}
        # A checkpoint may come from anyone, so it never chooses a server: not even by a path to a share.
        shares = [
            key for key in _FILES if any(re.match(r"[/\\]{2}", each) for each in names_in(new.get(key)))
        ]
        if (url := new.pop("weather_url", None)) and str(
            new.get("weather", data["weather"])
        ).lower() == OPEN_METEO:
            raise LoadsiftError(
                f"The training run took its weather from {url!r}, which is not contacted unless you name it. "
                "Give that in data.weather_url, or data.weather_url=null for Open-Meteo's own servers."
            )
        remarks = tuple(
            f"The training run's data.{key} is on another machine, and was not read." for key in shares
        )
        return cls(
            data, Split(**config["split"]), {key: new[key] for key in new if key not in shares}, remarks
        )

    def without_lost_files(self, source: str | None, models: "Sequence[Model]") -> "Request":
        """The models remember their sites. If they need the weather, they will ask for it."""
        paths = {key: self.left_out[key] for key in ("weather", "sites") if key in self.left_out}
        named = (OPEN_METEO, *["stations"] * (self.data["name"] == source == "gefcom2012"))
        lost = [key for key, path in paths.items() if str(path).lower() not in named and not is_file(path)]
        data = {**self.data, "sites": _sites_of(models)} if "sites" in lost else self.data
        remarks = (f"The training run's {spelt({key: paths[key]})} is not there now." for key in lost)
        left_out = {key: value for key, value in self.left_out.items() if key not in lost}
        return Request(data, self.split, left_out, (*self.remarks, *remarks))

    def read(self, *keys: str, **more: Any) -> Newer:
        carried = {key: self.left_out[key] for key in keys if key in self.left_out} | more
        with _owning_up(carried):
            selection = catalog.select(split=self.split, **{**self.data, **carried})
            return Newer(selection.loads(), selection, carried)


def read_newer(request: Request, source: str | None, series: Collection[str], zone: str | None) -> Newer:
    """`source` is the `data=` of the training run; `series` and `zone` are those of its models."""
    newer = _read(request, source, series, zone)
    with _owning_up(newer.carried):
        readings = [
            _as_trained(each, series) for each in newer.selection.completed(newer.readings, lenient=True)
        ]
    return replace(newer, readings=readings, remarks=[*request.remarks, *newer.remarks])


def options_shown_by(models: "Sequence[Model]") -> Options:
    """All that a model saved from Python says of its data. A pooled one finds its neighbours by itself."""
    first = models[0]
    observed = [
        name for each in first.inputs.observed for name in each.columns if name not in first.covariates
    ]
    track = first.tracks[first.series]
    neighbours = [] if first.pooled else list(track.neighbours)
    return {"covariates": list(first.covariates), "observed": observed, "neighbours": neighbours}


def _sites_of(models: "Sequence[Model]") -> pd.DataFrame:
    tracks = [track for model in models for track in model.tracks.values()]
    rows = [(each.name, each.timezone, each.holidays, *(each.location or (None, None))) for each in tracks]
    return pd.DataFrame(rows, columns=COLUMNS)


@contextmanager
def _owning_up(carried: Options) -> Iterator[None]:
    """An error may be due to an option that the user never typed."""
    try:
        yield
    except LoadsiftError as error:
        if not carried:
            raise
        raise LoadsiftError(f"{error} The training run was read with {spelt(carried)}.") from error


def _as_trained(reading: Reading, series: Collection[str]) -> Reading:
    """Under the model's spelling of its name, as release 0.1 stored ㎾ as kW."""
    return replace(reading, series=replace(reading.series, name=_stored_name(reading.series.name, series)))


def _stored_name(name: str, series: Collection[str]) -> str:
    return name if name in series else next((each for each in series if is_respelt(name, each)), name)


def _read(request: Request, source: str | None, series: Collection[str], zone: str | None) -> Newer:
    if request.data["name"] != "file":
        return request.read(*(request.left_out if request.data["name"] == source else _OF_THE_MODEL))
    inspected = _from_inspect(request)
    if source == "file" and not inspected:
        with suppress(LoadsiftError):
            newer = request.read(*_OF_THE_MODEL, *_NAMES, *_OF_THE_EXPORT)
            if _holds(newer, series):  # the same series under the same names: the same export
                return _as_starts(request, newer)
    newer = _with_totals(request, _by_names(request))
    newer = _as_starts(request, newer) if inspected else newer
    reading = newer.readings[0]
    doubts = {"stamp": "end"} if request.left_out.get("stamp") == "end" else {}
    if "stamp_timezone" in request.left_out and not reading.series.timezone:
        doubts["stamp_timezone"] = request.left_out["stamp_timezone"]
    if doubts and not reading.understood["operator"]:
        read_as = (
            f"The training data was read with {spelt(doubts)}, and this file as {reading.understood['time']}"
        )
        if source == "file" and (not inspected or _holds(newer, series)):
            other = spelt({key: "start" if key == "stamp" else None for key in doubts})
            raise LoadsiftError(f"{read_as}. Say which is right: add {spelt(doubts)} or {other}.")
        if not inspected:
            newer.remarks.append(f"{read_as}.")
    return _on_clock(request, newer, zone) if zone and not reading.series.timezone else newer


def spelt(options: Options) -> str:
    def text(value: object) -> str:
        return (
            f"[{','.join(map(str, value))}]"
            if isinstance(value, list)
            else "null"
            if value is None
            else str(value)
        )

    return " ".join(f"data.{key}={text(value)}" for key, value in options.items())


def _by_names(request: Request) -> Newer:
    for names in (_NAMES, ("sum",), ("series",), ("target",)):
        if request.left_out.keys() & set(names):
            with suppress(LoadsiftError):
                return request.read(*_OF_THE_MODEL, *names)
    return request.read(*_OF_THE_MODEL)


def _as_starts(request: Request, newer: Newer) -> Newer:
    """Stamps that are known to be starts stay so, even if these happen to run from 01:00 to a midnight."""
    return request.read(**newer.carried, stamp="start") if "stamp" in newer.readings[0].settled else newer


def _with_totals(request: Request, newer: Newer) -> Newer:
    """A model that learnt totals over `data.freq` must not be given means of energy."""
    first = newer.readings[0]
    summed = request.left_out.get("kind") in ("energy", "register") and "freq" in newer.carried
    if summed and "kind" not in first.settled and not first.series.unit.endswith("W"):
        return request.read(**newer.carried, kind="energy")
    return newer


def _on_clock(request: Request, plain: Newer, zone: str) -> Newer:
    """Put stamps with no zone on the model's clock, unless they ignore that clock's changes."""

    def counts(newer: Newer) -> tuple[int, int]:
        loads = [reading.series.load for reading in newer.readings]
        return sum(load.count() for load in loads), sum(load.isna().sum() for load in loads)

    with suppress(LoadsiftError):
        zoned = request.read(**plain.carried, timezone=zone)
        if counts(zoned)[0] >= counts(plain)[0] and counts(zoned)[1] <= counts(plain)[1]:
            return replace(zoned, remarks=plain.remarks)
    remark = (
        f"The stamps ignore the clock changes of the model's zone, {zone}, and were taken as they stand. "
        f"If they are not local time, give data.timezone={zone} and their own zone in data.stamp_timezone."
    )
    return replace(plain, remarks=[*plain.remarks, remark])


def _from_inspect(request: Request) -> bool:
    """Whether the file is laid out as `inspect out=` writes it, which needs no option."""
    if request.data["path"] is None:
        return False
    with files_of(request.data["path"])[0].open("rb") as file:
        return bool(_INSPECTED.match(file.read(1000)))


def _holds(newer: Newer, series: Collection[str]) -> bool:
    return any(_stored_name(reading.series.name, series) in series for reading in newer.readings)
