"""From the stamps of one series to the real instants at which its intervals start."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.instants.selecting import Columns, selected
from loadsift.reading.instants.spacing import counted, lengths, spaced, usual_step
from loadsift.reading.instants.zoning import without_summer_time
from loadsift.reading.notation.zones import as_seconds, as_times, midnights, named, on_clock, passes
from loadsift.reading.notes import count, when
from loadsift.reading.plan import ReadPlan, Rules
from loadsift.reading.timed import DAYS, Timed


def timed(values: Columns, stamps: Columns, plan: ReadPlan) -> Timed:
    """`values`, the load first, by the starts of their intervals, and still in the file's order."""
    rows, notes = selected(values, stamps, plan)
    measured, rough = ~np.isnan(rows["load"]), rows["wall"] - np.nan_to_num(rows["offset"])
    step = usual_step(rough[(counting := spaced(rough, measured))])
    plan = plan.settled(layout=_bills(rows, step, plan))
    values = {name: each[rows["at"]] for name, each in values.items()}
    if plan.layout == "bills" and "length" in rows:
        step, values[DAYS] = Step(DAY), (rows["length"] / DAY).round()
    if step.sub_daily:
        back = _since_start(rough, counting, step, plan)
        seconds, remarks = _instants(rows, back, step, plan)
        if (steady := without_summer_time(plan)) and _ignores_changes(seconds, rows, step):
            (seconds, remarks), plan = _instants(rows, back, step, steady), steady
        notes, closing = notes + remarks, bool(back.any())
    else:
        seconds, closing = _day_starts(rows, step, plan)
    if not ((placed := ~np.isnan(seconds)) & measured).any():
        raise LoadsiftError(f"Every value is at a time that {plan.timezone} skips. Check data.timezone.")
    closing = closing or plan.ranged or plan.numbered
    return Timed(seconds, values, plan, closing, notes=tuple(notes)).cut(placed)


def _bills(rows: Columns, step: Step, plan: ReadPlan) -> Rules:
    if "length" in rows and 20 <= (days := pd.Series(rows["length"] / DAY)).median() <= 100:
        whole = (days - 30.4 * step.months).abs().max() < 4 and as_times(rows["day"]).is_month_start.all()
        if (not whole or step.months == 2) and (not plan.freq or Step.parse(plan.freq).months):
            yield "bills", "the rows have a start and an end, and are no calendar months"


def _since_start(rough: np.ndarray, counting: np.ndarray, step: Step, plan: ReadPlan) -> np.ndarray:
    """How long after the start of its interval each stamp is."""
    short = -rough.astype(int) % step.seconds
    if step.seconds > 60 and ((short == 1) | (short == 60)).all() and not plan.given("stamp"):
        return step.seconds - short  # 00:59 and 00:59:59 name the end of their hour
    return lengths(rough, counting, step.seconds, ending=True) if plan.ending else np.zeros(len(rough))


