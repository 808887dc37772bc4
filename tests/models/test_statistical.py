import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.holtwinters import Holt

from loadsift.data.step import Step
from loadsift.data.task import Task
from loadsift.data.windows import Windows
from loadsift.errors import LoadsiftError
from loadsift.models.recipe import Builder
from loadsift.models.statistical import Arima, DoubleSmoothing


def made(kind, **options):
    return Builder().part({"part": kind, **options}, "model")[0]


pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels", "ignore:.*starting .* parameters")
HORIZON, TRAINING = 9, 300
SHOCKS = np.random.default_rng(0).normal(size=400)


def period(load, usable=None):
    load = np.atleast_2d(load)
    problems, steps = load.shape
    known = np.zeros((problems, 1, 0, steps + HORIZON))
    return Windows(load[:, None, None], known, np.full((problems, 1), steps), HORIZON, usable=usable)


def fit(model, load, step="1h", usable=None):
    model.plan(Task(Step.parse(step), HORIZON, history=load.shape[-1]))
    assert model.shortest <= load.shape[-1]
    model.fit_tasks(period(load, usable))
    return lambda series, ends: model.roll(period(series), np.array(ends), HORIZON)


@pytest.mark.parametrize(
    ("p", "d", "q", "cycle"), [(2, 1, 1, None), (1, 0, 2, None), (0, 2, 1, None), (1, 1, 0, 4), (1, 0, 1, 4)]
)
def test_arima_forecasts_as_the_library_does(p, d, q, cycle):
    load = lfilter([1, 0.4], [1, -0.6], SHOCKS)
    for lag in [1] * d + [cycle] * bool(cycle):
        load = lfilter([1], np.r_[1, np.zeros(lag - 1), -1], load)
    load += 10
    model = made(Arima, p=p, d=d, q=q, cycle=cycle)
    forecasts = fit(model, load[:TRAINING])(load, [320, 400])[0]
    library = ARIMA(load[:TRAINING], order=(p, d, q), seasonal_order=(0, bool(cycle), 0, cycle or 0)).fit()
    for end, forecast in zip([320, 400], forecasts, strict=True):
        expected = library.apply(load[end - model.lookback : end]).forecast(HORIZON)
        np.testing.assert_allclose(forecast, expected, atol=2e-3)  # two optimisers' stopping points


def test_arima_follows_the_librarys_filter_through_a_short_window():
    load = 5 + lfilter([1, 0.9], [1, -0.5], SHOCKS[:20])
    model = made(Arima, p=1, d=0, q=1)
    forecast = fit(model, load, "1y")(load, [20])[0, 0]
    expected = ARIMA(load, order=(1, 0, 1)).fit().apply(load[-model.lookback :]).forecast(HORIZON)
    np.testing.assert_allclose(forecast, expected, atol=2e-3)


def test_holt_forecasts_as_the_library_does():
    load = 50 + 0.1 * SHOCKS.cumsum().cumsum() + SHOCKS[::-1]

    def holt(values):
        slope = (values[-1] - values[0]) / (len(values) - 1)
        return Holt(
            values, initialization_method="known", initial_level=values[0] - slope, initial_trend=slope
        )

    for count in (24, TRAINING):
        model = made(DoubleSmoothing, form="holt")
        forecast = fit(model, load[:count])(load, [400])[0, 0]
        found = holt(load[:count]).fit().params
        smoothed = holt(load[-model.lookback :]).fit(found["smoothing_level"], found["smoothing_trend"])
        np.testing.assert_allclose(forecast, smoothed.forecast(HORIZON), atol=2e-3)


def test_browns_form_smooths_twice_with_the_best_constant():
    load = 50 + 0.1 * SHOCKS.cumsum().cumsum() + SHOCKS[::-1]

    def brown(alpha):
        once = load[0] + lfilter([alpha], [1, alpha - 1], load - load[0])
        twice = load[0] + lfilter([alpha], [1, alpha - 1], once - load[0])
        return 2 * once - twice, alpha / (1 - alpha) * (once - twice)

    alpha = min(
        np.arange(0.05, 0.95, 0.001), key=lambda each: np.square(sum(brown(each))[:-1] - load[1:]).sum()
    )
    level, trend = brown(alpha)
    forecast = fit(made(DoubleSmoothing), load)(load, [400])[0, 0]
    np.testing.assert_allclose(forecast, level[-1] + trend[-1] * np.arange(1, HORIZON + 1), atol=0.05)


@pytest.mark.parametrize("kind", [Arima, DoubleSmoothing])
@pytest.mark.parametrize("cycle", [None, "season"])
def test_a_constant_and_a_line_of_twenty_years_are_continued(kind, cycle):
    load = np.stack([np.full(20 + HORIZON, 100.0), 3.0 * np.arange(20 + HORIZON)])
    forecast = fit(made(kind, cycle=cycle), load[:, :20], "1y")(load, [20])
    np.testing.assert_allclose(forecast[:, 0], load[:, 20:], atol=1e-8)


@pytest.mark.parametrize("kind", [Arima, DoubleSmoothing])
def test_a_clean_cycle_is_continued_after_reloading(kind):
    load = 100 + np.tile(SHOCKS[:24], 6)
    model, fresh = made(kind, cycle="day"), made(kind, cycle="day")
    fit(model, load[:100])
    fresh.plan(Task(Step.parse("1h"), HORIZON, history=100))
    fresh.load_state_dict(model.state_dict())
    np.testing.assert_allclose(fresh.roll(period(load), np.array([120]), HORIZON)[0, 0], load[120:129])


def test_a_filled_gap_is_not_learnt_from():
    load = 10 + lfilter([1], [1, -0.6], SHOCKS)
    filled, usable = np.r_[load, np.zeros(100)], (np.arange(500) < 400)[None, None]
    expected = fit(made(Arima, p=1, d=0, q=0), load)(load, [400])
    np.testing.assert_allclose(fit(made(Arima, p=1, d=0, q=0), filled, usable=usable)(load, [400]), expected)


def test_bad_options_are_refused():
    with pytest.raises(LoadsiftError, match="cannot be negative"):
        made(Arima, p=-1)
    with pytest.raises(LoadsiftError, match="holt"):
        made(DoubleSmoothing, form="hlot")
