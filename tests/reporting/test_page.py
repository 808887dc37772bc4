"""The pages in a real browser."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from loadsift.cli import main
from loadsift.evaluation.comparison import PastRun
from loadsift.evaluation.study import studies
from loadsift.reporting.report import write_report
from loadsift.reporting.study import write_studies
from loadsift.reporting.summary import write_summary
from loadsift.reporting.tables import SeriesTables

pytestmark = pytest.mark.slow

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
FLAGS += "--disable-component-update --disable-sync --window-size=1200,1400"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in (*FLAGS.split(), *as_root, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


def wait(browser, condition):
    from selenium.webdriver.support.wait import WebDriverWait

    return WebDriverWait(browser, 30, 0.05).until(lambda _: browser.execute_script(f"return {condition}"))


def visit(browser, path):
    """Open a page, and require that it draws every chart, quietly and from itself alone."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(path.as_uri())
    wait(browser, "document.body.dataset.drawn")
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {
        each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in urls if not url.startswith(("data:", "chrome"))} == {path.as_uri()}
    assert browser.get_log("browser") == []
    for chart in browser.find_elements("css selector", ".chart"):
        paths = [each.get_attribute("d") for each in chart.find_elements("css selector", "path.mark")]
        assert any(paths) and not re.search("NaN|null|undefined|Infinity", "".join(paths))
    assert browser.execute_script("return [window.hit, document.images.length]") == [None, 0]


def texts(browser, selector):
    return [each.get_attribute("textContent") for each in browser.find_elements("css selector", selector)]


def test_every_kind_of_report_draws(browser, tmp_path, any_backtest):
    write_report(tmp_path / "report.html", any_backtest, "loadsift train")
    visit(browser, tmp_path / "report.html")
    assert {"load", "forecast"} <= set(texts(browser, "#forecast .keys button"))


