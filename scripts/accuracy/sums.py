"""Whether means add up to the energy, how the bands of totals hold, and what prices save."""

import os

import numpy as np
import pandas as pd

from loadsift.files import write_csv
from scripts.accuracy.quantiles import HOMES, home
from scripts.accuracy.sources import command
from scripts.results import STORE, result, run_all, table

CHARGERS = {"one day in four": 0.25, "one day in ten": 0.1}
PRICED = "data=pjm cost.under=4 cost.over=1"


def _charger(chance: float) -> str:
    """Four years of a 7 kW charger that draws 8 to 40 kWh on some evenings. The last three are tested."""
    if not (path := STORE / f"charger_{chance}.csv").exists():
        random, days = np.random.default_rng(2024), 4 * 365
        load = np.zeros(24 * (days + 1))
        for day in np.flatnonzero(random.random(days) < chance):
            start = 24 * day + int(np.clip(random.normal(19, 2), 0, 23))
            load[start : start + 6] += (random.uniform(8, 40) - 7 * np.arange(6)).clip(0, 7)
        time = pd.date_range("2018-01-01", periods=24 * days, freq="h")
        write_csv(path, pd.DataFrame({"time": time, "load": load[: len(time)].round(2)}))
    return command(f"data=file data.path={os.path.relpath(path)} split.test_start=2019-01-01")


def _homes() -> list[str]:
    return [command(home(name)) for name in HOMES]


def commands() -> list[str]:
    priced = [command(PRICED), command(f"{PRICED} point=median")]
    return [*_homes(), *map(_charger, CHARGERS.values()), *priced]


def energy() -> str:
    cases = {"Seventeen homes, pooled": _homes(), "pjm": [command(f"{PRICED} point=median")]}
    cases |= {f"A made-up car charger, used {often}": [_charger(each)] for often, each in CHARGERS.items()}
    rows = []
    for name, runs in cases.items():
        sums = pd.concat(result(run).forecasts for run in runs).dropna(subset="actual").sum(numeric_only=True)
        scores = pd.DataFrame([result(run).metrics for run in runs]).mean(numeric_only=True)
        rows.append(
            {
                "Load": name,
                "`forecast`, of the energy": f"{sums['forecast'] / sums['actual']:.1%}",
                "`mean`, of the energy": f"{sums['mean'] / sums['actual']:.1%}",
                "Days in their 80% band": f"{scores['total_coverage80']:.1f}%",
                "Days above it": f"{scores['total_above80']:.1f}%",
            }
        )
    return table(rows)


def prices() -> str:
    priced, median = (result(command(each)).metrics["cost"] for each in (PRICED, f"{PRICED} point=median"))
    return f"With costs of 4 to 1 on pjm, the forecast costs {priced / median:.2f} of what the median does."


SECTIONS = (energy, prices)

if __name__ == "__main__":
    run_all(commands(), 1)
    print(energy(), prices(), sep="\n\n")
