from pathlib import Path

import pytest

from loadsift.evaluation.comparison import PastRun
from loadsift.evaluation.naming import names


@pytest.mark.parametrize(
    "expected",
    [
        {"gru": {"model.width": 8, "seed": 1}, "ridge": {"model.alpha": 1, "trainer.max_epochs": 3}},
        {
            "gru model.width=8": {"model.width": 8, "gap": 0},
            "gru model.width=9": {"model.width": 9},
            "ols": {},
        },
        {"gru data.covariates=[T]": {"data.covariates": ["T"]}, "ridge": {"data.covariates": []}},
        {"gru model.steps.log={}": {"model.steps.log": {}}, "gru model.steps.log=null": {}},
        {
            "svr model.C=1": {"model.C": 1},
            "svr model.C=2": {"model.C": 2, "model.iterations": 2000, "workers": 2, "logger._target_": "a.B"},
        },
        {"ridge model.part=tcn": {"model.part": "tcn"}, "ols": {"model.part": "ols"}},
        {"ddh decomposition.part=vmd": {"decomposition.part": "vmd", "learner.part": "grnn"}},
        {"grnn s=0.1235": {"s": 0.123456789}, "grnn s=0.2": {"s": 0.2}},
        {"grnn s=0.12345": {"s": 0.1234512}, "grnn s=0.12346": {"s": 0.1234612}},
        {
            "hybrid learner.part=ridge": {"learner.part": "ridge", "learner.alpha": 1},
            "hybrid learner.part=gru learner.width=8": {"learner.part": "gru", "learner.width": 8},
            "hybrid learner.part=gru learner.width=9": {"learner.part": "gru", "learner.width": 9},
        },
        {
            "gru data.name=pjm": {"data.name": "pjm", "data.stamp": "end"},
            "gru data.name=file": {"data.name": "file", "data.path": "a.csv"},
        },
    ],
)
def test_runs_are_named_by_their_model_and_what_sets_them_apart(expected):
    runs = [PastRun(Path(), options, {"model": name.split()[0]}) for name, options in expected.items()]
    assert list(names(runs).values()) == list(expected)


def test_only_what_differs_within_a_data_set_counts_and_a_name_stands_for_the_rest():
    def run(data, **options):
        return PastRun(Path(), {"data.name": data} | options, {"model": "grnn"})

    runs = [
        run("a", s=1, t=5),
        run("a", s=2, t=5),
        run("b", s=1, t=6),
        run("a", s=3, name="Ours"),
        run("b", s=4, name="Ours"),
    ]
    found = names(runs, lambda each: each.options["data.name"])
    assert list(found.values()) == ["grnn s=1", "grnn s=2", "grnn s=1", "Ours", "Ours"]
    assert list(names([run("a", name="x", s=1), run("a", name="x", s=2)]).values()) == ["x s=1", "x s=2"]
