import pandas as pd
import pytest

from loadsift.reporting import breakdown


def test_overlapping_weeks_are_drawn_whole_and_end_to_end(backtest):
    drawn = breakdown.end_to_end(backtest("week").table)
    assert drawn.origin.dt.strftime("%m-%d").unique().tolist() == ["10-29", "11-05", "11-12"]
    assert drawn.time.tolist() == backtest("day").table.time.tolist()


@pytest.mark.parametrize(
    ("case", "unit", "leads"),
    [("day", "hours", range(24)), ("gap", "hours", range(14, 38)), ("daily", "days", range(3))],
)
def test_lead_times_follow_the_wall_clock(backtest, case, unit, leads):
    found = breakdown.lead_times(backtest(case).table)
    assert (found.name, sorted(set(found))) == (f"{unit} after the origin", list(leads))


@pytest.mark.parametrize(("freq", "unit"), [("MS", "months"), ("YS", "years")])
def test_calendar_steps_have_whole_lead_times(freq, unit):
    time = pd.date_range("2011", periods=3, freq=freq)
    found = breakdown.lead_times(pd.DataFrame({"origin": time[0], "time": time}))
    assert (found.name, found.tolist()) == (f"{unit} after the origin", [0, 1, 2])


@pytest.mark.parametrize(
    ("case", "titles"),
    [
        ("day", ["lead time and hour", "weekday", "holiday", "month"]),
        ("week", ["lead time", "hour", "weekday", "holiday", "month"]),
        ("one step", ["weekday", "holiday", "month"]),
        ("annual", []),
    ],
)
def test_only_groupings_that_say_something_are_made(backtest, case, titles):
    result = backtest(case)
    assert list(breakdown.by_group(result.table, result.series.step, "mae")) == titles


def test_coverage_counts_only_measured_load_with_an_interval():
    table = pd.DataFrame({"actual": [0, 2, 9, None, 0], "lo80": [-1, -1, -1, -1, None], "hi80": 1})
    table = table.assign(lo95=table.lo80 * 3, hi95=3)
    assert breakdown.row_scores(table.assign(forecast=0), "mae")[[80, 95]].mean().tolist() == pytest.approx(
        [100 / 3, 200 / 3]
    )


def test_the_typical_span_is_neither_the_best_nor_the_worst():
    assert breakdown.typical_span(pd.Series([1, 1, 5, 9, 9, 9][::-1], list("abcdef")), 2) == ("c", "d")
