"""What series can learn from each other."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import loadsift
from loadsift.files import write_text
from scripts.accuracy.sources import PEERS, command, file, path_of, peer_scores
from scripts.results import STORE, result, table

ALONE = ("ensemble", "ridge")
TRAINED_ON, LEFT_OUT = ("PJME", "PJMW", "DAYTON", "DEOK", "EKPC", "FE"), ("AEP", "COMED", "DUQ")


def grids(series: str = "all") -> str:
    options = "data.timezone=America/New_York data.holidays=US split.test_start=2018-01-01"
    return f"{file('us_east/demand.csv')} data.series={series} {options}"


def _each_grid(model: str) -> list[str]:
    fleet = loadsift.load_data(path_of("us_east/demand.csv"), series="all")
    return [command(grids(each.name), model) for each in fleet]


def _pjm(model: str, neighbours: str) -> str:
    return command(f"data=pjm data.neighbours={neighbours}", model)


def commands() -> list[str]:
    zone = (_pjm(model, neighbours) for model in ALONE for neighbours in ("[]", "all"))
    return [command(grids(), "global"), *zone, *(run for model in ALONE for run in _each_grid(model))]


def neighbours() -> str:
    columns = {"Alone": "[]", "With neighbours": "all"}
    return table(
        [
            {"MAPE, %": f"`{model}`"}
            | {title: f"{result(_pjm(model, each)).metrics['mape']:.2f}" for title, each in columns.items()}
            for model in ALONE
        ]
    )


def twenty_grids() -> str:
    scores = {"`global`": result(command(grids(), "global")).metrics["mape"]}
    for model in ALONE:
        scores[f"`{model}` for each"] = np.mean([result(run).metrics["mape"] for run in _each_grid(model)])
    for peer in ("nhits", "lightgbm"):
        scores[f"*{PEERS[peer]}, one for all*"] = peer_scores(peer, "us_east", grids())["mape"]
    return table([{"Model": name, "Mean MAPE, %": f"{score:.2f}"} for name, score in scores.items()])


def never_seen() -> str:
    if not (stored := STORE / "never_seen.json").exists():
        with warnings.catch_warnings(action="ignore", category=loadsift.LoadsiftWarning):
            model = loadsift.backtest(
                "global", [loadsift.load_data("pjm", zone=each) for each in TRAINED_ON]
            ).model
            write_text(stored, json.dumps({zone: _against_yesterday(model, zone) for zone in LEFT_OUT}))
    shares = {zone: f"{share:.2f}" for zone, share in json.loads(stored.read_text()).items()}
    return table([{"Zone": "Error, as a share of that of repeating yesterday", **shares}])


def _against_yesterday(model, zone: str) -> float:
    series, made = loadsift.load_data("pjm", zone=zone), []
    for origin in pd.date_range("2017-01-01", "2017-12-31", freq="5D", tz=series.timezone):
        stop = series.load.index.get_loc(origin)
        made.append(model.predict(replace(series, load=series.load.iloc[stop - 21 * 24 : stop])))
    forecast = pd.concat(made).set_index("time")["forecast"]
    return float((forecast - series.load).abs().mean() / series.load.diff(24)[forecast.index].abs().mean())


SECTIONS = (neighbours, twenty_grids, never_seen)
