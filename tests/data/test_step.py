import pandas as pd
import pytest

from loadsift import LoadsiftError
from loadsift.data.series import local_time
from loadsift.data.step import Step


@pytest.mark.parametrize(
    ("step", "duration", "steps"),
    [
        ("30min", "14h", 28),
        ("1h", "season", 168),
        ("1h", 5, 5),
        ("1d", "day", 1),
        ("1w", "season", 52),
        ("3mo", "2y", 8),
        ("1d", "1y", 365),
        ("1d", "3mo", 91),
        ("1w", "1y", 52),
        ("1y", ["season", 3], 3),
    ],
)
def test_durations_are_counted_in_steps(step, duration, steps):
    assert Step.parse(step).count(duration) == steps


@pytest.mark.parametrize(("step", "duration"), [("1h", "90min"), ("1y", "7d"), ("1h", "soon")])
def test_a_duration_that_does_not_fit_is_refused(step, duration):
    with pytest.raises(LoadsiftError, match=duration):
        Step.parse(step).count(duration)


def test_a_tick_tells_the_weekday_and_hour_on_the_local_clock():
    wednesday_noon = pd.Timestamp("2018-12-26 12:00", tz="Australia/Sydney")
    assert Step.parse("1h").tick(wednesday_noon) % 168 == 2 * 24 + 12


@pytest.mark.parametrize("value", ["2005.5", "31/01/2017", "tomorrow", "2017-13-01"])
def test_a_doubtful_date_is_refused(value):
    with pytest.raises(LoadsiftError, match="not a date"):
        local_time("split.test_start", value)


@pytest.mark.parametrize("text", ["30min", "1d", "1w", "1mo", "3mo", "1y"])
def test_a_tick_leads_back_to_its_time(text):
    times = (step := Step.parse(text)).range(pd.Timestamp("2018-01-01"), 5)
    assert step.wall(step.ticks(times)).tolist() == times.tolist()
