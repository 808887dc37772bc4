"""DDH."""

from datetime import date, timedelta

from scripts.audit.paper import LAST_VALUE, NAIVE, Case, Paper, figures, named, split

MODELS = ("ddh", "emd_ga_grnn", "emd_ga_wnn")
TABLE_3 = figures(MODELS, MAE=(80.1, 119.3, 204.1), RMSE=(97.9, 159.7, 251.3), ME=(-16.3, -12.3, -189.2))
TABLE_3 |= figures((*MODELS, "ga_grnn"), MAPE=(1.04, 1.47, 2.67, 1.62))


def _ninetieth_day(title: str, day: date, *published: float) -> Case:
    options = f"experiment=ddh_nsw {split(day - timedelta(89), day, day + timedelta(1))}"
    return Case(f"{title}, {day}", options, 1, figures(MODELS, MAPE=published), models=(*MODELS, NAIVE))


PAPER = Paper(
    key="dong2016",
    name="DDH",
    models=named(*MODELS, "ga_grnn", "lagged_wnn")
    | {
        "double_smoothing": "model=double_smoothing model.cycle=null",
        "arima": "model=arima model.cycle=null",
        "daily double_smoothing": "model=double_smoothing model.cycle=day",
        "daily arima": "model=arima model.cycle=day",
    }
    | named("wnn", "ddh_literal", "ddh_trend_first")
    | {
        "ddh, multiplicative": "model=ddh model.steps.periodic.form=multiplicative",
        "ddh without EMD": "model=ddh model.model.first.steps.filter=null",
        "ddh without the remainder": "model=ddh_no_remainder",
    }
    | LAST_VALUE,
    lookahead=("ddh", "ddh_literal", "emd_ga_grnn", "emd_ga_wnn"),
    windows=[Case("NSW, 30 April 2011", "experiment=ddh_nsw", 10, TABLE_3)],
    years=[Case("NSW, 2015", f"experiment=ddh_nsw {split('2014-01-01', '2015-01-01', '2016-01-01')}")],
    rivals=(*MODELS[1:], "ga_grnn"),
    stages={
        "periodic adjustment": ("ddh without the remainder", "emd_ga_grnn"),
        "EMD denoising, in `ddh`": ("ddh", "ddh without EMD"),
        "EMD denoising, alone": ("emd_ga_grnn", "ga_grnn"),
        "the remainder's model": ("ddh", "ddh without the remainder"),
        "a GRNN in place of a wavelet network": ("ga_grnn", "lagged_wnn"),
        "a GRNN in place of smoothing": ("ga_grnn", "double_smoothing"),
        "a GRNN in place of ARIMA": ("ga_grnn", "arima"),
        "our repair of the denoising": ("ddh", "ddh_literal"),
    },
    baselines=("daily double_smoothing", "daily arima", "wnn", NAIVE),
    sides={
        "weekdays": [
            _ninetieth_day("Monday", date(2011, 6, 27), 1.01, 1.44, 2.49),
            _ninetieth_day("Tuesday", date(2011, 6, 28), 0.94, 1.37, 2.86),
            _ninetieth_day("Wednesday", date(2011, 6, 29), 1.12, 1.49, 2.73),
            _ninetieth_day("Thursday", date(2011, 6, 30), 0.95, 1.55, 2.63),
            _ninetieth_day("Friday", date(2011, 7, 1), 0.98, 1.58, 2.75),
            _ninetieth_day("Saturday", date(2011, 7, 2), 1.06, 1.59, 2.19),
            _ninetieth_day("Sunday", date(2011, 7, 3), 1.03, 1.42, 2.26),
        ],
        "seasons": [
            _ninetieth_day("Spring", date(2011, 11, 30), 0.96, 1.58, 2.31),
            _ninetieth_day("Summer", date(2012, 2, 29), 1.18, 1.62, 2.74),
            _ninetieth_day("Autumn", date(2011, 5, 31), 1.18, 1.43, 2.19),
            _ninetieth_day("Winter", date(2011, 8, 31), 1.13, 1.58, 2.12),
        ],
    },
)
