"""From the timed rows of one series to its load: first the plan for its values, then the work."""

from collections.abc import Mapping

import numpy as np

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError
from loadsift.reading.instants.spacing import spaced, usual_step
from loadsift.reading.notation import words
from loadsift.reading.notes import quoted, some
from loadsift.reading.plan import ReadPlan, Rules
from loadsift.reading.timed import Timed
from loadsift.reading.values import counters, grid, logs, quality
from loadsift.reading.values.resampling import resampled
from loadsift.reading.values.rows import added, merged, rescaled


def load_of(terms: Mapping[str, Timed], unit: str) -> tuple[Timed, str]:
    """The load and its covariates at the step that is wanted, and the kind that its `unit` suggests.

    `terms` are the rows of one column, or of each that `data.sum` adds up.
    """
    terms = {name: rescaled(merged(rows)) for name, rows in terms.items()}
    plan = next(iter(terms.values())).plan.settled(unit=[(unit or None, "another file states it")])
    unit = unit or words.unit_in(str(plan.unit or ""))
    apparent = "energy" if unit.endswith("Wh") else "power" if unit else ""
    rows = added(terms, plan.settled(kind=_counter_rules(terms, unit, plan)))
    rows = rows.settled(step=_step_rules(rows))
    rows = rows.settled(layout=_layout_rules(rows, spans := grid.spans_of(rows)))
    rows = rows.settled(kind=_kind_rules(rows, spans[rows.measured], apparent))
    if rows.plan.layout == "bills":
        rows = rows.settled(freq=[("1mo", "bills are spread over their days, and summed by calendar month")])
    return _applied(rows, spans, " + ".join(terms), unit), apparent


def _applied(rows: Timed, spans: np.ndarray, name: str, unit: str) -> Timed:
    plan, counter = rows.plan, rows.plan.kind == "register"
    rows = quality.with_changes_of_unit(counters.mended(rows, name) if counter else rows)
    rows = logs.from_log(rows, spans) if plan.layout == "log" else grid.on_grid(rows, spans)
    rows = counters.differenced(rows) if counter else quality.without_doubled_hours(rows)
    if counter or plan.layout == "bills" or (plan.layout == "regular" and np.ptp(spans)):
        rows = quality.screened(resampled(rows, unit))  # a value that is spread over steps would look stuck
    else:
        rows = resampled(quality.screened(rows), unit)
    if not rows.measured.any():
        raise LoadsiftError(f"Nothing is left of {quoted(name)}. Check data.mask, data.kind and data.freq.")
    if not rows.measured[[0, -1]].all():
        rows = rows.cut(slice(rows.measured.argmax(), np.flatnonzero(rows.frame.count(axis=1))[-1] + 1))
    return quality.with_gaps_noted(rows)


def _counter_rules(terms: Mapping[str, Timed], unit: str, plan: ReadPlan) -> Rules:
    if plan.operator.kind == "register" and all(map(counters.mostly_rises, terms.values())):
        yield "register", plan.operator.reason
    if found := [name for name, rows in terms.items() if counters.is_counter(rows, name, unit)]:
        for name, rows in terms.items():
            if name not in found and (np.diff(rows.series.dropna()) < 0).sum() > 2 + rows.measured.sum() / 20:
                both = f"{quoted(found[0])} is a counter that only rises, and {quoted(name)} is not"
                raise LoadsiftError(f"{both}. Check data.sum.")
        note = (
            f"Took {some(terms)} for a meter's running total, whose rise from one reading to the next is the "
            "load. If the values are the load itself, give data.kind=power or data.kind=energy."
        )
        yield "register", "the values hardly ever fall", note


def _step_rules(rows: Timed) -> Rules:
    step = usual_step(rows.seconds[spaced(rows.seconds, rows.measured)])
    if step.months > 12:
        raise LoadsiftError(f"The rows are {step} apart, and the longest step is a year. Check data.time.")
    yield str(step), "the usual distance between rows"


def _layout_rules(rows: Timed, spans: np.ndarray) -> Rules:
    plan, step, counter = rows.plan, rows.plan.spacing, rows.plan.kind == "register"
    if (uneven := logs.is_log(rows)) and (plan.freq or plan.on_change):
        yield "log", "the rows follow no clock"
    if plan.freq and plan.on_change and not counter:  # one that is logged about each hour is read on the hour
        yield "log", "the heading says that a row is written on each change"
    if step.months and len({*rows.times[rows.measured].day, *[1] * counter}) > 1:
        yield "bills" if counter and step.months < 4 else None, "the counter is read within the months"
        note = "The dates fall on different days of the month, and each was taken for its calendar month."
        yield "regular", "a row a month", f"{note} If the rows are bills, give each its start and its end."
    if not (step.months or grid.is_grid(rows, spans)) and (rows.wall[rows.measured] % step.seconds).any():
        if counter and step.sub_daily and plan.freq and Step.parse(plan.freq) != step:
            yield "log", "the counter is not read on the steps"
        if grid.share_lost(rows, spans) > 1 / 5:
            yield "log", "too many rows lie between the steps"
    hint = "If rows are written only when the value changes, give data.freq: each then holds."
    yield "regular", "the rows keep a step", hint * uneven


def _kind_rules(rows: Timed, spans: np.ndarray, apparent: str) -> Rules:
    """The kind matters only where values are spread or gathered. Energy that is averaged is of no kind."""
    plan, load = rows.plan, rows.load[rows.measured]
    if plan.operator.kind in ("energy", "register") and plan.freq and apparent != "power":
        yield "energy", plan.operator.reason
    if plan.layout != "regular" or np.ptp(spans):
        yield apparent or None, "the unit says so"
        yield {"log": "power", "bills": "energy"}.get(str(plan.layout)), f"the usual kind of {plan.layout}"
        yield _kind_across_steps(np.abs(load), spans), "the values' size where the step changes"
    changes = np.diff(load)
    if (changes > 0).sum() >= 12 and changes.min() >= 0 and np.ptp(rows.times.year) < len(rows.load) / 2:
        yield "", "", "The values never fall. If they are a meter's running total, give data.kind=register."


def _kind_across_steps(sizes: np.ndarray, spans: np.ndarray) -> str:
    """Values of energy shrink with the step, and those of power do not."""
    at = np.flatnonzero(np.diff(spans))[0] + 1
    earlier, later = (max(7 * DAY // span if span > 12 else 0, 12) for span in spans[at - 1 : at + 1])
    before, after = sizes[max(0, at - earlier) : at].mean(), sizes[at : at + later].mean()
    followed = np.log(after / before) / np.log(spans[at] / spans[at - 1]) if before > 0 < after else 0
    if 0.5 < followed < 0.75:
        raise LoadsiftError(
            f"Where the step changes, the values go from about {before:.4g} to {after:.4g}. They can be "
            "means (data.kind=power) or amounts in each step (data.kind=energy). Give one of these options."
        )
    return "energy" if followed >= 0.75 else "power"
