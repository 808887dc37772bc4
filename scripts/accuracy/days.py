"""Holidays, the bands an hour ahead, and heatwaves."""

from dataclasses import replace

import holidays
import pandas as pd

import loadsift
from loadsift.data.series import LoadSeries
from scripts.accuracy.sources import path_of
from scripts.results import table


def _new_england() -> LoadSeries:
    return loadsift.load_data(
        path_of("isone/selected_data_ISONE.csv"),
        time=["date", "hour"],
        target="demand",
        covariates=["temperature"],
        holidays="US",
        train_start="2010-01-01",
        test_start="2013-01-01",
        test_end="2015-01-01",
    )


def _tested(series: LoadSeries, **options: int) -> pd.DataFrame:
    rows = loadsift.backtest("ensemble", series, **options).forecasts.dropna(subset="actual")
    return rows.assign(
        day=rows["time"].dt.tz_localize(None).dt.normalize(),
        error=100 * (rows["forecast"] / rows["actual"] - 1).abs(),
        inside=100 * rows["actual"].between(rows["lo80"], rows["hi80"]),
    )


def _scores(rows: pd.DataFrame) -> dict[str, object]:
    return {
        "Days": rows["day"].nunique(),
        "MAPE": f"{rows['error'].mean():.3f}",
        "In the 80% band": f"{rows['inside'].mean():.0f}%",
    }


def by_holiday() -> str:
    rows = _tested(_new_england())
    holiday = rows["day"].isin(pd.DatetimeIndex(list(holidays.US(years=[2013, 2014]))))
    kinds = {"Public holidays": rows[holiday], "Other days": rows[~holiday]}
    return table([{"New England": kind} | _scores(each) for kind, each in kinds.items()])


def by_hour() -> str:
    rows = _tested(_new_england(), horizon=1, stride=1)
    inside = rows["inside"].groupby(rows["time"].dt.hour).mean()
    return f"An hour ahead, the 80% band holds {inside.min():.0f}% to {inside.max():.0f}% by hour of the day."


def in_heat() -> str:
    """The hottest 1% of all the days are blanked in training, and scored in the test."""
    found = []
    for name, series in (("New England", _new_england()), ("Victoria", loadsift.load_data("vic_elec"))):
        days = series.load.index.tz_localize(None).normalize()
        highest = series.covariates.iloc[:, 0].groupby(days).max()[series.split.train_start :]
        hot = highest.index[highest >= highest.quantile(0.99)]
        rows = _tested(
            replace(series, load=series.load.mask(days.isin(hot) & (days < series.split.test_start)))
        )
        record = series.load[series.split.train_start :].max()
        above = {"Highest 95% bound over the record": f"{rows['hi95'].max() / record - 1:+.0%}"}
        found.append({"Hottest days": name} | _scores(rows[rows["day"].isin(hot)]) | above)
    return table(found)


SECTIONS = (by_holiday, by_hour, in_heat)
