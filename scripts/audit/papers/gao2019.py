"""FS-EMD-GRU."""

import calendar
import json
import sys
from functools import cache
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import loadsift
from loadsift.files import write_text
from loadsift.reporting.board import shortened
from scripts.audit.paper import AHEAD, LAST_WEEK, Case, Paper, figures, named
from scripts.audit.tables import code_name, with_minus_signs
from scripts.benchmarks.process import measure
from scripts.results import CHECKOUT, place, table

MODELS = ("fs_emd_gru", "gru", "svr", "random_forest", "emd_gru", "emd_svr", "emd_rf")
MONTHS = (1, 4, 7, 10)
_MAPE = {
    17: (3.10, 6.93, 5.81, 11.11, 8.82, 5.36, 7.14),
    18: (4.69, 8.43, 7.75, 9.59, 7.08, 5.49, 10.65),
    20: (4.28, 9.09, 6.83, 10.08, 6.52, 7.68, 9.20),
}
_RMSE = {
    17: (1310, 2539, 2128, 4438, 3413, 1895, 3129),
    18: (13322, 21507, 18450, 23796, 17418, 17734, 30303),
    20: (4827, 8913, 6347, 9923, 6597, 7447, 9894),
}
TABLE_3 = {zone: figures(MODELS, MAPE=_MAPE[zone], **{"Daily RMSE": _RMSE[zone]}) for zone in _MAPE}
BY_MONTH = {17: (4.21, 2.54, 3.08, 2.55), 18: (3.98, 5.89, 3.46, 5.41), 20: (3.38, 3.11, 4.84, 5.79)}
MEAN_LOAD = {17: 32175.36, 18: 208383.49, 20: 86607.58}
CORRELATIONS = {  # of each IMF and then of the residue with the load, from Tables A1 to A3
    17: (0.12, 0.36, 0.48, 0.18, 0.21, 0.25, 0.24, 0.28, 0.20, 0.30, 0.24, -0.04, 0.08),
    18: (0.14, 0.40, 0.44, 0.16, 0.21, 0.22, 0.25, 0.18, 0.24, 0.46, 0.17, 0.09),
    20: (0.16, 0.44, 0.44, 0.18, 0.21, 0.22, 0.18, 0.22, 0.25, 0.46, 0.22, 0.11),
}
THRESHOLD = 0.3
COSTS = {"fs_emd_gru": "195 s, 168 MB", "emd_gru": "837 s, 497 MB"}
_YEAR = "experiment=fs_gefcom split.test_months=null data.zone="
_SVR_GRID = "+model.search={part:grid,budget:9}"
_GRUS = [
    f"learner.hidden={hidden} learner.learning_rate={rate}"
    for hidden in (40, 70, 100)
    for rate in (0.001, 0.01, 0.1)
]
_SELECTING = [  # a Latin square: each threshold meets each size and each rate once
    f"{gru} model.steps.select.threshold={(0.15, 0.3, 0.45)[sum(divmod(at, 3)) % 3]}"
    for at, gru in enumerate(_GRUS)
]
CANDIDATES = {  # nine for each model, over the ranges of section 4.5. An SVR tries its nine within its fit
    **dict.fromkeys(("gru", "emd_gru"), _GRUS),
    **{
        name: [f"learner.trees={trees}" for trees in range(20, 101, 10)]
        for name in ("random_forest", "emd_rf")
    },
    # Look-ahead changes the correlations that the threshold acts on, so the system is tuned with it too.
    **dict.fromkeys(("fs_emd_gru", f"fs_emd_gru{AHEAD}"), _SELECTING),
}
_READ = ("gru", "svr", "fs_emd_gru", f"fs_emd_gru{AHEAD}")

PAPER = Paper(
    key="gao2019",
    name="FS-EMD-GRU",
    models=named(*MODELS) | {name: f"model={name} {_SVR_GRID}" for name in ("svr", "emd_svr")} | LAST_WEEK,
    candidates=CANDIDATES,
    lookahead=("fs_emd_gru", "emd_gru", "emd_svr", "emd_rf"),
    windows=[
        Case(f"Zone {zone}", f"{_YEAR}{zone}", 3, table, MONTHS, tuned_on=f"{_YEAR}{zone}")
        for zone, table in TABLE_3.items()
    ],
    years=[Case(f"Zone {zone}, 2006", f"{_YEAR}{zone}", 3, tuned_on=f"{_YEAR}{zone}") for zone in TABLE_3],
    rivals=MODELS[1:],
    stages={
        "EMD before a GRU for each component": ("emd_gru", "gru"),
        "EMD before an SVR for each component": ("emd_svr", "svr"),
        "EMD before a forest for each component": ("emd_rf", "random_forest"),
    },
    sides={
        "readings": [
            Case(title, options, seeds, TABLE_3[17], MONTHS, _READ, tuned_on=f"{_YEAR}17")
            for title, options, seeds in (
                ("The day at once", f"{_YEAR}17", 3),
                ("The day hour by hour", "experiment=fs_gefcom model.strategy=recursive", 1),
                ("One hour ahead", "experiment=fs_gefcom horizon=1 stride=1", 1),
            )
        ]
    },
)


