import pandas as pd
import pytest

import loadsift
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import Split


@pytest.mark.parametrize(
    ("dates", "end"),
    [
        ({}, "2021-05-10"),
        ({"val_start": "2021-02-01", "test_start": "2021-03-01", "test_end": "2021-04-01"}, "2021-04-01"),
    ],
)
def test_lengths_count_back_from_the_end_in_place_of_the_dates(make_series, dates, end):
    split = Split(**dates, test_length="3w", val_length="10d")
    schedule = Schedule(make_series(zone="America/New_York", split=split), Protocol())
    found = schedule.clock.wall[[schedule.val_start, schedule.train_stop, schedule.stop]]
    assert (pd.Timestamp(end) - found).days.tolist() == [31, 21, 0]


def test_a_named_data_set_takes_lengths_from_python():
    result = loadsift.backtest("persistence", loadsift.load_data("annual", test_length="3y"), val_length=4)
    assert result.forecasts["time"].dt.year.tolist() == [2008, 2009, 2010]
    assert result.metrics["val"]["scored"] == 4
