"""Each stage, and each setting that can be turned off, lowers the loss on some kind of load."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from loadsift.data.forecast import Forecast
from loadsift.data.schedule import Protocol, Schedule
from loadsift.data.series import LoadSeries, Split
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.evaluation import period
from loadsift.forecasting.model import Model
from loadsift.online.calibration import SIGNS
from loadsift.online.mix import Mix

TIME = pd.date_range("2021-01-04", periods=8 * 210, freq="3h", unit="s")
DAY, HOUR, WEEKEND = np.arange(len(TIME)) // 8, TIME.hour.to_numpy(), TIME.day_of_week >= 5
SHAPE = 100 + 20 * np.sin(2 * np.pi * HOUR / 24)
NEVER = 1e9


def noise(seed, memory=0.0):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(seed).normal(size=len(TIME)))


def daily(seed):
    return noise(seed)[: DAY[-1] + 1][DAY]


CALM = SHAPE * np.where(WEEKEND, 0.9, 1) + 4 * noise(0, 0.95) + noise(1)
RESTLESS = np.isin(TIME.normalize(), pd.to_datetime(["2021-05-31", "2021-06-18", "2021-07-05"]))
# Each is the load, and whatever else its series has.
LOADS = {
    "calm": (CALM, {}),
    "heated": (CALM + 10 * daily(2), {"covariates": pd.DataFrame({"heat": daily(2)}, TIME)}),
    "led": (
        CALM + 10 * np.roll(daily(2), 8),
        {"neighbours": pd.DataFrame({"west": SHAPE + 10 * daily(2)}, TIME)},
    ),
    "reversed": (
        SHAPE + noise(1) + 10 * daily(2) * np.where(DAY >= 140, -1, 1),
        {"covariates": pd.DataFrame({"price": daily(2)}, TIME)},
    ),
    "new shift": (CALM + 50 * (DAY >= 150) * (HOUR >= 18), {}),
    "new level": (CALM * np.where(DAY >= 150, 4, 1), {}),
    "idle": (CALM * np.where(WEEKEND, 0, 1), {}),
    "new idle": (CALM * np.where(WEEKEND & (DAY >= 150), 0.1, 1), {}),
    "one wild day": (SHAPE + noise(1) + 100 * (DAY == 145), {}),
    "stormy": (SHAPE + noise(1) * np.where(DAY // 15 % 2, 6, 1), {}),
    "evenings": (SHAPE + noise(1) * np.where((DAY // 20 + HOUR // 12) % 2, 6, 1), {}),
    "holidays": (SHAPE + noise(1) + 15 * RESTLESS * noise(2), {"holidays": "US"}),
    "peaky": (SHAPE + (8 * noise(0, 0.99) + 20) * (1 + 0.02 * np.exp(1.5 * noise(0, 0.99)) * noise(1)), {}),
    "skewed": (SHAPE + np.exp(1.5 * noise(1)), {}),
    "home": (np.where(noise(1) > 1.2 - HOUR / 20, 3, 0.3) + 0.05 * noise(2), {}),
    "waking": (1 + (HOUR > 6) * np.abs(noise(1)) + (HOUR <= 6) * (DAY > 150) * np.abs(noise(2)), {}),
}


def scores(load, stages):
    return _scores(load, json.dumps(stages))


@cache
def _scores(load, stages):
    values, more = LOADS[load]
    split = Split(val_start="2021-02-15", test_start="2021-05-24")
    schedule = Schedule(
        LoadSeries("load", pd.Series(values, TIME), Step.parse("3h"), split=split, **more), Protocol()
    )
    weeks = {str(days): {"part": "naive", "cycle": f"{days}d"} for days in (14, 21, 28)}
    model = Model({"part": "combined", "members": weeks, "adapt": True, "stages": json.loads(stages)})
    list(model.fit_tasks([schedule], [schedule.val_start], None))
    return period.test(model, schedule).scores


def without_sign(name):
    return {"signs": [each for each in SIGNS if each != name]}


@pytest.mark.parametrize(
    ("load", "stages"),
    [
        ("new idle", {"repeats": None}),
        ("new shift", {"regressions": None}),
        ("skewed", {"stacking": None}),
        ("calm", {"mix": None}),
        ("heated", {"regressions": {"weather": 0}}),
        ("led", {"regressions": {"neighbours": 0}}),
        ("new level", {"regressions": {"limit": NEVER}, "stacking": {"limit": NEVER}}),
        ("new level", {"regressions": {"huber": NEVER}, "stacking": {"huber": NEVER}}),
        ("new shift", {"regressions": {"hours": 24}, "stacking": {"hours": 24}}),
        ("reversed", {"stacking": {"fast": 400}}),
        ("peaky", {"mix": {"memory": NEVER}}),
        ("new idle", {"mix": {"max_regret": NEVER}}),
        ("skewed", {"mix": {"nearby": 0}}),
        ("idle", {"mix": {"least_unit": 0}}),
    ],
    ids=str,
)
def test_the_error_is_larger_without(load, stages):
    assert scores(load, stages)["mae"] > 1.02 * scores(load, {})["mae"]


@pytest.mark.parametrize(
    ("load", "settings"),
    [
        ("evenings", without_sign("recent_errors")),
        ("stormy", without_sign("latest_errors")),
        ("new level", without_sign("disagreement")),
        ("holidays", without_sign("day_off")),
        ("peaky", without_sign("high_load")),
        ("stormy", {"sign_rate": 0}),
        ("skewed", {"shift_rate": 0, "load_quantiles": False}),
        ("home", {"load_quantiles": False}),
        ("waking", {"shared": 0}),
        ("one wild day", {"limit": NEVER}),
        ("home", {"nearby": 0}),
    ],
    ids=str,
)
def test_the_pinball_loss_is_larger_without(load, settings):
    assert scores(load, {"calibrate": settings})["pinball"] > 1.003 * scores(load, {})["pinball"]


def mixed(days, **settings):
    """The second member's weight, after days on which two missed by these shares of the load."""
    mix, state, ones = Mix(**settings), {}, np.ones((1, 1, 1))
    mix.plan(Task(Step.parse("1d"), 1))
    for trained, other in days:
        made = Forecast(np.zeros((1, 1), int), ones + trained, {"other": ones + other}, inputs={"size": ones})
        state = mix.update(state, mix.apply(state, made), ones)
    return mix.apply(state, made).weights["other"].item()


def test_a_member_that_is_right_again_is_soon_believed_after_days_on_which_all_were_wrong():
    days = [(0.02, 0.03)] * 30 + [(1.0, 1.0)] * 3 + [(0.1, 0.02)] * 3
    assert mixed(days) > 0.5 > mixed(days, limit=NEVER)


def test_one_lucky_first_day_does_not_unseat_the_trained_forecast():
    assert mixed([(0.03, 0.02)]) < 0.05 < 0.5 < mixed([(0.03, 0.02)], prior=0)
