"""What the time columns say: each row's date, time of day and offset, and which end they name."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading.columns.table import Table
from loadsift.reading.columns.time_columns import TimeColumns, find_time_columns, is_serial, is_utc
from loadsift.reading.instants.periods import numbered_clock
from loadsift.reading.instants.spacing import is_unsteady
from loadsift.reading.instants.zoning import with_zones
from loadsift.reading.notation import words, zones
from loadsift.reading.notation.dates import Dates, parse_clocks, proven_order, split_stamps
from loadsift.reading.notation.numbers import is_number, plain_numbers
from loadsift.reading.notation.packed_dates import is_packed, unpacked
from loadsift.reading.notation.words import named
from loadsift.reading.notes import count, quoted
from loadsift.reading.plan import ReadPlan, Rules

GUESSED_END = "the stamps run from one step after midnight to a midnight"
_DAYS = re.compile(r"\b(days|tage|jours|dias|giorni|dagen)\b")
_YEAR_AND_MONTH = re.compile(r"(19[5-9]|20[0-9])\d(0[1-9]|1[0-2])")
_SPREADSHEET_1970 = 25_569


@dataclass(frozen=True, eq=False)
class Stamps:
    rows: pd.DataFrame
    """Seconds: `day` since 1970, `clock` since that midnight, their sum `wall`, any `offset` from UTC, and
    perhaps the `length` of the row's period and when it was `published`. `part` counts the table's sheets."""
    plan: ReadPlan
    notes: tuple[str, ...]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        return {str(name): column.to_numpy() for name, column in self.rows.items()}


def read_stamps(table: Table, given: ReadPlan) -> Stamps:
    """Of the rows that have a readable time."""
    found = find_time_columns(table, given.time)
    rows, plan = _parse(table, found, given)
    wall, used, times_in = rows["wall"], plan.time, partial(_times_in, table, plan)
    end_clock = found.end_clock if found.clock in used else None
    beside = {name: times_in(name, end_clock) for name in found.possible_ends(table, used)}
    for name in (name for name, other in beside.items() if _follow(other, wall) and not plan.given("stamp")):
        if not given.time or (wall - beside[name]).median() >= 20 * DAY:  # a bill needs both of its ends
            return read_stamps(table, plan.decided("time", (name,), "it starts each row's period"))
    plan = plan.settled(ends=_end_columns(wall, beside, used), published=_issue_columns(wall, found))
    plan = plan.settled(time=[(used, "the finest column of dates", "" if plan.ends else found.doubt)])
    if plan.ends in beside:
        rows["length"] = beside[plan.ends] - wall
    elif (plan := plan.settled(billed_days=_day_counts(table, wall, plan))).billed_days:
        rows["length"] = plain_numbers(table.cells[plan.billed_days[0]]) * DAY
        if plan.billed_days[1] == "before":
            rows = rows.assign(day=rows["day"] - rows["length"], wall=wall - rows["length"])
    if plan.published in found.rivals:
        rows["published"] = times_in(plan.published)
    rows, plan = with_zones(rows, plan, table.sheet.zone, _local_offsets(found, wall, times_in))
    plan = plan if plan.numbered else plan.settled(stamp=_stamp_rules(rows, plan))
    paired = plan.ends or plan.billed_days or (named(words.START, used) and named(words.END, table.names))
    rows = rows.assign(part=table.parts)[wall.notna()]
    return Stamps(rows, replace(plan, ranged=bool(plan.ranged or paired)), _untimed(table, wall, used))


def _stamp_rules(rows: pd.DataFrame, plan: ReadPlan) -> Rules:
    if plan.ranged or plan.ends or plan.billed_days:
        yield "start", "each row names both ends"
    yield plan.operator.stamp if plan.operator.name else None, plan.operator.reason
    for end, pattern in (("start", words.START), ("end", words.END)):
        if named(pattern, plan.time):
            yield end, "the heading says so"
    if (rows["clock"] == DAY).any() and not (rows["clock"] == 0).any():
        yield "end", "each day's times run up to 24:00"
    yield plan.operator.stamp, plan.operator.reason
    if (signs := _signs_of_ends(rows, plan)) == 2:
        note = "so each was read as the end of its interval (data.stamp=end). If they are starts, give"
        yield "end", GUESSED_END, f"{GUESSED_END.capitalize()}, {note} data.stamp=start."
    doubt = (
        "Each stamp was read as the start of its interval, though the first or the last falls where an end "
        "would. If they are ends, give data.stamp=end."
    )
    yield "start", "nothing says otherwise", doubt * signs


def _signs_of_ends(rows: pd.DataFrame, plan: ReadPlan) -> int:
    """How many of the first and last stamp fall where ends would, as written or on the local clock."""
    wall = rows["wall"].to_numpy()
    times = np.sort(pd.unique(wall[np.abs(wall) < 8e9]))
    if len(times) < 4 or (step := np.diff(times[:9]).min()) >= DAY / 3 or is_unsteady(times):
        return 0
    ends = times[[0, -1]]
    offsets, clocks = rows["offset"].to_numpy()[[np.argmax(wall == each) for each in ends]], [ends]
    if plan.timezone and not np.isnan(offsets).any():
        clocks = [zones.on_clock(ends - offsets, plan.timezone)] + [ends] * bool(offsets.any())
    return max(int(first == step) + int(last == 0 and first != 0) for first, last in np.array(clocks) % DAY)


def _end_columns(starts: pd.Series, beside: dict[str, pd.Series], used: tuple[str, ...]) -> Rules:
    if not named(words.END, used):
        yield from ((name, "the next row starts there") for name in beside if _follow(starts, beside[name]))
        yield from ((name, "its heading says so") for name in named(words.END, beside))


def _follow(starts: pd.Series, ends: pd.Series) -> bool:
    """Whether these are the starts and ends of periods that follow each other."""
    known = np.r_[np.unique(starts.dropna()), np.nan, np.nan]
    following = known[np.searchsorted(known[:-2], starts, side="right")]
    meets = (ends == following) | ((ends // DAY * DAY + DAY == following) & (ends > starts + DAY))
    return bool(meets.mean() > 0.6)


def _day_counts(table: Table, dates: pd.Series, plan: ReadPlan) -> Rules:
    """A bill may have one date and its number of days, which lie before that date or after it."""
    for name in named(_DAYS, table.names) if dates.nunique() > 2 and not plan.given("stamp") else ():
        known, days = np.unique(dates.dropna()), plain_numbers(table.cells[name])
        times, at = zones.as_times(known), np.searchsorted(known, dates)
        back, on = (np.mean(dates + to * days * DAY == known.take(at + to, mode="clip")) for to in (-1, 1))
        months = all(times.is_month_start | times.is_month_end)
        if np.mean(days >= 20) > 0.5 and not months and 0.6 < max(back, on) != min(back, on):
            yield (name, "before" if back > on else "after"), "so the bills meet"


def _issue_columns(wall: pd.Series, found: TimeColumns) -> Rules:
    for name in named(words.ISSUED, found.rivals):
        yield name if wall.duplicated().any() else None, "its heading says so, and times are repeated"


def _untimed(table: Table, wall: pd.Series, used: tuple[str, ...]) -> tuple[str, ...]:
    """A note on the totals, remarks and repeated headers that are left out. Many rows of data are not."""
    if not wall.hasnans:
        return ()
    texts = table.cells.loc[wall.isna(), list(used)]
    figures = np.logical_and.reduce([texts[name].str.contains(r"\d") for name in used[:2]])
    figures &= texts.index < wall.last_valid_index() if wall.count() else True
    at, number = texts.index[figures.argmax()], count(len(texts), "row")
    first = f"{quoted(' '.join(texts.loc[at]).strip())} on {table.where(at)}"
    if not wall.count() or figures.sum() > max(2, len(wall) / 20):
        raise LoadsiftError(
            f"Cannot read the time of {number}, such as {first}. "
            "Write times like 2024-01-31 13:00, or check data.time and data.date_order."
        )
    return (f"Left out {number} with no readable time, such as {first}.",)


def _times_in(table: Table, plan: ReadPlan, name: str, clock: str | None = None) -> pd.Series:
    """Those of another column of dates, in seconds as they are written. NaN if they cannot be read."""
    with suppress(LoadsiftError):
        return _parse(table, TimeColumns((name,), clock), plan)[0]["wall"]
    return pd.Series(np.nan, table.cells.index)


def _local_offsets(found: TimeColumns, wall: pd.Series, times_in: Callable) -> Iterator[pd.Series]:
    """Where a column of local times stands beside the one in UTC."""
    for name in (each for each in found.rivals if not words.says(each, words.ISSUED)):
        if words.says(name, words.END) == bool(named(words.END, found.date)):
            offsets = (times_in(name) - wall).dropna()
            evident = offsets.nunique() == 2 or (offsets.nunique() == 1 and re.search("(?i)lo[ck]al", name))
            if evident and (offsets % 900 == 0).all() and offsets.abs().max() <= 14 * 3600:
                yield offsets


def _parse(table: Table, found: TimeColumns, plan: ReadPlan) -> tuple[pd.DataFrame, ReadPlan]:
    """The `day`, `clock`, `wall` and zone `tag` of each row; and the plan, with the columns of `time`."""
    (rows, plan), used = _dated(table, found, plan), list(found.date)
    # Merged cells give a date only in its first row.
    days = rows["day"].mask(table.cells[found.date[-1]] == "", rows["day"].ffill())
    if (found.clock or found.number) and not rows["clock"].any() and days.dropna().duplicated().any():
        if found.clock:
            clock, rows["tag"], ranged = parse_clocks(cells := table.cells[found.clock])
            rows["clock"], plan = np.where(cells == "", np.nan, clock), replace(plan, ranged=ranged)
            used.append(found.clock)
        else:
            dated = table.cells.where(days.notna(), "", axis=0) if days.hasnans else table.cells
            says = plan.stamp if plan.given("stamp") else plan.operator.stamp if plan.operator.name else None
            rows["clock"], numbered, more = numbered_clock(dated, str(found.number), found.minute, says)
            plan = plan.settled(numbered=[(numbered or None, "the periods of each day are counted")])
            used += more
        rows["day"], rows["clock"] = days, _with_closing_midnights(days, rows["clock"])
    if found.zone and not is_utc(used[0]):
        rows["tag"], used = table.cells[found.zone], [*used, found.zone]
    return rows.assign(wall=rows["day"] + rows["clock"]), replace(plan, time=tuple(used))


def _dated(table: Table, found: TimeColumns, plan: ReadPlan) -> tuple[pd.DataFrame, ReadPlan]:
    name, cells = found.date[0], table.cells[found.date[0]]
    if table.holds(name, is_serial) and table.holds(name, is_number):
        return _serial_rows(cells), plan
    if len(found.date) > 1 or table.holds(name, re.compile(r"\d+\.0$").match):
        cells = _joined_date(table, found.date)
    elif table.holds(name, is_packed) and not table.holds(name, _YEAR_AND_MONTH.fullmatch):
        cells = unpacked(cells, plan.date_order)
    codes, texts = cells.factorize()
    days, clocks = split_stamps(pd.Series(texts))
    (clock, tags, ranged), dates = parse_clocks(clocks), Dates.of(days)
    timed = bool(found.clock or found.number) or len(np.unique(clock[~np.isnan(clock)])) > 1
    others = proven_order(cell for rival in found.rivals for cell in table.samples[rival])
    plan = plan.settled(date_order=dates.orders(timed, others or plan.operator.date_order))
    rows = pd.DataFrame({"day": dates.seconds(plan.date_order), "clock": clock, "tag": tags})
    return rows.take(codes).set_axis(cells.index), replace(plan, ranged=ranged)


def _serial_rows(cells: pd.Series) -> pd.DataFrame:
    counts = plain_numbers(cells)
    in_days, in_milliseconds = np.nanmedian(counts) < 1e6, np.nanmedian(counts) > 1e11
    seconds = (counts - _SPREADSHEET_1970) * DAY if in_days else counts / (1000 if in_milliseconds else 1)
    seconds = np.where(np.abs(seconds) < 3e11, seconds.round(), np.nan)
    minutes = (seconds / 60).round() * 60
    if in_days and np.nanmax(np.abs(seconds - minutes), initial=0) < 6:  # written with too few decimals
        seconds = minutes
    rows = {"day": seconds // DAY * DAY, "clock": seconds % DAY, "tag": "" if in_days else "Z"}
    return pd.DataFrame(rows, cells.index)


def _joined_date(table: Table, names: tuple[str, ...]) -> pd.Series:
    parts = [_whole(table.cells[name]) for name in names]
    date, *rest = [part.mask(part == "").ffill().fillna("") for part in parts[:-1]] + parts[-1:]
    for name, part in zip(names[1:], rest, strict=True):
        letter = "Q" if words.says(name, words.QUARTER) else "W" if words.says(name, words.WEEK) else ""
        date = (date + f"-{letter}" + part.str.lstrip(letter + letter.lower())).mask(part == "", "")
    return date


def _whole(cells: pd.Series) -> pd.Series:
    """2019.0 as 2019."""
    codes, texts = cells.factorize()
    pairs = zip(texts, plain_numbers(pd.Series(texts)), strict=True)
    whole = [f"{number:.0f}" if number.is_integer() else text for text, number in pairs]
    return pd.Series(pd.array(whole, dtype="str").take(codes), cells.index)


def _with_closing_midnights(day: pd.Series, clock: pd.Series) -> pd.Series:
    """Where each day's rows run 00:30, ..., 23:30, 00:00, the last one means 24:00."""
    closing = ((clock == 0) & (day.diff(by) == 0) & (clock.shift(by) >= DAY - 3600) for by in (1, -1))
    return clock.replace(0, DAY) if max(map(np.sum, closing)) > 0.9 * (clock == 0).sum() else clock
