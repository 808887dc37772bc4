"""FOA-GRNN."""

import numpy as np

from scripts.audit.paper import LAST_VALUE, NAIVE, Case, Paper, figures, named
from scripts.results import table

MODELS = ("foa_grnn", "grnn", "pso_grnn", "sa_lssvm", "ols")
BEIJING = figures(MODELS, MAPE=(1.149, 2.392, 1.857, 1.367, 2.744), MSE=(1.421, 3.110, 4.130, 2.156, 6.270))
CHINA = figures(MODELS, MAPE=(1.252, 2.746, 2.062, 2.532, 3.232), MSE=(2839, 11277, 9606, 13380, 19704))
BEIJING |= figures(MODELS, **{"% within 3%": (100, 100, 80, 80, 60)})
CHINA |= figures(MODELS, **{"% within 3%": (100, 40, 80, 80, 40)})
FORECASTS = {  # Tables 2 and 5
    "foa_grnn": ((61.98, 67.14, 72.91, 77.48, 83.09), (2867.99, 3184.81, 3384.02, 3744.35, 4193.19)),
    "ols": ((62.14, 68.13, 74.61, 79.43, 85.07), (2794.15, 3257.77, 3708.16, 3591.50, 4068.92)),
}

PAPER = Paper(
    key="li2013",
    name="FOA-GRNN",
    models=named(*MODELS, "foa_grnn_literal")
    | {
        "grnn": "model=foa_grnn learner.sigma=0.255",  # MATLAB's spread of 0.3 is a sigma of 0.3 / 1.177
    }
    | LAST_VALUE,
    lookahead=(),
    windows=[
        Case("Beijing, 2006-10", "experiment=foa_beijing", 10, BEIJING),
        Case("China, 2006-10", "experiment=foa_china", 10, CHINA),
    ],
    years=[
        Case(f"{region.title()}, 1990-2010", f"experiment=foa_{region} split.test_start=1990 refit_every=1")
        for region in ("beijing", "china")
    ],
    rivals=MODELS[1:],
    stages={"our repair: windows relative to their last value": ("foa_grnn", "foa_grnn_literal")},
)


def forecasts(case: Case, label: str) -> np.ndarray:
    return np.mean([run.forecasts["forecast"] for run in PAPER.runs(case, label)], axis=0)


def last_trained_on(case: Case) -> float:
    """The consumption of 2005, which is the highest until then, and is the naive forecast of 2006."""
    return forecasts(case, NAIVE)[0]


def ends_on_an_edge(case: Case) -> bool:
    return all("upper edge" in " ".join(run.metrics["notes"]) for run in PAPER.runs(case, PAPER.system))


def ols_is_as_published() -> bool:
    ours = [forecasts(case, "ols") for case in PAPER.windows]
    return np.allclose(ours, FORECASTS["ols"], rtol=0, atol=0.01)


def by_year() -> str:
    rows = []
    for case, published in zip(PAPER.windows, FORECASTS[PAPER.system], strict=True):
        table_rows = PAPER.runs(case, PAPER.system)[0].forecasts
        lines = {"consumption": table_rows["actual"], "published": published}
        lines |= {f"`{label}`": forecasts(case, label) for label in (PAPER.system, "foa_grnn_literal")}
        for name, values in lines.items():
            years = zip(table_rows["time"].dt.year, values, strict=True)
            rows.append(
                {"TWh": f"{case.title.split(',')[0]}: {name}", **{str(y): f"{v:,.1f}" for y, v in years}}
            )
    return table(rows)
