from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.spans import TimeSpan
from loadsift.reporting import hard_days
from loadsift.reporting.report import write_report

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


@pytest.fixture(scope="module")
def result(make_series):
    """Four weeks are tested, with Memorial Day, a fair, a storm, and one day a tenth above all others."""
    plain, day = make_series(days=161, holidays="US", noise=0), pd.Timedelta(days=1)
    fair, storm = pd.Timestamp("2021-06-09"), pd.Timestamp("2021-05-19")
    load = plain.load * np.where(plain.load.index.normalize() == "2021-06-11", 1.1, 1)
    spans = {
        "days": (TimeSpan(fair, fair + day, "<b>fair"),),
        "excluded": (TimeSpan(storm, storm + 2 * day),),
    }
    return loadsift.backtest("seasonal_naive", replace(plain, load=load, **spans), test_start="2021-05-17")


def test_each_day_is_of_one_kind(result):
    section = hard_days.section(result.table, result.series, "mape")
    assert list(section["kinds"]["days"].items()) == [
        ("Workdays", 15),
        ("Weekends", 7),
        ("Beside a holiday", 2),
        ("Holidays", 1),
        ("Your own days", 1),
        ("Excluded", 2),
        ("The 10 highest days", 10),
    ]
    assert section["kinds"].at["Workdays", "error"] == pytest.approx(100 / 11 / 15)
    highest = section["highest"].iloc[0]
    assert (highest.name, highest["actual"], highest["forecast"]) == ("Fri 2021-06-11", 132, 120)
    assert highest[[80, 95]].tolist() == [0, 0]


def test_the_page_names_the_days_and_says_how_much_was_left_out(result, tmp_path):
    write_report(tmp_path / "report.html", result, "")
    page = (tmp_path / "report.html").read_text()
    assert "<td>Memorial Day" in page and "<td>&lt;b&gt;fair" in page
    assert "7.14% of the forecast values lie in data.exclude" in page
