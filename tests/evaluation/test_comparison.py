from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from loadsift import LoadsiftError
from loadsift.evaluation.comparison import PastRun, Ranking, grouped
from loadsift.evaluation.significance import MARGIN, diebold_mariano, loss_difference
from loadsift.evaluation.study import studies
from loadsift.evaluation.tasks import require_same_task
from loadsift.levels import BOUNDS
from loadsift.reporting.rankings import verdict

TIME = pd.date_range("2020-01-01", periods=60 * 24, freq="h")


def run(model, noise, seed=0, level=100.0, lookahead=False, change=lambda table: table):
    error = np.random.default_rng([seed, *model.encode()]).normal(0, noise, len(TIME))
    table = pd.DataFrame({"series": "a", "origin": TIME.normalize().astype(str), "time": TIME.astype(str)})
    table = change(table.assign(actual=level, forecast=level + error))
    scores = {"mape": 100 * abs(error / level).mean(), "mae": abs(error).mean(), "rmse": error.std()}
    metrics = {"model": model, "lookahead": lookahead, **scores, "val": scores}
    return PastRun(Path(f"{model}{seed}"), {"seed": seed}, metrics, table)


def trial(model, naive_mape=9.0, **scores):
    val = {"mape": 1.0, "mae": 1.0, "scored": 10, "naive_mape": naive_mape} | scores
    return PastRun(
        Path(model), {"objective": "mae", "seed": 0}, {"model": model, "lookahead": False, "val": val}
    )


def rank(runs, by=None):
    return Ranking.of(grouped(runs, lambda each: each.model), by)


def test_seeds_are_pooled_and_every_pair_is_tested():
    runs = [run("poor", 3), run("good", 1), run("good", 1, seed=1), run("twin", 1.01)]
    ranking = rank(runs)
    seeds = [each.metrics["mape"] for each in runs[1:3]]
    assert (ranking.by, list(ranking.entries)[-1]) == ("mape", "poor")
    assert ranking.scores.loc["good", ["mape", "spread", "seeds"]].tolist() == pytest.approx(
        [np.mean(seeds), abs(seeds[0] - seeds[1]) / np.sqrt(2), 2]
    )
    daily = [abs(each.forecasts.forecast.to_numpy() - 100).reshape(60, 24).mean(1) for each in runs]
    pair = ranking.pairs.set_index(["better", "worse"]).loc["good", "poor"]
    assert pair.statistic == pytest.approx(diebold_mariano((daily[1] + daily[2]) / 2, daily[0])[0])
    np.testing.assert_allclose(ranking.pairs.p_holm, multipletests(ranking.pairs.p, method="holm")[1])
    assert ranking.p_holm("poor", "good") < 0.001 < 0.05 < ranking.p_holm("good", "twin")
    margin = loss_difference(daily[0], (daily[1] + daily[2]) / 2)
    assert pair[MARGIN].tolist() == pytest.approx([margin.mean, margin.low, margin.high])
    assert sorted(ranking.confidence_set) == ["good", "twin"]


def test_the_verdict_the_tests_and_the_confidence_set_never_disagree():
    sizes = set()
    for seed in range(8):
        ranking = rank([run(name, 1 + 0.035 * at, seed) for at, name in enumerate("abcd")])
        best, *others = ranking.entries
        level = [name for name in others if ranking.p_holm(best, name) >= 0.05]
        assert ranking.confidence_set == [best, *level]
        assert verdict(ranking)[1].endswith(f"from {', '.join(level)}." if level else "more than chance.")
        sizes.add(len(level))
    assert len(sizes) > 1


def test_the_grey_degree_is_among_all_the_entries():
    runs = [run("a", 1), run("b", 3)]
    size = np.abs([each.forecasts.forecast - 100 for each in runs])
    expected = ((size.min() + size.max() / 2) / (size + size.max() / 2)).mean(1)
    assert rank(runs).scores["grey_degree"].tolist() == pytest.approx(expected)


def test_the_verdict_says_when_no_test_could_be_made():
    short = [run(name, noise, change=lambda table: table[:48]) for name, noise in (("a", 1), ("b", 9))]
    assert verdict(rank(short))[0] == "a ranks first, untested"


