"""MCD-MEC-WNN."""

import pandas as pd

from loadsift.config import recipe_of
from loadsift.evaluation.metrics import percent_errors
from scripts.audit.paper import LAST_WEEK, Case, Paper, figures, named
from scripts.results import table

MODELS = ("mcd_mec_wnn", "weekday_bp", "mcd_bp", "mcd_wnn", "mcd_pso_lssvm", "mcd_sa_grnn")
QLD = figures(
    MODELS,
    MAPE=(0.97, 6.81, 2.57, 1.78, 1.78, 1.58),
    MAE=(57.0, 407, 151, 105, 103, 91.8),
    MSE=(5998, 245764, 31122, 18867, 19493, 21842),
    **{"Grey degree": (0.911, 0.644, 0.810, 0.824, 0.872, 0.886), "% within 3%": (95, 20, 75, 75, 90, 90)},
)
NSW = figures(
    MODELS,
    MAPE=(1.82, 6.17, 3.94, 2.87, 3.31, 3.21),
    MAE=(150, 526, 335, 240, 274, 263),
    MSE=(40940, 449072, 178653, 100994, 111561, 103442),
    **{"Grey degree": (0.884, 0.694, 0.790, 0.829, 0.796, 0.816)},
) | {"% within 3%": {MODELS[0]: 80}}
BEST_AND_WORST_SLOT = ((0.36, 2.06), (0.53, 3.30))


def _trained_like(model: str, other: str) -> str:
    """The two networks then differ in their units alone."""
    learner = recipe_of(other)["model"]["learner"]
    training = ("hidden", "epochs", "patience", "batch_size", "learning_rate", "weight_decay", "loss")
    return " ".join([f"model={model}", *(f"learner.{key}={learner[key]}" for key in training)])


PAPER = Paper(
    key="he2017",
    name="MCD-MEC-WNN",
    models=named(*MODELS)
    | {
        "mcd_bp trained like mcd_wnn": _trained_like("mcd_bp", "mcd_wnn"),
        "mcd_wnn trained like mcd_bp": _trained_like("mcd_wnn", "mcd_bp"),
        "mcd_mec_wnn without MEC": "model=mcd_mec_wnn model.model.search=null",
        "mcd_mec_wnn less IMF 1": "model=mcd_mec_wnn model.steps.filter.drop=1",
    }
    | LAST_WEEK,
    lookahead=("mcd_mec_wnn less IMF 1",),
    windows=[
        Case("QLD, 25-31 May 2015", "experiment=mcd_qld", 3, QLD),
        Case("NSW, 25-31 May 2015", "experiment=mcd_nsw", 3, NSW),
    ],
    years=[
        Case("QLD, to June 2015", "experiment=mcd_qld split.test_start=2014-06-30 split.test_end=2015-06-29"),
        Case("NSW, 2015", "experiment=mcd_nsw split.test_start=2015-01-05 split.test_end=2016-01-04"),
    ],
    rivals=MODELS[1:],
    stages={
        "slots by time of day, not by weekday": ("mcd_bp", "weekday_bp"),
        "wavelet units, both trained like `mcd_wnn`": ("mcd_wnn", "mcd_bp trained like mcd_wnn"),
        "wavelet units, both trained like `mcd_bp`": ("mcd_wnn trained like mcd_bp", "mcd_bp"),
        "differencing": ("mcd_mec_wnn without MEC", "mcd_wnn"),
        "MEC's starting weights": ("mcd_mec_wnn", "mcd_mec_wnn without MEC"),
        "EEMD denoising, read as dropping IMF 1": ("mcd_mec_wnn less IMF 1", "mcd_mec_wnn"),
    },
    sides={
        "day ahead": [
            Case(region.upper(), f"experiment=mcd_{region} horizon=1d stride=1d", models=MODELS[:1])
            for region in ("qld", "nsw")
        ]
    },
)


def by_slot() -> str:
    rows = []
    for case, (best, worst) in zip(PAPER.windows, BEST_AND_WORST_SLOT, strict=True):
        errors = _errors(case)
        slots = errors["percent"].groupby(errors["time"].dt.time).mean()
        rows.append(
            {
                "MAPE, %": case.title,
                "Best half hour": f"{slots.min():.2f} [{best:.2f}]",
                "Worst half hour": f"{slots.max():.2f} [{worst:.2f}]",
            }
        )
    return table(rows)


def by_day(case: Case) -> pd.Series:
    errors = _errors(case)
    return errors["percent"].groupby((errors["time"] - errors["origin"]).dt.days + 1).mean()


def by_day_table() -> str:
    return table(
        [
            {"MAPE, %": case.title, **{f"Day {day}": f"{mape:.2f}" for day, mape in by_day(case).items()}}
            for case in (*PAPER.windows, *PAPER.years)
        ]
    )


def _errors(case: Case) -> pd.DataFrame:
    rows = pd.concat([run.forecasts for run in PAPER.runs(case, PAPER.system)], ignore_index=True)
    return rows.assign(percent=percent_errors(rows["actual"], rows["forecast"]))
