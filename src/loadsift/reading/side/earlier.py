"""The weather from before the first load, which is put on the load's steps only when scenarios ask for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import pandas as pd

from loadsift.data.step import DAY, Step
from loadsift.errors import LoadsiftError, warn
from loadsift.reading.side.records import Record, forecast_on

MOST_YEARS = 20


@dataclass(frozen=True, eq=False)
class Earlier:
    """A `LoadSeries.earlier_weather`. It is a class, so that it can be sent to another process."""

    others: Callable[[], pd.DataFrame] | None
    """What was read before these records, which they win over."""
    first: pd.Timestamp
    step: Step
    records: Sequence[Record]
    fetch: Callable[[], list[Record]] | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """Where the series calls a record by another."""

    def __call__(self) -> pd.DataFrame:
        records = list(self.records)
        try:
            records = self.fetch() if self.fetch else records
        except LoadsiftError as error:
            warn(f"The scenarios have only the weather of the load's own years. {error}")
        columns = {
            self.names.get(each.name, each.name): _before(each, self.first, self.step)
            for each in records
            if not each.is_issued and each.rows["time"].min() < self.first
        }
        table = pd.DataFrame(columns)
        others = self.others() if self.others else pd.DataFrame()
        return table.combine_first(others) if table.size and others.size else table if table.size else others


@lru_cache(maxsize=64)
def _before(record: Record, first: pd.Timestamp, step: Step) -> pd.Series:
    """Remembered, as the series of a fleet mostly begin together."""
    days = min((first - record.rows["time"].min()).days + 1, round(MOST_YEARS * 365.25))
    start = first - (pd.Timedelta(days=days) if step.sub_daily else pd.DateOffset(days=days))
    index = step.range(start, days * DAY // step.seconds)
    own = record.rows[record.rows["time"] < first]
    return forecast_on(replace(record, rows=own), index, step)