def test_lookahead_runs_and_trials_are_ranked_apart():
    runs = [trial("b", mae=2.0), run("a", 1, lookahead=True), trial("c", mape=5.0), run("a", 2)]
    found = [(list(each.rankings["x"].entries), each.suffix) for each in studies({"x": runs}, None)]
    assert found == [(["a"], ""), (["a"], "_lookahead"), (["c", "b"], "_validation")]


def test_negative_load_is_ranked_by_absolute_error_unless_asked():
    runs = [run("a", 1, level=-5.0), run("b", 2, level=-5.0)]
    assert [rank(runs, by).by for by in (None, "rmse")] == ["mae", "rmse"]
    with pytest.raises(LoadsiftError, match="by=mae"):
        rank([trial("a", mape=None)], "mape")


def banded(model, width, quantiles=()):
    """Bounds at `width` either side of the load, a quantile q50 at twice that, and a CRPS of its own."""
    base, reach = run(model, 1), width * (1 + np.arange(len(TIME)) // 24 % 2)
    bounds = {name: 100 + np.sign(level - 0.5) * reach for name, level in BOUNDS.items()}
    table = base.forecasts.assign(**bounds, **({"q50": 100 + 2 * reach} if quantiles else {}))
    scores = base.metrics["val"] | {"pinball": width, "quantile_loss": width, "crps": width}
    daily = pd.DataFrame({"series": "a", "day": TIME[::24], "crps": 7 * reach[::24]})
    return PastRun(
        base.folder, {"quantiles": list(quantiles)}, base.metrics | scores | {"val": scores}, table, daily
    )


@pytest.mark.parametrize(("by", "loss"), [("pinball", (0.1 + 0.025) / 2), ("quantile_loss", 1), ("crps", 7)])
def test_quantile_scores_rank_and_are_tested_on_their_own_daily_losses(by, loss):
    ranking = rank([banded("wide", 3, [0.5]), banded("narrow", 1, [0.5])], by)
    assert list(ranking.entries) == ["narrow", "wide"]
    assert ranking.losses["wide"][:2].tolist() == pytest.approx([3 * loss, 6 * loss])
    assert ranking.pairs.margin.item() == pytest.approx(2 * 1.5 * loss)


def test_losses_over_other_levels_are_not_compared():
    with pytest.raises(
        LoadsiftError, match=r"other levels.*\n  a0: \[0.5\]\n  b0: \[0.025, 0.1, 0.9, 0.975\]"
    ):
        rank([banded("a", 1, [0.5]), banded("b", 1)], "quantile_loss")


def test_trials_on_net_load_are_not_ranked_by_percentages():
    def on(headline):
        each = trial("a")
        return PastRun(each.folder, {"objective": "mape"}, each.metrics | {"headline": headline})

    assert [rank([on(headline)]).by for headline in ("mape", "mae")] == ["mape", "mae"]


def test_the_naive_score_of_trials_may_differ_between_formats_if_the_data_options_agree():
    def of(number, naive_mape, path="a.csv"):
        each = trial(path, naive_mape)
        return PastRun(each.folder, {"data.path": path}, each.metrics | {"format": number})

    require_same_task([of(1, 9.0), of(2, 8.0)])
    for other in (of(1, 8.0), of(2, 8.0, "b.csv")):
        with pytest.raises(LoadsiftError, match="naive MAPE of 8"):
            require_same_task([of(1, 9.0), other])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table[24:], "59 origins from 2020-01-02 .* against 60 origins from 2020-01-01"),
        (lambda table: table[::2], "horizon, gap or step differs: 720 rows"),
        (
            lambda table: table.assign(actual=table.actual.mask(table.index == 30)),
            "1 rows, first at 2020-01-02 06",
        ),
        (lambda table: table.assign(actual=100.001), "100.001 .* against 100 "),
        (lambda table: pd.concat([table, table.assign(series="farm")]), "has the series farm"),
    ],
)
def test_another_task_is_refused_with_the_run_and_its_difference(change, message):
    with pytest.raises(LoadsiftError, match=rf"as a0:\n  odd0: .*{message}"):
        require_same_task([run("a", 1), run("b", 1), run("odd", 1, change=change)])


def test_the_same_load_may_have_another_name_but_trials_may_not_have_other_load():
    renamed = run("b", 1, change=lambda table: table.assign(series="other"))
    with pytest.raises(LoadsiftError, match=r"as c:\n  d: .*naive MAPE of 8, against 10 values"):
        require_same_task([run("a", 1), renamed, trial("c"), trial("d", naive_mape=8.0)])
