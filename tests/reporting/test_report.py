import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.reporting import report


def times(chart):
    counts, steps = np.array(chart["time"]["runs"]).T
    return pd.to_datetime(np.cumsum([chart["time"]["first"], *np.repeat(steps, counts)]), unit="ms")


def test_every_kind_of_backtest_gives_a_small_page_with_no_undefined_value(page, any_backtest, tmp_path):
    text = page(any_backtest).words
    assert "seasonal naive forecast" in text
    assert not re.search(r"\b(nan|NaT|None|inf)\b", text)
    assert (tmp_path / "report.html").stat().st_size < 150_000


def test_the_verdict_compares_with_the_load_of_a_week_before(page, backtest):
    result = backtest("day")
    rows = result.table.dropna(subset=["actual", "naive"])
    ours, naive = ((rows[name] - rows.actual).abs().mean() for name in ("forecast", "naive"))
    text = page(result).words
    assert f"persistence has {100 * (ours / naive - 1):.0f}% more error" in text
    assert f"off by {result.metrics['mae']:.0f} MW" in text
    assert "Filled 6 values." in text
    assert "loadsift train model=persistence" in text


def test_a_loss_in_the_latest_weeks_comes_before_a_good_verdict(page, backtest):
    metrics = backtest("day").metrics | {"skill": 0.25, "warnings": ["It loses lately."]}
    text = page(replace(backtest("day"), metrics=metrics)).words
    assert text.startswith("It loses lately.") and "25% less error" in text


def test_lookahead_and_optimism_are_owned_up_to_only_where_they_apply(page, backtest):
    day = backtest("day")
    assert "Look-ahead is on" in page(backtest("lookahead")).words
    assert "optimistic" in page(replace(day, metrics=day.metrics | {"notes": ["It is optimistic."]})).words
    assert not re.search("(?i)look-ahead|optimistic|incumbent|believed|temperature", page(day).words)


def test_the_chart_holds_the_fan_and_never_runs_backwards_at_a_clock_change(page, backtest):
    result = backtest("rich")
    written = page(result)
    marks, time = written.marks('id="forecast"'), times(written.data('id="forecast"'))
    drawn = {"actual": marks["load"]["y"], "lo95": marks["95% band"]["low"], "q75": marks["50% band"]["high"]}
    for name, values in (
        drawn | {name: marks[name]["y"] for name in ("forecast", "q50", "incumbent")}
    ).items():
        np.testing.assert_allclose(np.array(values[24:], float), result.table[name], atol=0.5)
    assert time[24:].tolist() == result.table.time.dt.tz_localize(None).tolist()


def test_a_long_test_is_cut_to_its_end_and_says_so(page, backtest, monkeypatch):
    monkeypatch.setattr(report, "MOST_POINTS", 100)
    written = page(backtest("day"))
    assert "Only the last 100 steps" in written.words
    assert times(written.data('id="forecast"'))[-1] == pd.Timestamp("2018-11-18 23:00")


def test_errors_and_weights_are_followed_through_time(page, backtest, monkeypatch):
    result = backtest("rich")
    day = result.table[result.table.time.dt.day == 14]
    written = page(result)
    errors, weights = written.marks("Error against the"), written.marks("Which members")
    for name, column in (
        ("adaptive_naive", "forecast"),
        ("seasonal naive", "naive"),
        ("incumbent", "incumbent"),
    ):
        assert errors[name]["y"][16] == pytest.approx(
            100 * (day[column] / day.actual - 1).abs().mean(), abs=0.01
        )
    believed = 100 * result.weights.loc["2018-11-14"]
    assert {name: each["y"][16] for name, each in weights.items()} == pytest.approx(dict(believed), abs=0.1)
    assert weights["stacked_fast"]["high"][16] == 100
    monkeypatch.setattr(report, "SMOOTHED_FROM", 7)
    weekly = page(result).marks("Error against the")["seasonal naive"]["y"][16]
    assert weekly == pytest.approx(np.mean(errors["seasonal naive"]["y"][10:17]), abs=0.01)


def test_holidays_and_the_worst_day_are_found(page, backtest):
    result = backtest("day")
    written = page(result)
    rows = result.table[result.table.time.dt.strftime("%m-%d").isin(["11-11", "11-12"])]  # Veterans Day
    assert written.data("By holiday")["names"] == ["workday", "weekend", "holiday"]
    error = 100 * (rows.forecast / rows.actual - 1).abs().mean()
    assert written.marks("By holiday")["persistence"]["y"][2] == pytest.approx(error, abs=0.01)
    assert re.search(r"The worst days \D* (Wed 14|Thu 15) Nov 2018", written.words)


def test_an_incumbent_is_scored_on_shared_rows_and_not_grouped_if_it_lacks_some(page, backtest):
    result = backtest("rich")
    written, rows = page(result), result.table.dropna(subset=["actual", "incumbent"])
    theirs, ours = (100 * (rows[name] / rows.actual - 1).abs().mean() for name in ("incumbent", "forecast"))
    assert f"On the {len(rows)} values that both forecast" in written.words
    assert f"the incumbent's MAPE is {theirs:.3f} and the model's {ours:.2f}" in written.words
    assert "incumbent" not in written.marks("By weekday")
    whole = replace(result, table=result.table.assign(incumbent=result.table.actual * 1.02))
    assert page(whole).marks("By weekday")["incumbent"]["y"] == [2] * 7


def test_the_peaks_are_drawn_and_the_highest_listed(page, backtest):
    result = backtest("rich")
    written, load = page(result), result.series.load["2018-11-14"]
    assert written.marks("<figcaption>Size")["peak"]["y"][16] == round(load.max())
    assert written.marks("<figcaption>Time")["peak"]["y"][16] == load.idxmax().hour
    assert written.marks("<figcaption>Time")["80% band"]["high"][16] == result.peaks.latest80[16].hour
    assert f"80% band Wed 14 Nov 2018 {load.max():,.0f}" in written.words


def test_gaps_and_faults_are_counted_in_training_and_in_the_test(page, make_series):
    series = make_series(days=70, step="1h")
    series.load.iloc[[500, 501, 502, 1500]] = np.nan
    series.load.iloc[[700, 701]] = 0
    text = page(loadsift.backtest("adaptive_naive", series, test_start="2021-03-01")).words
    assert "filled 3 1 Values taken for faults, replaced 2 0" in text


def test_net_load_is_not_judged_in_percent_of_itself(page, backtest):
    result = backtest("net")
    text = page(result).words
    assert f"nMAE{result.metrics['nmae']:.0f}%" in text and "MAE, MW" in text
    assert "MAPE" not in text


def test_neighbours_get_a_section_and_users_text_stays_text(page, backtest, hostile):
    written = page(backtest("hostile"), hostile)
    assert f"Neighbours {hostile} {hostile} 62% farm 5%" in written.words
    assert "width: 62.0%" in written.source
    assert "<img" not in written.source and "<!--" not in written.source
    assert hostile in written.marks("By weekday")


def test_components_have_their_dates_and_none_is_a_flat_line(page, make_series, tiny):
    series = make_series(days=60, step="1h")
    recipe = tiny("fs_emd_gru", "learner=ridge", "model.jitter=0", n_imfs=9)
    made = page(loadsift.backtest(recipe, series, test_start="2021-03-01"))
    # The last sample is 28 February, and its window the week before.
    assert "21 Feb 2021, 00:0024 Feb 2021, 12:0027 Feb 2021, 23:00" in made.words
    assert "IMF 9: r = 0.00, left out This excerpt has none." in made.words
    assert 'aria-label="IMF 1:' in made.source and 'aria-label="IMF 9:' not in made.source
