"""What each paper published and claimed, and the runs that put it to the test."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

NAIVE = "naive"
UNSEEDED = {NAIVE, "svr", "emd_svr", "arima", "double_smoothing", "cgrnn", "ols", "grnn"}
"""Models that draw no random numbers."""


@dataclass(frozen=True)
class Case:
    """Data and a split. `months` narrows the scoring to what the paper scored."""

    title: str
    overrides: str
    published: dict[str, float] = field(default_factory=dict)
    months: tuple[int, ...] = ()


@dataclass(frozen=True)
class Paper:
    key: str
    models: dict[str, str]
    """Overrides by label. The paper's system comes first."""
    lookahead: tuple[str, ...]
    """The labels that look-ahead changes."""
    seeds: int
    windows: list[Case]
    years: list[Case]
    rivals: tuple[str, ...]
    stages: dict[str, tuple[str, str]]
    """What a stage is worth: the model with it, and the model without."""
    sides: dict[str, list[Case]] = field(default_factory=dict)

    @property
    def system(self) -> str:
        return next(iter(self.models))

    def command(self, case: Case, label: str, seed: int = 0, lookahead: bool = False) -> str:
        return f"{case.overrides} {self.models[label]} seed={seed}{' lookahead=true' * lookahead}"

    def seeded(self, case: Case, label: str) -> list[str]:
        return [self.command(case, label, seed) for seed in range(1 if label in UNSEEDED else self.seeds)]

    def commands(self) -> Iterator[str]:
        for case in self.windows:
            yield from (command for label in self.models for command in self.seeded(case, label))
            yield from (self.command(case, label, lookahead=True) for label in self.lookahead)
        yield from (self.command(case, label) for case in self.years for label in self.models)
        for cases in self.sides.values():
            yield from (self.command(case, label) for case in cases for label in (*case.published, NAIVE))


def _named(*names: str) -> dict[str, str]:
    return {name: f"model={name}" for name in names}


def _figures(names: tuple[str, ...], *values: float) -> dict[str, float]:
    return dict(zip(names, values, strict=True))


def _split(start: object, test: object, end: object) -> str:
    return f"split.train_start={start} split.test_start={test} split.test_end={end}"


def _ninetieth_day(title: str, day: date, *published: float) -> Case:
    split = _split(day - timedelta(89), day, day + timedelta(1))
    return Case(f"{title}, {day}", f"experiment=ddh_nsw {split}", _figures(_DONG[:3], *published))


def _training_weeks(region: str, test: date, *published: float) -> list[Case]:
    return [
        Case(
            f"{region.upper()}, {weeks} weeks",
            f"experiment=scgrnn_{region} split.train_start={test - timedelta(weeks=weeks)}",
            {"eemd_scgrnn_psvr": figure},
        )
        for weeks, figure in enumerate(published, start=9)
    ]


_GAO = ("fs_emd_gru", "gru", "svr", "random_forest", "emd_gru", "emd_svr", "emd_rf")
_DONG = ("ddh", "emd_ga_grnn", "emd_ga_wnn", "ga_grnn")
_LI_2017 = ("eemd_scgrnn_psvr", "cgrnn", "emd_cgrnn_psvr", "eemd_cgrnn_psvr")
_HE = ("mcd_mec_wnn", "weekday_bp", "mcd_bp", "mcd_wnn", "mcd_pso_lssvm", "mcd_sa_grnn")
_LI_2013 = ("foa_grnn", "grnn", "pso_grnn", "sa_lssvm", "ols")
_ZONES = {
    17: (3.10, 6.93, 5.81, 11.11, 8.82, 5.36, 7.14),
    18: (4.69, 8.43, 7.75, 9.59, 7.08, 5.49, 10.65),
    20: (4.28, 9.09, 6.83, 10.08, 6.52, 7.68, 9.20),
}
_GEFCOM_YEAR = "experiment=fs_gefcom split.test_months=null data.zone="
_LAST_WEEK = {NAIVE: "model=seasonal_naive"}
_PERSISTENCE = {NAIVE: "model=persistence"}

