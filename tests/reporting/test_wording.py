from dataclasses import replace

import pytest

from loadsift.reporting.wording import notes, number


@pytest.mark.parametrize(
    ("value", "text"),
    [(3.5035, "3.50"), (1142.97, "1,143"), (-0.004567, "-0.00457"), (0.0, "0"), (7, "7"), (1e-12, "1e-12")],
)
def test_numbers_keep_three_digits_in_any_unit(value, text):
    assert number(value) == text


def test_an_undefined_number_is_a_dash():
    assert {number(None), number(float("nan")), number(float("inf"))} == {"–"}


def test_a_note_that_all_series_share_is_given_once(backtest):
    town = backtest("day").series
    farm = replace(town, name="farm", notes=(*town.notes, "Found a spike."))
    assert notes([town, farm]) == ["Filled 6 values.", "farm: Found a spike."]
