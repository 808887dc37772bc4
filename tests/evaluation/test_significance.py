import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.fft import dct, idct
from statsmodels.stats.multitest import multipletests

from loadsift.errors import LoadsiftError
from loadsift.evaluation import significance
from loadsift.evaluation.significance import (
    FriedmanTest,
    daily_losses,
    diebold_mariano,
    holm,
    loss_difference,
    model_confidence_set,
)
from scripts.power import KINDS, clear_gap_found, level_and_power, simulated

DAYS = {kind: KINDS[kind] for kind in ("independent", "autocorrelation 0.7", "overlapping weeks", "skewed")}


def test_the_interval_leaves_out_zero_exactly_when_p_is_small_and_turns_with_the_pair():
    for a, b in np.random.default_rng(0).gamma(2, size=(20, 2, 60)) + np.array([[0.3], [0]]):
        gap, turned = loss_difference(a, b), loss_difference(b, a)
        assert gap.mean == pytest.approx(a.mean() - b.mean()) and gap.low < gap.mean < gap.high
        assert (turned.low, turned.high, turned.p) == pytest.approx((-gap.high, -gap.low, gap.p))
        edge = loss_difference(a, b, confidence=1 - gap.p)
        assert min(abs(edge.low), abs(edge.high)) < 1e-6


def test_with_a_known_autocorrelation_of_zero_it_is_a_t_test_on_the_slow_part(monkeypatch):
    monkeypatch.setattr(significance, "_MOST_PERSISTENCE", 0)
    monkeypatch.setattr(significance, "_cosines", significance._cosines.__wrapped__)
    (a, b), waves = np.random.default_rng(0).normal(size=(2, 60)), 23
    slow = idct(dct(a - b, norm="ortho")[: waves + 1], norm="ortho") * np.sqrt((waves + 1) / 60)
    expected, found = stats.ttest_1samp(slow, 0), loss_difference(a, b, confidence=0.9)
    assert (found.low, found.high) == pytest.approx(expected.confidence_interval(0.9))
    assert diebold_mariano(a, b) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("kind", "days"), [*((kind, 60) for kind in DAYS), ("autocorrelation 0.7", 365)])
def test_the_test_holds_its_level_and_finds_real_differences(kind, days):
    level, power = level_and_power(kind, days, trials=500)
    assert 0.005 < level < 0.08 and power > 0.55


def test_a_forecast_with_a_third_of_the_error_is_found_in_two_months_among_four_entries():
    assert clear_gap_found(200) > 0.5


def test_the_confidence_set_keeps_equally_good_models_and_drops_a_poor_one():
    losses = simulated("autocorrelation 0.7", 100, 4, 60)
    losses[:, 2] *= 1.5
    kept = np.array([model_confidence_set(pd.DataFrame(each.T)) >= 0.05 for each in losses])
    assert np.delete(kept, 2, axis=1).all(1).mean() > 0.9 and kept[:, 2].mean() < 0.1


@pytest.mark.parametrize("tied", [False, True])
def test_friedmans_test_is_scipys_and_the_critical_difference_demsars(tied):
    scores = pd.DataFrame(np.random.default_rng(0).normal(size=(4, 14)) + np.arange(4)[:, None] / 2)
    found = FriedmanTest.of(scores := scores.round() if tied else scores)
    assert (found.statistic, found.p) == pytest.approx(tuple(stats.friedmanchisquare(*scores.to_numpy())))
    assert found.mean_ranks.tolist() == pytest.approx(stats.rankdata(scores, axis=0).mean(1))
    assert found.critical_difference == pytest.approx(1.25, abs=0.005)  # his example, in section 3.2.2
    assert FriedmanTest.of(0 * scores).p == 1


def test_the_confidence_set_of_two_models_is_their_test_and_a_copy_stays():
    a, b = np.random.default_rng(0).normal(size=(2, 90)) + np.array([[0.3], [0]])
    p = pytest.approx(diebold_mariano(a, b)[1], abs=0.01)
    assert model_confidence_set(pd.DataFrame({"a": a, "b": b})).to_dict() == {"a": p, "b": 1}
    assert model_confidence_set(pd.DataFrame({"b": b, "a": a, "copy": b})).tolist()[::2] == [1, 1]
    assert model_confidence_set(pd.DataFrame({"a": a[:3], "b": b[:3]})).isna().all()


