"""Which columns of numbers hold measured load."""

import re

import numpy as np

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.table import Table
from loadsift.reading.notation import words
from loadsift.reading.notation.names import fold
from loadsift.reading.notation.numbers import plain_numbers
from loadsift.reading.notes import NoLoadError, quoted, some
from loadsift.reading.operators import Operator
from loadsift.reading.plan import Rules

_CALENDAR = (words.YEAR, words.QUARTER, words.MONTH, words.WEEK, words.DAY, words.MINUTE, words.ZONE)
_UNNAMED = ("column ", "Unnamed")


def load_rules(table: Table, free: list[str], operator: Operator, option: str) -> Rules:
    """The one column of load among `free`. `option` is how a user would choose another."""
    known = [name for name in free if operator.target and re.fullmatch(operator.target, fold(name))]
    if len(known) == 1:
        yield known[0], operator.reason
    if not (possible := _candidates(table, free := known or free)):
        raise NoLoadError(
            f"Found no column of measured load in {table.name}. Its columns are {some(table.names)}. "
            "Name one with data.target."
        )
    if len(best := _likeliest(table, possible)) > 1:
        raise LoadsiftError(
            f"The load in {table.name} could be any of {some(best)}. Choose one with {option}"
            f"{', or give data.series=all' if 'series' in option else ''}.{advice_to_sum(best)}"
        )
    rivals = {*possible, *filter(words.is_other_quantity, words.named(words.LOAD, free))} - {best[0]}
    others = table.numeric([name for name in free if name in rivals])
    note = f"Took {quoted(best[0])} as the load, not {some(others, 4)}. To change that, set data.target."
    yield (best[0], "its heading suits load best", note) if others else (best[0], "nothing else can be load")


def every_load(table: Table, free: list[str], operator: Operator, stated: list[str]) -> list[str]:
    """Every column that can be load. One that is just called so is the only one, beside those `stated`."""
    possible = _candidates(table, free)
    bare = [] if operator.wide else _bare(possible)
    wanted = {*(words.named(words.LOAD, possible) if bare else possible), *stated}
    if len(wanted) > 1:  # then an empty column is a series that must be reported
        empty = [name for name in free if not (table.samples[name] or name.startswith(_UNNAMED))]
        wanted |= {name for name in empty if not (_is_other(name) or words.says(name, words.NOT_LOAD))}
    return [name for name in free if name in wanted]


def forecasts_among(table: Table, names: list[str]) -> list[str]:
    """The columns that look like forecasts of the load."""
    names = [name for name in words.named(words.FORECAST, names) if not words.is_other_quantity(name)]
    return table.numeric([name for name in names if not words.says(name, words.NOT_LOAD)])


def advice_to_sum(names: list[str]) -> str:
    """A sentence for a message, if some of these look like the tariffs or phases of one meter."""
    parts = list(filter(_is_tariff, names))
    if len(parts) < 2 or len(names) > 8 or sum(map(len, parts)) > 300:
        return ""
    option = f"data.sum=[{','.join(map(repr, parts))}]"
    return f' If they are tariffs or other parts of one load, add them up with "{option}".'


def _is_tariff(name: str) -> bool:
    return words.says(name, words.TARIFF) and not words.says(name, words.TOTAL)


def _idles(table: Table, name: str) -> bool:
    """Whether a column often stands still, as that of a tariff does outside its hours."""
    cells = table.cells[name][:5000]
    return bool((cells == cells.shift()).mean() > 0.1)


def _is_other(name: str) -> bool:
    return words.is_other_quantity(name) or (words.says(name, words.FORECAST) and not words.is_place(name))


def _bare(names: list[str]) -> list[str]:
    """The names that are a word for load and no more, but for a unit."""
    return [name for name in names if words.LOAD.fullmatch(re.sub(r" [kmg]wh?$", "", fold(name)))]


def _candidates(table: Table, free: list[str]) -> list[str]:
    """The columns of numbers that could be measured load."""
    free = [name for name in free if not _is_other(name)]
    namesakes = _namesakes(table, free)
    never = {name for kind in (words.CODE, *_CALENDAR) for name in words.named(kind, free)} - namesakes
    names = [name for name in free if name not in never]
    plain = set(names) - set(words.named(words.NOT_LOAD, names)) | namesakes
    loads = words.named(words.LOAD, names)
    loads = [name for name in loads if name in plain] or table.numeric(loads)
    if not table.numeric(loads) and (empty := [name for name in loads if not table.samples[name]]):
        raise NoLoadError(f"{quoted(empty[0])} in {table.name} holds no values. Check it, or data.target.")
    counters = (name for name in table.numeric(words.named(words.REGISTER, names)) if not table.counts(name))
    possible = table.numeric([name for name in names if name in plain or name in loads]) or list(counters)
    for unlikely in (_is_time, _is_bookkeeping):
        sure = {*loads, *namesakes}
        possible = [name for name in possible if name in sure or not unlikely(table, name)] or possible
    return possible


def _likeliest(table: Table, possible: list[str]) -> list[str]:
    """Those that are called load, else those that have a unit, else those that vary."""
    loads, aside = words.named(words.LOAD, possible), words.named(words.SIDELINE, possible)
    measured = [name for name in possible if table.units[name].load or words.says(name, words.POWER)]
    ranks = [*([name for name in rank if name not in aside] for rank in (loads, measured)), loads, measured]
    best = next(filter(None, ranks), None) or [name for name in possible if table.cells[name].nunique() > 1]
    best = words.named(words.ACTUAL, best) or (_bare(best) if len(_bare(best)) == 1 else best or possible)
    if len(best) == 1 and _is_tariff(best[0]) and _idles(table, best[0]):
        # The other tariffs may not say that they are load too.
        return [name for name in possible if _is_tariff(name) and _idles(table, name)]
    return best


def _namesakes(table: Table, names: list[str]) -> set[str]:
    """Series that are named like something else: HR and NO among countries, Day beside Night, Solar Road."""
    codes = [name for name in table.numeric(names) if re.fullmatch("(?i)(?!pv)[a-z]{2}", name)]
    days = words.named(words.DAY, names) if words.named(words.NIGHT, names) else []
    alike = {name for name in codes * (len(codes) > 1) + days if not table.counts(name)}
    return alike | set(filter(words.is_place, names))


def _is_time(table: Table, name: str) -> bool:
    timely = words.says(name, words.TIME, words.HOUR, words.PERIOD)
    return timely and not (table.units[name].load or words.says(name, words.POWER))


def _is_bookkeeping(table: Table, name: str) -> bool:
    """A row counter or a flag."""
    cells = table.cells[name]
    counts = name.startswith(_UNNAMED) and (np.diff(plain_numbers(cells[:20])) == 1).all()
    flags = set(table.samples[name]) <= {"0", "1"} and set(cells.unique()[:4]) - {""} == {"0", "1"}
    return bool(counts) or flags
