"""From rows in order of time to a regular grid. A row that is longer than a step is spread over its steps."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.instants.spacing import counted, lengths, phase, spaced
from loadsift.reading.notation.zones import as_seconds, midnights
from loadsift.reading.notes import count, when
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import DAYS, LOAD, Timed
from loadsift.reading.values.resampling import require_whole_steps


def spans_of(load: pd.Series, plan: ReadPlan) -> np.ndarray:
    """How long each row is, in seconds or else in months."""
    step = Step.parse(str(plan.step))
    times, size = _times(load.index, step), step.months or step.seconds
    if plan.freq and Step.parse(plan.freq) == step and (np.diff(times) == step.seconds).all():
        return np.full(
            len(load), size
        )  # at the step that was asked for, blank rows are gaps, however regular
    return lengths(times, spaced(times, ~np.isnan(load.values)), size).astype(int)


def share_lost(load: pd.Series, spans: np.ndarray, plan: ReadPlan) -> float:
    """Of the values, if each step took its nearest."""
    kept = _slots(load, _finest(load, spans, plan))[2]
    return 1 - load.iloc[kept].count() / load.count()


def on_grid(rows: Timed, spans: np.ndarray) -> Timed:
    if rows.plan.layout == "bills":
        (rows, spans), step = _bills(rows), Step(DAY)
    else:
        step = _finest(rows.load, spans, rows.plan)
        rows = rows.then(None, _change_of_step(rows.load, spans, step, rows.plan.freq))
    values, measured, size = rows.values, rows.measured, step.months or step.seconds
    slots, late, kept = _slots(rows.load, step)
    rows = _with_off_grid_noted(rows, late * measured, kept, step)
    first, repeats = slots[kept[0]], np.where(measured[kept], spans[kept] // size, 1)
    total = int((slots[kept] + repeats).max() - first) + (rows.plan.kind == "register")  # its last reading
    require_size(total, int(repeats.sum()), step, values.index)
    source = np.repeat(kept, repeats)
    places = slots[source] - first + np.arange(len(source)) - np.repeat(repeats.cumsum() - repeats, repeats)
    at = np.full(total, -1)
    at[places] = source
    cells = {name: take(column.values, at, allow_fill=True) for name, column in values.items()}
    if rows.plan.kind == "energy" and repeats.max() > 1:
        cells[LOAD] = cells[LOAD] / (spans // size)[at]
    elif rows.plan.kind == "register":  # it was read at one end of its row
        cells[LOAD], read = np.full(total, np.nan), measured[kept]
        cells[LOAD][(slots[kept] - first + repeats * rows.closing)[read]] = rows.load.to_numpy()[kept[read]]
    start = _time(_times(values.index, step)[kept[0]] - late[kept[0]], step, values.index)
    return replace(rows, values=pd.DataFrame(cells, step.range(start, total), copy=False), step=step)


def _bills(rows: Timed) -> tuple[Timed, np.ndarray]:
    """The rows on their days, and the seconds of each. A counter's rows need no end."""
    days = as_seconds(rows.values.index.tz_localize(None)) // DAY
    following, plan = np.diff(days, append=np.nan), rows.plan
    own = rows.values.get(DAYS, pd.Series(following)).to_numpy()
    if (own - following > 1).mean() > 1 / 5:
        raise LoadsiftError("The bills overlap. If they are of several meters, give data.series_column.")
    included = bool(((following - own) == 1).sum() >= ((following - own) == 0).sum())
    plan = plan.settled(end_included=[(included, "most bills start on the day after the last one's end")])
    own = np.where(np.abs(following - own) <= 1, following, own + plan.end_included)
    own = np.nan_to_num(own, nan=1).clip(1).astype(int)
    starts, ends = (midnights(each * DAY, rows.values.index.tz) for each in (days, days + own))
    note = (
        f"The rows are bills of {own[:-1].min()} to {own.max()} days. Each was spread evenly over its "
        "days, and these were summed by calendar month, so a month is known when its last bill ends."
    )
    values = rows.values.drop(columns=DAYS, errors="ignore").set_axis(starts)
    rows = replace(rows, plan=plan, closing=DAYS in rows.values)
    return rows.then(values, note, late=pd.Series(ends, starts)), own * DAY


