"""What the stages keep, and when."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
from sklearn.linear_model import Ridge

import loadsift
from loadsift.checkpoints import format_3
from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.online.members import Stacking
from loadsift.online.stage import Stage

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


def state_bytes(model):
    (series,) = format_3.knowledge(model)["series"]
    effects = len(str(series["effects"]["traits"])) + series["effects"]["values"].nbytes
    return effects + sum(len(each["bytes"]) + len(each["layout"]) for each in series["snapshots"])


def test_the_state_of_an_hourly_series_is_small_and_does_not_grow(make_series, tiny):
    plain = make_series(days=200, step="1h", holidays="US")
    heat = pd.DataFrame({"heat": np.random.default_rng(0).normal(size=200).repeat(24)}, plain.load.index)
    series = replace(plain, load=plain.load + 5 * heat["heat"], covariates=heat)
    short, long = (
        loadsift.backtest(tiny("ensemble", epochs=1), series, test_start="2021-04-05", test_end=end).model
        for end in ("2021-04-12", None)
    )
    assert short.covariates == ("heat",)
    assert state_bytes(short) == state_bytes(long) < 200_000


def test_validating_and_testing_change_no_state(make_series):
    module, data = (
        loadsift.ForecastModule("ridge", "+model.adapt=true"),
        loadsift.LoadDataModule(make_series()),
    )
    trainer = pl.Trainer(logger=False, enable_checkpointing=False, enable_progress_bar=False)
    trainer.fit(module, data)
    before = dict(module.model.states)
    scores = [
        (trainer.validate(module, data, verbose=False), trainer.test(module, data, verbose=False))
        for _ in range(2)
    ]
    assert scores[0] == scores[1] and module.model.states == before
    assert len(before["load"].snapshots) == 1


def test_the_members_are_written_and_the_forecast_is_their_weighted_mean(make_series, tiny):
    series = make_series()
    result = loadsift.backtest(tiny("ensemble", epochs=1), series, members=True)
    members = result.forecasts.filter(like="member_").rename(
        columns=lambda name: name.removeprefix("member_")
    )
    assert list(members) == list(result.weights)
    assert {"ridge", "kernel", "mlp", "gru", "from_yesterday", "last_week"} <= set(members)
    assert members["last_week"].tolist() == series.load.shift(56)[result.forecasts["time"]].tolist()
    np.testing.assert_allclose(
        members["trained"], members[["ridge", "kernel", "mlp", "gru"]].median(axis=1), rtol=0.01
    )
    assert result.forecasts["forecast"].between(members.min(axis=1), members.max(axis=1)).all()
    np.testing.assert_allclose(result.weights.sum(axis=1), 1, rtol=1e-5)


@dataclass
class Spy(Stage):
    """Adds the origin's tick as a member, and keeps how far each outcome lay from the origin that it met."""

    def update(self, state, issued, actual):
        leads = actual - issued.members.get("tick", np.nan)
        return {"leads": np.where(np.isnan(leads), state.get("leads", np.nan), leads)}

    def apply(self, state, forecast):
        return forecast.with_members(tick=forecast.origin[..., None] + 0 * forecast.point)


@pytest.mark.parametrize("options", [{}, {"horizon": "3d", "gap": "6h"}, {"horizon": 11, "stride": 2}])
def test_each_outcome_meets_the_forecast_that_was_made_for_it(options, make_series):
    series = make_series()
    ticks = replace(series, load=pd.Series(series.step.ticks(series.load.index), series.load.index, float))
    model = loadsift.backtest({"part": "naive", "stages": {"spy": {"part": Spy}}}, ticks, **options).model
    leads = model.states["load"].snapshots[-1].stages["spy"]["leads"]
    assert (leads == np.arange(model.task.horizon)).all()


def test_running_sums_give_the_weighted_ridge_regression():
    stage, rng, state = Stacking(huber=1e9), np.random.default_rng(0), {}
    stage.plan(Task(Step.parse("1d"), 1))
    x, y, none = rng.normal(size=(60, 1, 1, 1, 3)), rng.normal(size=(60, 1, 1, 1)), np.empty((1, 1, 1, 0))
    for inputs, target in zip(x, y, strict=True):
        state = stage.learnt(state, none, inputs, target, [70, 3])
    table, slower = x.reshape(60, 3), np.zeros(3)
    for found, half_life, penalty in zip(
        stage.predicted(state, none, x[0], [3, 10]), (70, 3), (3, 10), strict=True
    ):
        weights = 0.5 ** (np.arange(60)[::-1] / half_life)
        slower += Ridge(penalty, fit_intercept=False).fit(table, y.ravel() - table @ slower, weights).coef_
        assert found.item() == pytest.approx(table[0] @ slower, rel=1e-4)
