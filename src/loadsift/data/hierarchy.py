"""Series that are parts of others: the sums that the data lacks, and what keeps them all in step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from loadsift.data.fleet import schedules_of, typical
from loadsift.data.gaps import fill_from_past
from loadsift.data.schedule import Protocol
from loadsift.data.series import LoadSeries, Split
from loadsift.errors import LoadsiftError, listing

TOP = ""
"""The `parent` of a series at the top of a hierarchy. That of a series outside any is None."""
MOST_FILLED = 0.02
"""A sum counts as measured where the parts that lack a value make up at most this share of it."""
ROUNDING = 0.001
"""A parent whose parts are off by more than this share of it gets a remainder."""


def parents_of(data: Sequence[LoadSeries]) -> dict[str, str | None]:
    """Of those in a hierarchy. One whose parent is not among the data is at the top."""
    names = {each.name for each in data}
    return {
        each.name: each.parent if each.parent in names else None for each in data if each.parent is not None
    }


def children_of(parents: Mapping[str, str | None]) -> dict[str, list[str]]:
    """Each parent comes after those that are its parts."""
    children: dict[str, list[str]] = {}
    for name, parent in parents.items():
        if parent:
            children.setdefault(parent, []).append(name)
    try:
        return {
            name: children[name] for name in TopologicalSorter(children).static_order() if name in children
        }
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        raise LoadsiftError(f"The parents go round in a circle: {circle}. Leave the top's empty.") from error


def depth_of(name: str, parents: Mapping[str, str | None]) -> int:
    return 1 + depth_of(parent, parents) if (parent := parents[name]) else 0


def remainder_name(parent: str) -> str:
    return f"{parent} remainder"


def summed(name: str, parts: Sequence[LoadSeries]) -> LoadSeries:
    """A part counts as zero before its first value. Its other inputs are the mean of the parts'."""
    require_alike(name, parts)
    step, first = parts[0].step, min(each.load.index[0] for each in parts)
    last = max(each.load.index[-1] for each in parts)
    times = step.range(first, step.tick(last) - step.tick(first) + 2 * step.hours(1))
    times = times[times <= last]
    total, size, guessed = np.zeros((3, len(times)))
    for each in parts:
        begins = times.searchsorted(each.load.index[0])
        load = each.load.reindex(times[begins:]).to_numpy()
        filled = fill_from_past(load, step.day, step.season)
        total[begins:] += filled
        size[begins:] += np.abs(filled)
        guessed[begins:] += np.where(np.isnan(load), np.abs(filled) + 1e-300, 0)
    known = guessed <= MOST_FILLED * size
    remarks = tuple(_remarks(name, parts, int((known & (guessed > 0)).sum()), int((~known).sum())))
    places = [each.location for each in parts if each.location]
    calendars = [each.holidays for each in parts]
    return replace(
        typical(parts),
        name=name,
        label=None if parts[0].label is None else name,
        load=pd.Series(np.where(known, total, np.nan), times, name="load"),
        covariates=_mean_of([each.covariates for each in parts], times),
        observed=_mean_of([each.observed for each in parts], times),
        holidays=max(calendars, key=calendars.count),
        location=tuple(np.mean(places, axis=0).tolist()) if places else None,
        incumbent=_sum_of([each.incumbent for each in parts], times),
        days=tuple(day for day in parts[0].days if all(day in each.days for each in parts)),
        excluded=tuple(dict.fromkeys(span for each in parts for span in each.excluded)),
        unrecorded=tuple(sorted({place for each in parts for place in each.unrecorded})),
        notes=("It is the sum of its parts.", *remarks),
        caveats=remarks,
    )


