"""Reconciling the forecasts of `model=global`: its errors beside shrunk MinT's, and its time."""

import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import loadsift
from loadsift.data.hierarchy import parents_of
from loadsift.data.series import LoadSeries
from loadsift.evaluation.hierarchy import adding_up
from loadsift.evaluation.result import Backtest
from loadsift.reporting.wording import number
from loadsift.training.backtest import backtest
from loadsift.training.trainer import Trainers
from scripts.accuracy.sources import path_of
from scripts.benchmarks.fleets import write_fleet
from scripts.benchmarks.page import Row, duration
from scripts.benchmarks.process import measure
from scripts.peers import run as peers


@dataclass(frozen=True)
class Reconciled:
    apart: list[Backtest]
    together: list[Backtest]
    forecast_seconds: float
    reconcile_seconds: float


def hierarchies() -> Iterator[Row]:
    zones = _tree({f"zone {number}": "total" for number in range(1, 21)})
    homes = _tree({f"home_{number}": "total" for number in range(1, 18)})
    cases = {
        "GEFCom2012's zones": loadsift.load_data("gefcom2012", series="all", sites=zones),
        "Seventeen homes": loadsift.load_data(path_of("homes/homes.csv"), series="all", sites=homes),
    }
    for name, fleet in cases.items():
        run = _reconciled(fleet)
        actual, base, ours = (
            _by_day([each.table for each in results], column)
            for results, column in ((run.apart, "actual"), (run.apart, "mean"), (run.together, "mean"))
        )
        np.testing.assert_allclose(ours[-1], ours[:-1].sum(0), rtol=1e-12)
        theirs, seconds = _mint(fleet, run.apart)
        held = [f"{results[-1].metrics['coverage80']:.1f}%" for results in (run.apart, run.together)]
        methods = {
            "apart": (base, held[0], ""),
            "ours, with paths and tables": (ours, held[1], duration(run.reconcile_seconds)),
            "*hierarchicalforecast's shrunk MinT, means only*": (theirs, "", duration(seconds)),
        }
        for method, (means, coverage, took) in methods.items():
            errors = np.sqrt(np.nanmean((means - actual) ** 2, axis=(1, 2)))
            yield {
                "Data": name,
                "Forecast": method,
                "Mean RMSE of the parts": number(errors[:-1].mean(), 4),
                "RMSE of the total": number(errors[-1], 4),
                "Total in its 80% band": coverage,
                "Time": took,
            }


def large_tree() -> Iterator[Row]:
    parents = {f"feeder_{number}": f"station_{number // 10}" for number in range(900)}
    parents |= {f"station_{number}": f"area_{number // 10}" for number in range(90)}
    parents |= {f"area_{number}": "total" for number in range(9)}
    with TemporaryDirectory() as folder:
        fleet = loadsift.load_data(write_fleet(Path(folder), 900), series="all", sites=_tree(parents))
    run = _reconciled(fleet)
    yield {
        "Work": f"A tree of {len(fleet):,} series on four levels",
        "Forecasting": duration(run.forecast_seconds),
        "Reconciling": duration(run.reconcile_seconds),
        "Share": f"**{run.reconcile_seconds / run.forecast_seconds:.2f}**",
    }


def _tree(parents: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({"series": list(parents), "parent": list(parents.values())})


def _reconciled(fleet: Sequence[LoadSeries]) -> Reconciled:
    with warnings.catch_warnings(action="ignore", category=loadsift.LoadsiftWarning):
        data, began = loadsift.LoadDataModule(fleet, point="mean"), time.perf_counter()
        apart, _ = backtest(loadsift.ForecastModule("global"), data, Trainers({}))
        forecast = time.perf_counter()
        together = list(adding_up(apart, {each.name: each for each in data.schedules}, parents_of(fleet)))
    return Reconciled(apart, together, forecast - began, time.perf_counter() - forecast)


def _by_day(tables: Sequence[pd.DataFrame], column: str) -> np.ndarray:
    """(series, origins, leads), of the origins whose horizon is whole."""
    wide = [each.pivot(index="origin", columns="lead", values=["forecast", column]) for each in tables]
    return np.array([each[column][each["forecast"].notna().all(axis=1)] for each in wide])


def _mint(fleet: Sequence[LoadSeries], apart: Sequence[Backtest]) -> tuple[np.ndarray, float]:
    """The total is last here, and first there."""
    with warnings.catch_warnings(action="ignore", category=loadsift.LoadsiftWarning):
        data = loadsift.LoadDataModule(fleet, point="mean", validate_only=True)
        validated, _ = backtest(loadsift.ForecastModule("global"), data, Trainers({}))
    periods = [[first.table, then.table] for first, then in zip(validated, apart, strict=True)]
    base, actual = (_by_day(list(map(pd.concat, periods)), column) for column in ("mean", "actual"))
    first, parts = _by_day([periods[0][0]], "mean").shape[1], len(apart) - 1
    base, actual, sums = (
        np.roll(base, 1, 0),
        np.roll(actual, 1, 0),
        np.vstack([np.ones(parts), np.eye(parts)]),
    )
    with TemporaryDirectory() as name:
        np.savez(Path(name, "base.npz"), sums=sums, base=base, actual=actual, first=first)
        measure([peers.python(), peers.HERE / "mint.py", name], cwd=Path(name))
        found = np.load(Path(name, "mint.npz"))
        return np.roll(found["means"], -1, 0), float(found["seconds"])
