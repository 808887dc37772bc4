"""`data.weather` and `data.observed`: which columns a series gets, and what its reader must be told."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError, listing
from loadsift.reading.columns.labels import each_called
from loadsift.reading.notation import units
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import quoted, some, when
from loadsift.reading.pipeline import Reading
from loadsift.reading.side.earlier import Earlier
from loadsift.reading.side.records import Record, Weather, forecast_on, observed_on

_NEARLY_ALL = 0.99


def records_for(series: LoadSeries, weather: Weather, option: str) -> tuple[list[Record], list[str]]:
    """On the series' clock, with notes. A station that is named like the series is its only one."""
    records = weather.records
    if own := each_called([series.name], {each.station for each in records} - {""}):
        records = [replace(each, station="") for each in records if each.station in ("", *own.values())]
    if series.timezone:
        return records, []
    zones = {str(zone) for each in records if (zone := each.rows["time"].dt.tz) and each.step.sub_daily}
    if "UTC" in zones:
        raise LoadsiftError(
            f"{option} is in UTC, but the load states no zone, so their hours cannot be matched. "
            "Give the load's in data.timezone."
        )
    notes = [f"The load states no zone, and was taken to be on the clock of {option}, {tz}." for tz in zones]
    return [each.on_wall_clock() if each.rows["time"].dt.tz else each for each in records], notes


def called(name: str, records: Sequence[Record]) -> list[Record]:
    """The record with this name, or those of all stations for a quantity."""
    if found := matching(name, [each.name for each in records]):
        return [replace(each, quantity=name, station="") for each in records if each.name == found]
    quantities = {each.quantity for each in records}
    quantity = matching(name, quantities) or units.namesake(name, quantities)
    return [each for each in records if each.quantity == quantity]


def with_forecasts(reading: Reading, records: Sequence[Record], weather: Weather) -> Reading:
    """The records as covariates. The series goes on, with no load, for as long as they do."""
    series = reading.series
    index = _extended(series, records)
    versions = {each.name: _forecast(each, index[0], len(index), series.step) for each in records}
    latest = {name: each.groupby(level=0).last() for name, each in versions.items()}
    table, notes = _usable(pd.DataFrame(latest, index), records, series, "data.weather")
    records = [each for each in records if each.name in table]
    issues = _issues({each.name: versions[each.name] for each in records if each.is_issued})
    table, filled, remarks = _continuing(table, series.covariates, () if issues is None else issues.columns)
    index = index[: max(len(series.load), index.get_loc(table.last_valid_index()) + 1)]
    kept = series.covariates.drop(columns=table.columns, errors="ignore")
    stand_ins = [name for name in series.stand_ins if name in (*kept, *filled)]
    stated = {each.name: each.unit for each in records if each.unit}
    return replace(reading, units={**stated, **reading.units}).amended(
        [*notes, *remarks, *_shortfalls(table, series)],
        {"weather": _described(records, weather.source, table, series)},
        load=series.load.reindex(index),
        covariates=pd.concat([kept.reindex(index), table.reindex(index)], axis=1),
        issues=issues,
        stand_ins=(*stand_ins, *(each.name for each in records if each.measured)),
        earlier_weather=Earlier(series.earlier_weather, index[0], series.step, records, weather.earlier),
        stand_ins_until=None if series.stand_ins else weather.measured_until,
    )


def _issues(versions: dict[str, pd.Series]) -> pd.DataFrame | None:
    issues = pd.concat(versions, axis=1).sort_index() if versions else None
    if issues is not None and (issues.index.get_level_values(1) > issues.index.get_level_values(0)).all():
        raise LoadsiftError(
            "Every value of data.weather was issued after the time that it is for, so no forecast could "
            "use it. Check its column of issue times."
        )
    return issues


def _continuing(table: pd.DataFrame, own: pd.DataFrame, issued: Container) -> tuple[pd.DataFrame, list, list]:
    """The weather, with blanks filled from namesakes in the load's file; which those are; and notes."""
    shared, own = table.columns.intersection(own.columns), own.reindex(table.index)
    filled = [name for name in shared if name not in issued and own[name].dtype.kind == "f"]
    filled = [name for name in filled if own[name][table[name].isna()].count()]
    ways = (", not from the load's file.", ", and from the load's file where that has none.")
    notes = [f"{quoted(name)} is taken from data.weather{ways[name in filled]}" for name in shared]
    return table.fillna(own[filled]), filled, notes


def with_observed(
    reading: Reading, columns: pd.DataFrame, records: Sequence[Record], source: str, lenient: bool
) -> Reading:
    """`columns` come from the load's own file, and `records` from a file of weather."""
    series, notes, facts = reading.series, list[str](), [", ".join(columns)] * bool(len(columns.columns))
    index, table = series.load.index, pd.DataFrame()
    if issued := [each.name for each in records if each.is_issued]:
        raise LoadsiftError(
            f"data.observed takes measurements, but {quoted(issued[0])} has issue times. Give it as "
            "data.weather, or take those out."
        )
    if records:
        table = pd.DataFrame({each.name: observed_on(each, index, series.step) for each in records}, index)
        try:
            table, notes = _usable(table, records, series, "data.observed")
            facts.append(_described([each for each in records if each.name in table], source, table, series))
        except LoadsiftError as error:
            if not lenient:
                raise
            notes.append(str(error))
    observed = pd.concat([columns.reindex(index), table.reindex(index)], axis=1)
    outcomes = {name: matching(name, series.covariates.columns) or name for name in observed}
    renamed = outcomes if len(set(outcomes.values())) == len(outcomes) else {}
    observed = observed.rename(columns=renamed)
    exact = {outcomes.get(each.name): each.rows.set_index("time")["value"] for each in records}
    ahead = series.covariates.drop(columns=getattr(series.issues, "columns", []))
    # A forecast that is never wrong was measured. Values are compared where they were read, too.
    sure = [name for name in ahead for own in (observed, exact) if _alike(ahead[name], own.get(name))]
    stand_ins = tuple(dict.fromkeys([*series.stand_ins, *sure]))
    earlier = Earlier(series.earlier_weather, index[0], series.step, records, names=renamed)
    changes = {"observed": observed, "stand_ins": stand_ins, "earlier_weather": earlier}
    return reading.amended(notes, {"observed": "; ".join(facts)}, **changes)


