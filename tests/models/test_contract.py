"""What every file in conf/model/ must do. A new recipe is tested by being there."""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import torch

import loadsift
from loadsift.config import choices
from loadsift.data.schedule import Protocol, Schedule
from loadsift.evaluation import period
from loadsift.models.recipe import Builder
from tests.second_device import SECOND_GPU, second_device

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
NOT_SEASONAL = {"persistence", "chronos"}  # whose weights are random here
NEED_A_DAY = ("ddh", "mcd_", "weekday_bp", "eemd_", "emd_ga_", "emd_cgrnn", "cgrnn", "recent_days")
SPLIT = {"val_start": "2021-04-19", "test_start": "2021-04-26"}
ORIGIN = pd.Timestamp("2021-05-03")
CPU = {"accelerator": "cpu"}


@pytest.fixture(scope="module", params=choices("model"))
def name(request):
    return request.param


@pytest.fixture(scope="module")
def series(make_series):
    """With an input of every kind. The forecast of `wind` for each time is issued twice."""
    plain = make_series(holidays="US")
    time = plain.load.index
    heat, early, wind, rain, other = np.random.default_rng(1).normal(15, 5, (5, len(time)))
    issued = [(time - pd.Timedelta(hours=hours)).floor("6h") for hours in (30, 5)]
    versions = pd.MultiIndex.from_arrays(
        [time.append(time), issued[0].append(issued[1])], names=["time", "issued"]
    )
    return replace(
        plain,
        load=plain.load + (heat + wind) / 2,
        covariates=pd.DataFrame({"heat": heat, "wind": wind}, time),
        issues=pd.DataFrame({"wind": np.r_[early, wind]}, versions),
        observed=pd.DataFrame({"heat": heat + rain / 5, "rain": rain}, time),
        neighbours=pd.DataFrame({"other": plain.load + other}),
    )


def with_another_future(series, origin=ORIGIN, reach="1D"):
    """Noise in place of all that the origin cannot know."""

    def changed(table, unknown):
        return table.mask(
            np.broadcast_to(np.array(unknown)[:, None], table.shape), lambda each: 3 * each[::-1].to_numpy()
        )

    time, issued = series.load.index, series.issues.index.get_level_values("issued")
    issues = changed(series.issues, issued >= origin)
    covariates = changed(series.covariates, time >= origin + pd.Timedelta(reach))
    return replace(
        series,
        load=series.load.where(time < origin, np.random.default_rng(2).uniform(-100, 500, len(time))),
        covariates=covariates.assign(wind=issues["wind"].to_numpy()[len(time) :]),
        issues=issues,
        observed=changed(series.observed, time >= origin),
        neighbours=changed(series.neighbours, time >= origin),
    )


@pytest.fixture(scope="module")
def recipe(name, tiny):
    return cache(lambda **settings: tiny(name, **settings))


@pytest.fixture(scope="module")
def run(recipe, series):
    return loadsift.backtest(recipe(), series, CPU, **SPLIT)


def test_the_future_changes_nothing_and_one_seed_gives_one_result(recipe, series, run):
    changed = with_another_future(series)
    other = loadsift.backtest(recipe(), changed, CPU, **SPLIT).forecasts.drop(columns="actual")
    first = run.forecasts.drop(columns="actual")
    earlier = first["origin"] <= ORIGIN
    pd.testing.assert_frame_equal(first[earlier], other[earlier], check_exact=True)
    assert not np.allclose(first.loc[~earlier, "hi95"], other.loc[~earlier, "hi95"])


