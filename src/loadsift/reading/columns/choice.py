"""The series that are wanted from a table: for each, its columns and its rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.blocks import BLOCK
from loadsift.reading.columns.figures import figures
from loadsift.reading.columns.labels import BETWEEN, each_called, label_rules, members_called, members_of
from loadsift.reading.columns.load_columns import advice_to_sum, every_load, load_rules
from loadsift.reading.columns.table import Table
from loadsift.reading.notation import words
from loadsift.reading.notation.names import matching, require_column
from loadsift.reading.notes import NoLoadError, quoted, some
from loadsift.reading.plan import ReadPlan

Members = dict[str, np.ndarray]
"""The positions of each series' rows in a long table."""


class ColumnChoice(NamedTuple):
    """One series of a table, or one of the terms that `data.sum` adds up to it."""

    name: str
    column: str
    plan: ReadPlan
    rows: np.ndarray | slice = slice(None)
    term: str = ""


def choose(table: Table, free: list[str], moments: pd.Series, plan: ReadPlan) -> list[ColumnChoice]:
    """`free` are the columns that are neither time nor covariate. Rows of one time have equal `moments`."""
    named = _named_columns(table, free, plan)
    free = [name for name in free if name not in named]
    plan = plan.settled(labels=label_rules(table, moments, free, plan))
    free, members = [name for name in free if name not in plan.labels], members_of(table, plan.labels)
    if plan.roles.only and len(members) < 2:
        names = dict.fromkeys(each_called(plan.roles.only, table.numeric(free)).values())
        if names or not each_called(plan.roles.only, members):
            return [ColumnChoice(name, name, plan) for name in names]
    if plan.sum and (plan.target or len(named) < len(plan.sum)):
        return _summed_labels(table, [*free, *named], members, plan)
    if len(members) > 1 or members_called(plan.one_series or "", members):
        return _by_label(table, named or free, members, plan)
    if plan.sum:
        return [ColumnChoice(next(iter(members), " + ".join(named)), term, plan, term=term) for term in named]
    return _by_column(table, named or free, next(iter(members), ""), plan)


def label_of(table: Table, choice: ColumnChoice) -> str:
    """As the file has it. A sum of labelled series has none."""
    row = 0 if isinstance(choice.rows, slice) else choice.rows[0]
    labels = choice.plan.labels if choice.term in ("", choice.column) else ()
    return BETWEEN.join(table.cells[name].iloc[row] for name in labels)


def _named_columns(table: Table, free: list[str], plan: ReadPlan) -> list[str]:
    """That of `data.target`, or else those of `data.sum`."""
    if plan.target is None:
        names = list(dict.fromkeys(filter(None, (matching(name, table.names) for name in plan.sum))))
    else:
        names = [require_column("target", plan.target, table.names)]
    if taken := [name for name in names if name not in free]:
        advice = "Take it out of data.covariates or data.time."
        raise LoadsiftError(f"{quoted(taken[0])} is the load, so it is not known ahead. {advice}")
    return names


def _with_target(table: Table, free: list[str], plan: ReadPlan, option: str = "") -> tuple[str, ReadPlan]:
    plan = plan.settled(target=load_rules(table, free, plan.operator, f"data.target{option}"))
    return require_column("target", plan.target, table.names), plan


def _by_column(table: Table, free: list[str], label: str, plan: ReadPlan) -> list[ColumnChoice]:
    """`label` is that of all the table's rows, if they have one."""
    if wanted := plan.one_series:
        if not (found := matching(wanted, free)):
            known = filter(None, [label, *table.numeric(free)])
            raise NoLoadError(f"There is no data.series={wanted} in {table.name}, only {some(known)}.")
        return [ColumnChoice(found, found, plan)]
    if plan.target is None:
        if words.is_other_quantity(measure := _measure(table, 0)):
            raise NoLoadError(
                f"{table.name} holds {quoted(measure)}, which is not electric load. To read it all the "
                f"same, name its column with data.target: {some(table.numeric(free))}."
            )
        if plan.every_series and (plan.operator.wide or not plan.operator.target):
            return _every_column(table, free, label, plan)
        stated = _stated_loads(plan, free)
        plan = plan.settled(target=[(name, "data.sites lists it") for name in stated if len(stated) == 1])
    column, plan = _with_target(table, free, plan, " or data.series")
    return [ColumnChoice(label or column, column, plan)]


