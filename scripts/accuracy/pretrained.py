"""Forecasts from a short history."""

import json
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import torch

import loadsift
from loadsift.data.schedule import Protocol, Schedule
from loadsift.files import write_text
from loadsift.forecasting.model import Model
from loadsift.training.one_go import split_up_to_the_end
from scripts.results import STORE, table

ZONES = ("PJME", "AEP", "COMED", "DAYTON", "DEOK", "DUQ", "EKPC", "FE")
DAYS = (3, 7, 21)


def _forecast(recipe: dict, series) -> pd.Series:
    """The point of `loadsift forecast`, without the work that only its bands need."""
    model = Model(recipe)
    split = split_up_to_the_end(series, Protocol(), model)
    schedule = Schedule(replace(series, split=split), Protocol(validate_only=True))
    list(
        model.fit_tasks(
            [schedule], [schedule.val_start if model.adapts else schedule.clock.end], torch.device("cpu")
        )
    )
    return model.predict(series).set_index("time")["forecast"]


def _against_yesterday(recipe: dict, series, days: int) -> float:
    load, made = series.load, []
    for origin in pd.date_range("2016-02-01", "2016-11-30", freq="5D", tz=series.timezone):
        history = load[origin - pd.DateOffset(days=days) : origin].iloc[:-1]
        made.append(
            _forecast(recipe, replace(series, load=history, split=replace(series.split, train_start=None)))
        )
    forecast = pd.concat(made)
    errors = pd.DataFrame({"ours": forecast, "theirs": load.shift(24)}).div(load, axis=0).dropna() - 1
    return float(np.divide(*errors.abs().mean()))


def _row(name: str) -> dict[str, str]:
    if not (stored := STORE / f"short_history_{name}.json").exists():
        recipe, zones = loadsift.build_model(name), [loadsift.load_data("pjm", zone=zone) for zone in ZONES]
        with warnings.catch_warnings(action="ignore", category=loadsift.LoadsiftWarning):
            shares = [np.mean([_against_yesterday(recipe, zone, days) for zone in zones]) for days in DAYS]
        write_text(stored, json.dumps(shares))
    shares = json.loads(stored.read_text())
    return {"Days of load": f"`{name}`"} | {
        str(days): f"{each:.3f}" for days, each in zip(DAYS, shares, strict=True)
    }


def short_history() -> str:
    return table([_row(name) for name in ("recent_days", "chronos")])


def commands() -> list[str]:
    return []


SECTIONS = (short_history,)

if __name__ == "__main__":
    print(table([_row(name) for name in sys.argv[1:]]))
