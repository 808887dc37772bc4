"""EEMD-SCGRNN-PSVR."""

from datetime import date, timedelta

from scripts.audit.paper import LAST_WEEK, NAIVE, Case, Paper, figures, named, split
from scripts.results import table

MODELS = ("eemd_scgrnn_psvr", "cgrnn", "emd_cgrnn_psvr", "eemd_cgrnn_psvr")
NSW = figures(MODELS, MAPE=(2.62, 3.78, 3.24, 2.86), RMSE=(277, 391, 360, 301), MAE=(230, 293, 284, 253))
VIC = figures(MODELS, MAPE=(4.54, 6.18, 5.49, 5.96), RMSE=(258, 333, 310, 326), MAE=(220, 290, 260, 281))
TEST_MEANS = (8796.39, 4864.60)


def _training_weeks(region: str, test: date, *published: float) -> list[Case]:
    return [
        Case(
            f"{region.upper()}, {weeks} weeks",
            f"experiment=scgrnn_{region} split.train_start={test - timedelta(weeks=weeks)}",
            10,
            figures(MODELS[:1], MAPE=[figure]),
            models=(MODELS[0], NAIVE),
        )
        for weeks, figure in enumerate(published, start=9)
    ]


PAPER = Paper(
    key="li2017",
    name="EEMD-SCGRNN-PSVR",
    models=named(*MODELS, "eemd_scgrnn_psvr_literal") | LAST_WEEK,
    lookahead=("eemd_scgrnn_psvr", "eemd_scgrnn_psvr_literal", "emd_cgrnn_psvr", "eemd_cgrnn_psvr"),
    windows=[
        Case("NSW, 17-23 June 2015", "experiment=scgrnn_nsw", 10, NSW),
        Case("VIC, 17-23 October 2015", "experiment=scgrnn_vic", 10, VIC),
    ],
    years=[
        Case("NSW, 2015", f"experiment=scgrnn_nsw {split('2014-01-01', '2015-01-01', '2016-01-01')}"),
        Case("VIC, 2014", "data=vic_elec split.train_start=2013-01-01 horizon=7d stride=7d"),
    ],
    rivals=MODELS[1:],
    stages={
        "waveform and trend apart": ("emd_cgrnn_psvr", "cgrnn"),
        "EEMD in place of EMD": ("eemd_cgrnn_psvr", "emd_cgrnn_psvr"),
        "the weekly index": ("eemd_scgrnn_psvr", "eemd_cgrnn_psvr"),
        "our repairs": ("eemd_scgrnn_psvr", "eemd_scgrnn_psvr_literal"),
    },
    sides={
        "nsw": _training_weeks("nsw", date(2015, 6, 17), 3.30, 2.63, 2.62, 3.02, 2.88, 3.80),
        "vic": _training_weeks("vic", date(2015, 10, 17), 4.77, 5.03, 4.54, 5.21, 4.69, 4.88),
    },
)


def ranges() -> str:
    """The paper's box plots of MAPE over its runs."""
    rows = [{"Best to worst seed": f"`{label}`"} for label in MODELS]
    for row, label in zip(rows, MODELS, strict=True):
        for case in PAPER.windows:
            mapes = PAPER.mapes(case, label)
            row[case.title] = " to ".join(dict.fromkeys(f"{end(mapes):.2f}" for end in (min, max)))
    return table(rows)


def dropped_as_noise() -> int:
    """How many IMFs the PACF test drops, over the paper's weeks and all seeds."""
    count = 0
    for run in (run for case in PAPER.windows for run in PAPER.runs(case, PAPER.system)):
        names = run.metrics["curves"]
        count += sum(name.endswith("left out") for name in names[: names.index("residue: left out")])
    return count


def ends_on_an_edge() -> bool:
    """Whether most of the runs on the paper's weeks say so."""
    notes = [run.metrics["notes"] for case in PAPER.windows for run in PAPER.runs(case, PAPER.system)]
    return sum("for C ended on the upper edge" in " ".join(each) for each in notes) > len(notes) / 2


def width(case: Case, label: str) -> float:
    return max(PAPER.mapes(case, label)) - min(PAPER.mapes(case, label))


def best_length(side: str) -> str:
    return min(PAPER.sides[side], key=lambda case: PAPER.mape(case, PAPER.system)).title.split(", ")[1]
