from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.data.spans import TimeSpan
from loadsift.data.step import Step
from loadsift.forecasting.usual import usual_at
from loadsift.reporting.causes import why
from scripts.accuracy.daily import invented

DAY, SPLIT = "2022-07-04", {"test_start": "2022-06-15", "test_end": "2022-06-20"}
pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


@pytest.mark.parametrize(
    ("name", "learnt"),
    [
        ("ridge", ["usual", "day_kind", "temperature"]),
        ("ridge", ["neighbours"]),
        pytest.param(
            "ensemble", ["usual", "recent_level", "day_kind", "temperature"], marks=pytest.mark.slow
        ),
    ],
)
def test_each_known_cause_is_found(name, learnt):
    """A model that does not adapt misses the new level. A neighbour's effect blurs that of a holiday."""
    series, causes = invented(2, "neighbours" in learnt, step="3h" if name == "ridge" else "1h")
    model = loadsift.backtest(name, series, **SPLIT).model
    parts = model.explain(series, DAY)
    assert list(parts)[:7] == ["series", "time", "forecast", *list(causes)[:4]]
    assert parts[learnt].mean().tolist() == pytest.approx([causes[each] for each in learnt], rel=0.15)
    sentence = why(model.prediction(series, DAY, explain=True))
    assert "Mon 04 Jul is" in sentence and " the usual: Independence Day takes off 1" in sentence


@pytest.mark.parametrize(
    "options", [{"origin": DAY, "point": 0.9}, {"origin": "2022-07-02T09:00", "start": DAY}]
)
@pytest.mark.parametrize(
    "name", ["seasonal_naive", pytest.param("adaptive_naive", marks=pytest.mark.slow), "ridge"]
)
def test_the_parts_add_up_for_any_model(name, options):
    series, _ = invented(1, True, days=70, step="3h")
    model = loadsift.backtest(name, series, **SPLIT).model
    parts = model.explain(series, **options)
    np.testing.assert_allclose(parts.iloc[:, 3:].sum(axis=1), model.predict(series, **options)["forecast"])
    assert ("adjustment" in parts) == ("point" in options)
    assert parts["temperature"].any() == (name != "seasonal_naive")


def test_an_own_day_is_a_kind_of_day_and_a_column_of_words_one_cause(make_series):
    series = make_series()
    times = series.load.index
    shut = [times[0] + pd.Timedelta(days=each) for each in (20, 45, 79, 121)]
    shift = pd.Series(np.random.default_rng(0).choice(["one", "two", "three"], 126).repeat(8), times)
    load = series.load - 40 * times.normalize().isin(shut) + 10 * (shift == "three")
    days = tuple(TimeSpan(each, each + pd.Timedelta(days=1), "shutdown") for each in shut)
    series = replace(series, load=load, days=days, covariates=shift.to_frame("usual"))
    parts = loadsift.backtest("ridge", series).model.explain(series, str(shut[-1]))
    assert list(parts)[3:] == ["usual", "recent_level", "day_kind", "usual (input)"]
    assert parts["day_kind"].mean() == pytest.approx(-40, rel=0.15)


def test_the_usual_load_has_the_season_and_the_weekday_but_not_the_last_weeks():
    days = np.arange(900)
    load = 100 + 20 * np.cos(days * 2 * np.pi / 365.25) - 10 * (days % 7 == 3)
    history = np.where(days[:800] < 790, load[:800], 500)
    np.testing.assert_allclose(usual_at(history[None], Step.parse("1d"), days[800:])[0], load[800:], atol=1.5)
    assert usual_at(np.arange(50.0)[None], Step.parse("1mo"), np.array([50])).item() == np.mean([14, 26, 38])