def remainder(parent: LoadSeries, parts: Sequence[LoadSeries]) -> LoadSeries | None:
    """What a measured parent has beyond its parts, such as losses. None if that is only rounding."""
    require_alike(parent.name, [parent, *parts])
    whole = parent.load
    rest = (whole - summed(parent.name, parts).load).reindex(whole.index)
    if rest.isna().all():
        raise LoadsiftError(f"{parent.name} and its parts were never measured at the same time.")
    size = whole[rest.notna()].abs().mean()
    if rest.abs().mean() <= ROUNDING * size:
        return None
    name, kept = remainder_name(parent.name), slice(rest.first_valid_index(), None)
    note = f"{name} is what {parent.name} has beyond its parts: {rest.mean() / size:.1%} on average."
    changes: dict = {"name": name, "label": parent.label and name, "notes": (note,), "caveats": (note,)}
    inputs: dict = {"covariates": parent.covariates.loc[kept], "observed": parent.observed.loc[kept]}
    return replace(
        parent, load=rest[kept].round(12 - int(np.log10(size))), incumbent=None, **changes, **inputs
    )


def require_alike(parent: str, family: Sequence[LoadSeries]) -> None:
    ways_out = {
        "step": "Give them one, as with data.freq.",
        "timezone": "Give them one.",
        "unit": "Convert them to one.",
    }
    for kind, way_out in ways_out.items():
        if len(kinds := {str(getattr(each, kind) or "none"): each.name for each in family}) > 1:
            found = listing([f"{name} has {value}" for value, name in kinds.items()])
            raise LoadsiftError(
                f"The parts of {parent} cannot be added up, as their {kind}s differ: {found}. {way_out}"
            )


def with_one_split(data: Sequence[LoadSeries], protocol: Protocol) -> list[LoadSeries]:
    """Series that get a model each are split where one model for them all would be."""
    if not (members := [each for each in data if each.parent is not None]):
        return list(data)
    (whole, *_), given = schedules_of(members, protocol), members[0].split
    ticks = whole.clock.first_tick + np.array([whole.val_start, whole.train_stop + whole.gap])
    val_start, test_start = (time.isoformat() for time in members[0].step.wall(ticks))
    split = Split(given.train_start, val_start, test_start, given.test_end, given.test_months)
    return [each if each.parent is None else replace(each, split=split) for each in data]


def with_one_end(data: Sequence[LoadSeries]) -> list[LoadSeries]:
    """A hierarchy is forecast from the last time that all its series have, but those that are days late."""
    if not (members := [each for each in data if each.parent is not None]):
        return list(data)
    usual = typical(members).load.last_valid_index()
    ends = [each.load.last_valid_index() for each in members]
    end = min(each for each in ends if each >= usual - pd.Timedelta(days=1))
    note = f"The load after {end:%Y-%m-%d %H:%M} is left out, as a part of the hierarchy ends there."
    return [
        replace(each, load=each.load.where(each.load.index <= end), notes=(*each.notes, note))
        if each.parent is not None and each.load.last_valid_index() > end
        else each
        for each in data
    ]


def _mean_of(tables: Sequence[pd.DataFrame], times: pd.DatetimeIndex) -> pd.DataFrame:
    """Of words, the first."""
    if not (tables := [each for each in tables if len(each.columns)]):
        return pd.DataFrame(index=times)
    rows = pd.concat(tables)
    by_time = rows.groupby(level=0)
    return by_time.first().assign(**by_time.mean(numeric_only=True)).reindex(times)


def _sum_of(columns: Sequence[pd.Series | None], times: pd.DatetimeIndex) -> pd.Series | None:
    given = [each.reindex(times) for each in columns if each is not None]
    return sum(given[1:], given[0]) if len(given) == len(columns) else None


def _remarks(name: str, parts: Sequence[LoadSeries], filled: int, missing: int) -> Iterator[str]:
    first = min(each.load.index[0] for each in parts)
    if late := [each.name for each in parts if each.load.index[0] > first]:
        yield f"Of the parts of {name}, {listing(late, 5)} begin later, and count as zero until then."
    if filled:
        yield f"In {filled:,} values of {name}, up to {MOST_FILLED:.0%} is filled from the past of a part."
    if missing:
        yield f"{name} lacks {missing:,} values, at times when a part of it does."