@lru_cache(maxsize=64)
def _forecast(record: Record, first: pd.Timestamp, steps: int, step: Step) -> pd.Series:
    """Remembered, as the series of a fleet mostly have the same times."""
    return forecast_on(record, step.range(first, steps), step)


def _extended(series: LoadSeries, records: Sequence[Record]) -> pd.DatetimeIndex:
    """To past the last row's step. No horizon is longer than the load, so that much is enough."""
    reach = max(2 * each.step.seconds + 31 * DAY * each.step.months for each in records)
    until = max(each.rows["time"].max() for each in records) + pd.Timedelta(seconds=reach)
    index, step = series.load.index, series.step
    ahead = step.tick(until.tz_convert(index.tz) if index.tz else until) - step.tick(index[-1]) + step.day
    return step.range(index[0], len(index) + int(np.clip(ahead, 0, max(len(index), step.year))))


def _usable(table: pd.DataFrame, records: Sequence[Record], series: LoadSeries, option: str) -> tuple:
    """The columns that overlap the load, and are not the load itself. And notes."""
    load, notes = series.load.dropna(), []
    apart = [name for name in table if table[name].reindex(load.index).isna().all()]
    if len(apart) == table.shape[1] and not set(apart) & set(series.covariates):
        times = pd.concat([each.rows["time"].dt.tz_localize(None) for each in records])
        raise LoadsiftError(
            f"{option} runs from {when(times.min())} to {when(times.max())}, and does not overlap the load, "
            f"which runs from {when(load.index[0])} to {when(load.index[-1])}. Add weather for those dates."
        )
    if apart := [name for name in apart if name not in series.covariates or table[name].isna().all()]:
        notes.append(f"{option}: left out {some(apart, 5)}, with no values for the dates of the load.")
    # The two files may be read a step apart.
    if loads := [name for name in table if any(_alike(table[name].shift(by), load) for by in (-1, 0, 1))]:
        notes.append(f"{option}: left out {some(loads, 5)}, which is the load itself.")
    if len({*apart, *loads}) == table.shape[1]:
        raise LoadsiftError(f"{notes[-1]} Nothing else is in it.")
    return table.drop(columns=[*apart, *loads]), notes


def _alike(one: pd.Series, other: pd.Series | None) -> bool:
    if other is None or one.dtype.kind != "f" or other.dtype.kind != "f":
        return False
    both = np.array([one.reindex(other.index), other])
    both = both[:, ~np.isnan(both).any(axis=0)]
    return bool(both.size and np.ptp(both) and np.isclose(*both).mean() > _NEARLY_ALL)


def _shortfalls(table: pd.DataFrame, series: LoadSeries) -> Iterator[str]:
    load, day = series.load.dropna(), series.step.day
    known = table.reindex(load.index).notna()
    begins, ends = known.to_numpy().argmax(axis=0), known.to_numpy()[::-1].argmax(axis=0)
    if begins.max() > day:
        late = list(table.columns[begins == begins.max()])
        others = " To do without, name the others in data.covariates." * (len(late) < table.shape[1])
        yield (
            f"The weather has no {some(late, 3)} before {when(load.index[begins.max()])}, so no earlier load "
            f"is learnt from.{others}"
        )
    if ends.max() > 0:
        yield (
            f"The weather has no {some(table.columns[ends == ends.max()], 3)} after "
            f"{when(load.index[-1 - ends.max()])}, but the load runs to {when(load.index[-1])}."
        )
    inner = (~known & known.cummax() & known[::-1].cummax()[::-1]).mean()
    if inner.max() > 1 - _NEARLY_ALL:
        yield f"The weather lacks {inner.max():.0%} of {quoted(inner.idxmax())}. The past fills such gaps."


def _described(records: Sequence[Record], source: str, table: pd.DataFrame, series: LoadSeries) -> str:
    stations = {each.station for each in records} - {""}
    what = listing(dict.fromkeys(each.quantity for each in records), 12)
    where = f" at {len(stations)} stations" * bool(stations)
    steps = " and ".join(dict.fromkeys(str(each.step) for each in records))
    issued = ", with issue times" * any(each.is_issued for each in records)
    share = table.reindex(series.load.dropna().index).notna().mean().mean()
    return (
        f"{what}{where} from {source}, every {steps}{issued}; covers {np.floor(1000 * share + 1e-6) / 10:g}% "
        f"of the load, {when(table.first_valid_index())} to {when(table.last_valid_index())}"
    )
