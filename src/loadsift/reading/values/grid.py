"""From rows in order of time to a regular grid. A row that is longer than a step is spread over its steps."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.instants.spacing import counted, lengths, phase, spaced
from loadsift.reading.notation.zones import as_seconds, as_times, midnights
from loadsift.reading.notes import count
from loadsift.reading.timed import DAYS, LOAD, Timed
from loadsift.reading.values.resampling import require_whole_steps


def spans_of(rows: Timed) -> np.ndarray:
    """How long each row is, in seconds or else in months."""
    step = rows.plan.spacing
    times, size = _times(rows, step), step.months or step.seconds
    if rows.plan.freq and Step.parse(rows.plan.freq) == step and (np.diff(times) == step.seconds).all():
        return np.full(len(times), size)  # at the step that was asked for, blanks are gaps, however regular
    return lengths(times, spaced(times, rows.measured), size).astype(int)


def is_grid(rows: Timed, spans: np.ndarray) -> bool:
    """Whether the rows are the steps already, as those of most files are."""
    step = rows.plan.spacing
    even = (np.diff(rows.seconds) == step.seconds).all() and (spans == step.seconds).all()
    return bool(even and step.sub_daily and not rows.seconds[0] % 60 and rows.plan.kind != "register")


def share_lost(rows: Timed, spans: np.ndarray) -> float:
    """Of the values, if each step took its nearest."""
    return 1 - rows.measured[_slots(rows, _finest(rows, spans))[2]].sum() / rows.measured.sum()


def on_grid(rows: Timed, spans: np.ndarray) -> Timed:
    if is_grid(rows, spans):
        return replace(rows.cut(slice(rows.measured.argmax(), None)), step=rows.plan.spacing)
    if rows.plan.layout == "bills":
        (rows, spans), step = _bills(rows), Step(DAY)
    else:
        rows = rows.noted(_change_of_step(rows, spans, step := _finest(rows, spans)))
    (slots, late, kept), steps = _slots(rows, step), spans // (step.months or step.seconds)
    places, repeats = slots[kept] - slots[kept[0]], np.where(rows.measured, steps, 1)[kept]
    total = int((places + repeats).max()) + (rows.plan.kind == "register")  # its last reading
    require_size(rows, total, repeats.sum(), step)
    at, filled = np.full(total, -1), (places + repeats - repeats.cumsum()).repeat(repeats)
    at[filled + np.arange(len(filled))] = kept.repeat(repeats)
    columns = {name: take(column, at, allow_fill=True) for name, column in rows.columns.items()}
    if rows.plan.kind == "energy" and repeats.max() > 1:
        columns[LOAD] = columns[LOAD] / steps[at]
    elif rows.plan.kind == "register":  # it was read at one end of its row
        columns[LOAD], read = np.full(total, np.nan), rows.measured[kept]
        columns[LOAD][(places + repeats * rows.closing)[read]] = rows.load[kept[read]]
    first = np.datetime64(int(_times(rows, step)[kept[0]] - late[kept[0]]), "M" if step.months else "s")
    start = (as_times if step.sub_daily else midnights)([first.astype("M8[s]").astype(int)], rows.times.tz)[0]
    rows = _with_off_grid_noted(rows, late * rows.measured, kept, step)
    return replace(rows, seconds=as_seconds(step.range(start, total)), columns=columns, step=step)


def _bills(rows: Timed) -> tuple[Timed, np.ndarray]:
    """The rows on their days, and the seconds of each. A counter's rows need no end."""
    days, columns = rows.wall // DAY, dict(rows.columns)
    own = columns.pop(DAYS, following := np.diff(days, append=np.nan))
    if (own - following > 1).mean() > 1 / 5:
        raise LoadsiftError("The bills overlap. If they are of several meters, give data.series_column.")
    included = ((following - own) == 1).sum() >= ((following - own) == 0).sum()
    plan = rows.plan.settled(end_included=[(included, "most bills start on the day after the last one ends")])
    own = np.where(np.abs(following - own) <= 1, following, own + plan.end_included)
    own = np.nan_to_num(own, nan=1).clip(1).astype(int)
    starts, ends = (as_seconds(midnights(each * DAY, rows.times.tz)) for each in (days, days + own))
    note = (
        f"The rows are bills of {own[:-1].min()} to {own.max()} days. Each was spread evenly over its "
        "days, and these were summed by calendar month, so a month is known when its last bill ends."
    )
    rows = replace(rows, seconds=starts, columns=columns, plan=plan, closing=DAYS in rows.columns)
    return rows.noted(note, late=pd.Series(ends, starts)), own * DAY


def _times(rows: Timed, step: Step) -> np.ndarray:
    return rows.seconds if step.sub_daily else counted(rows.wall, step)


def _finest(rows: Timed, spans: np.ndarray) -> Step:
    size = int(np.gcd.reduce(spans[rows.measured]))
    return Step(months=size) if rows.plan.spacing.months else Step(size)


def _slots(rows: Timed, step: Step) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's step, and how long after its start the row is; and the nearest row of each step."""
    times, measured, size = _times(rows, step), rows.measured, step.months or step.seconds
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
    first = f", first {rows.first(late != 0)}" if late.any() else ""
    note = (
        f"Found {count((late != 0).sum(), 'reading')} of {rows.measured.sum():,} off the {step} "
        f"grid{first}. Each step took its nearest reading, which left out {lost:,}."
    )
    # These close the step before, so an origin at its end has seen them early.
    behind = kept[(late[kept] > 0) & (rows.plan.kind == "register") & (not rows.closing)]
    spans = pd.Series(rows.seconds, rows.seconds - late - 1).iloc[behind]
    return rows.noted(note, repaired=rows.series.drop(rows.seconds[kept]).dropna(), late=spans)


def _change_of_step(rows: Timed, spans: np.ndarray, step: Step) -> str:
    if not np.ptp(spans := spans[rows.measured]):
        return ""
    at = np.flatnonzero(np.diff(spans))[0] + 1
    sizes = map(int, (spans[at - 1], spans[at], spans.max()))
    before, after, longest = (Step(months=size) if step.months else Step(size) for size in sizes)
    found = f"The step changes from {before} to {after} at {rows.when(rows.seconds[rows.measured][at])}."
    if rows.plan.freq is None:
        raise LoadsiftError(f"{found} Give data.freq={longest} to resample all of it.")
    require_whole_steps(longest, Step.parse(rows.plan.freq))
    return found


def require_size(rows: Timed, total: int, filled: int, step: Step) -> None:
    first, last = rows.seconds[[0, -1]]
    limits.require_span(first, last)
    if total > min(limits.STEPS, max(100_000, limits.SPARSEST * filled)):
        raise LoadsiftError(
            f"From {rows.when(first)} to {rows.when(last)} there are {total:,} steps of {step}, and rows for "
            f"{filled:,}. The limit is {limits.STEPS:,} steps, with a row for one in {limits.SPARSEST}. "
            "Mend the row with the wrong date, or export a shorter period."
        )
