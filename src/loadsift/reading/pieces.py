"""From one table to the timed rows of each series that is wanted from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.choice import ColumnChoice, choose
from loadsift.reading.columns.figures import figures
from loadsift.reading.columns.labels import each_called
from loadsift.reading.columns.load_columns import forecasts_among
from loadsift.reading.columns.table import Table
from loadsift.reading.instants.clock import timed
from loadsift.reading.instants.stamps import Stamps, read_stamps
from loadsift.reading.notation import numbers, units, words
from loadsift.reading.notation.names import matching, require_column
from loadsift.reading.notes import NoLoadError, quoted, some
from loadsift.reading.operators import recognise
from loadsift.reading.options import Site
from loadsift.reading.plan import ReadPlan
from loadsift.reading.timed import LOAD, Timed


@dataclass(frozen=True, eq=False)
class Piece:
    """What one table holds of one series, or of one term of its sum."""

    table: Table
    choice: ColumnChoice
    site: Site | None
    covariates: dict[str, str]
    """The column of each."""
    rows: Timed
    unit: str
    """As the table states it."""

    def unit_of(self, covariate: str) -> str:
        return self.table.units[self.covariates[covariate]].weather

    def in_units(self, wanted: Mapping[str, str]) -> Timed:
        own, both = self.rows.columns, self.covariates.keys() & wanted
        other = {key: units.converted(own[key], self.unit_of(key), wanted[key]) for key in both}
        return replace(self.rows, columns=own | other)


def pieces_of(table: Table, plan: ReadPlan) -> Iterator[tuple[str, Piece | LoadsiftError]]:
    """Under the name of each series, its piece, or why it cannot be read."""
    if table.cells.empty:
        raise NoLoadError(f"{table.name} holds no values. Export it again.")
    roles, whole = plan.roles, table
    plan = plan.settled(operator=[(recognise(table.remarks), "the header is theirs"), (roles.habits, "")])
    stamps = read_stamps(table, plan)
    table = table.only(stamps.rows.index)
    covariates, found = _covariate_columns(table, plan), stamps.plan
    taken = {*found.time, found.ends, *found.billed_days[:1], found.published, *covariates.values()}
    taken |= {matching(name, table.names) for name in roles.aside}
    free = [name for name in table.names if name not in taken]
    choices = choose(table, free, stamps.rows["wall"] - stamps.rows["offset"].fillna(0), found)
    names = each_called((site.series for site in roles.sites), (each.name for each in choices))
    sites = {names[site.series]: site for site in roles.sites if site.series in names}
    worded = [name for name in covariates.values() if numbers.is_words(table.cells[name])]
    in_zone = cache(lambda zone: read_stamps(whole, plan.decided("timezone", zone, "data.sites gives it")))
    for choice in choices:
        site, own = sites.get(choice.name), stamps
        try:
            if site and site.timezone:
                own = in_zone(site.timezone)
                choice = choice._replace(plan=choice.plan.taking(own.plan, "timezone", "stamp_timezone"))
            rows, (unit, reason) = _rows(table, choice, own, covariates, worded), _unit(table, choice)
            rows = rows.settled(unit=[(unit or None, reason)])
            rows = rows.noted(*_own_forecast(table, free, choice)) if len(choices) == 1 else rows
            yield choice.name, Piece(table, choice, site, covariates, rows, unit)
        except LoadsiftError as error:
            yield choice.name, error


def _covariate_columns(table: Table, plan: ReadPlan) -> dict[str, str]:
    """With those that are only observed. What may be in a file of weather need not be here."""
    ahead, found = [name for name in plan.covariates if not matching(name, plan.roles.observed)], {}
    for name in (*ahead, *plan.roles.observed):
        column = matching(name, table.names) or units.namesake(name, table.names)
        if (name in ahead and not plan.roles.weather) or (column and table.samples[column]):
            found[name] = column or require_column("covariates", name, table.names)
    return found


def _own_forecast(table: Table, free: list[str], choice: ColumnChoice) -> Iterator[str]:
    if choice.plan.operator.name and choice.plan.roles.incumbent is None:
        for name in set(forecasts_among(table, free)[:1]) - {choice.column}:
            option = f'"data.incumbent={name!r}"'
            yield f"The file has a forecast of its own. To score it beside ours, give {option}."


def _rows(table: Table, choice: ColumnChoice, stamps: Stamps, covariates: dict, worded: list[str]) -> Timed:
    rows = {name: each[choice.rows] for name, each in stamps.columns.items()}
    plans, notes, columns = list[ReadPlan](), list(stamps.notes), {}
    for key, name in ({LOAD: choice.column} | covariates).items():
        cells = table.cells[name].iloc[choice.rows]
        if name in worded:
            columns[key] = numbers.parse_words(cells).array
            continue
        columns[key], plan, remarks = figures(table, cells, choice.plan, rows["wall"])
        if np.isnan(columns[key]).all():
            whose = f" for {quoted(choice.name)}" * (choice.name != name)
            raise NoLoadError(f"{quoted(name)} in {table.name} holds no values{whose}. Check the file.")
        plans, notes = [*plans, plan], notes + remarks
    found = timed(columns, rows, plans[0])
    return replace(found, notes=(*found.plan.notes.values(), *notes, *found.notes))


def _unit(table: Table, choice: ColumnChoice) -> tuple[str, str]:
    """With the reason."""
    if unit := table.units[choice.column].load:
        return unit, "the heading says so"
    if choice.plan.operator.unit:
        return choice.plan.operator.unit, choice.plan.operator.reason
    cells = table.cells[[*table.unit_columns, choice.column][0]].array[choice.rows]
    texts = set(cells[:: max(1, len(cells) // 200)].tolist())
    if len(found := sorted({words.unit_in(text) for text in texts if "w" in text.lower()} - {""})) > 1:
        raise LoadsiftError(f"{quoted(choice.name)} comes in {some(found)}. Convert it to one unit.")
    if found:
        return found[0], "the rows say so"
    return words.unit_in(choice.term or choice.name), "the series' name says so"
