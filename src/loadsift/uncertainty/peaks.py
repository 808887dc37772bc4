"""The size and time of each day's peak, with their uncertainty.

An hour's quantiles do not say whether a high hour is followed by another. So today's quantiles are joined
into whole days in the order that the errors of earlier days had (the Schaake shuffle; Clark et al., 2004).
"""

import numpy as np
import pandas as pd

from loadsift.data.clock import Clock
from loadsift.data.task import Task
from loadsift.levels import BOUNDS
from loadsift.uncertainty import grid
from loadsift.uncertainty.ledger import Ledger
from loadsift.uncertainty.quantiles import Spread

SCENARIOS, FEWEST = 200, 5
COLUMNS = ["series", "origin", "day", "actual", "forecast", *BOUNDS]
COLUMNS += ["actual_time", "time", "chance", "earliest80", "latest80"]


def peaks(ledger: Ledger, spread: Spread, rows: np.ndarray, clock: Clock, task: Task) -> pd.DataFrame:
    """A row for each day that the ledger's `rows` forecast, from the first origin of each day."""
    day, found = task.step.day, []
    complete = np.flatnonzero(np.isfinite(spread.shapes).mean(1) > 0.8)
    shapes, ends = np.nan_to_num(spread.shapes[complete]), ledger.ticks[complete] + task.horizon
    firsts = rows[np.unique(ledger.ticks[rows] // day, return_index=True)[1]]
    for row in firsts if day > 1 and task.horizon - task.gap > 1 else ():
        earlier = shapes[: np.searchsorted(ends, ledger.ticks[row], side="right")][-SCENARIOS:]
        origin, paths = int(ledger.ticks[row]) - clock.first_tick, _scenarios(spread.quantiles[row], earlier)
        leads = np.arange(task.gap, task.horizon)
        for part in np.split(leads, np.flatnonzero(np.diff((ledger.ticks[row] + leads) // day)) + 1):
            if not len(part := part[clock.recorded[origin + part]]):
                continue
            actual = clock.measured[origin + part]
            peak = _peak(paths[:, part], ledger.forecasts[row, part], actual, task.step.hours(1))
            found.append({"origin": origin, "day": origin + part[0]} | peak)
    table = pd.DataFrame(found, columns=COLUMNS).assign(series=clock.name)
    for name in ("actual_time", "time", "earliest80", "latest80", "origin"):
        positions = table[name].astype(float) + (name != "origin") * table["day"]
        table[name] = clock.instant(positions.fillna(0).to_numpy(int)).where(positions.notna())
    return table.assign(day=clock.wall[table["day"].to_numpy(int)].strftime("%Y-%m-%d"))


def _scenarios(quantiles: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """(scenarios, horizon). Each lead's values are its quantiles, ranked as an earlier forecast's errors."""
    horizon = len(quantiles)
    if len(earlier) < FEWEST:
        return np.empty((0, horizon))
    paths, levels = np.empty((horizon, len(earlier))), (np.arange(len(earlier)) + 0.5) / len(earlier)
    np.put_along_axis(paths, earlier.T.argsort(), grid.at_levels(quantiles, levels), axis=1)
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