@pytest.mark.parametrize(
    ("options", "origin", "reach", "on_gpu"),
    [
        ({"horizon": "3d", "gap": "15h"}, "2021-05-02 09:00", "87h", True),
        ({"horizon": 2, "stride": 1}, "2021-04-27 12:00", "6h", False),
    ],
    ids=["three days after a gap, on a second device", "two steps from every step"],
)
def test_the_future_changes_nothing_at_other_horizons(options, origin, reach, on_gpu, recipe, series):
    """The model is fitted once. The other test shows that no future reaches the fit."""
    origin = pd.Timestamp(origin)
    split = {"train_start": "2021-02-08", "val_start": "2021-04-21", "test_start": "2021-04-26"}
    split["test_end"] = str(origin.normalize() + pd.Timedelta(reach).ceil("D") + pd.Timedelta(days=1))
    with second_device() if on_gpu else nullcontext() as work:
        result = loadsift.backtest(
            recipe(epochs=1), series, SECOND_GPU if on_gpu else CPU, **split, **options
        )
        changed = replace(with_another_future(series, origin, reach), split=result.series.split)
        other = period.test(result.model, Schedule(changed, Protocol(**options))).forecasts
    if on_gpu:
        work.require_all_on_the_device(result.model)
    first = result.forecasts
    earlier = first["origin"] <= origin
    assert (first["origin"] == origin).any() and first.loc[earlier, "hi95"].notna().all()
    pd.testing.assert_frame_equal(
        *(each[earlier].drop(columns="actual") for each in (first, other)), check_exact=True
    )
    assert not np.allclose(first.loc[~earlier, "hi95"], other.loc[~earlier, "hi95"])


def test_a_reloaded_checkpoint_forecasts_as_the_backtest_did(name, series, run, tmp_path):
    rtol = 1e-3 if name in ("chronos", "best") else 1e-9  # in float32, a forecast varies with its batch
    loadsift.save_model(run.model, tmp_path / "model.ckpt")
    history = replace(series, load=series.load.where(series.load.index < ORIGIN))
    predicted = loadsift.load_model(tmp_path / "model.ckpt", accelerator="cpu").predict(history)
    expected = run.forecasts[run.forecasts["origin"] == ORIGIN].reset_index(drop=True)
    pd.testing.assert_frame_equal(
        predicted.drop(columns="actual"), expected.drop(columns="actual"), rtol=rtol
    )


def test_a_constant_series_gives_that_constant(recipe, make_series):
    constant = make_series(load=np.full(126 * 8, 100.0))
    result = loadsift.backtest(recipe(epochs=1), constant, CPU, validate_only=True, **SPLIT)
    np.testing.assert_allclose(result.forecasts["forecast"], 100, rtol=1e-6)
    assert result.metrics["val"]["mase"] is None


def test_a_clean_periodic_series_is_learnt(name, recipe, make_series):
    if name in NOT_SEASONAL:
        pytest.skip("it knows no cycle")
    result = loadsift.backtest(recipe(epochs=20), make_series(noise=0), CPU, validate_only=True, **SPLIT)
    assert result.metrics["val"]["mape"] < 3  # the series' mean is 12% off


def test_18_weeks_of_hourly_load_are_enough(name, make_series):
    series = make_series(step="1h")
    schedule, model = Schedule(series, Protocol()), Builder().model(loadsift.build_model(name))[0]
    model.plan(schedule.task(0))
    assert model.lookback <= schedule.val_start >= model.shortest


def test_yearly_data_is_forecast_unless_the_recipe_needs_a_day(name, recipe):
    refused = pytest.raises(
        loadsift.LoadsiftError, match=r"needs a daily cycle, but .* of 1y|this data's 1y steps"
    )
    with refused if name.startswith(NEED_A_DAY) else nullcontext():
        assert (
            loadsift.backtest(recipe(epochs=1), _beijing(), CPU, validate_only=True).metrics["val"]["mape"]
            <= 100
        )


@pytest.mark.cuda
@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_a_model_fitted_on_cuda_forecasts_the_same_on_the_cpu(recipe, series, tmp_path):
    model = loadsift.backtest(recipe(), series, {"accelerator": "cuda"}, **SPLIT).model
    loadsift.save_model(model, tmp_path / "model.ckpt")
    moved = loadsift.load_model(tmp_path / "model.ckpt", accelerator="cpu")
    on_gpu, on_cpu = (each.predict(series, str(ORIGIN))["forecast"] for each in (model, moved))
    np.testing.assert_allclose(on_cpu, on_gpu, rtol=1e-6)


@cache
def _beijing():
    return loadsift.load_data("annual")
