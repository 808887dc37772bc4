"""Which columns are weather that the load answers to, and how much each station counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadsift.data.stations import groups_of_stations
from loadsift.errors import LoadsiftError, listing
from loadsift.scenarios.years import NEARLY_A_YEAR, YEAR

PICKS = 5
"""Stations are picked so many times, and each counts as often as it was picked (Caruana et al., 2004)."""
MOST_QUANTITIES, LEAST_GAIN = 3, 0.03
"""A quantity must take this share off the error on the validation days."""
MOST_TREND = 0.8
"""A column that correlates more than this with time does not recur."""
FEWEST_DAYS, MOST_DAYS = 28, 1461
_KNOTS = np.array([-np.inf, -1, -0.4, 0.2, 0.8])


@dataclass(frozen=True, eq=False)
class Quantity:
    """Such as temperature, as the weighted mean of its stations' standard scores."""

    stations: tuple[str, ...]
    """All that measure it."""
    weights: dict[str, float]
    """Of those that were picked, in standard scores for each unit of the station's own."""
    scores: np.ndarray
    """(days, steps), NaN where no station has a value."""


def chosen(weather: dict[str, np.ndarray], load: np.ndarray, others: np.ndarray) -> list[Quantity]:
    """The most telling first. `load` is (days,), and `others` its other regressors, (days, columns)."""
    means = {name: each.mean(1) for name, each in weather.items()}
    used = np.flatnonzero(np.isfinite(load))[-MOST_DAYS:]
    needed = max(FEWEST_DAYS, 0.8 * min(len(used), YEAR))
    daily = pd.DataFrame(
        {
            name: each
            for name, each in means.items()
            if _recurs(each) and np.isfinite(each[used]).sum() >= needed
        }
    )
    if daily.empty:
        return []
    centres, scales = daily.mean(), daily.std()
    scores, groups = (daily - centres) / scales, groups_of_stations(daily)
    used = used[np.all([scores[group].notna().any(axis=1).iloc[used] for group in groups], axis=0)]
    if len(used) < FEWEST_DAYS:
        return []
    quarters = (used[-1] - used)[:, None] // 91  # each has its own level, or a jump would drown the weather
    known = np.hstack([others[used], quarters == np.unique(quarters)])
    scores, load, found = scores.iloc[used], load[used], list[Quantity]()
    held_out = np.arange(len(used)) // 7 % 4 == 3

    def errors(candidates: np.ndarray) -> np.ndarray:
        """Of a regression on each, once both it and the load are freed of what is known already."""
        x, y = (
            each - known @ (solver @ each[..., ~held_out, :]) for each in (_hinges(candidates), load[:, None])
        )
        seen = x[:, ~held_out]
        slopes = np.linalg.solve(seen.mT @ seen + 0.1 * np.eye(x.shape[2]), seen.mT @ y[~held_out])
        return np.abs(x[:, held_out] @ slopes - y[held_out]).mean((1, 2))

    while groups and len(found) < MOST_QUANTITIES:
        fitted = known[~held_out]
        solver = np.linalg.solve(fitted.T @ fitted + 0.1 * np.eye(known.shape[1]), fitted.T)
        error, options = errors(np.zeros((1, len(used))))[0], []
        for group in groups:
            table, picks = scores[group], list[int]()
            values = table.to_numpy().T
            values = np.where(np.isnan(values), table.mean(axis=1).to_numpy(), values)
            for _ in range(PICKS if group[1:] else 1):
                left = errors((values[picks].sum(0) + values) / (len(picks) + 1))
                picks.append(int(left.argmin()))
            options.append((left.min(), group, picks, values[picks].mean(0)))
        best, group, picks, mixed = min(options, key=lambda each: each[0])
        if not best < (1 - LEAST_GAIN) * error:
            break
        shares = {group[pick]: count / len(picks) for pick, count in Counter(picks).items()}
        found.append(_quantity(weather, group, shares, centres, scales))
        known, groups = np.hstack([known, _hinges(mixed)]), [each for each in groups if each is not group]
    return found


def _recurs(daily: np.ndarray) -> bool:
    """Weather has a year on record, and its years are alike. A count of customers is no weather."""
    known = np.isfinite(daily)
    if known.sum() < NEARLY_A_YEAR or not np.ptp(daily[known]):
        return False
    return bool(abs(np.corrcoef(daily[known], np.flatnonzero(known))[0, 1]) < MOST_TREND)


def _hinges(scores: np.ndarray) -> np.ndarray:
    return np.maximum(scores[..., None], _KNOTS)


def _quantity(
    weather: dict[str, np.ndarray],
    group: list[str],
    shares: dict[str, float],
    centres: pd.Series,
    scales: pd.Series,
) -> Quantity:
    """Where a station that was picked lacks a value, the mean of the others stands in."""

    def score(name: str) -> np.ndarray:
        return (weather[name] - centres[name]) / scales[name]

    picked = np.array([score(name) for name in shares])
    if np.isnan(picked).any():
        picked = np.where(
            np.isnan(picked), np.ma.masked_invalid([*map(score, group)]).mean(0).filled(np.nan), picked
        )
    weights = {name: share / scales[name] for name, share in shares.items()}
    return Quantity(tuple(group), weights, np.tensordot([*shares.values()], picked, 1))


def shifts_of(shift: Mapping[str, float], quantities: Sequence[Quantity]) -> list[float]:
    """What a what-if adds to each quantity's scores.

    A name is a column, or how the names of several begin. `temperature` also stands for the most telling
    quantity, if that has stations whose names say nothing, such as w1 to w25.
    """
    shifts, stations = [0.0] * len(quantities), [name for each in quantities for name in each.stations]
    for name, amount in shift.items():
        named = [each for each in stations if each.casefold() == name.casefold()]
        named = named or [each for each in stations if each.casefold().startswith(name.casefold())]
        if not named and name.casefold() == "temperature" and quantities and quantities[0].stations[1:]:
            named = list(quantities[0].stations)
        if not named:
            known = (
                f"only {listing(stations, 8)}"
                if stations
                else "no weather. Give a year of it in data.observed"
            )
            raise LoadsiftError(f"what_if.shift names {name}, but the load was found to answer to {known}.")
        for number, each in enumerate(quantities):
            shifts[number] += amount * sum(each.weights.get(station, 0) for station in named)
    return shifts
