"""What a reader wants to be told of a forecast. None of it changes what a model learns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from math import inf
from typing import Any, Self

from loadsift.data.what_if import checked_what_if
from loadsift.errors import LoadsiftError, require_choice
from loadsift.levels import checked_levels

PERIODS = ("day", "week", "month", "year", "horizon")
PATHS, MOST_PATHS = 200, 10_000


@dataclass(frozen=True)
class Request:
    quantiles: Sequence[float] | None = ()
    members: bool = False
    point: str | float | None = None
    """`median`, `mean` or a level. By default the median, or in a hierarchy the mean."""
    cost: Mapping[str, float] | None = None
    """The prices of a unit that is forecast `under` and `over` the load."""
    per: str = "day"
    """The period of totals and peaks."""
    n_paths: int = PATHS
    what_if: Mapping[str, Any] | None = None
    """A `shift` of the weather and a `growth`, for the scenarios of a long horizon."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "quantiles", checked_levels(self.quantiles))
        object.__setattr__(self, "cost", _checked_prices(self.cost))
        object.__setattr__(self, "what_if", checked_what_if(self.what_if))
        require_choice("per", self.per, PERIODS)
        if not isinstance(self.members, bool):
            raise LoadsiftError(f"members must be true or false, but is {self.members!r}.")
        if type(self.n_paths) is not int or not 0 < self.n_paths <= MOST_PATHS:
            raise LoadsiftError(f"n_paths must be from 1 to {MOST_PATHS:,}, but is {self.n_paths!r}.")
        if self.point not in (None, "median", "mean") and not _is_between(self.point, 0, 1):
            raise LoadsiftError(
                f"point must be median, mean or a level between 0 and 1, but is {self.point!r}."
            )

    @property
    def levels(self) -> Sequence[float]:
        return self.quantiles or ()

    @property
    def drawn(self) -> int:
        """How many paths are drawn. Totals and peaks need many, however few are written."""
        return max(self.n_paths, PATHS)

    def point_or(self, default: str) -> str | float:
        """With prices and no `point`, the level that costs least on average: the newsvendor's."""
        if self.point is None and self.cost:
            return self.cost["under"] / (self.cost["under"] + self.cost["over"])
        return self.point or default

    def changed(self, options: Mapping[str, Any], **more: Any) -> Self:
        """With those of the options that are set. New prices overrule an earlier `point`."""
        given = {each.name: options.get(each.name) for each in fields(Request)} | more
        given["cost"] = _checked_prices(given["cost"])
        earlier = replace(self, point=None) if given["cost"] else self
        return replace(earlier, **{name: value for name, value in given.items() if value is not None})


def _checked_prices(cost: object) -> dict[str, float] | None:
    prices: dict = dict(cost) if isinstance(cost, Mapping) else {"": cost}
    if all(price is None for price in prices.values()):
        return None
    if prices.keys() != {"under", "over"} or not all(_is_between(each, 0, inf) for each in prices.values()):
        raise LoadsiftError(
            f"Give both cost.under and cost.over, as prices above zero, but cost is {cost!r}."
        )
    return {name: float(price) for name, price in prices.items()}


def _is_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and low < value < high