def _every_column(table: Table, free: list[str], label: str, plan: ReadPlan) -> list[ColumnChoice]:
    columns = every_load(table, free, plan.operator, _stated_loads(plan, free))
    columns = columns or [_with_target(table, free, plan)[0]]
    others = tuple(name for name in table.numeric(free) if name not in columns)
    plan = plan.settled(left_out=[(others or None, "their headings name something other than load")])
    return [ColumnChoice(label if label and len(columns) == 1 else name, name, plan) for name in columns]


def _by_label(table: Table, free: list[str], members: Members, plan: ReadPlan) -> list[ColumnChoice]:
    """`free` are the columns that the options name, if they name any."""
    if plan.roles.only:
        names = list(dict.fromkeys(each_called(plan.roles.only, members).values()))
    elif plan.every_series:
        others = _other_measures(table, members, list(members), plan)
        plan = plan.settled(left_out=[(tuple(others) or None, "their rows say that they are not load")])
        names = [name for name in members if name not in others]
    else:
        plan = _with_one_label(table, free, members, plan)
        names = [str(plan.series)]
    if plan.sum:
        return [ColumnChoice(name, term, plan, members[name], term) for name in names for term in free]
    column, plan = _with_target(table, free, plan)
    return [ColumnChoice(name, column, plan, members[name]) for name in names]


def _with_one_label(table: Table, free: list[str], members: Members, plan: ReadPlan) -> ReadPlan:
    """A label sets a series aside only beside one that is called load, as Export beside Import."""
    names = members_called(plan.one_series, members) if plan.one_series else list(members)
    labels = some(plan.labels)
    if not names:
        raise NoLoadError(f"There is no data.series={plan.series} in {labels}, only {some(members)}.")
    others = _other_measures(table, members, names, plan)
    loads = [name for name in names if name not in others]
    plain = [name for name in loads if not words.is_other_quantity(name) or _stated_loads(plan, [name])]
    loads = plain if words.named(words.DRAWN, plain) else loads
    if len(loads) > 1:
        listed = _with_means(table, free, members, plan) if plan.labels == (BLOCK,) else some(names)
        raise LoadsiftError(
            f"{table.name} holds {len(names)} series in {labels}: {listed}. "
            f"Choose one with data.series, or give data.series=all.{advice_to_sum(loads)}"
        )
    others = [name for name in names if name != loads[0]]
    note = f"Took {quoted(loads[0])} as the load, not {some(others, 4)}. To change that, set data.series."
    reason = "the others are not load" if others else plan.reasons["series"]
    return plan.decided("series", loads[0], reason, note * bool(others))


def _with_means(table: Table, free: list[str], members: Members, plan: ReadPlan) -> str:
    """For blocks that have nothing else to be told apart by."""
    cells = table.cells[_with_target(table, free, plan)[0]]
    means = (pd.Series(figures(table, cells.iloc[rows], plan, rows)[0]).mean() for rows in members.values())
    return ", ".join(f"data.series={at} with a mean of {mean:.4g}" for at, mean in enumerate(means, 1))


def _summed_labels(table: Table, free: list[str], members: Members, plan: ReadPlan) -> list[ColumnChoice]:
    """The series of a long table that `data.sum` names, among those that `data.series` names."""
    among = members_called(plan.one_series or "", members) or members
    found = {term: members_called(term, among) for term in plan.sum}
    for term, names in found.items():
        if len(names) > 1:
            raise LoadsiftError(f"In data.sum, {quoted(term)} can be any of {some(names)}. Give data.series.")
    if absent := [term for term in plan.sum if not found[term]]:
        term = min(absent, key=lambda term: bool(matching(term, free)))
        raise NoLoadError(
            f"data.sum names no column or series {quoted(term)}. It takes either columns or series, each "
            f"once. {table.name} has {some([*members, *table.numeric(free)])}."
        )
    terms = dict.fromkeys(names[0] for names in found.values())
    column, plan = _with_target(table, free, plan)
    return [ColumnChoice(" + ".join(terms), column, plan, members[term], term) for term in terms]


def _other_measures(table: Table, members: Members, names: list[str], plan: ReadPlan) -> list[str]:
    """The series whose rows say that they are not load, unless all do."""
    others = [name for name in names if words.is_other_quantity(_measure(table, members[name][0]))]
    others = [name for name in others if not _stated_loads(plan, [name])]
    return others if len(others) < len(names) else []


def _measure(table: Table, row: int) -> str:
    """What a row says of what it measures, in its unit or in a column for that."""
    return " ".join(filter(None, dict.fromkeys(table.cells[name].iloc[row] for name in table.describing)))


def _stated_loads(plan: ReadPlan, names: list[str]) -> list[str]:
    return list(each_called((site.series for site in plan.roles.sites), names).values())
