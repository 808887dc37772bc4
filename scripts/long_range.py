"""The figures of docs/long_range.md: `python -m scripts.long_range [month] [year] [speed]`."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import loadsift
from loadsift.cli import short_errors
from loadsift.data.quantiles import pinball
from loadsift.levels import named
from scripts.accuracy.sources import path_of
from scripts.benchmarks.process import measure

GEFCOM, STATIONS = "gefcom2014/load.csv.gz", [f"w{number}" for number in range(1, 26)]
PERCENTILES = named((np.arange(1, 100) / 100).tolist())


def month() -> None:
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
    print(f"Rating, %: {ratings.round(1).to_dict()}, mean {ratings.mean():.1f}")
    print(f"The 80% band holds {rows['actual'].between(rows['lo80'], rows['hi80']).mean():.1%}")


def year() -> None:
    """New England from each 1 January: monthly peaks and energy, against those of the year before."""
    reading = {"time": ["date", "hour"], "target": "demand", "observed": ["temperature"], "holidays": "US"}
    data = loadsift.load_data(path_of("isone/selected_data_ISONE.csv"), **reading)
    split = {"test_start": "2008-01-01", "test_end": "2015-01-01"}
    result = loadsift.backtest("ensemble", data, horizon="year", stride="year", per="month", **split)
    for name, rows, how in (("Peaks", result.peaks, "max"), ("Energy", result.totals, "sum")):
        measured = data.load.resample("MS").agg(how)
        actual, before = measured["2008":"2014"].to_numpy(), measured["2007":"2013"].to_numpy()
        ours, theirs = (np.abs(each / actual - 1).mean() for each in (rows["forecast"].to_numpy(), before))
        held = ((rows["lo80"] <= actual) & (actual <= rows["hi80"])).mean()
        print(
            f"{name}: MAPE {ours:.2%}, last year's {theirs:.2%}, ratio {ours / theirs:.3f}, held {held:.1%}"
        )


def speed() -> None:
    table = pd.read_csv(path_of(GEFCOM))
    command = [
        Path(sys.executable).with_name("loadsift"),
        "forecast",
        "load.csv",
        "data.observed=weather.csv",
    ]
    with TemporaryDirectory() as folder:
        table[["time", "load"]].dropna().to_csv(f"{folder}/load.csv", index=False)
        table[["time", *STATIONS]].to_csv(f"{folder}/weather.csv", index=False)
        for options in ("horizon=1d", "horizon=month", "horizon=year paths=paths.csv"):
            before = os.times().children_user
            cost = measure([*command, "data.holidays=US", "out=out.csv", *options.split()], Path(folder))
            seconds = os.times().children_user - before
            print(f"{options}: {seconds:.1f} CPU s, {cost.megabytes:,.0f} MB")


if __name__ == "__main__":
    with short_errors():
        for each in (month, year, speed):
            if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
                each()
