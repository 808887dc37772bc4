"""The numbers in a table's columns, whose decimal mark the rest of the table may have to settle."""

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.columns.table import Table
from loadsift.reading.notation import numbers
from loadsift.reading.notes import count, quoted
from loadsift.reading.plan import ReadPlan, Rules


def figures(
    table: Table, cells: pd.Series, plan: ReadPlan, times: np.ndarray
) -> tuple[np.ndarray, ReadPlan, list[str]]:
    """Some cells of a column as floats, the plan with their mark, and notes. `times` put them in order."""
    plan, name = plan.settled(decimal=_marks(table, cells, plan)), quoted(cells.name)
    values, odd = numbers.parse_numbers(cells, mark := plan.decimal or "point")
    notes = [plan.notes.get("decimal", "")]
    if len(odd):
        first, several = f"{quoted(odd.iloc[0])} on {table.where(odd.index[0])}", count(len(odd), "cell")
        if odd.str.contains(r"\d").sum() > max(2, len(cells) / 20) or np.isnan(values).all():
            raise LoadsiftError(
                f"{name} has {several} that cannot be read as a number with a decimal {mark}, such as "
                f"{first}. Mend them, or check data.decimal and the choice of column."
            )
        notes.append(f"{name}: took {several} with no number as missing, first {first}.")
    if (coded := numbers.codes_for_missing(values, times)).any():
        codes = ", ".join(f"{code:.10g}" for code in np.unique(values[coded]))
        notes.append(f"{name}: took {count(coded.sum(), 'value')} of {codes} to mean missing.")
        values[coded] = np.nan
    return values, plan, notes


def _marks(table: Table, cells: pd.Series, plan: ReadPlan) -> Rules:
    yield from numbers.proven_marks(cells)
    if not numbers.has_marks(cells) or (unsure := numbers.either_mark(cells)).empty:
        return
    yield table.decimal_mark, "the other columns show it"
    yield plan.operator.decimal, plan.operator.reason
    cell, name = unsure.iloc[0], quoted(cells.name)
    own, other = ("comma", "point") if "," in cell else ("point", "comma")
    whole, fraction = cell.replace(",", "").replace(".", ""), cell.replace(",", ".")
    ways = {own: f"{fraction} (data.decimal={own})", other: f"{whole} (data.decimal={other})"}
    # Semicolons go with decimal commas, and commas with decimal points. Other separators suggest nothing.
    likely = "comma" if table.sheet.separator == ";" else "point"
    if likely != own and table.sheet.separator != ",":
        raise LoadsiftError(
            f"In {name}, {cell} can be {' or '.join(ways.values())}. Give one of these options."
        )
    note = f"In {name}, {cell} was read as {ways.pop(likely)}, but could be {ways.popitem()[1]}."
    yield likely, "it goes with the file's separator", note * ((table.sheet.separator, own) != (",", "point"))