def _times(index: pd.DatetimeIndex, step: Step) -> np.ndarray:
    return as_seconds(index) if step.sub_daily else counted(as_seconds(index.tz_localize(None)), step)


def _time(count: float, step: Step, like: pd.DatetimeIndex) -> pd.Timestamp:
    time = pd.Timestamp(np.datetime64(int(count), "M" if step.months else "s")).as_unit("s")
    if step.sub_daily and like.tz:
        return time.tz_localize("UTC").tz_convert(like.tz)
    return time.tz_localize(like.tz, ambiguous=True, nonexistent="shift_forward")


def _finest(load: pd.Series, spans: np.ndarray, plan: ReadPlan) -> Step:
    size = int(np.gcd.reduce(spans[~np.isnan(load.values)]))
    return Step(months=size) if Step.parse(str(plan.step)).months else Step(size)


def _slots(load: pd.Series, step: Step) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's step, and how long after its start the row is; and the nearest row of each step."""
    times, measured, size = _times(load.index, step), ~np.isnan(load.values), step.months or step.seconds
    origin = times[measured][0] % size if step.months else phase(times[measured], size)
    daily = step.seconds >= DAY and origin % DAY == 0  # a reading at 18:00 is still that day's
    slots = np.floor((times - origin) / size + (3600 / size if daily else 0.5)).astype(int)
    late = times - origin - slots * size
    order = np.lexsort((np.abs(late), ~measured, slots))
    kept = order[np.r_[True, np.diff(slots[order]) > 0]]
    return slots, late, kept[slots[kept] >= slots[measured][0]]


def _with_off_grid_noted(rows: Timed, late: np.ndarray, kept: np.ndarray, step: Step) -> Timed:
    if not ((lost := rows.measured.sum() - rows.measured[kept].sum()) or late.any()):
        return rows
    load, off = rows.load, rows.load[late != 0]
    first = f", first {when(off.index[0])}" if len(off) else ""
    note = (
        f"Found {count(len(off), 'reading')} of {load.count():,} off the {step} grid{first}. "
        f"Each step took its nearest reading, which left out {lost:,}."
    )
    behind = kept[(late[kept] > 0) & (rows.plan.kind == "register") & (not rows.closing)]
    read = load.index[behind]  # these close the step before, so an origin at its end has seen them early
    spans = pd.Series(read, read - pd.to_timedelta(late[behind] + 1, unit="s"))
    return rows.then(None, note, repaired=load.drop(load.index[kept]).dropna(), late=spans)


def _change_of_step(load: pd.Series, spans: np.ndarray, step: Step, freq: str | None) -> str:
    spans = spans[~np.isnan(load.values)]
    if not np.ptp(spans):
        return ""
    at = np.flatnonzero(np.diff(spans))[0] + 1
    before, after, longest = (
        Step(months=int(each)) if step.months else Step(int(each))
        for each in (*spans[at - 1 : at + 1], spans.max())
    )
    found = f"The step changes from {before} to {after} at {when(load.dropna().index[at])}."
    if freq is None:
        raise LoadsiftError(f"{found} Give data.freq={longest} to resample all of it.")
    require_whole_steps(longest, Step.parse(freq))
    return found


def require_size(total: int, filled: int, step: Step, times: pd.DatetimeIndex) -> None:
    limits.require_span(*as_seconds(times)[[0, -1]])
    if total > min(limits.STEPS, max(100_000, limits.SPARSEST * filled)):
        raise LoadsiftError(
            f"From {when(times[0])} to {when(times[-1])} there are {total:,} steps of {step}, and rows for "
            f"{filled:,}. The limit is {limits.STEPS:,} steps, with a row for one in {limits.SPARSEST}. "
            "Mend the row with the wrong date, or export a shorter period."
        )