GAO = Paper(
    key="gao2019",
    models=_named(*_GAO) | _LAST_WEEK,
    lookahead=("fs_emd_gru", "emd_gru", "emd_svr", "emd_rf"),
    seeds=3,
    windows=[
        Case(f"Zone {zone}", f"{_GEFCOM_YEAR}{zone}", _figures(_GAO, *figures), months=(1, 4, 7, 10))
        for zone, figures in _ZONES.items()
    ],
    years=[Case(f"Zone {zone}, 2006", f"{_GEFCOM_YEAR}{zone}") for zone in _ZONES],
    rivals=_GAO[1:],
    stages={
        "EMD before a GRU for each component": ("emd_gru", "gru"),
        "EMD before an SVR for each component": ("emd_svr", "svr"),
        "EMD before a forest for each component": ("emd_rf", "random_forest"),
    },
)

DONG = Paper(
    key="dong2016",
    models=_named(*_DONG, "wnn", "ddh_literal", "ddh_trend_first")
    | {
        "double_smoothing": "model=double_smoothing model.cycle=null",
        "arima": "model=arima model.cycle=null",
        "ddh, multiplicative": "model=ddh model.steps.periodic.form=multiplicative",
        "ddh without EMD": "model=ddh model.model.first.steps.filter=null",
        "ddh without the remainder": "model=ddh_no_remainder",
    }
    | _PERSISTENCE,
    lookahead=("ddh", "ddh_literal", "emd_ga_grnn", "emd_ga_wnn"),
    seeds=10,
    windows=[Case("NSW, 30 April 2011", "experiment=ddh_nsw", _figures(_DONG, 1.04, 1.47, 2.67, 1.62))],
    years=[Case("NSW, 2015", f"experiment=ddh_nsw {_split('2014-01-01', '2015-01-01', '2016-01-01')}")],
    rivals=(*_DONG[1:], "wnn", "double_smoothing", "arima"),
    stages={
        "periodic adjustment": ("ddh without the remainder", "emd_ga_grnn"),
        "EMD denoising, in ddh": ("ddh", "ddh without EMD"),
        "EMD denoising, alone": ("emd_ga_grnn", "ga_grnn"),
        "the remainder's model": ("ddh", "ddh without the remainder"),
        "our repair of the denoising": ("ddh", "ddh_literal"),
    },
    sides={
        "Days of the week, each after 89 days of training (the paper's Table 4)": [
            _ninetieth_day("Monday", date(2011, 6, 27), 1.01, 1.44, 2.49),
            _ninetieth_day("Tuesday", date(2011, 6, 28), 0.94, 1.37, 2.86),
            _ninetieth_day("Wednesday", date(2011, 6, 29), 1.12, 1.49, 2.73),
            _ninetieth_day("Thursday", date(2011, 6, 30), 0.95, 1.55, 2.63),
            _ninetieth_day("Friday", date(2011, 7, 1), 0.98, 1.58, 2.75),
            _ninetieth_day("Saturday", date(2011, 7, 2), 1.06, 1.59, 2.19),
            _ninetieth_day("Sunday", date(2011, 7, 3), 1.03, 1.42, 2.26),
        ],
        "Seasons, each after 89 days of training (the paper's Table 5)": [
            _ninetieth_day("Spring", date(2011, 11, 30), 0.96, 1.58, 2.31),
            _ninetieth_day("Summer", date(2012, 2, 29), 1.18, 1.62, 2.74),
            _ninetieth_day("Autumn", date(2011, 5, 31), 1.18, 1.43, 2.19),
            _ninetieth_day("Winter", date(2011, 8, 31), 1.13, 1.58, 2.12),
        ],
    },
)

