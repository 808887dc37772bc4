"""The units that weather comes in, as the end of a column's name states them."""

import re
from collections.abc import Iterable
from typing import Any

from loadsift.reading.notation.names import fold, plain

_SCALES = {
    "c": (1, 0),
    "f": (5 / 9, -32),
    "km/h": (1, 0),
    "m/s": (3.6, 0),
    "mph": (1.609344, 0),
    "kn": (1.852, 0),
}
_SCALES |= {"mm": (1, 0), "inch": (25.4, 0)}
"""For each unit, the factor and the shift before it that give the first of its kind."""
_STATED = re.compile(
    r"(?i)(?:(?:[°º] ?|deg(?:rees?)?[ _]?|[(\[]|(?<=temp)[ _]|(?<=temperature)[ _])([cf])"
    r"|(c)elsius|(f)ahrenheit|\b(km/h|m/s|mp/?h|kn|mm|inch))[)\]]?$"
)


def unit_of(name: str) -> str:
    found = _STATED.search(plain(name))
    return "".join(filter(None, found.groups())).lower().replace("mp/h", "mph") if found else ""


def namesake(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that is `name` but for its unit."""
    bare = fold(_STATED.sub("", plain(name)))
    found = [each for each in names if fold(_STATED.sub("", plain(each))) == bare]
    return found[0] if len(found) == 1 else None


def converted(values: Any, unit: str, wanted: str) -> Any:
    """Unchanged unless both units are known."""
    if not unit or not wanted or unit == wanted:
        return values
    (factor, shift), (other, back) = _SCALES[unit], _SCALES[wanted]
    return ((values + shift) * factor / other - back).round(6)
