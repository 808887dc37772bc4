"""What each online stage, and each of their settings, is worth on validation periods."""

import json
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import loadsift
from loadsift.data.schedule import Protocol, Schedule
from loadsift.evaluation.period import forecast_period
from loadsift.files import write_text
from loadsift.forecasting.model import Model
from loadsift.online.calibration import SIGNS
from scripts.accuracy.changes import CHANGES, THROUGHOUT
from scripts.accuracy.sources import path_of
from scripts.results import STORE, table

NEVER = 1e9
CHANGED_FROM = pd.Timestamp("2015-05-12")


def _ridges(**settings: float) -> dict:
    return {"regressions": settings, "stacking": settings}


# What is taken out, and the `stages` that do so. The first group is judged by the MAE.
OF_THE_POINT = {
    "All four stages": dict.fromkeys(("repeats", "regressions", "stacking", "mix")),
    "`repeats`": {"repeats": None},
    "`regressions`": {"regressions": None},
    "`stacking`": {"stacking": None},
    "The regressions' `weather`": {"regressions": {"weather": 0}},
    "The regressions' `neighbours`": {"regressions": {"neighbours": 0}},
    "The regressions' `limit`": _ridges(limit=NEVER),
    "The regressions' `huber`": _ridges(huber=NEVER),
    "The regressions' `hours`, so that all leads share one": _ridges(hours=48),
    "Stacking's `fast`": {"stacking": {"fast": 400}},
    "The mix's `memory`": {"mix": {"memory": NEVER}},
    "The mix's `max_regret`": {"mix": {"max_regret": NEVER}},
    "The mix's `nearby`": {"mix": {"nearby": 0}},
    "The mix's `limit`": {"mix": {"limit": NEVER}},
    "The mix's `least_unit`": {"mix": {"least_unit": 0}},
}
OF_THE_BANDS = {
    **{f"The sign `{name}`": {"signs": [each for each in SIGNS if each != name]} for name in SIGNS},
    "`sign_rate`": {"sign_rate": 0},
    "`shift_rate`": {"shift_rate": 0},
    "`load_quantiles`": {"load_quantiles": False},
    "`shared`": {"shared": 0},
    "`limit`": {"limit": NEVER},
    "`nearby`": {"nearby": 0},
}


def _year(year: int) -> dict[str, str]:
    return {"train_start": f"{year - 2}", "val_start": f"{year}", "test_start": f"{year + 1}"}


def _cases() -> dict[str, list[tuple]]:
    """For each column, (recipe, series to fit, series to validate, options)."""
    load = loadsift.load_data
    england = load(
        path_of("isone/selected_data_ISONE.csv"),
        time=["date", "hour"],
        target="demand",
        covariates=["temperature"],
        holidays="US",
    )
    grids = [(load("pjm"), 2016), (load("vic_elec"), 2013), (england, 2005)]
    city = load(path_of("postcovid/load.csv"), weather=path_of("postcovid/weather_forecast.csv"))
    fleet = load(path_of("us_east/demand.csv"), series="all", timezone="America/New_York", holidays="US")[::3]
    homes = load(path_of("homes/homes.csv"), series="all")[::2]
    zone = load("pjm", zone="AEP")
    zone = replace(zone, load=zone.load["2014-05-01":"2015-06-30"])
    days = ((zone.load.index.tz_localize(None) - CHANGED_FROM) / pd.Timedelta(days=1)).to_numpy()
    changed = [
        replace(zone, load=change(zone.load, days).where(days >= 0, zone.load))
        for name, change in CHANGES.items()
        if name not in ("None", THROUGHOUT)
    ]
    month = {"train_start": "2014-05-01", "val_start": "2015-04-06", "test_start": "2015-06-09"}
    weeks = {"train_start": "2013-01-07", "val_start": "2013-01-16", "test_start": "2013-02-18"}
    return {
        "Grids": [("ensemble", [series], [series], _year(year)) for series, year in grids],
        "Fleet": [("global", fleet, fleet, _year(2017))],
        "City": [("ensemble", [city], [city], _year(2019) | {"gap": "16h"})],
        "Homes": [("ensemble", [home], [home], {"val_start": "2017-02-01"}) for home in homes],
        "Changes": [("ensemble", [zone], changed, month)],
        "Six weeks": [("adaptive_naive", [series], [series], weeks) for series, _ in grids],
    }


def _fitted(recipe: str, fitted_to: list, validated_on: list, options: dict) -> tuple[Model, list[Schedule]]:
    """A model that remembers its trained forecasts, since only the stages vary."""
    data = fitted_to if recipe == "global" else fitted_to[0]
    model = loadsift.backtest(recipe, data, validate_only=True, **options).model
    forward, made = model.forecaster.forward, {}

    def remembered(windows):
        if (key := (windows.origin.tobytes(), hash(windows.load.tobytes()))) not in made:
            made[key] = forward(windows)
        return made[key]

    model.forecaster.forward = remembered
    if recipe == "global":
        return model, loadsift.LoadDataModule(validated_on, validate_only=True, **options).schedules
    dates = {key: value for key, value in options.items() if key != "gap"}
    protocol = Protocol(gap=options.get("gap", 0), validate_only=True)
    return model, [
        Schedule(replace(each, split=replace(each.split, **dates)), protocol) for each in validated_on
    ]


def _losses(fitted: Model, schedules: list[Schedule], stages: dict) -> list[list[float]]:
    """Each series' MAE and pinball loss."""
    model = Model({**fitted.recipe, "stages": stages})
    model.set_task(fitted.task)
    model.forecaster, model.inputs = fitted.forecaster, fitted.inputs
    model.states = {name: replace(state, snapshots=()) for name, state in fitted.states.items()}
    walked = forecast_period(model, schedules, schedules[0].val_origins, tested=False)
    scores = (period.scored(each).scores for (_, period), each in zip(walked, schedules, strict=True))
    return [[each["mae"], each["pinball"]] for each in scores]


@cache
def _measured() -> dict[str, dict[str, list]]:
    if not (stored := STORE / "stages.json").exists():
        variants = (
            {"": {}} | OF_THE_POINT | {name: {"calibrate": each} for name, each in OF_THE_BANDS.items()}
        )
        found = {}
        with warnings.catch_warnings(action="ignore", category=loadsift.LoadsiftWarning):
            for column, cases in _cases().items():
                fits = [_fitted(*case) for case in cases]
                found[column] = {
                    name: [row for fit in fits for row in _losses(*fit, stages)]
                    for name, stages in variants.items()
                }
        write_text(stored, json.dumps(found))
    return json.loads(stored.read_text())


def _costs(title: str, names: dict, score: int) -> str:
    def cost(losses: dict, name: str) -> str:
        return f"{100 * (np.divide(losses[name], losses[''])[:, score].mean() - 1):+.1f}"

    return table(
        [{title: name} | {column: cost(each, name) for column, each in _measured().items()} for name in names]
    )


def point_stages() -> str:
    return _costs("Change in MAE, %, without", OF_THE_POINT, 0)


def band_settings() -> str:
    return _costs("Change in pinball loss, %, without", OF_THE_BANDS, 1)


SECTIONS = (point_stages, band_settings)
