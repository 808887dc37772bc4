"""One score for each kind of load."""

import numpy as np

from scripts.accuracy.fleets import grids
from scripts.accuracy.quantiles import HOMES, home
from scripts.accuracy.sources import CALM, command
from scripts.accuracy.weather import city_with, net_load, new_england
from scripts.results import result, table

TITLES = {"mape": "MAPE", "mae": "MAE, kW", "pinball": "Pinball, kWh"}


def _cases() -> list[tuple[str, str, int, list[str], tuple[str, ...]]]:
    """The name, the score and its digits, the data to average over, and the models."""
    both, grids_by_mape = ("ensemble", "best"), CALM | {"New England": new_england()}
    return [
        *((name, "mape", 2, [data], both) for name, data in grids_by_mape.items()),
        ("The city", "mae", 0, [city_with(weather="forecast")], both),
        ("Net load", "mae", 1, [net_load()], both),
        ("Seventeen homes", "pinball", 4, [*map(home, HOMES)], both),
        ("pjm with neighbours", "mape", 2, ["data=pjm data.neighbours=all"], both),
        ("Twenty grids, by `global`", "mape", 2, [grids()], ("global",)),
    ]


def commands() -> list[str]:
    return [command(each, model) for *_, data, models in _cases() for each in data for model in models]


def summary() -> str:
    def mean(data: list[str], model: str, score: str) -> float:
        return float(np.mean([result(command(each, model)).metrics[score] for each in data]))

    return table(
        [
            {
                "Case": name,
                "Score": TITLES[score],
                "`ensemble`": f"{mean(data, model, score):,.{digits}f}",
                "In its 80% band": f"{mean(data, model, 'coverage80'):.1f}%",
                "`best`": f"{mean(data, 'best', score):,.{digits}f}" if best else "",
            }
            for name, score, digits, data, (model, *best) in _cases()
        ]
    )


SECTIONS = (summary,)
