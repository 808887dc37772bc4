"""From a source to its series: files, tables, pieces of series, grids."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import lru_cache
from typing import Any

import pandas as pd

from loadsift.data.holidays import calendar_advice
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError
from loadsift.reading.columns.choice import label_of
from loadsift.reading.columns.tables import Tables, tables_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation import units
from loadsift.reading.notation.names import matching, plain
from loadsift.reading.notation.zones import as_times, named
from loadsift.reading.notes import Caveat, NoLoadError, count, quoted, some
from loadsift.reading.options import ReadOptions, Site
from loadsift.reading.pieces import Piece, pieces_of
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import LOAD, Timed
from loadsift.reading.values.load import load_of

_KINDS = {
    "": "not stated",
    "power": "power (a mean over each interval)",
    "energy": "energy (an amount in each interval)",
    "register": "register (a counter, whose rise is the load)",
}


@dataclass(frozen=True, eq=False)
class Reading:
    series: LoadSeries
    plan: ReadPlan
    understood: dict[str, str]
    """In words: the operator, and the columns of the time, the load and the covariates."""
    marks: tuple[tuple[str, pd.Series], ...] = ()
    """As in `Timed`."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the covariates."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The other series that could not be read, each with the cause."""

    def amended(
        self, notes: Iterable[str] = (), understood: Mapping[str, str] | None = None, **changes: Any
    ) -> "Reading":
        """With more notes and facts, and these fields of the series changed."""
        series = replace(self.series, notes=tuple(dict.fromkeys((*self.series.notes, *notes))), **changes)
        return replace(self, series=series, understood={**self.understood, **(understood or {})})


def with_failures(readings: Sequence[Reading], failures: Mapping[str, LoadsiftError]) -> list[Reading]:
    """The readings, each of which notes that these other series were left out."""
    if not (causes := {name: str(error) for name, error in failures.items()}):
        return list(readings)
    notes = left_out_notes(causes)
    return [replace(each.amended(notes), left_out={**each.left_out, **causes}) for each in readings]


def left_out_notes(causes: Mapping[str, str | LoadsiftError]) -> list[str]:
    notes = [f"The series {quoted(name)} was left out. {cause}" for name, cause in causes.items()]
    return notes[:20] + [f"So were {len(notes) - 20} more."] * (len(notes) > 20)


def shared_plan(readings: Sequence[Reading]) -> dict[str, Any]:
    """What was decided alike for every series, with the `reasons`, in plain values for a checkpoint."""
    first, *others = (each.plan.plain() | {"units": dict(each.units)} for each in readings)
    shared = {key: value for key, value in first.items() if all(each.get(key) == value for each in others)}
    return shared | {"reasons": {key: why for key, why in readings[0].plan.reasons.items() if key in shared}}


def read(source: Source, options: ReadOptions) -> list[LoadSeries]:
    """The series that `options.series` names: one, or every one for `all`."""
    return [reading.series for reading in survey(source, options)]


def survey(source: Source | Tables, options: ReadOptions) -> list[Reading]:
    """`read`, with the plan of each series. Given such a plan as its options, it decides nothing."""
    with suppress(MemoryError):  # and so free the memory before anything is raised
        return _survey(tables_of(source, options), ReadPlan.of(options))
    raise LoadsiftError("There is not enough memory for the data. Export only the series and years you need.")


def _survey(source: Tables, plan: ReadPlan) -> list[Reading]:
    found, failures, passed = dict[str, list[Piece]](), dict[str, LoadsiftError](), list(source.passed)
    for table in source.tables:
        try:
            for name, piece in pieces_of(table, plan):
                if isinstance(piece, Piece):
                    found.setdefault(plain(name).casefold(), []).append(piece)
                else:
                    failures[name] = piece
        except NoLoadError as error:
            passed.insert(0, error)
    series, readings = {pieces[0].choice.name: pieces for pieces in found.values()}, []
    if len(series) > 1 and not plan.every_series:
        raise LoadsiftError(
            f"The files or sheets hold different series: {some(series)}. "
            "Choose one with data.series, data.sheet or data.path, or give data.series=all."
        )
    over = [f"Passed over {count(len(passed), 'table')} without the load. {each}" for each in passed[:1]]
    labels = {name: label_of(pieces[0].table, pieces[0].choice) or name for name, pieces in series.items()}
    labels = labels if any(name != label for name, label in labels.items()) else {}
    for name, pieces in series.items():
        try:
            if name not in failures:
                readings.append(_reading(pieces, [*source.notes, *over], labels.get(name)))
        except LoadsiftError as error:
            failures[name] = error
    if not readings and (failures or passed):
        raise next(iter([*failures.values(), *passed]))
    return with_failures(readings, failures)


def _reading(pieces: list[Piece], notes: list[str], label: str | None) -> Reading:
    first, name, site = pieces[0], pieces[0].choice.name, pieces[0].site
    if len(stated := {piece.unit for piece in pieces} - {""}) > 1:
        raise LoadsiftError(f"{quoted(name)} comes in {some(sorted(stated))}. Convert it to one unit.")
    wanted = {key: units.unit_of(key) or first.unit_of(key) for key in first.covariates}
    terms: dict[str, list[Piece]] = {}
    for piece in pieces:
        terms.setdefault(piece.choice.term or first.choice.column, []).append(piece)
    rows = {term: _joined(own, wanted) for term, own in terms.items()}
    grid, apparent = load_of(rows, "".join(stated))
    plan, zone = grid.plan, named(grid.plan.timezone)
    plan = plan.decided("holidays", site.holidays, "data.sites gives it") if site and site.holidays else plan
    plan = plan.settled(holidays=[(plan.operator.calendar(name), plan.operator.reason)])
    notes = [*notes, *plan.notes.values(), *grid.notes, *_remarks(grid, plan, site)]
    doubt = plan.notes.get("stamp", "")  # comes last, and not for a counter, which is read at instants
    notes = [note for note in dict.fromkeys(notes) if note not in ("", doubt)]
    notes += [doubt] if doubt and plan.kind != "register" else []
    index = _index(grid.step, grid.seconds[0], len(grid.load), zone)
    covariates = {key: _covariate(each) for key, each in grid.columns.items() if key != LOAD}
    marks = tuple((kind, each.set_axis(as_times(each.index, zone))) for kind, each in grid.marks)
    late = [pd.Series(as_times(ends, zone), ends.index) for kind, ends in marks if kind == "late"]
    series = LoadSeries(
        name,
        pd.Series(grid.load, index, name="load"),
        grid.step,
        pd.DataFrame(covariates, index),
        plan.holidays,
        str(plan.unit or ""),
        tuple(map(str, notes)),
        location=site.location if site else None,
        label=label,
        unrecorded=plan.unrecorded,
        known_at=pd.concat(late).sort_index() if late else None,
        caveats=tuple(str(note) for note in notes if isinstance(note, Caveat)),
        earlier_weather=_before_the_load(next(iter(rows.values())), grid),
    )
    facts = _in_words(first) | {"load": " + ".join(terms), "kind": _KINDS[plan.kind or apparent]}
    return Reading(series, plan, facts, marks, {key: unit for key, unit in wanted.items() if unit})


@lru_cache(maxsize=8)
def _index(step: Step, first: float, steps: int, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Remembered, as the series of a fleet mostly have the same times."""
    return step.range(as_times([first], zone)[0], steps)


