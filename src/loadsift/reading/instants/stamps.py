"""What the time columns say: each row's date, time of day and offset, and which end they name."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading.columns.table import Table
from loadsift.reading.columns.time_columns import TimeColumns, find_time_columns, is_utc
from loadsift.reading.instants.periods import numbered_clock
from loadsift.reading.instants.spacing import is_unsteady
from loadsift.reading.instants.zoning import Answers, with_zones
from loadsift.reading.notation import words, zones
from loadsift.reading.notation.dates import Dates, parse_clocks, proven_order, split_stamps
from loadsift.reading.notation.numbers import is_number, plain_numbers
from loadsift.reading.notation.packed_dates import is_packed, unpacked
from loadsift.reading.notes import count, quoted
from loadsift.reading.plan import ReadPlan, Rules

GUESSED_END = "the stamps run from one step after midnight to a midnight"
_DAYS = re.compile(r"\b(days|tage|jours|dias|giorni|dagen)\b")
_SPREADSHEET_1970 = 25_569


@dataclass(frozen=True, eq=False)
class Stamps:
    rows: pd.DataFrame
    """Seconds: `day` since 1970, `clock` since that midnight, `offset` from UTC where one is stated, and
    perhaps the `length` of the row's period and when it was `published`. `part` counts the table's sheets."""
    plan: ReadPlan
    ranged: bool
    """Each row names both ends of its interval."""
    fallback: Answers
    """What holds for a series that turns out to ignore the clock changes of the plan's zone."""
    notes: tuple[str, ...]

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        return {str(name): column.to_numpy() for name, column in self.rows.items()}


def read_stamps(table: Table, plan: ReadPlan) -> Stamps:
    """Of the rows that have a readable time."""
    found = find_time_columns(table, plan.time or ())
    rows, used, plan, ranged = _parse(table, found, plan)
    beside = {name: _beside(table, found, name, used, plan) for name in found.possible_ends(table, used)}
    wall = rows["day"] + rows["clock"]
    for name in (name for name, other in beside.items() if _follow(other, wall) and not plan.given("stamp")):
        if not plan.time or (wall - beside[name]).median() >= 20 * DAY:  # a bill needs both of its ends
            return read_stamps(table, plan.decided("time", (name,), "it starts each row's period"))
    plan = plan.settled(ends=_end_columns(wall, beside, used), published=_issue_columns(wall, found))
    plan = plan.settled(time=[(used, "the finest column of dates", "" if plan.ends else found.doubt)])
    plan = replace(plan, time=used)
    if plan.ends in beside:
        rows["length"] = beside[plan.ends] - wall
    elif (plan := plan.settled(billed_days=_day_counts(table, wall, plan))).billed_days:
        rows["length"] = plain_numbers(table.cells[plan.billed_days[0]]) * DAY
        rows["day"] -= rows["length"] * (plan.billed_days[1] == "before")
    if plan.published in found.rivals:
        rows["published"] = _beside(table, replace(found, end_clock=None), plan.published, (), plan)
    rows, plan, fallback = with_zones(
        rows, plan, table.zone, partial(_local_offsets, table, found, wall, plan)
    )
    paired = bool(
        plan.ends
        or plan.billed_days
        or (words.named(words.START, used) and words.named(words.END, table.names))
    )
    plan = plan if plan.numbered else plan.settled(stamp=_stamp_rules(rows, plan, ranged))
    rows, notes = _without_untimed(rows.assign(part=table.parts), table, used)
    return Stamps(rows, plan, ranged or paired, fallback, notes)