def _day_starts(rows: Columns, step: Step, plan: ReadPlan) -> tuple[np.ndarray, bool]:
    """Days and longer steps follow the wall clock. A bare date is that date in any zone."""
    wall, ending, stated = rows["wall"], plan.ending, plan.given("stamp")
    if rows["clock"].any() and plan.timezone:
        written = passes(wall, named(plan.stamp_timezone))[0]
        local = on_clock(np.where(np.isnan(rows["offset"]), written, wall - rows["offset"]), plan.timezone)
        wall = np.where(np.isnan(local), wall, local)
    wall = np.where(wall % DAY >= DAY - 60, wall // DAY * DAY, wall)
    month_ends = bool(step.months and as_times(wall).is_month_end.all())
    if step.months and (month_ends or ending):
        months = counted(wall, step) - (step.months - 1 if month_ends else step.months * stated)
        wall = months.astype("datetime64[M]").astype("datetime64[s]").astype(float)
    elif ending:  # "the week ending on 7 January" includes that day
        wall = wall - step.seconds + (0 if stated or rows["clock"].any() else DAY)
    closing = ending or month_ends or bool(rows["clock"].min() >= DAY - 60)
    return as_seconds(midnights(wall, named(plan.timezone))), closing


def _instants(rows: Columns, back: np.ndarray, step: Step, plan: ReadPlan) -> tuple[np.ndarray, list[str]]:
    """Seconds since 1970 in UTC, NaN for a time that the clock skips; and what there is to say of them."""
    zone, ending, numbered = named(plan.stamp_timezone), plan.ending, plan.numbered
    wall, measured = rows["wall"], ~np.isnan(rows["load"])
    settled = wall - rows["offset"] - back
    if numbered:
        settled = np.where(np.isnan(settled), _elapsed(rows, zone), settled)
    if zone is None or not np.isnan(settled).any():
        return np.where(np.isnan(settled), wall - back, settled), []

    def reading(labels: np.ndarray, shift: np.ndarray | float) -> tuple[int, np.ndarray, np.ndarray]:
        early, late = passes(labels, zone)
        twice = np.isnan(settled) & (late > early)
        second = np.zeros(len(wall), bool)
        if twice.any():
            second[twice] = _second_pass(*(rows[name][twice] for name in ("day", "wall", "part", "load")))
        seconds = np.where(np.isnan(settled), np.where(second, late, early) - shift, settled)
        placed = np.sort(seconds[measured])
        return int(np.isnan(placed).sum() + (np.diff(placed) == 0).sum()), seconds, second

    # The end of an interval is written either on the clock that its start was on, or on the clock at its end.
    faults, seconds, second = reading(wall - back, 0.0)
    if faults and (ending or numbered):
        other = reading(wall, back) if ending else reading(wall + step.seconds, step.seconds)
        faults, seconds, second = other if other[0] < faults else (faults, seconds, second)
    notes = []
    if second.any():
        notes.append(
            f"The clock repeats {count(second.sum(), 'stamp')}, first {when(wall[second].min())}. "
            "The rows of each were taken in file order: summer time, then winter time."
        )
    if (skipped := np.isnan(seconds) & measured).any():
        notes.append(
            f"Left out {count(skipped.sum(), 'value')} at times that the clock of {zone} skips, first "
            f"{when(wall[skipped].min())}. If the stamps ignore summer time, give their offset in "
            "data.stamp_timezone."
        )
    return seconds, notes


def _second_pass(day: np.ndarray, wall: np.ndarray, part: np.ndarray, load: np.ndarray) -> np.ndarray:
    """For rows in an hour that the clock repeats, whether each belongs to its second pass."""
    second, load = np.zeros(len(wall), bool), np.nan_to_num(load, nan=np.inf)
    for night in _groups(day):
        # A stamp that is there only once is late if the clock has been set back before it.
        latest = np.maximum.accumulate(wall[night[:-1]])
        second[night[1:]] = np.logical_or.accumulate(wall[night[1:]] <= latest)
    for same in _groups(wall):
        if (differs := load[same] != load[same[0]]).any():
            second[same] = differs
        elif len(same) > 1:
            for own in _groups(part[same]):
                second[same[own]] = np.arange(len(own)) % 2 == 1
    return second


def _groups(keys: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _elapsed(rows: Columns, zone: tzinfo | None) -> np.ndarray:
    """Instants for the days of a clock change on which periods are counted from midnight; else NaN."""
    day, clock = rows["day"], rows["clock"]
    midnight, following = (as_seconds(midnights(each, zone)) for each in (day, day + DAY))
    length = following - midnight
    if (wrong := (clock >= DAY) & (length <= DAY) & ~np.isnan(rows["load"])).any():
        raise LoadsiftError(
            f"{when(day[wrong][0])[:10]} has more than 24 hours of periods, as when clocks go back"
            f"{f', but not in {zone}' if zone else ''}. Give its zone in data.timezone."
        )
    seconds = np.full(len(day), np.nan)
    for changing in np.unique(day[length != DAY]):
        given = pd.Series(clock[(own := day == changing) & ~np.isnan(rows["load"])])
        last, skipped = given.max(), np.isnan(passes(changing + given.to_numpy(), zone)[0]).any()
        runs_on = last >= DAY or (given.is_unique and last < DAY - 3600)
        if runs_on if length[own][0] > DAY else skipped and last < length[own][0]:
            seconds[own] = midnight[own] + clock[own]
    return seconds


def _ignores_changes(seconds: np.ndarray, rows: Columns, step: Step) -> bool:
    """Whether there is load in the hour that spring skips, or the stamps run straight through autumn's."""
    straight = (np.diff(rows["wall"]) == step.seconds) & (np.diff(seconds) > step.seconds)
    return bool(straight.any() or np.isnan(seconds[~np.isnan(rows["load"])]).any())