def _covariate(values: Any) -> Any:
    return values if values.dtype == float else pd.Categorical(pd.array(values, dtype="str"))


def _in_words(piece: Piece) -> dict[str, str]:
    plan, roles = piece.rows.plan, piece.rows.plan.roles
    end = f"the {'end' if plan.ending else 'start'} of each interval"
    return {
        "operator": plan.operator.name,
        "time": f"{', '.join(plan.time)} ({'numbered periods' if plan.numbered else end})",
        "load": "",  # known once the terms of a sum are
        "covariates": ", ".join(name for key, name in piece.covariates.items() if key not in roles.observed),
        "incumbent": matching(roles.incumbent, piece.table.names) or "" if roles.incumbent else "",
    }


def _before_the_load(rows: Timed, grid: Timed) -> Callable[[], pd.DataFrame] | None:
    """The weather of the load's own file may begin years earlier."""
    if len(rows.columns) < 2 or not (early := rows.seconds < grid.seconds[0]).any():
        return None
    return rows.frame.set_axis(rows.times)[early].iloc[:, 1:].select_dtypes("number").sort_index().copy


def _remarks(grid: Timed, plan: ReadPlan, site: Site | None) -> Iterable[str]:
    for name, values in grid.columns.items():
        if name not in (LOAD, *plan.roles.observed) and (blanks := pd.isna(values).sum()):
            yield f"{quoted(name)} lacks {count(blanks, 'value')}, which are filled from the past."
    if plan.left_out:
        yield Caveat(f"data.series=all left out {some(plan.left_out)}, as {plan.reasons['left_out']}.")
    if plan.roles.sites and not site:
        yield "data.sites has no row for this series."
    yield from calendar_advice(plan.holidays) if plan.holidays else ()


def _joined(pieces: list[Piece], wanted: Mapping[str, str]) -> Timed:
    """The rows that several tables hold of one series, on the first one's clock and in its units."""
    name, books = quoted(pieces[0].choice.name), [each.table.sheet.workbook for each in pieces]
    if twice := [book for book in set(books) if book and books.count(book) > 1]:
        raise LoadsiftError(f"Sheets of different layouts in {twice[0]} hold {name}. Give data.sheet.")
    if len({bool(piece.rows.plan.timezone) for piece in pieces}) > 1:
        raise LoadsiftError(f"Only some files say what zone {name} is in. Give data.timezone.")
    return Timed.joined([piece.in_units(wanted) for piece in pieces])
