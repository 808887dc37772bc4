"""Hydra's sweep overrides as the ranges that an optimiser searches."""

import math
from dataclasses import dataclass

from hydra.core.override_parser.types import IntervalSweep, Override

from loadsift.errors import LoadsiftError
from loadsift.search import Categorical, Range


@dataclass(frozen=True)
class Axis:
    key: str
    range: Range
    values: tuple[str, ...] = ()
    """If there are any, the range holds their indices."""

    @staticmethod
    def of(override: Override) -> "Axis":
        key, sweep = override.get_key_element(), override.value()
        try:
            tags = set(getattr(sweep, "tags", ()))
            if tags - ({"log"} if isinstance(sweep, IntervalSweep) else set()):
                raise LoadsiftError("The only tag is log, as in tag(log, interval(0.01, 1)).")
            if isinstance(sweep, IntervalSweep):
                assert sweep.start is not None and sweep.end is not None
                return Axis(key, Range(sweep.start, sweep.end, "log" in tags, isinstance(sweep.start, int)))
            if not (values := tuple(override.sweep_string_iterator())):
                raise LoadsiftError("It holds no values.")
        except LoadsiftError as error:
            raise LoadsiftError(f"Cannot search {override.input_line}. {error}") from error
        ordered = Range(0, len(values) - 1, integer=True)
        return Axis(key, ordered if override.is_range_sweep() else Categorical(len(values)), values)

    def edge_notes(self, decoded: float) -> list[str]:
        if not self.values:
            return self.range.edge_notes(self.key, [decoded])
        if not self.range.edge(decoded):
            return []
        listed = [float(value) for value in self.values]  # those of a range(...)
        return Range(min(listed), max(listed)).edge_notes(self.key, [listed[int(decoded)]])

    def override(self, decoded: float) -> str:
        if self.range.integer:
            return f"{self.key}={self.values[int(decoded)] if self.values else int(decoded)}"
        # Six digits are easy to read and to type again. A narrow range needs more to tell its points apart.
        low, high = self.range.low, self.range.high
        digits = 6 + (max(0, int(math.log10(max(-low, high) / (high - low)))) if high > low else 0)
        return f"{self.key}={min(max(float(f'{decoded:.{digits}g}'), low), high)}"
