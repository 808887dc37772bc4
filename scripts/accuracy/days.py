"""Holidays, the bands an hour ahead, and heatwaves."""

from dataclasses import replace

import holidays
import pandas as pd

import loadsift
from scripts.accuracy.sources import command
from scripts.accuracy.weather import new_england
from scripts.results import fleet_of, result, table


def _data() -> str:
    return new_england("split.train_start=2010-01-01 split.test_start=2013-01-01 split.test_end=2015-01-01")


def commands() -> list[str]:
    return [command(_data()), command(_data(), "best"), command(f"{_data()} horizon=1 stride=1")]


def _scored(forecasts: pd.DataFrame) -> pd.DataFrame:
    rows = forecasts.dropna(subset="actual")
    return rows.assign(
        day=rows["time"].dt.tz_localize(None).dt.normalize(),
        error=100 * (rows["forecast"] / rows["actual"] - 1).abs(),
        inside=100 * rows["actual"].between(rows["lo80"], rows["hi80"]),
    )


def _scores(rows: pd.DataFrame) -> dict[str, object]:
    return {
        "Days": rows["day"].nunique(),
        "MAPE": f"{rows['error'].mean():.2f}",
        "In the 80% band": f"{rows['inside'].mean():.0f}%",
    }


def by_holiday() -> str:
    rows, best = (_scored(result(command(_data(), model)).forecasts) for model in ("ensemble", "best"))
    holiday = rows["day"].isin(pd.DatetimeIndex(list(holidays.US(years=[2013, 2014]))))
    return table(
        [
            {"New England": kind, **_scores(rows[days]), "MAPE of `best`": _scores(best[days])["MAPE"]}
            for kind, days in {"Public holidays": holiday, "Other days": ~holiday}.items()
        ]
    )


def by_hour() -> str:
    rows = _scored(result(command(f"{_data()} horizon=1 stride=1")).forecasts)
    inside = rows["inside"].groupby(rows["time"].dt.hour).mean()
    return f"An hour ahead, the 80% band holds {inside.min():.0f}% to {inside.max():.0f}% by hour of the day."


def in_heat() -> str:
    """The hottest 1% of all the days are blanked in training, and scored in the test."""
    found = []
    for name, data in (("New England", _data()), ("Victoria", "data=vic_elec")):
        (series,) = fleet_of(data)
        days = series.load.index.tz_localize(None).normalize()
        highest = series.covariates.iloc[:, 0].groupby(days).max()[series.split.train_start :]
        hot = highest.index[highest >= highest.quantile(0.99)]
        blanked = series.load.mask(days.isin(hot) & (days < series.split.test_start))
        rows = _scored(loadsift.backtest("ensemble", replace(series, load=blanked)).forecasts)
        record = series.load[series.split.train_start :].max()
        above = {"Highest 95% bound over the record": f"{rows['hi95'].max() / record - 1:+.0%}"}
        found.append({"Hottest days": name} | _scores(rows[rows["day"].isin(hot)]) | above)
    return table(found)


SECTIONS = (by_holiday, by_hour, in_heat)
