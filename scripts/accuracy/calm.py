"""Every family of model on calm grid totals, a day ahead."""

import numpy as np

from scripts.accuracy.sources import CALM, PEERS, command, peer_scores
from scripts.results import result, table

MODELS = (
    *("ensemble", "ridge", "lssvm", "svr", "mlp", "wnn", "gru", "fs_emd_gru", "random_forest", "grnn"),
    *(
        "grnn_gradient",
        "ols",
        "ddh",
        "eemd_scgrnn_psvr",
        "mcd_mec_wnn",
        "foa_grnn",
        "arima",
        "double_smoothing",
    ),
    *("seasonal_naive", "seasonal_naive model.cycle=1d", "persistence"),
)


def commands() -> list[str]:
    return [command(data, model) for model in MODELS for data in CALM.values()]


def mape(data: str, model: str) -> float:
    return result(command(data, model)).metrics["mape"]


def ranking() -> str:
    scores = {f"`{model}`": [mape(data, model) for data in CALM.values()] for model in MODELS}
    for peer, title in PEERS.items():
        scores[f"*{title}*"] = [peer_scores(peer, *each)["mape"] for each in CALM.items()]
    order = sorted(scores, key=lambda name: np.log(scores[name]).sum())
    return table(
        [
            {"MAPE, %": name, **dict(zip(CALM, map("{:.2f}".format, scores[name]), strict=True))}
            for name in order
        ]
    )


SECTIONS = (ranking,)
