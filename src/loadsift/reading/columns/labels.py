"""Long tables: the columns that name series, and the rows of each series."""

import re
from collections.abc import Collection, Iterable
from functools import partial

import numpy as np
import pandas as pd

from loadsift.reading.columns.blocks import BLOCK
from loadsift.reading.columns.table import Table
from loadsift.reading.notation import words
from loadsift.reading.notation.dates import is_stamp
from loadsift.reading.notation.names import fold, matching, require_column
from loadsift.reading.notation.numbers import is_number
from loadsift.reading.plan import ReadPlan, Rules

BETWEEN = " / "


def label_rules(table: Table, moments: pd.Series, free: list[str], plan: ReadPlan) -> Rules:
    """The columns that name series."""
    if plan.series_column is not None:
        yield (require_column("series_column", plan.series_column, table.names),), "the option names it"
    if known := [name for name in plan.operator.labels if name in free]:
        varying = (name for name in known[:-1] if table.cells[name].nunique() > 1)
        yield (*varying, known[-1]), plan.operator.reason
    titled = words.named(words.SERIES, free)
    free = [name for name in free if name != BLOCK or not plan.duplicates]
    yield _telling_apart(table, moments, free, titled) or None, "it tells rows of one time apart"
    # With one row to a time, a label on only a row or two is a slip of the pen, not a series.
    sizes = {name: np.bincount(_labels(table.cells[name])[0]) for name in titled if table.samples[name]}
    kinds_in = {name: int((each > 2).sum()) for name, each in sizes.items()}
    if titled := [name for name in sizes if kinds_in[name] > 1 or len(sizes[name]) == 1]:
        yield (max(reversed(titled), key=kinds_in.__getitem__),), "its heading says so"
    yield (), "each time has one row"


def _telling_apart(table: Table, moments: pd.Series, free: list[str], titled: list[str]) -> tuple[str, ...]:
    key = pd.factorize(moments)[0]
    repeats, labels = len(key) - key.max() - 1, list[str]()
    while repeats > len(key) / 5 and len(labels) < 3:
        trials = {}
        for name in filter(partial(_may_label, table), free):
            codes, kinds = _labels(table.cells[name])
            if 1 < len(kinds) <= len(key) / 2:
                left = np.count_nonzero(np.diff(np.sort(joint := key * len(kinds) + codes)) == 0)
                trials[name] = ((left, name not in titled, table.holds(name, is_number)), joint)
        best = min(trials, key=lambda name: trials[name][0], default=None)
        if best is None or trials[best][0][0] > 0.9 * repeats:
            break
        ((repeats, *_), key), labels = trials[best], [*labels, best]
        key = pd.factorize(key)[0] if repeats else key  # small again, so that the next product fits
    return tuple(labels)


def members_of(table: Table, labels: tuple[str, ...]) -> dict[str, np.ndarray]:
    """The name of each series, and the positions of its rows."""
    if not labels:
        return {}
    codes, texts = zip(*(_labels(table.cells[label]) for label in labels), strict=True)
    groups = pd.DataFrame(dict(enumerate(codes))).groupby(list(range(len(labels))), sort=False).indices
    nouns = [re.sub(" ?(id|no|nr|code)$", "", fold(label)) or "series" for label in labels]

    def called(noun: str, kinds: list[str], code: int) -> str:
        return f"{noun} {kinds[code]}" if kinds[code].isdigit() else kinds[code] or "(blank)"

    return {BETWEEN.join(map(called, nouns, texts, np.atleast_1d(key))): rows for key, rows in groups.items()}


def members_called(wanted: str, members: Collection[str]) -> list[str]:
    """The series with this name; else those that have it as one of their labels, or as their number."""
    if found := matching(wanted, members):
        return [found]

    def fits(label: str) -> bool:
        numbered = wanted.isdigit() and label.rpartition(" ")[2].lstrip("0") == wanted.lstrip("0")
        return numbered or fold(label) == fold(wanted)

    return [name for name in members if wanted and any(map(fits, name.split(BETWEEN)))]


def each_called(wanted: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """For each of the wanted series that is there, its one name."""
    names = dict.fromkeys(names)
    found = {each: [each] if each in names else members_called(each, names) for each in wanted}
    return {each: called[0] for each, called in found.items() if len(called) == 1}


def mentions(table: Table, series: str) -> bool:
    """Whether a table has a column of this name, or each part of it as a column or among its labels."""
    if matching(series, table.names):
        return True
    coded = [name for name in table.names if _may_label(table, name) and not table.holds(name, is_stamp)]
    known = [*table.names, *(each for name in coded for each in members_of(table, (name,)))]
    return all(members_called(part, known) for part in re.split(rf"{BETWEEN}| \+ ", series))


def _may_label(table: Table, name: str) -> bool:
    coded = re.search(r"(id|code|no|nr|number|ean|mpan|nmi)$", fold(name)) and table.holds(name, str.isdigit)
    return bool(coded) or words.says(name, words.SERIES) or not table.holds(name, is_number)


def _labels(cells: pd.Series) -> tuple[np.ndarray, list[str]]:
    """A code for each row, and the first spelling of each label, whatever its case."""
    codes, texts = cells.factorize()
    same, _ = texts.str.lower().factorize()
    return same[codes], texts[np.unique(same, return_index=True)[1]].tolist()