def test_the_forecast_zooms_by_drag_button_and_day(browser, tmp_path, backtest):
    from selenium.webdriver import ActionChains

    def view():
        return pd.to_datetime(browser.execute_script("return forecast.chart.view"), unit="ms")

    def days():
        return (view()[1] - view()[0]) / pd.Timedelta(days=1)

    span = "(forecast.chart.view[1] - forecast.chart.view[0]) / 864e5"
    write_report(tmp_path / "report.html", backtest("day"), "loadsift train")
    visit(browser, tmp_path / "report.html")
    assert days() == 14
    plot = browser.find_element("css selector", "#forecast .plot")
    ActionChains(browser).drag_and_drop_by_offset(plot, plot.size["width"] // 4, 0).perform()
    wait(browser, f"{span} < 14")
    assert days() == pytest.approx(3.65, abs=0.1)
    browser.find_element("css selector", "[data-days='7']").click()
    start = view()[0]
    browser.find_element("css selector", "[data-move='-1']").click()
    assert days() == 7
    assert view()[0] < start
    calm_ticks = set(texts(browser, "#forecast text"))
    browser.find_element("link text", "Wed 14 Nov 2018").click()
    assert view().mean().strftime("%d %H") == "14 12"
    assert "2,000" in set(texts(browser, "#forecast text")) - calm_ticks
    ActionChains(browser).move_to_element_with_offset(plot, 22, 0).perform()
    noon = backtest("day").series.load["2018-11-14 12:00"]
    assert re.fullmatch(
        rf"Wed, 14 Nov 2018, 12:00load{noon:,.0f}forecast.*", texts(browser, "#forecast .tip")[0]
    )
    ActionChains(browser).move_to_element(plot).double_click().perform()
    assert wait(browser, f"{span} > 21")
    assert browser.get_log("browser") == []


def test_the_series_can_be_sorted_found_and_looked_at(browser, tmp_path, backtest):
    def click(text):
        browser.find_element("xpath", f"//*[@id='series']//button[.='{text}']").click()
        return texts(browser, "#series tbody tr:not([hidden]) button")

    day, scores = (
        backtest("day"),
        {"f10": (0.1, 9.0), "f9": (0.2, 100.0), "g": (0.3, None), "f1": (0.4, 20.0)},
    )
    outcomes = [
        replace(SeriesTables.of(day), name=name, metrics=day.metrics | {"skill": skill, "mae": mae})
        for name, (skill, mae) in scores.items()
    ]
    data = [replace(day.series, name=name, load=day.series.load * len(name)) for name in scores]
    write_summary(tmp_path / "report.html", outcomes, data, {}, "", True)
    visit(browser, tmp_path / "report.html")
    assert click("MAE") == ["f10", "f1", "f9", "g"]
    assert click("MAE") == ["f9", "f1", "f10", "g"]
    assert click("series") == ["f1", "f9", "f10", "g"]
    browser.find_element("id", "filter").send_keys("F1")
    assert click("f1") == ["f1", "f10"]
    assert texts(browser, "#chosen") == ["f1"]
    last = browser.execute_script("return recent.chart.marks.at(-1).y.at(-1)")
    assert last == round(2 * day.series.load.iloc[-1])


def test_hostile_text_is_shown_as_it_is_on_every_page(browser, tmp_path, backtest, hostile):
    result = backtest("hostile")
    write_report(tmp_path / "report.html", result, hostile)
    visit(browser, tmp_path / "report.html")
    assert texts(browser, "#command, #notes li") == [hostile] * 2
    assert hostile in texts(browser, ".keys button")

    outcomes = [replace(SeriesTables.of(backtest("day")), name=hostile, metrics=result.metrics)]
    write_summary(tmp_path / "summary.html", outcomes, [result.series], {hostile: hostile}, hostile, False)
    visit(browser, tmp_path / "summary.html")
    assert texts(browser, "#failed li") == [f"{hostile}: {hostile}"]
    assert texts(browser, "#chosen, #warnings p") == [hostile] * 2

    table = result.forecasts.astype({"time": str, "origin": str})
    runs = [
        PastRun(
            Path(hostile),
            {"seed": 0, hostile: size},
            result.metrics,
            table.assign(forecast=table.forecast + size),
        )
        for size in (0, 1, 50)
    ]
    write_studies(tmp_path, studies({hostile: runs}, None), [hostile], hostile)
    visit(browser, tmp_path / "comparison.html")
    assert hostile in texts(browser, "h1")[0]
    assert len(browser.find_elements("css selector", ".chart")) == 2

    data_sets = {label: [replace(run) for run in runs] for label in (hostile, "other")}
    write_studies(tmp_path, studies(data_sets, None), [], hostile)
    visit(browser, tmp_path / "comparison.html")
    assert hostile in texts(browser, "h1")[0] and hostile in [each.strip() for each in texts(browser, "th")]


CELLS = """
const find = (root, tag) => [...root.querySelectorAll("*")].flatMap(
    each => each.localName === tag ? [each] : each.shadowRoot ? find(each.shadowRoot, tag) : []);
const grid = find(document, "vaadin-grid")[0];
const text = cell => cell.querySelector("slot").assignedNodes()[0].textContent.trim();
const rows = [...grid?.shadowRoot.querySelectorAll("thead tr, tbody tr") ?? []].filter(row => !row.hidden);
return rows.map(row => [...row.children].slice(0, 12).map(text)).filter(cells => cells[0]);
"""


def test_tensorboard_opens_with_a_score_in_every_row_of_mixed_runs(browser, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    search = ["hydra/sweeper=grid", "hydra.sweeper.budget=3", "model=grnn", "learner.sigma=interval(0.1,1)"]
    for options in (
        ["-m", *search, f"hydra.sweep.dir={tmp_path}/a_search"],
        ["-m", "model=ridge,gru", "seed=0,1", f"hydra.sweep.dir={tmp_path}/both"],
        ["model=ridge", "lookahead=true", f"hydra.run.dir={tmp_path}/ahead"],
        ["model=ols", "data.region=china", f"hydra.run.dir={tmp_path}/single"],
    ):
        main(["train", "data=annual", *options])
    command = [sys.executable, "-m", "tensorboard.main", "--load_fast=false", "--host=127.0.0.1", "--port=0"]
    with subprocess.Popen([*command, f"--logdir={tmp_path}"], stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(found[0] for line in server.stderr if (found := re.search(r"http://127\S+", line)))

            def table(_):
                if len(cells := browser.execute_script(CELLS)) != 10 and time.time() > table.due:
                    browser.get("about:blank"), browser.get(f"{address}#hparams")  # it may still be loading
                    table.due = time.time() + 10
                return len(cells) == 10 and cells

            table.due = 0
            header, *rows = WebDriverWait(browser, 90).until(table)
        finally:
            server.terminate()
    shown = pd.DataFrame(rows, columns=header).set_index("Trial ID")
    assert list(shown)[1:7] == ["data.name", "model.name", "seed", "series", "varied", "val/mape"]
    assert shown.filter(like="val/mape").apply(pd.to_numeric).notna().sum(axis=1).tolist() == [1] * 9
    assert shown.loc["both/3/tensorboard/model=gru,seed=1", "model.name"] == "gru"
    assert shown.loc["a_search/tensorboard/best/2_sigma=1.0", "varied"] == "sigma=1.0"
    assert shown.loc["single/tensorboard", ["series", "varied"]].tolist() == ["china", "region=china"]
