from dataclasses import replace

import numpy as np
import pytest

import loadsift

pytestmark = pytest.mark.filterwarnings("ignore::loadsift.LoadsiftWarning")


def forecast(series, **options):
    return loadsift.forecast(series, "recent_days", **options)


@pytest.mark.parametrize(("hours", "options"), [(48, {}), (57, {"gap": "15h"}), (72, {"horizon": "7d"})])
def test_two_days_are_enough_for_a_forecast_with_bands(hours, options, make_series):
    whole = make_series(days=12, step="1h", noise=0.005)
    rows = forecast(replace(whole, load=whole.load[:hours]), **options)
    assert len(rows) == (168 if "horizon" in options else 24)
    np.testing.assert_allclose(rows["forecast"], whole.load[rows["time"]], rtol=0.07)
    assert (rows["lo80"] < rows["hi80"]).all()


def test_less_is_refused_with_what_is_needed(make_series):
    with pytest.raises(loadsift.LoadsiftError, match="only 47 hours of load, and this forecast needs 2 days"):
        forecast(make_series(step="1h", load=np.ones(47)))


def test_the_effect_of_a_day_off_is_learnt_from_the_weekends_that_it_has_seen(make_series):
    plain = make_series(days=20, step="1h", noise=0.005)
    office = plain.load * np.where(plain.load.index.day_of_week >= 5, 0.6, 1)
    saturday = loadsift.forecast(
        replace(plain, load=office[:-24]), loadsift.build_model("recent_days", "model.adapt=false")
    )
    assert saturday["forecast"][6:].mean() == pytest.approx(office[-18:].mean(), rel=0.1)


@pytest.mark.parametrize(("lasting", "low", "high"), [(True, 105, 111), (False, 97, 103)])
def test_a_surprise_is_carried_on_only_if_earlier_ones_lasted(lasting, low, high, make_series):
    hours = np.arange(96)
    load = 100 + (10 * np.sin(np.pi * hours / 38) if lasting else 10 * (-1.0) ** (hours + hours // 24))
    rows = loadsift.forecast(
        make_series(step="1h", load=load), loadsift.build_model("recent_days", "model.adapt=false")
    )
    assert low < rows["forecast"][0] < high


def test_mondays_first_hours_are_still_sundays(make_series):
    plain = make_series(days=22, step="1h", noise=0)
    is_off = (plain.load.index - np.timedelta64(3, "h")).day_of_week >= 5
    load = plain.load * np.where(is_off, 0.8, 1)
    recipe = loadsift.build_model("recent_days", "model.adapt=false")
    monday = loadsift.forecast(replace(plain, load=load[:-24]), recipe)["forecast"]
    np.testing.assert_allclose(monday[[0, 12]], load.iloc[[-24, -12]], rtol=0.06)
