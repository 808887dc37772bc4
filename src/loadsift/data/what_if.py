"""A question to the scenarios, such as "two degrees warmer" or "3% a year"."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from loadsift.errors import LoadsiftError, require_choice


def checked_what_if(given: object) -> dict[str, Any] | None:
    """With only the keys that are set, or None if there are none."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise LoadsiftError(f"what_if has the keys shift and growth, but is {given!r}.")
    for key in given:
        require_choice("A key of what_if", key, ("shift", "growth"))
    shift, growth, found = given.get("shift"), given.get("growth"), dict[str, Any]()
    if shift is not None and not (isinstance(shift, Mapping) and all(map(_is_number, shift.values()))):
        raise LoadsiftError(
            f"what_if.shift must give a number for each name, as in 'what_if.shift={{temperature:2}}', "
            f"but is {shift!r}."
        )
    if growth is not None and not (_is_number(growth) and -1 < growth < 1):
        raise LoadsiftError(
            f"what_if.growth is a share between -1 and 1, such as 0.03 for 3% a year, but is {growth!r}."
        )
    found |= {"shift": {str(name): float(value) for name, value in shift.items()}} if shift else {}
    return found | ({} if growth is None else {"growth": float(growth)}) or None


def in_words(what_if: Mapping[str, Any]) -> str:
    parts = [f"{name} {value:+g}" for name, value in what_if.get("shift", {}).items()]
    parts += [f"growth {100 * what_if['growth']:+g}% a year"] if "growth" in what_if else []
    return " and ".join(parts)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)
