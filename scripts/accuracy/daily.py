"""Load of several ages, and the causes that `explain` finds in invented load."""

from dataclasses import replace
from itertools import product

import holidays
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import loadsift
from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.evaluation.metrics import percent_errors
from loadsift.forecasting.walk import Walk
from scripts.results import table

AGES = (14, 24, 38)
SEEDS = range(3)


def _with_start(model, series: LoadSeries, age: int) -> pd.DataFrame:
    """Each day of the test. The model is carried along, so that it need not catch up each time."""
    series = replace(series, load=series.load["2014-10":"2018-01-05"])
    model, made = model.with_states([model.state_of(series).untested()]), []
    timeline = model.timeline(series, model.state_of(series))
    for day in pd.date_range("2017-01-01", "2017-12-31"):
        origin = day - pd.Timedelta(hours=age)
        made.append(model.predict(series, origin.isoformat(), start=day))
        tick = series.step.tick(origin)
        walk = Walk(model, [model.state_of(series)], [timeline], np.array([tick - model.task.lateness(tick)]))
        list(walk.forecasts())
        model = model.with_states(walk.states)
    return pd.concat(made, ignore_index=True).dropna(subset="actual")


def ages_of_load() -> str:
    series = loadsift.load_data("pjm")
    runs = {gap: loadsift.backtest("ensemble", series, gap=f"{gap}h") for gap in (0, *AGES)}
    rows = [{"Age of the load": "Trained for that gap"}]
    rows[0] |= {
        f"{age} hours": f"{runs[age].metrics['mape']:.2f} ({runs[age].metrics['coverage80']:.1f}%)"
        for age in AGES
    }
    for gap in (0, 14):
        rows.append({"Age of the load": f"Trained with `gap={gap}h`, given `start`"})
        for age in AGES:
            made = _with_start(runs[gap].model, series, age)
            error, inside = (
                percent_errors(made["actual"], made["forecast"]),
                made["actual"].between(made["lo80"], made["hi80"]),
            )
            rows[-1][f"{age} hours"] = f"{error.mean():.2f} ({inside.mean():.1%})"
    return table(rows)


def invented(
    seed: int, neighbour: bool, days: int = 730, step: str = "1h"
) -> tuple[LoadSeries, dict[str, float]]:
    """Load, and the causes of its last day: a hot holiday, after a high week and a neighbour's high day."""
    random, spacing = np.random.default_rng(seed), Step.parse(step)
    times = spacing.range(pd.Timestamp("2022-07-05") - pd.Timedelta(days=days), days * spacing.day)
    day, wave = np.arange(len(times)) // spacing.day, np.sin((times.hour.to_numpy() - 9) * np.pi / 12)
    warmth, west = lfilter([2.4], [1, -0.6], random.standard_normal(days)), random.standard_normal(days)
    warmth[-1], west[-2] = 6, 2
    causes = {
        "usual": 1000 + 150 * wave - 100 * (times.day_of_week >= 5),
        "recent_level": 80.0 * (day >= days - 8),
        "day_kind": -150.0
        * (np.isin(times.date, list(holidays.US(years=set(times.year)))) & (times.day_of_week < 5)),
        "temperature": 15 * warmth[day],
        "neighbours": 30 * west[day - 1] * neighbour,
    }
    noise = random.normal(0, 5, (2, len(times)))
    series = LoadSeries(
        "load",
        pd.Series(sum(causes.values()) + noise[0], times),
        spacing,
        pd.DataFrame({"temperature": 15 + 4 * wave + warmth[day]}, times),
        "US",
        neighbours=pd.DataFrame({"west": 500 + 50 * west[day] + noise[1]} if neighbour else {}, times),
    )
    return series, {name: float(each[-spacing.day :].mean()) for name, each in causes.items()}


def known_causes() -> str:
    rows = [{"Mean part": "True"} | {f"`{key}`": f"{each:.0f}" for key, each in invented(0, True)[1].items()}]
    for neighbour, name in product((False, True), ("ridge", "ensemble")):
        found = []
        for series, true in (invented(seed, neighbour) for seed in SEEDS):
            model = loadsift.backtest(name, series, test_start="2022-06-15", test_end="2022-06-20").model
            found.append(model.explain(series, "2022-07-04").filter(true).mean())
        spans = {
            f"`{key}`": f"{each.min():.0f} to {each.max():.0f}" for key, each in pd.DataFrame(found).items()
        }
        rows.append({"Mean part": f"`{name}`, {'with' if neighbour else 'without'} the neighbour"} | spans)
    return table(rows)


SECTIONS = (ages_of_load, known_causes)
