import re
from dataclasses import replace

import numpy as np
import pytest

from loadsift.reporting import summary
from loadsift.reporting.tables import SeriesTables


@pytest.fixture
def summed_up(tmp_path, backtest, read_page):
    def written(cases, failed=None, pooled=False):
        results = [backtest(case) for case in cases]
        outcomes = [
            replace(SeriesTables.of(result), name=case, place=None if pooled else f"series/{case}")
            for case, result in zip(cases, results, strict=True)
        ]
        data = [replace(result.series, name=case) for case, result in zip(cases, results, strict=True)]
        summary.write_summary(
            tmp_path / "report.html", outcomes, data, failed or {}, "loadsift train", pooled
        )
        return read_page(tmp_path / "report.html")

    return written


def test_losses_come_first_and_each_series_is_linked_or_named_as_failed(summed_up, hostile):
    page = summed_up(["annual", "day"], {hostile: "Too little data."})
    assert page.words.startswith("On 1 of 2 series the model loses")
    assert "on 0 of 3 series" in page.words and "a model of its own" in page.words
    assert f"{hostile}: Too little data." in page.words and "<img" not in page.source
    assert re.findall(r'href="(.*)/report.html"', page.source) == ["series/day", "series/annual"]


def test_a_pooled_model_has_no_links_and_net_load_no_mape(summed_up):
    page = summed_up(["day", "net"], pooled=True)
    assert "One model was trained" in page.words and "nMAE" in page.words
    assert not re.search("MAPE|of its own|report.html", page.source)


def test_each_series_can_be_looked_at_without_a_folder(summed_up, backtest):
    (view,), result = summed_up(["week"], pooled=True).data('id="viewer"'), backtest("week")
    last_week = result.table[result.table.origin == "2018-11-12"]
    marks = {mark["name"]: mark for mark in view["recent"]["marks"]}
    drawn = {
        "actual": marks["load"]["y"],
        "forecast": marks["forecast"]["y"],
        "hi80": marks["80% band"]["high"],
    }
    for name, values in drawn.items():
        np.testing.assert_allclose(values[-168:], last_week[name], atol=0.51)
    day = result.table[result.table.time.dt.day == 14]
    errors = [(day[name] - day.actual).abs().mean() for name in ("naive", "forecast")]
    assert [mark["y"][16] for mark in view["daily"]["marks"]] == pytest.approx(errors, abs=0.5)
    assert view["warnings"] == result.metrics["warnings"] != []


def test_many_series_get_fewer_points_each(summed_up, monkeypatch):
    (whole,) = summed_up(["day"]).data('id="viewer"')
    monkeypatch.setattr(summary, "POINTS_IN_PAGE", 7)
    monkeypatch.setattr(summary, "FEWEST_POINTS", 7)
    (view,) = summed_up(["day"]).data('id="viewer"')
    assert view["recent"]["marks"][-1]["y"] == whole["recent"]["marks"][-1]["y"][-7:]
    threes = np.reshape(whole["daily"]["marks"][-1]["y"], (7, 3)).mean(1)
    assert view["daily"]["marks"][-1]["y"] == pytest.approx(threes, abs=1)
