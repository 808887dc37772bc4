"""A month and a year ahead."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import loadsift
from loadsift.data.quantiles import pinball
from loadsift.levels import named
from scripts.accuracy.sources import path_of
from scripts.benchmarks.process import measure
from scripts.results import table

GEFCOM, STATIONS = "gefcom2014/load.csv.gz", [f"w{number}" for number in range(1, 26)]
PERCENTILES = named((np.arange(1, 100) / 100).tolist())


def month_ahead() -> str:
    """GEFCom2014's rating: each month's gain over last year's load, weighted 1 to 12 through the year."""
    data = loadsift.load_data(path_of(GEFCOM), target="load", observed=STATIONS, holidays="US")
    split = {"test_start": "2008-01-01", "test_end": "2011-01-01", "val_length": "150d"}
    levels = np.array([*PERCENTILES.values()])
    rows = loadsift.backtest("ensemble", data, horizon="month", quantiles=levels.tolist(), **split).forecasts
    times, actual = rows["time"], rows["actual"].to_numpy()
    ours = pinball(actual[:, None], rows[[*PERCENTILES]].to_numpy(), levels).mean(1)
    last_year = np.abs(actual - data.load[times - pd.DateOffset(years=1)].to_numpy()) / 2
    losses = pd.DataFrame({"ours": ours, "theirs": last_year}).groupby([times.dt.year, times.dt.month]).mean()
    ratings = (100 * (1 - losses["ours"] / losses["theirs"])).unstack() @ np.arange(1, 13) / 78
    return table([{"Year": "Rating, %"} | {str(year): f"{each:.1f}" for year, each in ratings.items()}])


def year_ahead() -> str:
    """New England from each 1 January: monthly peaks and energy, against those of the year before."""
    reading = {"time": ["date", "hour"], "target": "demand", "observed": ["temperature"], "holidays": "US"}
    data = loadsift.load_data(path_of("isone/selected_data_ISONE.csv"), **reading)
    split = {"test_start": "2008-01-01", "test_end": "2015-01-01"}
    result = loadsift.backtest("ensemble", data, horizon="year", stride="year", per="month", **split)
    found = []
    for name, rows, how in (("peak", result.peaks, "max"), ("energy", result.totals, "sum")):
        measured = data.load.resample("MS").agg(how)
        actual, before = measured["2008":"2014"].to_numpy(), measured["2007":"2013"].to_numpy()
        ours, theirs = (np.abs(each / actual - 1).mean() for each in (rows["forecast"].to_numpy(), before))
        held = ((rows["lo80"] <= actual) & (actual <= rows["hi80"])).mean()
        scores = {"MAPE": f"{ours:.2%}", "That of the year before": f"{theirs:.2%}"}
        found.append({"Each month's": name, **scores, "In the 80% band": f"{held:.1%}"})
    return table(found)


def long_range_cost() -> str:
    rows, data = [], pd.read_csv(path_of(GEFCOM))
    command = [
        Path(sys.executable).with_name("loadsift"),
        "forecast",
        "load.csv",
        "data.observed=weather.csv",
    ]
    with TemporaryDirectory() as folder:
        data[["time", "load"]].dropna().to_csv(f"{folder}/load.csv", index=False)
        data[["time", *STATIONS]].to_csv(f"{folder}/weather.csv", index=False)
        for options in ("horizon=1d", "horizon=month", "horizon=year paths=paths.csv"):
            before = os.times().children_user
            cost = measure([*command, "data.holidays=US", "out=out.csv", *options.split()], Path(folder))
            seconds = os.times().children_user - before
            spent = {"CPU seconds": f"{seconds:.0f}", "Memory, MB": f"{cost.megabytes:,.0f}"}
            rows.append({"Options": f"`{options}`"} | spent)
    return table(rows)


SECTIONS = (month_ahead, year_ahead, long_range_cost)
