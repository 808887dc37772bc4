"""One score for each kind of load."""

import numpy as np

from scripts.accuracy.fleets import grids
from scripts.accuracy.quantiles import HOMES, home
from scripts.accuracy.sources import CALM, command
from scripts.accuracy.weather import city_with, net_load, new_england
from scripts.results import result, table

TITLES = {"mape": "MAPE", "mae": "MAE, kW", "pinball": "Pinball, kWh"}


def _cases() -> list[tuple[str, str, int, list[str], str | None]]:
    """The name, the score and its digits, the runs to average, and any run of `best`."""
    single = [(name, "mape", 2, data) for name, data in (CALM | {"New England": new_england()}).items()]
    single.append(("The city", "mae", 0, city_with(weather="forecast")))
    return [
        *((*case, [command(data)], command(data, "best")) for *case, data in single),
        ("Net load", "mae", 1, [command(net_load())], None),
        ("Seventeen homes", "pinball", 4, [*map(home, HOMES)], None),
        ("Twenty grids, by `global`", "mape", 2, [command(grids(), "global")], None),
    ]


def commands() -> list[str]:
    return [run for *_, runs, best in _cases() for run in (*runs, best) if run]


def summary() -> str:
    def mean(runs: list[str], score: str) -> float:
        return float(np.mean([result(run).metrics[score] for run in runs]))

    return table(
        [
            {
                "Case": name,
                "Score": TITLES[score],
                "`ensemble`": f"{mean(runs, score):,.{digits}f}",
                "In its 80% band": f"{mean(runs, 'coverage80'):.1f}%",
                "`best`": f"{mean([best], score):,.{digits}f}" if best else "",
            }
            for name, score, digits, runs, best in _cases()
        ]
    )


SECTIONS = (summary,)
