"""Timed rows in order, one for each time, with the terms of a sum added up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading.instants.spacing import usual_step
from loadsift.reading.notation.numbers import without_noise
from loadsift.reading.notes import count, quoted, some, when
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import LOAD, Timed
from loadsift.reading.values.logs import is_log


def merged(rows: Timed) -> Timed:
    """Sorted, with one row for each time. A blank yields to a value."""
    if (np.diff(rows.seconds) > 0).all():
        return rows
    if back := (np.diff(rows.seconds[rows.measured & ~rows.series.index.duplicated()]) < 0).sum():
        rows = rows.noted(f"The rows were sorted: time went backwards at {count(back, 'place')}.")
    rows = rows.cut(np.argsort(rows.seconds, kind="stable"))
    values, keep = rows.frame, rows.plan.duplicates or ("last" if rows.plan.on_change else None)
    if not (shared := values.index.duplicated(keep=False)).any():
        return rows
    same, numbers = values[shared].groupby(level=0), values[shared].select_dtypes("number").groupby(level=0)
    kept, low, high = same.first() if keep == "first" else same.last(), numbers.min(), numbers.max()
    differ = (high - low > 1e-9 * high.abs()).any(axis=1)
    if equal := (same.count()[LOAD] - 1).clip(lower=0)[~differ].sum():
        rows = rows.noted(f"Merged {count(equal, 'repeated row')} with equal values.")
    if differ.any():
        column = (high - low).loc[at := differ.idxmax()].gt(0).idxmax()
        both = f"{low.at[at, column]:.10g} and {high.at[at, column]:.10g}"
        found = f"Rows disagree at {count(differ.sum(), 'time')}, first {rows.when(at)} ({both})."
        if keep is None and (same.size()[differ] - 1).sum() > max(8, 0.04 * len(values)):
            raise LoadsiftError(
                f"{found} If they are different series, choose one with data.path, data.sheet or "
                "data.series_column; if a column gives the time of day, add it to data.time; if they are "
                "revisions, give data.duplicates=first or data.duplicates=last."
            )
        note = f"{found} The {keep or 'last'} of each was kept (data.duplicates)."
        if not rows.plan.timezone and at % DAY < 4 * 3600:
            note += " If the clock was set back then, give data.timezone."
        rows = rows.noted(note, repaired=kept[LOAD][differ])
    return rows.with_frame(pd.concat([values[~shared], kept]).sort_index())


def rescaled(rows: Timed) -> Timed:
    for time, factor in rows.plan.rescalings():
        clock = rows.seconds if time.tz and rows.plan.timezone else rows.wall
        later = clock >= (time if rows.plan.timezone else time.tz_localize(None)).timestamp()
        values = rows.load / np.where(later, factor, 1)
        note = f"Divided {count(later.sum(), 'value')} by {factor:g}, from {when(time)} on."
        rows = rows.noted(note, repaired=pd.Series(np.nan, rows.seconds[later][:1]))
        rows = rows.with_load(without_noise(values, values))
    return rows


def added(terms: Mapping[str, Timed], plan: ReadPlan) -> Timed:
    """The terms' loads added up, beside the covariates of whichever has them."""
    rows = replace(Timed.joined(list(terms.values())), plan=plan)
    if len(terms) == 1:
        return rows
    rows = rows.with_frame(rows.frame.groupby(level=0).first())
    loads = pd.DataFrame({name: term.series for name, term in terms.items()}, rows.seconds)
    if plan.on_change or all(map(is_log, terms.values())):
        total = sum(term.series.reindex(rows.seconds, method="ffill") for term in terms.values())
    else:
        seldom = loads.notna().all(axis=1).mean() < 0.1
        rows = rows.settled(take_turns=[(seldom, "by how often all have a value")])
        total, note = _total(loads, rows.plan)
        rows = rows.noted(note)
    if np.isnan(total := np.asarray(total)).all():
        raise LoadsiftError(f"{some(terms)} never all have a value at one time. Check data.sum.")
    rows = rows.with_load(without_noise(total, loads.abs().max(axis=1).to_numpy()))
    return rows.noted(*_cut(loads, rows))


def _total(loads: pd.DataFrame, plan: ReadPlan) -> tuple[pd.Series, str]:
    if plan.take_turns and plan.kind == "register":
        return loads.ffill().sum(axis=1, skipna=False).where(loads.notna().any(axis=1)), ""
    if plan.take_turns:
        note = f"{some(loads)} take turns, so where one has no value it counts as zero."
        return loads.sum(axis=1, min_count=1), note
    steps = {usual_step(load.dropna().index.to_numpy()): name for name, load in loads.items()}
    if len(steps) > 1:
        found = " and ".join(f"{quoted(name)} has {step}" for step, name in steps.items())
        raise LoadsiftError(f"data.sum adds values of one step, but {found}. Read each by itself.")
    return loads.sum(axis=1, skipna=False), ""


def _cut(loads: pd.DataFrame, total: Timed) -> Iterator[str]:
    """A note on each term whose span is shorter than the others', and so cuts that of the sum."""
    lost = total.seconds[loads.notna().any(axis=1) & ~total.measured]
    for name, load in loads.items():
        first, last = load.first_valid_index(), load.last_valid_index()
        if (outside := ((lost < first) | (lost > last)).sum()) > 1:
            hours = (np.ptp(total.seconds) - (last - first)) / 3600
            yield (
                f"In data.sum, {quoted(name)} runs only from {total.when(first)} to {total.when(last)}, so "
                f"the sum lacks {hours:,.0f} hours ({count(outside, 'row')}) that the others have."
            )
