"""From a source to its series: files, tables, pieces of series, grids."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from loadsift.data.holidays import calendar_advice
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.reading.columns.tables import tables_of
from loadsift.reading.formats.sources import Source
from loadsift.reading.notation import units
from loadsift.reading.notation.names import plain
from loadsift.reading.notes import Caveat, NoLoadError, count, quoted, some
from loadsift.reading.options import ReadOptions, Site
from loadsift.reading.pieces import Piece, pieces_of
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import Timed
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
    causes = {name: str(error) for name, error in failures.items()}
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


def survey(source: Source, options: ReadOptions) -> list[Reading]:
    """`read`, with the plan of each series. Given such a plan as its options, it decides nothing."""
    try:
        return _survey(source, ReadPlan.of(options))
    except MemoryError:
        pass  # leave the handler first, so that the memory is free again
    raise LoadsiftError(
        "There is not enough memory to read the data. Export only the series and years you need."
    )


def _survey(source: Source, plan: ReadPlan) -> list[Reading]:
    tables, passed, notes = tables_of(source, plan)
    series, failures, readings = dict[str, list[Piece]](), dict[str, LoadsiftError](), []
    for table in tables:
        try:
            for name, piece in pieces_of(table, plan):
                if isinstance(piece, Piece):
                    series.setdefault(plain(name).casefold(), []).append(piece)
                else:
                    failures[name] = piece
        except NoLoadError as error:
            passed.insert(0, error)
    names = [pieces[0].choice.name for pieces in series.values()]
    if len(series) > 1 and not plan.every_series:
        raise LoadsiftError(
            f"The files or sheets hold different series: {some(names)}. "
            "Choose one with data.series, data.sheet or data.path, or give data.series=all."
        )
    notes += [f"Passed over {count(len(passed), 'table')} without the load. {each}" for each in passed[:1]]
    labelled = any(
        pieces[0].label not in ("", name) for name, pieces in zip(names, series.values(), strict=True)
    )
    for name, pieces in zip(names, series.values(), strict=True):
        try:
            readings += [] if name in failures else [_reading(pieces, notes, labelled)]
        except LoadsiftError as error:
            failures[name] = error
    if not readings and (failures or passed):
        raise next(iter([*failures.values(), *passed]))
    return with_failures(readings, failures)


def _reading(pieces: list[Piece], notes: Sequence[str], labelled: bool) -> Reading:
    first, name = pieces[0], pieces[0].choice.name
    if len(stated := {piece.unit for piece in pieces} - {""}) > 1:
        raise LoadsiftError(f"{quoted(name)} comes in {some(sorted(stated))}. Convert it to one unit.")
    wanted = {
        key: found for key, unit in first.covariate_units.items() if (found := units.unit_of(key) or unit)
    }
    terms: dict[str, list[Piece]] = {}
    for piece in pieces:
        terms.setdefault(piece.choice.term or first.choice.column, []).append(piece)
    rows = {term: _joined(own, wanted) for term, own in terms.items()}
    grid, apparent = load_of(rows, "".join(stated))
    series, plan = _series(replace(grid, notes=(*notes, *grid.notes)), name, first.site)
    series = replace(series, earlier_weather=_before_the_load(next(iter(rows.values())).values, series))
    facts = first.understood | {"load": " + ".join(terms), "kind": _KINDS[plan.kind or apparent]}
    return Reading(
        replace(series, label=first.label or name) if labelled else series, plan, facts, grid.marks, wanted
    )


def _series(grid: Timed, name: str, site: Site | None) -> tuple[LoadSeries, ReadPlan]:
    plan = grid.plan
    plan = plan.decided("holidays", site.holidays, "data.sites gives it") if site and site.holidays else plan
    plan = plan.settled(holidays=[(plan.operator.calendar(name), plan.operator.reason)])
    notes = [*grid.notes, *plan.notes.values(), *_remarks(replace(grid, plan=plan), site)]
    doubt = plan.notes.get("stamp", "")
    notes = [note for note in notes if note != doubt] + [doubt] * (
        plan.kind != "register"
    )  # read at instants
    late = [spans for kind, spans in grid.marks if kind == "late"]
    series = LoadSeries(
        name,
        grid.load.rename("load"),
        grid.step,
        _covariates(grid.values),
        plan.holidays,
        str(plan.unit or ""),
        tuple(dict.fromkeys(map(str, filter(None, notes)))),
        location=site.location if site else None,
        unrecorded=plan.unrecorded,
        known_at=pd.concat(late).sort_index() if late else None,
        caveats=tuple(dict.fromkeys(str(note) for note in notes if isinstance(note, Caveat))),
    )
    return series, plan


def _before_the_load(rows: pd.DataFrame, series: LoadSeries) -> Callable[[], pd.DataFrame] | None:
    """The weather of the load's own file may begin years earlier."""
    if rows.shape[1] < 2 or not (early := rows.index < series.load.index[0]).any():
        return None
    return rows[early].iloc[:, 1:].select_dtypes("number").sort_index().copy


def _remarks(grid: Timed, site: Site | None) -> Iterable[str]:
    plan = grid.plan
    for name, blanks in grid.values.iloc[:, 1:].isna().sum().items() if grid.values.shape[1] > 1 else ():
        if blanks and name not in plan.roles.observed:
            yield f"{quoted(name)} lacks {count(blanks, 'value')}, which are filled from the past."
    if plan.left_out:
        yield Caveat(f"data.series=all left out {some(plan.left_out)}, as {plan.reasons['left_out']}.")
    if plan.roles.sites and not site:
        yield "data.sites has no row for this series."
    yield from calendar_advice(plan.holidays) if plan.holidays else ()


def _covariates(values: pd.DataFrame) -> pd.DataFrame:
    columns = values.iloc[:, 1:]
    worded = {
        name: each.astype("str").astype("category") for name, each in columns.items() if each.dtype != float
    }
    return columns.assign(**worded) if worded else columns


def _joined(pieces: list[Piece], wanted: Mapping[str, str]) -> Timed:
    """The rows that several tables hold of one series, on the first one's clock and in its units."""
    name, books = quoted(pieces[0].choice.name), [piece.workbook for piece in pieces if piece.workbook]
    if len(set(books)) < len(books):
        raise LoadsiftError(
            f"Sheets of different layouts in {books[-1]} hold {name}. Choose one with data.sheet."
        )
    zones, parts = [piece.rows.values.index.tz for piece in pieces], []
    if None in zones and any(zones):
        raise LoadsiftError(f"Only some files say what zone {name} is in. Give data.timezone.")
    for piece in pieces:
        values, own = piece.rows.values, piece.covariate_units
        other = {key: units.converted(values[key], own[key], wanted[key]) for key in own if wanted.get(key)}
        values = values.assign(**other) if other else values
        parts.append(values if values.index.tz == zones[0] else values.tz_convert(zones[0]))
    notes = (note for piece in pieces[1:] for note in piece.rows.notes)
    return pieces[0].rows.then(pd.concat(parts) if parts[1:] else parts[0], *notes)
