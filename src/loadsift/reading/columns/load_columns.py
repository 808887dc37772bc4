"""Which columns of numbers hold measured load."""

import re

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.table import Table
from loadsift.reading.notation import words
from loadsift.reading.notation.names import fold
from loadsift.reading.notation.numbers import is_number, plain_numbers
from loadsift.reading.notes import NoLoadError, quoted, some
from loadsift.reading.operators import Operator

_CALENDAR = (words.YEAR, words.QUARTER, words.MONTH, words.WEEK, words.DAY, words.MINUTE, words.ZONE)
_UNNAMED = ("column ", "Unnamed")


def the_load(table: Table, free: list[str], operator: Operator, option: str, notes: list[str]) -> str:
    """The one column of load among `free`. `option` is how a user would choose another."""
    if operator.target and (known := [name for name in free if re.fullmatch(operator.target, fold(name))]):
        if len(known) == 1:
            return known[0]
        free = known
    possible, named = _candidates(table, free)
    if not possible:
        raise NoLoadError(
            f"Found no column of measured load in {table.sheets[0]}. Its columns are {some(table.names)}. "
            "Name one with data.target."
        )
    best = named or [name for name in possible if table.cells[name].nunique() > 1] or possible
    bare = [name for name in best if words.LOAD.fullmatch(re.sub(r" [kmg]wh?$", "", fold(name)))]
    best = words.named(words.ACTUAL, best) or [name for name in bare if len(bare) == 1] or best
    if len(best) == 1 and _is_tariff(best[0]) and _idles(table, best[0]):
        # The other tariffs may not say that they are load too.
        best = [name for name in possible if _is_tariff(name) and _idles(table, name)]
    if len(best) > 1:
        raise LoadsiftError(
            f"The load in {table.sheets[0]} could be any of {some(best)}. Choose one with {option}"
            f"{', or give data.series=all' if 'series' in option else ''}.{advice_to_sum(best)}"
        )
    if others := [name for name in numeric(table, free) if name != best[0] and _was_rival(name, possible)]:
        notes.append(
            f"Took {quoted(best[0])} as the load, not {some(others, 4)}. To change that, set data.target."
        )
    return best[0]


def every_load(
    table: Table, free: list[str], operator: Operator, stated: list[str], notes: list[str]
) -> list[str]:
    """The `stated` columns are load, whatever their names say."""
    possible, _ = _candidates(table, free)
    said = [] if operator.wide else words.named(words.LOAD, possible)
    wanted = {*(said or possible), *stated}
    if len(wanted) > 1:  # then an empty column is a series that must be reported
        wanted |= {*(words.named(words.LOAD, _empty(table, free)) if said else _empty(table, free))}
    targets = [name for name in free if name in wanted]
    targets = targets or [the_load(table, free, operator, "data.target", notes)]
    note_left_out([name for name in numeric(table, free) if name not in targets], notes)
    return targets


def forecasts_among(table: Table, names: list[str]) -> list[str]:
    """The columns that look like forecasts of the load."""
    names = [name for name in words.named(words.FORECAST, names) if not words.is_other_quantity(name)]
    return numeric(table, [name for name in names if not words.named(words.NOT_LOAD, [name])])


def note_left_out(names: list[str], notes: list[str]) -> None:
    if names:
        notes.append(f"data.series=all left out {some(names, 8)}, which did not look like measured load.")


def advice_to_sum(names: list[str]) -> str:
    """A sentence for a message, if some of these look like the tariffs or phases of one meter."""
    parts = list(filter(_is_tariff, names))
    if len(parts) < 2 or len(names) > 8 or sum(map(len, parts)) > 300:
        return ""
    option = f"data.sum=[{','.join(map(repr, parts))}]"
    return f' If they are tariffs or other parts of one load, add them up with "{option}".'


def numeric(table: Table, names: list[str]) -> list[str]:
    return [name for name in names if table.holds(name, is_number)]


def _empty(table: Table, names: list[str]) -> list[str]:
    names = [name for name in names if not (table.sample(name) or name.startswith(_UNNAMED))]
    return [
        name for name in names if not (words.named(words.NOT_LOAD, [name]) or words.is_other_quantity(name))
    ]


def _is_tariff(name: str) -> bool:
    return bool(words.named(words.TARIFF, [name])) and not words.named(words.TOTAL, [name])


def _idles(table: Table, name: str) -> bool:
    """Whether a column often stands still, as that of a tariff does outside its hours."""
    cells = table.cells[name][:5000]
    return bool((cells == cells.shift()).mean() > 0.1)


def _was_rival(name: str, possible: list[str]) -> bool:
    return name in possible or bool(words.named(words.LOAD, [name]) and words.is_other_quantity(name))


def _candidates(table: Table, free: list[str]) -> tuple[list[str], list[str]]:
    """The columns of numbers that could be measured load, and those of them whose name says so."""
    free = [
        name for name in free if not (words.named(words.FORECAST, [name]) or words.is_other_quantity(name))
    ]
    namesakes = _namesakes(table, free)
    never = {name for kind in (words.CODE, *_CALENDAR) for name in words.named(kind, free)} - namesakes
    names = [name for name in free if name not in never]
    plain = set(names) - (set(words.named(words.NOT_LOAD, names)) - namesakes)
    loads = words.named(words.LOAD, names)
    loads = [name for name in loads if name in plain] or numeric(table, loads)
    possible = numeric(table, [name for name in names if name in plain or name in loads])
    possible = possible or [
        name for name in numeric(table, words.named(words.REGISTER, names)) if not table.counts(name)
    ]
    empty = [name for name in loads if not table.sample(name)]
    if empty and not set(loads) & set(possible):
        raise NoLoadError(
            f"{quoted(empty[0])} in {table.sheets[0]} holds no values. Check the file, or data.target."
        )
    sure = {*loads, *namesakes}
    for unlikely in (_is_time, _is_bookkeeping):
        possible = [name for name in possible if name in sure or not unlikely(table, name)] or possible
    measured = [name for name in possible if table.units.get(name) or words.named(words.POWER, [name])]
    loads = [name for name in loads if name in possible]
    aside = words.named(words.SIDELINE, possible)
    ranks = ([name for name in rank if name not in aside] for rank in (loads, measured))
    return possible, next(filter(None, ranks), loads or measured)


def _namesakes(table: Table, names: list[str]) -> set[str]:
    """Series that are named like something else: HR and NO among countries, or Day beside Night."""
    codes = [name for name in numeric(table, names) if re.fullmatch("(?i)(?!pv)[a-z]{2}", name)]
    days = words.named(words.DAY, names) if words.named(words.NIGHT, names) else []
    return {name for name in codes * (len(codes) > 1) + days if not table.counts(name)}


def _is_time(table: Table, name: str) -> bool:
    timely = any(words.named(kind, [name]) for kind in (words.TIME, words.HOUR, words.PERIOD))
    return timely and not (table.units.get(name) or words.named(words.POWER, [name]))


def _is_bookkeeping(table: Table, name: str) -> bool:
    """A row counter or a flag."""
    cells = table.cells[name]
    counts = name.startswith(_UNNAMED) and (np.diff(plain_numbers(cells[:20])) == 1).all()
    flags = set(table.sample(name)) <= {"0", "1"} and set(cells.unique()[:4]) - {""} == {"0", "1"}
    return bool(counts) or flags
