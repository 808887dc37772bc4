"""What weather is worth."""

import numpy as np

from scripts.accuracy.sources import command, file, path_of, peer_scores
from scripts.results import result, table

ZONES = {f"gefcom_{number:02}": f"data=gefcom2012 data.zone={number}" for number in range(1, 21)}
WITH_STATIONS = "ensemble data.weather=stations"


def city_with(**kinds: str) -> str:
    files = (f"data.{option}={path_of(f'postcovid/weather_{kind}.csv')}" for option, kind in kinds.items())
    return " ".join([file("postcovid/load.csv"), "gap=16h split.test_start=2020-01-01", *files])


def net_load() -> str:
    return (
        f"{file('net_load/solar_homes.csv')} data.target=netload_kW split.test_start=2012-07-01 "
        "data.covariates=[air_temperature_in_degrees_c,cloud_opacity] data.location=[-33.9,151.2]"
    )


def new_england(split: str = "split.test_start=2005-12-31 split.test_end=2006-12-31") -> str:
    columns = "data.time=[date,hour] data.target=demand data.covariates=[temperature] data.holidays=US"
    return f"{file('isone/selected_data_ISONE.csv')} {columns} {split}"


def _city() -> dict[str, str]:
    forecast = city_with(weather="forecast")
    return {
        "No weather": command(city_with()),
        "Forecast temperature": command(forecast),
        "Measured temperature (optimistic)": command(city_with(weather="measured")),
        "Forecast temperature, not adapting": command(forecast, "ensemble model.adapt=false"),
    }


def commands() -> list[str]:
    zones = (command(zone, model) for zone in ZONES.values() for model in (WITH_STATIONS, "ensemble"))
    return [*_city().values(), *zones]


def city() -> str:
    errors = {title: result(run).metrics["mae"] for title, run in _city().items()}
    errors["*Last week's load*"] = result(command(city_with())).metrics["naive_mae"]
    return table([{"The model is given": title, "MAE, kW": f"{each:,.0f}"} for title, each in errors.items()])


def zones() -> str:
    stations, alone = (
        [result(command(zone, model)).metrics["mape"] for zone in ZONES.values()]
        for model in (WITH_STATIONS, "ensemble")
    )
    peer = [peer_scores("lightgbm", *zone)["mape"] for zone in ZONES.items()]
    return (
        f"The ensemble's median MAPE is {np.median(stations):.2f} with the stations and "
        f"{np.median(alone):.2f} without, and LightGBM's is {np.median(peer):.2f} without. "
        f"The stations help in {np.less(stations, alone).sum()} zones, "
        f"and the ensemble beats LightGBM in {np.less(alone, peer).sum()}."
    )


SECTIONS = (city, zones)
