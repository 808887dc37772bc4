import numpy as np
import pytest

import loadsift
from loadsift import LoadsiftError
from loadsift.config import choices, compose
from loadsift.data.task import Task
from loadsift.data.timeline import Timeline
from loadsift.models.recipe import Builder


def build(recipe):
    return Builder().model(recipe)[0]


LAST = {"part": "naive", "cycle": 1}


def solve(model, period):
    for task in model.fit_tasks(period):
        task.learner.choose(task.samples)
        task.learner.fit(task.samples)


def forecast(recipe, series, horizon, stop):
    timeline, model = Timeline(series, horizon), build(recipe)
    model.plan(Task(series.step, horizon, history=stop))
    solve(model, timeline.period(0, stop))
    return model.roll(timeline.period(0, stop), np.array([stop]), horizon).ravel()


@pytest.mark.parametrize("options", [{}, {"strategy": "recursive"}, {"strategy": "recursive", "block": 3}])
def test_direct_and_recursive_forecasts_continue_a_linear_recurrence(options, make_series):
    load = 10 + np.sin(0.7 * np.arange(108))
    recipe = {"part": "ols", "lookback": 3, "steps": {}, **options}
    np.testing.assert_allclose(forecast(recipe, make_series(load=load), 8, 100), load[100:])


def test_windows_in_a_long_gap_are_not_trained_on(make_series):
    load = 10 + np.sin(0.7 * np.arange(108))
    holed = np.where((np.arange(108) > 40) & (np.arange(108) < 60), np.nan, load)
    recipe = {"part": "ols", "lookback": 3, "steps": {}}
    np.testing.assert_allclose(forecast(recipe, make_series(load=holed), 8, 100), load[100:])


def test_feedback_takes_out_a_steady_error(make_series):
    ramp = make_series(load=2.0 * np.arange(101))
    assert forecast(LAST, ramp, 1, 100) == 198
    assert forecast({"part": "residual", "first": LAST, "second": LAST}, ramp, 1, 100) == 200


def test_a_correction_counts_only_errors_on_load_that_the_model_was_not_trained_on(make_series):
    ramp, model = (
        make_series(load=2.0 * np.arange(130)),
        build({"part": "corrected", "model": LAST, "gain": 0.5}),
    )
    model.plan(Task(ramp.step, 1, history=100))
    solve(model, Timeline(ramp, 1).period(0, 100))
    assert model.roll(Timeline(ramp, 1).period(0, 120), np.array([100, 120]), 1).ravel().tolist() == [
        198,
        239,
    ]


def test_just_after_training_a_remainder_goes_by_held_out_errors(make_series):
    """The first model has learnt the last value by heart, but would have missed it by about 50."""
    load = 100 + np.random.default_rng(0).normal(0, 1, 161) + 50 * (np.arange(161) == 159)
    first = {"part": "grnn", "sigma": 1e-6, "lookback": 2, "steps": {}}
    with_remainder, alone = (
        forecast(recipe, make_series(load=load), 1, 160)
        for recipe in ({"part": "residual", "first": first, "second": LAST}, first)
    )
    assert with_remainder - alone == pytest.approx(50, abs=5)


def test_a_remainder_is_learnt_from_errors_that_a_memorising_learner_makes_on_unseen_samples(make_series):
    series = make_series(days=20, noise=0.1)
    memory = {"part": "grnn", "sigma": 1e-6, "lookback": 2, "steps": {}}
    model = build({"part": "residual", "first": memory, "second": LAST})
    model.plan(Task(series.step, 1, history=160))
    solve(model, Timeline(series, 1).period(0, 160))
    (errors,) = [stage.curves["error"] for stage in model.describe() if stage.title == "residual"]
    assert errors.std() > 5


@pytest.mark.parametrize(("by", "expected"), [("sum", 7 + 6 + 2), ("mean", 5), ("median", 6)])
def test_members_are_combined(by, expected, make_series):
    members = {str(cycle): {"part": "naive", "cycle": cycle} for cycle in (1, 2, 6)}
    recipe = {"part": "combined", "by": by, "members": members}
    assert forecast(recipe, make_series(load=np.arange(9)), 1, 8) == expected


def test_a_robust_learner_shrugs_off_wild_targets(make_series):
    load = 10 + np.random.default_rng(0).normal(0, 0.1, 401)
    load[5:390:20] = 25
    plain = {"part": "ridge", "alpha": 1e6}
    recipes = [
        {"part": "regression", "lookback": 1, "learner": each}
        for each in (plain, {"part": "robust", "learner": plain, "rounds": 6})
    ]
    pulled, steady = (forecast(recipe, make_series(load=load), 1, 400) for recipe in recipes)
    assert pulled > 10.6
    assert steady == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"part": "os.system"}, "must be a class"),
        ({"part": "ridg"}, "no part 'ridg'. Did you mean ridge"),
        ({"part": "naive", "cylce": 1}, "Did you mean cycle"),
        ({"part": "ridge"}, "cannot forecast by itself"),
        ({"part": "ridge", "alpha": "big", "steps": {}}, "model.alpha must be"),
        ({"part": "ridge", "alpha": -1, "steps": {}}, "above zero"),
        ({"part": "ridge", "steps": {"scael": {}}}, "Did you mean scale"),
        ({"part": "ridge", "steps": {"scale": 3}}, "model.steps.scale must be"),
        ({"part": "ridge", "steps": {"ridge": {}}}, "model.steps.ridge must be a transform"),
        ({"part": "ridge", "steps": {"slots": {}}}, "Move it under a transformed"),
        ({"part": "transformed", "steps": {"calendar": {}}, "model": LAST}, "Move it under a regression"),
        ({"part": "ridge", "steps": {}, "jitter": -1}, "jitter"),
        ({"part": "residual", "first": LAST}, "needs the option second"),
    ],
)
def test_a_faulty_recipe_is_refused_by_name(recipe, message):
    with pytest.raises(LoadsiftError, match=message):
        build(recipe)


@pytest.mark.parametrize(
    "line",
    [
        "ddh learner=svr search=pso decomposition=eemd",
        "ddh model.steps.periodic.form=multiplicative",
        "mcd_mec_wnn learner=ridge search=foa decomposition=emd model.steps.filter.drop=1",
        "eemd_scgrnn_psvr learner=lssvm search=sa",
    ],
)
@pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")
def test_parts_swap(line, tiny, make_series):
    result = loadsift.backtest(tiny(*line.split()), make_series(), validate_only=True)
    assert result.metrics["val"]["mape"] < 3


@pytest.mark.parametrize("experiment", choices("experiment"))
def test_an_experiment_takes_any_model(experiment):
    own, other = (compose("train", [f"experiment={experiment}", *more]) for more in ([], ["model=ridge"]))
    assert own["model"]["name"] != other["model"]["name"] == "ridge"
    assert own["split"] == other["split"]


@pytest.mark.parametrize(
    ("region", "published", "mape"),
    [
        ("beijing", [62.14, 68.13, 74.61, 79.43, 85.07], 2.744),
        ("china", [2794.15, 3257.77, 3708.16, 3591.50, 4068.92], 3.232),
    ],
)
def test_ols_reproduces_the_published_forecasts(region, published, mape):
    result = loadsift.backtest("ols", loadsift.load_data("annual", region=region))
    np.testing.assert_allclose(result.forecasts["forecast"], published, atol=0.01)
    assert result.metrics["mape"] == pytest.approx(mape, abs=0.001)