def _stamp_rules(rows: pd.DataFrame, plan: ReadPlan, ranged: bool) -> Rules:
    if ranged or plan.ends or plan.billed_days:
        yield "start", "each row names both ends"
    yield plan.operator.stamp if plan.operator.name else None, plan.operator.reason
    for end, pattern in (("start", words.START), ("end", words.END)):
        if words.named(pattern, plan.time or ()):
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
    wall = (rows["day"] + rows["clock"]).to_numpy()
    times = np.sort(pd.unique(wall[np.abs(wall) < 8e9]))
    if len(times) < 4 or (step := np.diff(times[:9]).min()) >= DAY / 3 or is_unsteady(times):
        return 0
    ends = times[[0, -1]]
    offsets, clocks = rows["offset"].to_numpy()[[np.argmax(wall == each) for each in ends]], [ends]
    if plan.timezone and not np.isnan(offsets).any():
        clocks = [zones.on_clock(ends - offsets, plan.timezone)] + [ends] * bool(offsets.any())
    return max(int(first == step) + int(last == 0 and first != 0) for first, last in np.array(clocks) % DAY)


def _end_columns(starts: pd.Series, beside: dict[str, pd.Series], used: tuple[str, ...]) -> Rules:
    for name in () if words.named(words.END, used) else beside:
        yield name if _follow(starts, beside[name]) else None, "the next row starts there"
    for name in () if words.named(words.END, used) else words.named(words.END, beside):
        yield name, "its heading says so"


