"""`make accuracy`: every family of model and the peers, day-ahead, written to docs/accuracy.md."""

import argparse
import os

import numpy as np

import loadsift
from loadsift.evaluation.significance import daily_losses, diebold_mariano
from loadsift.files import write_text
from scripts.peers import run as peers
from scripts.results import CHECKOUT, DOCS, result, run_all, spread, table

SERIES = {"pjm": "pjm", "vic_elec": "vic_elec", "nsw": "aemo"}
PEERS = {"nhits": "neuralforecast NHITS", "lightgbm": "mlforecast LightGBM"}
MODELS = (
    *("ensemble", "ridge", "lssvm", "svr", "mlp", "wnn", "gru", "fs_emd_gru", "random_forest", "grnn", "ols"),
    *("ddh", "eemd_scgrnn_psvr", "mcd_mec_wnn", "foa_grnn", "arima", "double_smoothing"),
    *("seasonal_naive", "seasonal_naive model.cycle=1d", "persistence"),
)
ZONES = range(1, 21)
ZONE_MODELS = ("ensemble", "ridge", "seasonal_naive")
SEEDS = range(3)
EMD_WORTH = ("gru", "fs_emd_gru", "fs_emd_gru lookahead=true")

_MEMBERS = "model.model.model.members"
_TABLES = ("ridge", "kernel", "mlp")
ABLATIONS = {
    **{f"without the {member} member": f"{_MEMBERS}.{member}=null" for member in (*_TABLES, "gru")},
    "without the correction from recent errors": "model.model.gain=0",
    "the mean in place of the median": "model.model.model.by=mean",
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


def command(data: str, model: str, seed: int = 0) -> str:
    return f"data={data} model={model} seed={seed}"


def zone(number: int) -> str:
    return f"gefcom2012 data.zone={number}"


def commands() -> list[str]:
    return [
        *(command(data, "ensemble", seed) for data in SERIES.values() for seed in SEEDS),
        *(command("pjm", model, seed) for model in EMD_WORTH for seed in SEEDS),
        *(command(data, model) for model in MODELS for data in SERIES.values()),
        *(command(data, f"ensemble {change}") for change in ABLATIONS.values() for data in SERIES.values()),
        *(command(zone(number), model) for number in ZONES for model in ZONE_MODELS),
    ]


def mape(data: str, model: str, seed: int = 0) -> float:
    return result(command(data, model, seed)).metrics["mape"]


def peer_mape(peer: str, name: str, source: str, **options: object) -> float:
    folder = CHECKOUT / "runs/accuracy" / name / peer
    return peers.backtest(peer, loadsift.load_data(source, **options), folder)["mape"]


def ranking() -> str:
    scores = {f"`{model}`": [mape(data, model) for data in SERIES.values()] for model in MODELS}
    scores |= {
        f"*{title}*": [peer_mape(peer, *each) for each in SERIES.items()] for peer, title in PEERS.items()
    }
    order = sorted(scores, key=lambda name: np.log(scores[name]).sum())
    return table(
        [
            {"MAPE, %": name, **dict(zip(SERIES, map("{:.2f}".format, scores[name]), strict=True))}
            for name in order
        ]
    )


def headline() -> str:
    import pandas as pd

    rows = []
    for name, data in SERIES.items():
        ours = result(command(data, "ensemble"))
        best = min(PEERS, key=lambda peer: peer_mape(peer, name, data))
        theirs = pd.read_csv(CHECKOUT / "runs/accuracy" / name / best / "forecasts.csv")
        p = diebold_mariano(daily_losses(ours.forecasts, "mape"), daily_losses(theirs, "mape"))[1]
        rows.append(
            {
                "Series": name,
                "MAPE, 3 seeds": spread([mape(data, "ensemble", seed) for seed in SEEDS]),
                "Below the best peer": f"{1 - ours.metrics['mape'] / peer_mape(best, name, data):.0%}",
                "Diebold-Mariano p": f"{p:.0e}",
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
            for name, data in SERIES.items()
        }

    return table(
        [{"Change in MAPE, points": title, **changes(change)} for title, change in ABLATIONS.items()]
    )


def emd_worth() -> str:
    rows = []
    for model in EMD_WORTH:
        scores = [mape("pjm", model, seed) for seed in SEEDS]
        by_seed = {f"Seed {seed}": f"{score:.2f}" for seed, score in zip(SEEDS, scores, strict=True)}
        rows.append({"MAPE on pjm, %": f"`{model}`", **by_seed, "Mean": spread(scores)})
    return table(rows)


def zones() -> str:
    scores = {f"`{model}`": [mape(zone(number), model) for number in ZONES] for model in ZONE_MODELS}
    scores["*LightGBM*"] = [
        peer_mape("lightgbm", f"gefcom_{each:02}", "gefcom2012", zone=each) for each in ZONES
    ]
    rows = [
        {"Zone": each, **{name: f"{values[at]:.2f}" for name, values in scores.items()}}
        for at, each in enumerate(ZONES)
    ]
    rows.append({"Zone": "median", **{name: f"{np.median(values):.2f}" for name, values in scores.items()}})
    wins = int(np.less(scores["`ensemble`"], scores["*LightGBM*"]).sum())
    return f"The ensemble beats LightGBM in {wins} of the {len(ZONES)} zones.\n\n{table(rows)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    run_all(commands(), parser.parse_args().workers)
    sections = {part.__name__: part() for part in (headline, ranking, ablation, emd_worth, zones)}
    write_text(DOCS / "accuracy.md", (CHECKOUT / "scripts/accuracy.md").read_text().format(**sections))


if __name__ == "__main__":
    main()
