from datetime import date

import pandas as pd
import pytest

from loadsift.data.calendar import DAY_OFF, calendar_rows
from loadsift.data.holidays import calendar_advice, holiday_calendar
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError


@pytest.mark.parametrize("code", ["DE-Augsburg", "de-augsburg", "DE-AUGSBURG"])
def test_a_subdivision_that_is_not_named_in_capitals(code):
    peace_festival = date(2023, 8, 8)
    assert peace_festival in holiday_calendar(code, range(2023, 2024))
    assert peace_festival not in holiday_calendar("de-by", range(2023, 2024))


@pytest.mark.parametrize(
    ("code", "advice"), [("AU-VICT", "AU-VIC"), ("Narnia", "ISO code"), ("", "ISO code")]
)
def test_an_unknown_calendar(code, advice):
    with pytest.raises(LoadsiftError, match=advice):
        holiday_calendar(code, range(0))


def test_a_country_whose_own_calendar_lacks_days_that_most_of_it_keeps():
    assert "Easter Monday" in calendar_advice("GB")[0]
    assert "data.holidays=GB-ENG" in calendar_advice("gb")[0]
    assert "Good Friday" in calendar_advice("CH")[0]
    assert [code for code in ("GB-ENG", "US", "DE", "FR", "JP") if calendar_advice(code)] == []


def test_sweden_has_its_eves_off_and_its_sundays_are_no_holidays():
    sweden = holiday_calendar("SE", range(2024, 2025))
    assert all(date(2024, *day) in sweden for day in ((6, 21), (12, 24), (12, 31)))
    assert date(2024, 2, 4) not in sweden


def test_a_worked_weekend_day_is_the_reverse_of_a_day_off():
    days = pd.date_range("2024-02-03", "2024-02-12")
    assert calendar_rows(days, Step.parse("1d"), "CN")[DAY_OFF].tolist() == [0, -1, 0, 0, 0, 0, 0, 0, 0, 1]
