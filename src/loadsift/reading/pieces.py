"""From one table to the timed rows of each series that is wanted from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.choice import ColumnChoice, choose
from loadsift.reading.columns.figures import figures, with_decimal
from loadsift.reading.columns.labels import each_called, label_of
from loadsift.reading.columns.load_columns import forecasts_among
from loadsift.reading.columns.table import Table
from loadsift.reading.instants.clock import timed
from loadsift.reading.instants.stamps import Stamps, read_stamps
from loadsift.reading.notation import units, words
from loadsift.reading.notation.names import matching, require_column
from loadsift.reading.notation.numbers import is_words, parse_words
from loadsift.reading.notes import NoLoadError, quoted, some
from loadsift.reading.operators import recognise
from loadsift.reading.options import Site
from loadsift.reading.plan import ReadPlan, Rules
from loadsift.reading.timed import LOAD, Timed


@dataclass(frozen=True, eq=False)
class Piece:
    """What one table holds of one series, or of one term of its sum."""

    choice: ColumnChoice
    rows: Timed
    label: str
    site: Site | None
    unit: str
    """As the table states it."""
    covariate_units: dict[str, str]
    workbook: str
    understood: dict[str, str]


def pieces_of(table: Table, plan: ReadPlan) -> Iterator[tuple[str, Piece | LoadsiftError]]:
    """Under the name of each series, its piece, or why it cannot be read."""
    if table.cells.empty:
        raise NoLoadError(f"{table.sheets[0]} holds no values. Export it again.")
    plan = plan.settled(
        operator=[(recognise(table.remarks), "the header is theirs"), (plan.roles.habits, "")]
    )
    stamps, whole = read_stamps(table, plan), table
    if len(stamps.rows) < len(table.cells):
        table = replace(table, cells=table.cells.loc[stamps.rows.index])
    covariates = _covariate_columns(table, plan)
    taken = [
        *stamps.plan.time,
        stamps.plan.ends,
        *stamps.plan.billed_days[:1],
        stamps.plan.published,
        *covariates.values(),
    ]
    taken += [matching(name, table.names) for name in plan.roles.aside]
    free = [name for name in table.names if name not in taken]
    moments = stamps.rows["day"] + stamps.rows["clock"] - stamps.rows["offset"].fillna(0)
    choices = choose(table, free, moments, stamps.plan)
    names = each_called((site.series for site in plan.roles.sites), (each.name for each in choices))
    sites = {names[site.series]: site for site in plan.roles.sites if site.series in names}
    worded = [name for name in covariates.values() if is_words(table.cells[name])]

    @cache
    def in_zone(zone: str) -> Stamps:
        return read_stamps(whole, plan.decided("timezone", zone, "data.sites gives it"))

    for choice in choices:
        site, own = sites.get(choice.name), stamps
        try:
            if site and site.timezone:
                own = in_zone(site.timezone)
                choice = replace(choice, plan=choice.plan.taking(own.plan, "timezone", "stamp_timezone"))
            piece = _piece(table, choice, own, covariates, worded, site)
            hint = _own_forecast(table, free, choice) if len(choices) == 1 else ""
            yield choice.name, replace(piece, rows=piece.rows.then(None, hint))
        except LoadsiftError as error:
            yield choice.name, error


def _covariate_columns(table: Table, plan: ReadPlan) -> dict[str, str]:
    """With those that are only observed. What may be in a file of weather need not be here."""
    observed = plan.roles.observed
    ahead = [name for name in plan.covariates if not matching(name, observed)]
    found = {
        name: matching(name, table.names) or units.namesake(name, table.names) for name in (*ahead, *observed)
    }
    needed = () if plan.roles.weather else ahead
    present = {name: column for name, column in found.items() if column and table.sample(column)}
    return {name: found[name] or require_column("covariates", name, table.names) for name in needed} | present


def _own_forecast(table: Table, free: list[str], choice: ColumnChoice) -> str:
    if choice.plan.operator.name and choice.plan.roles.incumbent is None:
        for name in set(forecasts_among(table, free)[:1]) - {choice.column}:
            option = f'"data.incumbent={name!r}"'
            return f"The file has a forecast of its own. To score it beside ours, give {option}."
    return ""


def _piece(
    table: Table,
    choice: ColumnChoice,
    stamps: Stamps,
    covariates: dict[str, str],
    worded: list[str],
    site: Site | None,
) -> Piece:
    rows = {name: each[choice.rows] for name, each in stamps.columns.items()}
    times, notes, columns = rows["day"] + rows["clock"], list(stamps.notes), {}
    names = {LOAD: choice.column} | covariates
    cells = {key: table.cells[name].iloc[choice.rows] for key, name in names.items()}
    plan = with_decimal(choice.plan, table, cells[LOAD]).settled(unit=_units(table, choice))
    for key, column in cells.items():
        if column.name in worded:
            columns[key] = parse_words(column).array
            continue
        columns[key], remarks = figures(table, column, plan if key == LOAD else choice.plan, times)
        if np.isnan(columns[key]).all():
            whose = f" for {quoted(choice.name)}" * (choice.name != column.name)
            raise NoLoadError(
                f"{quoted(column.name)} in {table.sheets[0]} holds no values{whose}. Check the file."
            )
        notes += remarks
    found = timed(columns, rows, stamps, plan)
    stated = (
        next(filter(None, (unit for unit, _ in _units(table, choice))), "")
        if plan.given("unit")
        else plan.unit
    )
    return Piece(
        choice,
        replace(found, notes=(*found.plan.notes.values(), *notes, *found.notes)),
        label_of(table, plan.labels, choice.rows) if choice.term in ("", choice.column) else "",
        site,
        stated or "",
        {key: table.weather_unit(name) for key, name in covariates.items()},
        table.workbook,
        _in_words(table, plan, covariates),
    )


def _in_words(table: Table, plan: ReadPlan, covariates: dict[str, str]) -> dict[str, str]:
    end, roles = f"the {'end' if plan.ending else 'start'} of each interval", plan.roles
    return {
        "operator": plan.operator.name,
        "time": f"{', '.join(plan.time)} ({'numbered periods' if plan.numbered else end})",
        "load": "",  # known once the terms of a sum are
        "covariates": ", ".join(name for key, name in covariates.items() if key not in roles.observed),
        "incumbent": matching(roles.incumbent, table.names) or "" if roles.incumbent else "",
    }


def _units(table: Table, choice: ColumnChoice) -> Rules:
    yield table.units.get(choice.column) or None, "the heading says so"
    yield choice.plan.operator.unit or None, choice.plan.operator.reason
    cells = table.cells[table.unit_columns[0] if table.unit_columns else choice.column].iloc[choice.rows]
    texts = set(cells[:: max(1, len(cells) // 200)].tolist())
    found = sorted({words.unit_in(text) for text in texts if "w" in text.lower()} - {""})
    if len(found) > 1:
        raise LoadsiftError(
            f"The load of {quoted(choice.name)} comes in {some(found)}. Convert it to one unit."
        )
    yield next(iter(found), None), "the rows say so"
    yield words.unit_in(choice.term or choice.name) or None, "the series' name says so"