def test_a_model_never_outlasts_in_the_set_one_that_is_clearly_better():
    losses = np.random.default_rng(0).normal(size=(365, 4)) + np.array([0.15, 2, 0, 0.5])
    p = model_confidence_set(pd.DataFrame(losses))
    assert p[1] <= p[3] < 0.001 < p[0] < p[2] == 1


@pytest.mark.parametrize("setting", [{"confidence": 95}, {"confidence": 0}, {"horizon": 0}])
def test_a_bad_setting_is_refused(setting):
    with pytest.raises(LoadsiftError, match=next(iter(setting))):
        loss_difference([1, 2, 3, 5], [1, 1, 1, 1], **setting)


def test_five_years_of_noise_seldom_pass_for_a_difference():
    noise = np.random.default_rng(0).normal(size=(500, 5))
    found = [
        np.mean([diebold_mariano(each + gap, np.zeros(5))[1] < 0.05 for each in noise]) for gap in (0, 4)
    ]
    assert found[0] < 0.05 and found[1] > 0.8


def test_without_a_test_the_mean_is_still_given():
    found = loss_difference(np.arange(13) ** 2, np.zeros(13), horizon=7)
    assert found.mean == 50 and np.isnan([found.low, found.high, found.p]).all()


@pytest.mark.parametrize(
    ("a", "b"),
    [([], []), ([1, 2, 4], [3, 1, 1]), (range(30), range(30)), (np.arange(30) * 0.1 * 10, range(30))],
)
def test_too_few_days_or_the_same_losses_are_undefined(a, b):
    assert np.isnan(diebold_mariano(a, b)).all()


def test_series_are_paired_by_day_and_arrays_must_match():
    a, b = map(pd.Series, np.random.default_rng(1).random((2, 40)))
    assert diebold_mariano(a, b[5:]) == diebold_mariano(a.to_numpy()[5:], b.to_numpy()[5:])
    with pytest.raises(LoadsiftError, match="40 and 35"):
        diebold_mariano(a.to_numpy(), b.to_numpy()[5:])


def test_holm_agrees_with_statsmodels_and_passes_over_undefined_tests():
    p = [0.04, 0.001, 0.03, 0.9, 0.012, 0.6]
    expected = multipletests(p, method="holm")[1]
    np.testing.assert_allclose(holm([np.nan, *p]), [np.nan, *expected])


@pytest.mark.parametrize("as_text", [False, True])
def test_days_follow_the_local_clock_and_skip_what_was_not_measured(as_text):
    time = pd.Series(pd.date_range("2018-11-04", periods=25 + 24 + 24, freq="h", tz="America/New_York"))
    table = pd.DataFrame({"time": time.map(pd.Timestamp.isoformat) if as_text else time, "forecast": 100.0})
    table["actual"] = [50.0] * 25 + [np.nan] * 24 + [0.0] * 12 + [-100.0] * 12
    assert daily_losses(table).to_dict() == {pd.Timestamp("2018-11-04"): 50, pd.Timestamp("2018-11-06"): 150}
    assert daily_losses(table, "mape").tolist() == [100, 200]
    assert daily_losses(table, "mse").tolist() == [2500, 25000]


def test_a_model_that_is_worse_by_the_same_amount_each_day_leaves_the_set():
    losses = np.random.default_rng(0).random(60)
    p = model_confidence_set(pd.DataFrame({"worse": losses + 5, "better": losses}))
    assert p["worse"] < 0.001 and p["better"] == 1


def test_an_infinite_loss_is_refused():
    losses = pd.DataFrame(np.random.default_rng(0).random((60, 2))).mask(np.eye(60, 2, 1, dtype=bool), np.inf)
    for test in (lambda: model_confidence_set(losses), lambda: loss_difference(losses[0], losses[1])):
        with pytest.raises(LoadsiftError, match="1 of the losses are infinite"):
            test()