LI_2017 = Paper(
    key="li2017",
    models=_named(*_LI_2017, "eemd_scgrnn_psvr_literal") | _LAST_WEEK,
    lookahead=("eemd_scgrnn_psvr", "eemd_scgrnn_psvr_literal", "emd_cgrnn_psvr", "eemd_cgrnn_psvr"),
    seeds=5,
    windows=[
        Case("NSW, 17-23 June 2015", "experiment=scgrnn_nsw", _figures(_LI_2017, 2.62, 3.78, 3.24, 2.86)),
        Case("VIC, 17-23 October 2015", "experiment=scgrnn_vic", _figures(_LI_2017, 4.54, 6.18, 5.49, 5.96)),
    ],
    years=[
        Case("NSW, 2015", f"experiment=scgrnn_nsw {_split('2014-01-01', '2015-01-01', '2016-01-01')}"),
        Case("VIC, 2014", "data=vic_elec split.train_start=2013-01-01 horizon=7d stride=7d"),
    ],
    rivals=_LI_2017[1:],
    stages={
        "waveform and trend apart": ("emd_cgrnn_psvr", "cgrnn"),
        "EEMD in place of EMD": ("eemd_cgrnn_psvr", "emd_cgrnn_psvr"),
        "the weekly index": ("eemd_scgrnn_psvr", "eemd_cgrnn_psvr"),
        "our repairs": ("eemd_scgrnn_psvr", "eemd_scgrnn_psvr_literal"),
    },
    sides={
        "Weeks of training (the paper's Table 3)": [
            *_training_weeks("nsw", date(2015, 6, 17), 3.30, 2.63, 2.62, 3.02, 2.88, 3.80),
            *_training_weeks("vic", date(2015, 10, 17), 4.77, 5.03, 4.54, 5.21, 4.69, 4.88),
        ]
    },
)

HE = Paper(
    key="he2017",
    models=_named(*_HE)
    | {
        "mcd_mec_wnn without MEC": "model=mcd_mec_wnn model.model.search=null",
        "mcd_mec_wnn less IMF 1": "model=mcd_mec_wnn model.steps.filter.drop=1",
    }
    | _LAST_WEEK,
    lookahead=("mcd_mec_wnn less IMF 1",),
    seeds=3,
    windows=[
        Case("QLD, 25-31 May 2015", "experiment=mcd_qld", _figures(_HE, 0.97, 6.81, 2.57, 1.78, 1.78, 1.58)),
        Case("NSW, 25-31 May 2015", "experiment=mcd_nsw", _figures(_HE, 1.82, 6.17, 3.94, 2.87, 3.31, 3.21)),
    ],
    years=[
        Case("QLD, to June 2015", "experiment=mcd_qld split.test_start=2014-06-30 split.test_end=2015-06-29"),
        Case("NSW, 2015", "experiment=mcd_nsw split.test_start=2015-01-05 split.test_end=2016-01-04"),
    ],
    rivals=_HE[1:],
    stages={
        "slots by time of day, not by weekday": ("mcd_bp", "weekday_bp"),
        "wavelet units in place of BP": ("mcd_wnn", "mcd_bp"),
        "differencing": ("mcd_mec_wnn without MEC", "mcd_wnn"),
        "MEC's starting weights": ("mcd_mec_wnn", "mcd_mec_wnn without MEC"),
        "EEMD denoising, read as dropping IMF 1": ("mcd_mec_wnn less IMF 1", "mcd_mec_wnn"),
    },
)

LI_2013 = Paper(
    key="li2013",
    models=_named(*_LI_2013, "foa_grnn_literal")
    # MATLAB's spread of 0.3 is a sigma of 0.3 / 1.177.
    | {"grnn": "model=foa_grnn learner.sigma=0.255"}
    | _PERSISTENCE,
    lookahead=(),
    seeds=10,
    windows=[
        Case(
            "Beijing, 2006-10",
            "experiment=foa_beijing",
            _figures(_LI_2013, 1.149, 2.392, 1.857, 1.367, 2.744),
        ),
        Case("China, 2006-10", "experiment=foa_china", _figures(_LI_2013, 1.252, 2.746, 2.062, 2.532, 3.232)),
    ],
    years=[
        Case(f"{region.title()}, 1990-2010", f"experiment=foa_{region} split.test_start=1990 refit_every=1")
        for region in ("beijing", "china")
    ],
    rivals=_LI_2013[1:],
    stages={"our repair: windows relative to their last value": ("foa_grnn", "foa_grnn_literal")},
)

PAPERS = {paper.key: paper for paper in (GAO, DONG, LI_2017, HE, LI_2013)}