def _follow(starts: pd.Series, ends: pd.Series) -> bool:
    """Whether these are the starts and ends of periods that follow each other."""
    known = np.r_[np.unique(starts.dropna()), np.nan, np.nan]
    following = known[np.searchsorted(known[:-2], starts, side="right")]
    meets = (ends == following) | ((ends // DAY * DAY + DAY == following) & (ends > starts + DAY))
    return bool(meets.mean() > 0.6)


def _day_counts(table: Table, dates: pd.Series, plan: ReadPlan) -> Rules:
    """A bill may have one date and its number of days, which lie before that date or after it."""
    for name in () if plan.given("stamp") else words.named(_DAYS, table.names):
        known, days = np.unique(dates.dropna()), plain_numbers(table.cells[name])
        times, at = zones.as_times(known), np.searchsorted(known, dates)
        if (
            len(known) > 2
            and np.mean(days >= 20) > 0.5
            and not (times.is_month_start | times.is_month_end).all()
        ):
            before, after = (
                np.mean(dates + to * days * DAY == known.take(at + to, mode="clip")) for to in (-1, 1)
            )
            found = (name, "before" if before > after else "after")
            yield found if max(before, after) > 0.6 and before != after else None, "so the bills meet"


def _issue_columns(wall: pd.Series, found: TimeColumns) -> Rules:
    for name in words.named(words.ISSUED, found.rivals):
        yield name if wall.duplicated().any() else None, "its heading says so, and times are repeated"


def _without_untimed(rows: pd.DataFrame, table: Table, used: tuple[str, ...]) -> tuple[pd.DataFrame, tuple]:
    """Totals, notes and repeated headers are left out. Many rows of data are not."""
    untimed = (rows["day"] + rows["clock"]).isna()
    if not untimed.any():
        return rows, ()
    texts = table.cells.loc[untimed, list(used)]
    figures = np.logical_and.reduce([texts[name].str.contains(r"\d") for name in used[:2]])
    figures &= texts.index < untimed[~untimed].index.max() if not untimed.all() else True
    at, number = texts.index[figures.argmax()], count(int(untimed.sum()), "row")
    first = f"{quoted(' '.join(texts.loc[at]).strip())} on {table.where(at)}"
    if untimed.all() or figures.sum() > max(2, len(untimed) / 20):
        raise LoadsiftError(
            f"Cannot read the time of {number}, such as {first}. "
            "Write times like 2024-01-31 13:00, or check data.time and data.date_order."
        )
    return rows[~untimed], (f"Left out {number} with no readable time, such as {first}.",)


def _beside(table: Table, found: TimeColumns, name: str, used: tuple[str, ...], plan: ReadPlan) -> pd.Series:
    """The times of another column of dates, in seconds as they are written. NaN if they cannot be read."""
    with suppress(LoadsiftError):
        own = TimeColumns((name,), found.end_clock if found.clock in used else None)
        rows, *_ = _parse(table, own, plan)
        return rows["day"] + rows["clock"]
    return pd.Series(np.nan, table.cells.index)


def _local_offsets(table: Table, found: TimeColumns, wall: pd.Series, plan: ReadPlan) -> pd.Series | None:
    """Where a column of local times stands beside the one in UTC."""
    for name in (each for each in found.rivals if not words.says(each, words.ISSUED)):
        if words.says(name, words.END) == bool(words.named(words.END, found.date)):
            offsets = (_beside(table, found, name, (), plan) - wall).dropna()
            evident = offsets.nunique() == 2 or (offsets.nunique() == 1 and re.search("(?i)lo[ck]al", name))
            if evident and (offsets % 900 == 0).all() and offsets.abs().max() <= 14 * 3600:
                return offsets
    return None


def _parse(
    table: Table, found: TimeColumns, plan: ReadPlan
) -> tuple[pd.DataFrame, tuple[str, ...], ReadPlan, bool]:
    """The `day`, `clock` and zone `tag` of each row; the columns used; the plan; whether they are ranges."""
    rows, plan, ranged = _dated(table, found, plan)
    used = list(found.date)
    # Merged cells give a date only in its first row.
    days = rows["day"].mask(table.cells[found.date[-1]] == "", rows["day"].ffill())
    if (found.clock or found.number) and not rows["clock"].any() and days.dropna().duplicated().any():
        rows["day"] = days
        if found.clock:
            rows["clock"], rows["tag"], ranged = parse_clocks(table.cells[found.clock])
            rows.loc[table.cells[found.clock] == "", "clock"] = np.nan
            used.append(found.clock)
        else:
            dated = table.cells.where(days.notna(), "", axis=0) if days.hasnans else table.cells
            says = plan.stamp if plan.given("stamp") else plan.operator.stamp if plan.operator.name else None
            rows["clock"], numbered, more = numbered_clock(dated, str(found.number), found.minute, says)
            plan = plan.settled(numbered=[(numbered or None, "the periods of each day are counted")])
            used += more
        _move_closing_midnights(rows)
    if found.zone and not is_utc(used[0]):
        rows["tag"] = table.cells[found.zone]
        used.append(found.zone)
    return rows, tuple(used), plan, ranged


def _dated(table: Table, found: TimeColumns, plan: ReadPlan) -> tuple[pd.DataFrame, ReadPlan, bool]:
    name, cells = found.date[0], table.cells[found.date[0]]
    if found.is_serial(table) and table.holds(name, is_number):
        return _serial_rows(cells), plan, False
    if len(found.date) > 1 or table.holds(name, re.compile(r"\d+\.0$").match):
        cells = _joined_date(table, found.date)
    elif table.holds(name, is_packed) and not table.holds(name, _starts_with_year):
        cells = unpacked(cells, plan.date_order)
    codes, texts = cells.factorize()
    days, clocks = split_stamps(pd.Series(texts))
    (clock, tags, ranged), dates = parse_clocks(clocks), Dates.of(days)
    timed = bool(found.clock or found.number) or len(np.unique(clock[~np.isnan(clock)])) > 1
    others = proven_order(cell for rival in found.rivals for cell in table.sample(rival))
    plan = plan.settled(date_order=dates.orders(timed, others or plan.operator.date_order))
    rows = {
        "day": dates.seconds(plan.date_order)[codes],
        "clock": clock[codes],
        "tag": tags.array.take(codes),
    }
    return pd.DataFrame(rows, cells.index), plan, ranged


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


def _starts_with_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19[5-9]|20[0-9])\d(0[1-9]|1[0-2])", cell))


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


def _move_closing_midnights(rows: pd.DataFrame) -> None:
    """Where each day's rows run 00:30, ..., 23:30, 00:00, the last one means 24:00."""
    midnight = rows["clock"] == 0
    for order in (1, -1):
        closing = midnight & (rows["day"].diff(order) == 0) & (rows["clock"].shift(order) >= DAY - 3600)
        if closing.sum() > 0.9 * midnight.sum():
            rows.loc[midnight, "clock"] = DAY