def four_days(daily: pd.Series) -> np.ndarray:
    """The mean of every way to pick one day from each month, as the paper does once."""
    months = (days.to_numpy() for _, days in daily.groupby(daily.index.month))
    return sum(np.ix_(*months)).ravel() / len(MONTHS)


def luck(case: Case, label: str, less: str | None = None) -> tuple[float, float]:
    """Where 95% of such means lie, for a model's MAPE or for its lead over another."""
    daily = PAPER.daily(case, label) - (PAPER.daily(case, less) if less else 0)
    return tuple(np.quantile(four_days(daily.dropna()), [0.025, 0.975]))


def fits(case: Case, label: str, less: str | None = None) -> bool:
    low, high = luck(case, label, less)
    return low <= _published(case, label, less) <= high


def readings() -> str:
    columns = {f"`{label}`": (label, None) for label in _READ[:3]}
    columns |= {AHEAD.strip(): (_READ[3], None), "with look-ahead, minus `gru`": (_READ[3], "gru")}
    cases = PAPER.sides["readings"]
    rows = [
        {
            "Zone 17": "Published",
            **{name: f"{_published(cases[0], *each):.2f}" for name, each in columns.items()},
        }
    ]
    for case in cases:
        rows.append({"Zone 17": case.title})
        for name, (label, less) in columns.items():
            rows[-1][name] = _with_luck(case, label, less)
    return with_minus_signs(table(rows))


def day_ahead() -> str:
    rows = [{"MAPE, %": f"`{label}`"} for label in MODELS]
    for row, label in zip(rows, MODELS, strict=True):
        for case in PAPER.windows:
            row[case.title] = f"{_with_luck(case, label)} [{_published(case, label):.2f}]"
    return table(rows)


def fitting(*labels: str) -> int:
    """How many of these models' published figures, one for each zone, fit the day at once."""
    return sum(fits(case, label) for label in labels for case in PAPER.windows)


def lucky_share(case: Case, label: str) -> float:
    """Of the picks of four days, the share that is as good as the published figure."""
    return float(np.mean(four_days(PAPER.daily(case, label)) <= _published(case, label)))


def by_month() -> str:
    rows = []
    for case, published in zip(PAPER.windows, BY_MONTH.values(), strict=True):
        rows.append({"`fs_emd_gru`": case.title})
        for month, theirs in zip(MONTHS, published, strict=True):
            days = PAPER.daily(case, PAPER.system).loc[f"2006-{month:02}"]
            rows[-1][calendar.month_name[month]] = (
                f"{days.mean():.2f}, best day {days.min():.2f} [{theirs:.2f}]"
            )
    return table(rows)


@cache
def load(zone: int) -> np.ndarray:
    return loadsift.load_data("gefcom2012", zone=zone).load.loc["2004":"2006"].to_numpy()


def settings_table() -> str:
    """What tuning chose."""

    def chosen(label: str) -> dict[str, str]:
        return {case.title: ", ".join(shortened(PAPER.tuned(case, label).split())) for case in PAPER.windows}

    return table([{"": code_name(label), **chosen(label)} for label in CANDIDATES])


def selected(case: Case, label: str) -> str:
    """The components that the first seed's scored run took as inputs, each with its correlation."""
    names = PAPER.runs(case, label)[0].metrics["curves"]
    chosen = (name.removesuffix(", selected").split(": r = ") for name in names if name.endswith("selected"))
    return ", ".join(f"{component} ({r})" for component, r in chosen) or "none"


def selection_table() -> str:
    rows = []
    for case, published in zip(PAPER.windows, CORRELATIONS.values(), strict=True):
        theirs = (f"IMF {number} ({r:.2f})" for number, r in enumerate(published, start=1) if r >= THRESHOLD)
        ours = {"Ours": selected(case, PAPER.system), f"Ours{AHEAD}": selected(case, PAPER.system + AHEAD)}
        rows.append({"": case.title, "Published": ", ".join(theirs), **ours})
    return table(rows)


def cost(model: str) -> tuple[float, float]:
    """The CPU seconds of the backtest, and the peak megabytes of a whole command in a process of its own."""
    options = f"experiment=fs_gefcom model={model}"
    if not (kept := place(options).with_suffix(".memory")).exists():
        with TemporaryDirectory() as folder:
            used = measure(
                [sys.executable, "train.py", *options.split(), f"hydra.run.dir={folder}"], CHECKOUT
            )
        write_text(kept, json.dumps(used.megabytes))
    seconds = np.median([run.metrics["seconds"] for run in PAPER.runs(PAPER.windows[0], model)])
    return seconds, json.loads(kept.read_text())


def _with_luck(case: Case, label: str, less: str | None = None) -> str:
    mean = PAPER.mape(case, label) - (PAPER.mape(case, less) if less else 0)
    cell = "{:.2f} ({:.1f} to {:.1f})".format(mean, *luck(case, label, less))
    return f"**{cell}**" if fits(case, label, less) else cell


def _published(case: Case, label: str, less: str | None = None) -> float:
    return case.published["MAPE"][label.removesuffix(AHEAD)] - case.published["MAPE"].get(less, 0)
