import html
import json
import re
from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.inputs import Input, Inputs
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.part import Finding
from loadsift.reporting.report import write_report

HOSTILE = "</script><img src=x onerror=window.hit=1><b>$\\frac$ %{y} &amp; {{7*7}}<!--"


def make_series(days=70, step="1h", level=1000.0):
    """A noisy daily cycle in New York whose test period holds a clock change, a holiday and a gap."""
    step = Step.parse(step)
    time = step.range(pd.Timestamp("2018-09-10", tz="America/New_York"), days * step.day + step.day // 24)
    load = (
        level + 200 * np.sin(2 * np.pi * time.hour / 24) + np.random.default_rng(0).normal(0, 20, len(time))
    )
    load = pd.Series(load, time)
    load["2018-11-08 03:00":"2018-11-08 08:00"] = np.nan
    load["2018-11-14"] *= 1.5
    return LoadSeries("town", load, step, pd.DataFrame(index=time), "US", "MW", ("Filled 6 values.",))


@cache
def _backtest(case):
    def run(series=None, model="persistence", **options):
        return loadsift.backtest(model, series or make_series(), test_start="2018-10-29", **options)

    match case:
        case "day":
            return run()
        case "week":
            return run(horizon="7d")
        case "one step":
            return run(horizon=1, stride="1d")
        case "gap":
            return run(gap="14h")
        case "daily":
            return run(make_series(step="1d"), horizon=3)
        case "net":
            return run(make_series(level=0.0))
        case "zero":
            return run(replace(make_series(), load=make_series().load * 0))
        case "lookahead":
            return run(lookahead=True)
        case "rich":
            series = make_series()
            degrees = pd.DataFrame({"temperature": series.load.index.day_of_year / 10}, series.load.index)
            incumbent = (series.load + 5 + np.sin(np.arange(len(series.load)) / 50))[:"2018-11-16"]
            series = replace(series, observed=degrees, incumbent=incumbent.reindex(series.load.index))
            return run(series, "adaptive_naive", quantiles=[0.25, 0.5, 0.75])
        case "often zero":
            return run(replace(make_series(), load=(make_series().load - 1000).clip(0)), "seasonal_naive")
        case "annual":
            return loadsift.backtest("persistence", loadsift.load_data("annual"))
    day = _backtest("day")
    if case == "no intervals":
        blank = dict.fromkeys(["coverage80", "coverage95", "width80", "width95", "pinball"])
        table = day.table.assign(**dict.fromkeys(["lo80", "hi80", "lo95", "hi95"], np.nan))
        return replace(day, table=table, metrics=day.metrics | blank)
    stages = (
        Finding(HOSTILE, HOSTILE, {HOSTILE: np.arange(9.0), "IMF 1: r = 0.10, left out": np.zeros(9)}),
        Finding("second: net", "", {HOSTILE: np.array([3.0, 2.0]), "held out": np.full(2, np.nan)}, "epoch"),
        Finding("ga search", "", {"best score": np.array([np.inf, 5.0, 4.0])}, "generation"),
        Finding("grid search", "", {"best score": np.array([7.0])}, "generation"),
        Finding("neighbours", HOSTILE, {HOSTILE: np.array([0.62]), "farm": np.array([0.05])}, "share"),
    )
    model = copy(day.model)
    model.recipe, model.inputs = {"name": HOSTILE, "part": "naive"}, Inputs((Input((HOSTILE,)),))
    return replace(
        day,
        series=replace(day.series, name=HOSTILE, unit=HOSTILE, notes=(HOSTILE,)),
        model=model,
        metrics=day.metrics | {"notes": [HOSTILE], "warnings": [HOSTILE]},
        table=day.table.assign(series=HOSTILE),
        findings=stages,
    )


ORDINARY = ["day", "week", "one step", "gap", "daily", "net", "zero", "lookahead", "annual", "no intervals"]
ORDINARY += ["rich", "often zero"]


class Page:
    """A page without its scripts."""

    def __init__(self, path):
        source = path.read_text(encoding="utf-8")
        self.source = source[source.index("<main>") : source.index("<noscript>")]
        text = re.sub(r"<script.*?</script>", "", source[source.index("<body>") :], flags=re.DOTALL)
        self.words = " ".join(html.unescape(re.sub(r"<[^>]*>", "", re.sub("<t[dh]", " <td", text))).split())

    def data(self, after):
        return json.loads(re.search(rf'{after}.*?"application/json">(.*?)</script>', self.source, re.S)[1])

    def marks(self, after):
        return {mark["name"]: mark for mark in self.data(after)["marks"]}


@pytest.fixture
def read_page():
    return Page


@pytest.fixture
def page(tmp_path):
    def written(result, command="loadsift train model=persistence"):
        write_report(tmp_path / "report.html", result, command)
        return Page(tmp_path / "report.html")

    return written


@pytest.fixture
def backtest():
    """A backtest of the persistence forecast, by the name of its case."""
    return _backtest


@pytest.fixture(params=[*ORDINARY, "hostile"])
def any_backtest(request):
    return _backtest(request.param)


@pytest.fixture
def hostile():
    return HOSTILE
