"""Every family of model on calm grid totals, a day ahead."""

import numpy as np
import pandas as pd

from loadsift.evaluation.significance import daily_losses, loss_difference
from scripts.accuracy.sources import CALM, PEERS, command, peer_folder, peer_scores
from scripts.results import result, spread, table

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
SEEDS = range(3)
EMD_WORTH = ("gru", "fs_emd_gru", "fs_emd_gru lookahead=true")

_MEMBERS = "model.model.members"
_TABLES = ("ridge", "kernel", "mlp")
ABLATIONS = {
    "without adapting": "model.adapt=false",
    **{f"without the {member} member": f"{_MEMBERS}.{member}=null" for member in (*_TABLES, "gru")},
    "the mean in place of the median": "model.model.by=mean",
    "without the weekly profile": " ".join(f"{_MEMBERS}.{each}.steps.periodic=null" for each in _TABLES),
    "squared error for ridge and kernel": " ".join(
        f"++{_MEMBERS}.{each}.model.learner.rounds=0" for each in _TABLES[:2]
    ),
    "without calendar and holidays": " ".join(
        [
            *(f"{_MEMBERS}.{each}.model.steps.calendar=null" for each in _TABLES),
            f"{_MEMBERS}.gru.steps.calendar=null",
        ]
    ),
    "with EMD components as inputs of the GRU": f"++{_MEMBERS}.gru.steps.select={{method:{{part:emd}}}}",
    "with a GRNN over similar days as a fifth member": f"++{_MEMBERS}.grnn={{per_input:true,jitter:1,"
    "steps:{level:{},scale:{},summarise:{},calendar:{},covariates:{}}}",
}


def commands() -> list[str]:
    return [
        *(command(data, "ensemble", seed) for data in CALM.values() for seed in SEEDS),
        *(command(CALM["pjm"], model, seed) for model in EMD_WORTH for seed in SEEDS),
        *(command(data, model) for model in MODELS for data in CALM.values()),
        *(command(data, f"ensemble {change}") for change in ABLATIONS.values() for data in CALM.values()),
    ]


def mape(data: str, model: str, seed: int = 0) -> float:
    return result(command(data, model, seed)).metrics["mape"]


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


def headline() -> str:
    rows = []
    for name, data in CALM.items():
        ours = result(command(data))
        best = min(PEERS, key=lambda peer: peer_scores(peer, name, data)["mape"])
        theirs = pd.read_csv(peer_folder(best, name) / "forecasts.csv")
        lead = loss_difference(daily_losses(theirs, "mape"), daily_losses(ours.forecasts, "mape"))
        rows.append(
            {
                "Series": name,
                "MAPE, 3 seeds": spread([mape(data, "ensemble", seed) for seed in SEEDS]),
                "Points below the best peer": f"{lead.mean:.2f} ({lead.low:.2f} to {lead.high:.2f})",
                **{f"In {level}% band": f"{ours.metrics[f'coverage{level}']:.1f}%" for level in (80, 95)},
                **{f"{level}% width, MW": f"{ours.metrics[f'width{level}']:,.0f}" for level in (80, 95)},
                "Pinball, MW": f"{ours.metrics['pinball']:,.1f}",
            }
        )
    return table(rows)


def ablation() -> str:
    def changes(change: str) -> dict[str, str]:
        return {
            name: f"{mape(data, f'ensemble {change}') - mape(data, 'ensemble'):+.3f}"
            for name, data in CALM.items()
        }

    return table(
        [{"Change in MAPE, points": title, **changes(change)} for title, change in ABLATIONS.items()]
    )


def emd_worth() -> str:
    rows = []
    for model in EMD_WORTH:
        scores = [mape(CALM["pjm"], model, seed) for seed in SEEDS]
        by_seed = {f"Seed {seed}": f"{score:.2f}" for seed, score in zip(SEEDS, scores, strict=True)}
        rows.append({"MAPE on pjm, %": f"`{model}`", **by_seed, "Mean": spread(scores)})
    return table(rows)


SECTIONS = (headline, ranking, ablation, emd_worth)
