"""Holiday calendars by their codes."""

from collections import Counter
from functools import cache
from typing import Any

import holidays

from loadsift.errors import LoadsiftError, suggest

_SAMPLE_YEAR = 2023
_MOST_POPULOUS = {"GB": "ENG", "UK": "ENG"}
"""Where one subdivision has most of a country's load, and so outweighs all the others."""
_DAYS_OFF = ("public", "de_facto")
"""The second kind holds days that are off by custom or by another law, such as Sweden's Christmas Eve."""
_OWN_OPTIONS: dict[str, dict[str, Any]] = {"SE": {"include_sundays": False}}


def holiday_calendar(code: str, years: range) -> holidays.HolidayBase:
    """The calendar of a country (`DE`) or of one of its subdivisions (`DE-BY`), in any case of letters."""
    country, _, part = str(code).partition("-")
    try:
        national = holidays.country_holidays(country.upper())
    except (NotImplementedError, TypeError) as error:
        raise LoadsiftError(
            f"data.holidays={code} is not a known calendar. Give an ISO code such as US, DE or AU-VIC."
        ) from error
    parts = {each.casefold(): each for each in (*national.subdivisions_aliases, *national.subdivisions)}
    kinds = [kind for kind in _DAYS_OFF if kind in national.supported_categories]
    try:
        subdivision = parts.get(part.casefold(), part.upper()) or None
        own = _OWN_OPTIONS.get(str(national.country), {})
        # Effects are kept under the names, which would otherwise follow the machine's language.
        language = "en_US" if "en_US" in national.supported_languages else None
        return type(national)(
            years=years, subdiv=subdivision, categories=kinds or None, language=language, **own
        )
    except NotImplementedError as error:
        known = [country.upper(), *(f"{country.upper()}-{each}" for each in national.subdivisions)]
        raise LoadsiftError(
            f"data.holidays={code} is not a known calendar. {suggest(code, known)}"
        ) from error


@cache
def calendar_advice(code: str) -> tuple[str, ...]:
    """A note if a country's own calendar lacks days off that nearly all of the country keeps."""
    country, year = str(code).upper(), range(_SAMPLE_YEAR, _SAMPLE_YEAR + 1)
    if "-" in country:
        return ()
    national = holiday_calendar(country, year)
    parts = [_MOST_POPULOUS[country]] if country in _MOST_POPULOUS else national.subdivisions
    calendars = {part: holiday_calendar(f"{country}-{part}", year) for part in parts}
    keepers = Counter(
        day for calendar in calendars.values() for day in calendar if national.is_working_day(day)
    )
    lacking = sorted(day for day, number in keepers.items() if number > 2 / 3 * len(parts))
    if not lacking:
        return ()
    example = max(calendars, key=lambda part: sum(day in calendars[part] for day in lacking))
    names = [calendars[example][day] for day in lacking if day in calendars[example]]
    return (
        f"The calendar {country} lacks holidays that most of the country keeps: {', '.join(names)}. "
        f"Name the region, as in data.holidays={country}-{example}.",
    )
