"""What sets a date apart, by name: a holiday, a day beside one, the turn of the year, or the user's word."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from loadsift.data.calendar import BRIDGE, DAY_OFF, HOLIDAY, LULL, kinds_of_day
from loadsift.data.holidays import holiday_calendar

Traits = Mapping[tuple[str, str], np.ndarray]
"""Under (group, name), a flag for each day. The effects of a group are taken to be of about one size."""
SHARED, NAMED, BESIDE, WEEK = "shared", "named", "beside", "week"
OWN, OWN_WEEKDAY = "own", "own on a weekday"
TURN_OF_THE_YEAR = ("12-21", "01-04")


@dataclass(frozen=True, eq=False)
class NamedDays:
    """The dates of a clock, from the first midnight. Each array starts with (days,)."""

    dates: pd.DatetimeIndex
    code: str | None
    own: Mapping[str, np.ndarray]
    """For each of the user's names, (days, steps): where it holds."""

    @cached_property
    def weekday(self) -> np.ndarray:
        return self.dates.day_of_week.to_numpy()

    @cached_property
    def weekend(self) -> list[int]:
        return sorted(holiday_calendar(self.code, range(0)).weekend) if self.code else [5, 6]

    @cached_property
    def off(self) -> np.ndarray:
        return np.any([self._kinds[HOLIDAY] > 0, *(each.any(1) for each in self.own.values())], axis=0)

    @cached_property
    def worked(self) -> np.ndarray:
        """A weekend day that the calendar makes a working day."""
        return (self._kinds[DAY_OFF] < 0) & ~self.off

    @cached_property
    def in_part(self) -> np.ndarray:
        """Where a name that elsewhere lasts whole days begins or ends in the middle of one."""
        parts = [each.any(1) & ~each.all(1) for each in self.own.values() if each.all(1).any()]
        return np.any([np.zeros(len(self.dates), bool), *parts], axis=0)

    @cached_property
    def reach(self) -> np.ndarray:
        """(days, steps or 1): False in the rest of a day of which the user names only a part."""
        own = np.any([*self.own.values()], axis=0) if self.own else np.zeros((len(self.dates), 1), bool)
        return own | (~own.any(1) | (self._kinds[HOLIDAY] > 0))[:, None]

    def traits(self, seen: Collection[tuple[str, str]] | None = None) -> dict[tuple[str, str], np.ndarray]:
        """A whole day of the user's is no holiday as well, unless its name is not among those `seen`."""
        own, taken = dict[tuple[str, str], np.ndarray](), np.zeros(len(self.dates), bool)
        for name, steps in self.own.items():
            flags = own[OWN, name] = steps.max(1)
            own[OWN_WEEKDAY, name] = flags & ~np.isin(self.weekday, self.weekend)
            taken |= steps.all(1) & (seen is None or (OWN, name) in seen)
        return own | {key: flags & ~taken for key, flags in _holiday_traits(*self._span, self.code).items()}

    def names(self) -> list[str]:
        """What each date is called by the user, or else by the calendar. Empty for an ordinary one."""
        known = holiday_calendar(self.code, range(0)) if self.code else dict[date, str]()
        return [
            "; ".join(name for name, steps in self.own.items() if steps[at].any()) or known.get(day, "")
            for at, day in enumerate(self.dates.date)
        ]

    @property
    def _span(self) -> tuple[np.datetime64, np.datetime64]:
        first = self.dates[:1].to_numpy().astype("datetime64[D]")[0]
        return first, first + len(self.dates)

    @property
    def _kinds(self) -> np.ndarray:
        return kinds_of_day(*self._span, self.code)


@lru_cache(maxsize=16)
def _holiday_traits(start: np.datetime64, stop: np.datetime64, code: str | None) -> Traits:
    """A holiday has the traits that all share as well as its own, so one that is new is like the others."""
    if not code:
        return {}
    days, kinds = pd.DatetimeIndex(np.arange(start - 2, stop + 2)), kinds_of_day(start - 2, stop + 2, code)
    known = holiday_calendar(code, range(days[0].year, days[-1].year + 1))
    holiday, rests = kinds[HOLIDAY] > 0, np.array([known.is_weekend(day) for day in days.date])
    working = ~holiday & (~rests | (kinds[DAY_OFF] < 0))
    dates = np.asarray(days.strftime("%m-%d"), str)
    turn = (dates >= TURN_OF_THE_YEAR[0]) | (dates <= TURN_OF_THE_YEAR[1])
    names: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(days), bool))
    moved = np.zeros(len(days), bool)
    for at in np.flatnonzero(holiday):
        for name in known.get_list(days[at].date()):
            plain = re.sub(r"\s*\(.*\)", "", name)  # as in "(observed)"
            names[plain][at], moved[at] = True, "observed" in name
    traits = {
        (SHARED, "holiday"): holiday,
        (SHARED, "holiday on a weekday"): holiday & ~rests,
        (SHARED, "bridge day"): kinds[BRIDGE] > 0,
        (SHARED, "between holidays"): kinds[LULL] > 0,
        (SHARED, "turn of the year"): turn & working,
        (NAMED, "observed"): moved,
        **_beside("a holiday", holiday, working, SHARED),
        **{(BESIDE, f"the date {each}"): (dates == each) & ~holiday for each in np.unique(dates[turn])},
    }
    for name, flags in names.items():
        traits |= {(NAMED, name): flags, (NAMED, f"{name} on a weekday"): flags & ~rests}
        traits |= _beside(name, flags, working, BESIDE)
    return {key: flags[2:-2] for key, flags in traits.items()}


def _beside(name: str, flags: np.ndarray, working: np.ndarray, group: str) -> dict:
    eve, after = np.roll(flags, -1), np.roll(flags, 1)
    return {
        (group, f"eve of {name}"): eve,
        (group, f"day after {name}"): after,
        (group, f"working eve of {name}"): eve & working,
        (group, f"working day after {name}"): after & working,
        (group, f"two days before {name}"): np.roll(flags, -2),
        (group, f"two days after {name}"): np.roll(flags, 2),
    }
