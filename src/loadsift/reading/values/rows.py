"""Timed rows in order, one for each time, with the terms of a sum added up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.instants.spacing import usual_step
from loadsift.reading.notation.numbers import without_noise
from loadsift.reading.notation.zones import as_seconds
from loadsift.reading.notes import count, quoted, some, when
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import LOAD, Timed
from loadsift.reading.values.logs import is_log


def merged(rows: Timed) -> Timed:
    """Sorted, with one row for each time. A blank yields to a value."""
    values, keep = rows.values, rows.plan.duplicates or ("last" if rows.plan.on_change else None)
    if values.index.is_monotonic_increasing and values.index.is_unique:
        return rows
    back = int((np.diff(values.index[rows.load.notna() & ~values.index.duplicated()].asi8) < 0).sum())
    values = values.sort_index(kind="stable")
    rows = rows.then(
        values, f"The rows were sorted: time went backwards at {count(back, 'place')}." * bool(back)
    )
    if not (shared := values.index.duplicated(keep=False)).any():
        return rows
    same, numbers = values[shared].groupby(level=0), values[shared].select_dtypes("number").groupby(level=0)
    kept, low, high = same.first() if keep == "first" else same.last(), numbers.min(), numbers.max()
    differ = (high - low > 1e-9 * high.abs()).any(axis=1)
    equal = int((same.count()[LOAD] - 1).clip(lower=0)[~differ].sum())
    notes = [f"Merged {count(equal, 'repeated row')} with equal values." * bool(equal)]
    if differ.any():
        many = keep is None and (same.size()[differ] - 1).sum() > max(8, 0.04 * len(values))
        notes.append(_disagreement(low[differ], high[differ], keep, many))
    return rows.then(pd.concat([values[~shared], kept]).sort_index(), *notes, repaired=kept[LOAD][differ])


def _disagreement(low: pd.DataFrame, high: pd.DataFrame, keep: str | None, many: bool) -> str:
    at, column = low.index[0], int((high - low).iloc[0].gt(0).argmax())
    found = (
        f"Rows disagree at {count(len(low), 'time')}, first {when(at)} "
        f"({low.iloc[0, column]:.10g} and {high.iloc[0, column]:.10g})."
    )
    if many:
        raise LoadsiftError(
            f"{found} If they are different series, choose one with data.path, data.sheet or "
            "data.series_column; if a column gives the time of day, add it to data.time; if they are "
            "revisions, give data.duplicates=first or data.duplicates=last."
        )
    advice = " If the clock was set back then, give data.timezone." if at.tz is None and at.hour < 4 else ""
    return f"{found} The {keep or 'last'} of each was kept (data.duplicates).{advice}"


def rescaled(rows: Timed) -> Timed:
    for time, factor in rows.plan.rescalings():
        times = rows.load.index
        later = times >= time if time.tz and times.tz else times.tz_localize(None) >= time.tz_localize(None)
        values = rows.load.to_numpy() / np.where(later, factor, 1)
        note = f"Divided {count(int(later.sum()), 'value')} by {factor:g}, from {when(time)} on."
        rows = rows.with_load(without_noise(values, values), note, repaired=rows.load[later][:1] * np.nan)
    return rows


def added(terms: Mapping[str, Timed], plan: ReadPlan) -> Timed:
    """The terms' loads added up, beside the covariates of whichever has them."""
    first, *others = terms.values()
    if not others:
        return replace(first, plan=plan)
    values = pd.concat(each.values for each in terms.values()).groupby(level=0).first()
    loads = pd.DataFrame({name: term.load for name, term in terms.items()}, values.index)
    filled, notes = loads.notna(), [note for each in others for note in each.notes]
    if plan.on_change or all(is_log(term.load) for term in terms.values()):
        held = {name: term.load.reindex(values.index, method="ffill") for name, term in terms.items()}
        total = pd.DataFrame(held).sum(axis=1, skipna=False)
    else:
        plan = plan.settled(take_turns=[(filled.all(axis=1).mean() < 0.1, "by how often all have a value")])
        total, note = _in_turns(loads, plan) if plan.take_turns else _side_by_side(loads)
        notes.append(note)
    if total.isna().all():
        raise LoadsiftError(f"{some(terms)} never all have a value at one time. Check data.sum.")
    rows = replace(first, values=values, plan=plan, marks=sum((each.marks for each in terms.values()), ()))
    return rows.with_load(
        without_noise(total.to_numpy(), loads.abs().max(axis=1).to_numpy()), *notes, *_cut(loads, total)
    )


def _in_turns(loads: pd.DataFrame, plan: ReadPlan) -> tuple[pd.Series, str]:
    if plan.kind == "register":
        return loads.ffill().sum(axis=1, skipna=False).where(loads.notna().any(axis=1)), ""
    return loads.sum(
        axis=1, min_count=1
    ), f"{some(loads)} take turns, so where one has no value it counts as zero."


def _side_by_side(loads: pd.DataFrame) -> tuple[pd.Series, str]:
    steps = {str(usual_step(as_seconds(load.dropna().index))): name for name, load in loads.items()}
    if len(steps) > 1:
        found = " and ".join(f"{quoted(name)} has {step}" for step, name in steps.items())
        raise LoadsiftError(f"data.sum adds values of one step, but {found}. Read each by itself.")
    return loads.sum(axis=1, skipna=False), ""


def _cut(loads: pd.DataFrame, total: pd.Series) -> Iterator[str]:
    """A note on each term whose span is shorter than the others', and so cuts that of the sum."""
    lost = loads.index[loads.notna().any(axis=1) & total.isna()]
    for name, load in loads.items():
        first, last = load.first_valid_index(), load.last_valid_index()
        if (outside := int(((lost < first) | (lost > last)).sum())) > 1:
            hours = ((first - loads.index[0]) + (loads.index[-1] - last)) / pd.Timedelta(hours=1)
            yield (
                f"In data.sum, {quoted(name)} runs only from {when(first)} to {when(last)}, so the sum lacks "
                f"{hours:,.0f} hours ({count(outside, 'row')}) that the others have."
            )
