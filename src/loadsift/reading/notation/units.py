"""The units of load and of weather, as headings state them."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from loadsift.reading.notation.names import fold, plain
from loadsift.reading.notation.words import unit_in

_SCALES = {"c": 1, "f": 5 / 9, "km/h": 1, "m/s": 3.6, "mph": 1.609344, "kn": 1.852, "mm": 1, "inch": 25.4}
"""Each unit of weather in the first of its kind."""
_STATED = re.compile(
    r"(?i)(?:(?:[°º] ?|deg(?:rees?)?[ _]?|[(\[]|(?<=temp)[ _]|(?<=temperature)[ _])([cf])"
    r"|(c)elsius|(f)ahrenheit|\b(km/h|m/s|mp/?h|kn|mm|inch))[)\]]?$"
)


class Stated(NamedTuple):
    load: str
    weather: str

    @classmethod
    def by(cls, name: str, remark: str) -> "Stated":
        return cls(unit_in(f"{remark} {name}".strip()), unit_of(name) or unit_of(remark))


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
    return ((values - 32 * (unit == "f")) * _SCALES[unit] / _SCALES[wanted] + 32 * (wanted == "f")).round(6)
