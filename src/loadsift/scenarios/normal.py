"""The past months and years as they were, and as they would have been in normal weather."""

import numpy as np
import pandas as pd

from loadsift.data.step import Step
from loadsift.scenarios.climate import Climate
from loadsift.scenarios.response import Response
from loadsift.scenarios.years import RUNS, YEAR

YEARS = 6
LEAST_MEASURED = 0.9
COLUMNS = ["total", "peak", "normal_total", "normal_peak"]


def past_periods(response: Response, step: Step) -> dict[str, pd.DataFrame]:
    """Under `month` and `year`, the COLUMNS of each whole one of the last years.

    Normal are the mean total and the median peak, with earlier years' weather in place of its own.
    """
    months = _months(response, step)
    years = {
        year: np.array([months[each] for each in own])
        for year in {month.asfreq("Y") for month in months}
        if len(own := [month for month in months if month.year == year.year]) == 12
    }
    years = {year: np.array([each[:, 0].sum(0), each[:, 1].max(0)]) for year, each in sorted(years.items())}
    return {
        per: pd.DataFrame(
            [
                [totals[0], peaks[0], totals[1:].mean(), np.median(peaks[1:])]
                for totals, peaks in found.values()
            ],
            pd.PeriodIndex(list(found), freq=per[0].upper()),
            COLUMNS,
            float,
        )
        for per, found in (("month", months), ("year", years))
    }


def _months(response: Response, step: Step) -> dict[pd.Period, np.ndarray]:
    """Of each, the totals and the peaks: first as measured, then in each run's weather, or else NaN."""
    past, scale, found = response.past, response.scale, {}
    days = np.arange(max(0, past.days - round(YEARS * YEAR)), past.days)
    months = step.wall((past.first_day + days) * step.day).to_period("M")
    climate = Climate(response, 366, seed=0)
    for month in months.unique():
        load = past.repaired[own := days[months == month]]
        measured = np.isfinite(past.load[own]).sum() >= LEAST_MEASURED * np.count_nonzero(load)
        if len(own) < month.days_in_month or np.isnan(load).any() or not measured:
            continue
        runs = np.full((RUNS, 1, 1), np.nan)
        if response.quantities and response.has_weather[own].mean() >= LEAST_MEASURED:
            change = climate.effect(own, RUNS) - response.by_weather(
                [each[own] for each in response.inputs], own
            )
            runs = np.where(load == 0, 0, scale.load(scale.of(load) + np.nan_to_num(change)))
        found[month] = np.array([np.r_[load.sum(), runs.sum((1, 2))], np.r_[load.max(), runs.max((1, 2))]])
    return found
