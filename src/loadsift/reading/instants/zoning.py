"""Which zone the stamps are written in, and which is the local one."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from loadsift.reading.notation import zones
from loadsift.reading.notation.names import plain
from loadsift.reading.notes import quoted, some
from loadsift.reading.plan import ReadPlan, Rules

_HEADING, MODEL_ZONE, NO_ZONE = "the heading says so", "the model's zone", "nothing names a zone"


def with_zones(rows: pd.DataFrame, plan: ReadPlan, stated: str | None, beside: Iterator) -> tuple:
    """The rows, with an `offset` for their `tag`, and the plan. `beside` has the offsets of local times."""
    codes, tags = rows["tag"].factorize()
    tags, (heading, standard) = tags.tolist(), _heading_zone(plan.time)
    plan = plan.settled(stamp_timezone=_written_zones(tags, heading, plan))
    plan = plan.settled(timezone=[(plan.operator.timezone, "the operator's"), (stated, "the file states it")])
    offsets = np.array([zones.tag_offset(tag.upper(), zones.named(plan.timezone)) for tag in tags])
    rows = rows.drop(columns="tag").assign(offset=offsets[codes])
    likely = [heading] * bool(standard) + [zones.ABBREVIATIONS.get(tag) for tag in tags if tag != "GMT"]
    unknown = [tag for tag, offset in zip(tags, offsets, strict=True) if np.isnan(offset) and tag.isalpha()]
    plan = plan.settled(timezone=_shown_zones(rows, plan, list(filter(None, likely)), unknown, beside))
    return rows, plan.settled(stamp_timezone=[(plan.timezone or "", "the local clock")])


def without_summer_time(plan: ReadPlan) -> ReadPlan | None:
    """For a series that turns out to ignore the clock changes of the plan's zone, if that was a guess."""
    reason = "the stamps ignore summer time"
    if plan.reasons["timezone"] == MODEL_ZONE:
        note = (
            f"The stamps ignore the clock changes of the model's zone, {plan.timezone}, and were taken as "
            f"they stand. If they are not local time, give data.timezone={plan.timezone} and their own zone "
            "in data.stamp_timezone."
        )
        return plan.decided("timezone", "", reason, note).decided("stamp_timezone", "", reason)
    if plan.reasons["stamp_timezone"] != _HEADING or not (standard := _heading_zone(plan.time)[1]):
        return None
    if plan.timezone == plan.stamp_timezone and not plan.given("timezone"):
        plan = plan.decided("timezone", standard, reason)
    return plan.decided("stamp_timezone", standard, reason)


def _written_zones(tags: list[str], heading: str | None, plan: ReadPlan) -> Rules:
    named = [(str(zones.find_zone(tag)), "a column names it") for tag in tags if "/" in tag]
    theirs = plan.operator.timezone if plan.timezone not in plan.operator.own_zones else None
    for zone, reason in (*named, (heading, _HEADING), (theirs, "the operator's")):
        note = f"The stamps were read as {zone} and moved to {plan.timezone}; data.stamp_timezone"
        moved = str(zones.named(zone)) not in (str(zones.named(plan.timezone)), "UTC")
        yield zone, reason, f"{note} changes that." * moved if plan.timezone else plan.operator.advice


def _shown_zones(rows: pd.DataFrame, plan: ReadPlan, likely: list, unknown: list, beside: Iterator) -> Rules:
    offsets, instants = rows["offset"].dropna(), rows["wall"] - rows["offset"].fillna(0)
    if not offsets.any() and (len(offsets) or plan.stamp_timezone == "UTC"):
        offsets = next(beside, offsets)
    offsets = offsets[instants[offsets.index].abs() < 1e10]
    zone, reason, note = plan.stamp_timezone, "that of the stamps", ""
    if len(offsets):
        found = zones.zone_with(instants[offsets.index].to_numpy(), offsets.to_numpy(), likely)
        zone, reason = str(found or "UTC"), "it fits the stamps' offsets"
        if "/" in zone:
            note = f"The stamps' offsets fit {quoted(zone)}. If the zone is another, give data.timezone."
        elif not found:
            note = "The stamps' offsets fit no known zone. "
    if zone == "UTC" and rows["clock"].nunique() > 1:
        note += "The stamps are in UTC, so days and hours follow UTC. For a local clock, give data.timezone."
    doubt = f"The zone of stamps marked {some(unknown, 3)} is not known. Give data.timezone." * bool(unknown)
    yield zone, reason, doubt or note
    yield plan.roles.zone, MODEL_ZONE
    yield "", NO_ZONE, doubt


def _heading_zone(names: tuple[str, ...]) -> tuple[str | None, str | None]:
    """The zone, and the fixed offset that a heading such as "Time (EST)" may mean instead."""
    heading = plain(" ".join(names)).upper()
    marks = re.findall(r"(?<![A-Z])[A-Z]{3,4}(?![A-Z])|(?<=\()[A-Z]{2}(?=\))", heading)
    marks = [mark for mark in marks if mark in zones.ABBREVIATIONS]
    if marks and marks != ["GMT"]:
        fixed = zones.tag_offset(marks[0], None)
        alone = len(marks) == 1 and not np.isnan(fixed)
        return zones.ABBREVIATIONS[marks[0]], str(zones.fixed_zone(fixed)) if alone else None
    found = re.search(r"(UTC|GMT)( ?[-+]\d\d?(:\d\d)?)?", heading)
    return found and str(zones.find_zone(found[0])), None
