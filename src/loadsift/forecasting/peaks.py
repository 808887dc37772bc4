"""The size and time of each day's peak, with their uncertainty.

An hour's quantiles do not say whether a high hour is followed by another. So today's quantiles are joined
into whole days in the order that the errors of earlier days had (the Schaake shuffle; Clark et al., 2004).
"""

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.forecast import Forecast
from loadsift.data.quantiles import at_levels
from loadsift.data.task import Task
from loadsift.levels import BOUNDS

FEWEST = 5
COLUMNS = ["series", "origin", "day", "actual", "forecast", *BOUNDS]
COLUMNS += ["actual_time", "time", "chance", "earliest80", "latest80"]


def peaks(forecast: Forecast, clock: Clock, task: Task) -> pd.DataFrame:
    """Of the first series, a row for each day that is forecast, from the first origin of each day."""
    assert forecast.quantiles is not None and forecast.errors is not None
    day, found, ticks = task.step.day, [], forecast.origin[0]
    firsts = np.unique(ticks // day, return_index=True)[1]
    for row in firsts if day > 1 and task.horizon - task.gap > 1 else ():
        origin, paths = (
            int(ticks[row]) - clock.first_tick,
            _paths(forecast.quantiles[0, row], forecast.errors[0, row]),
        )
        leads = np.arange(task.gap, task.horizon)
        for part in np.split(leads, np.flatnonzero(np.diff((ticks[row] + leads) // day)) + 1):
            if not len(part := part[clock.recorded[origin + part]]):
                continue
            actual = clock.measured[origin + part]
            peak = _peak(paths[:, part], forecast.point[0, row, part], actual, task.step.hours(1))
            found.append({"origin": origin, "day": origin + part[0]} | peak)
    table = pd.DataFrame(found, columns=COLUMNS).assign(series=clock.name)
    for name in ("actual_time", "time", "earliest80", "latest80", "origin"):
        positions = table[name].astype(float) + (name != "origin") * table["day"]
        table[name] = clock.instant(positions.fillna(0).to_numpy(int)).where(positions.notna())
    return table.assign(day=clock.wall[table["day"].to_numpy(int)].strftime("%Y-%m-%d"))


def _paths(quantiles: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """(paths, horizon). Each lead's values are its quantiles, ranked as an earlier forecast's errors."""
    horizon, known = len(quantiles), np.isfinite(errors)
    errors = np.nan_to_num(errors[:, known.mean(0) > 0.8 * known.mean(0).max()].astype(np.float32))
    if errors.shape[1] < FEWEST or np.isnan(quantiles).any():
        return np.empty((0, horizon))
    order = errors.argsort(kind="stable")[np.arange(horizon) % len(errors)]
    paths, levels = np.empty(order.shape), (np.arange(order.shape[1]) + 0.5) / order.shape[1]
    np.put_along_axis(paths, order, at_levels(quantiles, levels), axis=1)
    return paths.T


def _peak(paths: np.ndarray, forecast: np.ndarray, actual: np.ndarray, hour: int) -> dict[str, float]:
    """Times are steps from the start of the part of the day."""
    peak = {"forecast": forecast.max(), "time": forecast.argmax()}
    if np.isfinite(actual).all():
        peak |= {"actual": actual.max(), "actual_time": actual.argmax()}
    if not len(paths):
        return peak
    times = paths.argmax(1)
    likeliest = np.bincount(times).argmax()
    levels = np.arange(1, len(paths) + 1) / (len(paths) + 1)
    median, *bounds = np.interp([0.5, *BOUNDS.values()], levels, np.sort(paths.max(1)))
    earliest, latest = np.sort(times)[[len(times) // 10, -1 - len(times) // 10]]
    chance = 100 * (np.abs(times - likeliest) <= hour).mean()
    timing = {"time": likeliest, "chance": chance, "earliest80": earliest, "latest80": latest}
    return peak | {"forecast": median, **dict(zip(BOUNDS, bounds, strict=True)), **timing}
