import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.cli import main


@pytest.fixture
def write(make_series, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(days, hours=0):
        load = make_series(days=days + 1, step="1h").load.round(2)[: 24 * days + hours]
        load.rename("load_kw").to_csv("load.csv", index_label="time")
        return make_series(days=days + 2, step="1h", noise=0).load[len(load) :][:24]

    return write


def test_two_weeks_give_the_next_day_with_its_peak_and_standing(write, capsys):
    coming = write(days=14)
    main(["forecast", "load.csv", "out=tomorrow.csv", "plot=tomorrow.png", "quantiles=[0.5]"])
    shown, table = capsys.readouterr(), pd.read_csv("tomorrow.csv", parse_dates=["time"])
    assert table["time"].tolist() == coming.index.tolist()
    np.testing.assert_allclose(table["forecast"], coming, rtol=0.04)
    assert list(table) == [
        "series",
        "origin",
        "time",
        "actual",
        "forecast",
        "lo80",
        "hi80",
        "lo95",
        "hi95",
        "q50",
        "mean",
        "lead",
    ]
    assert (table["forecast"] == table["forecast"].round(5)).all()
    assert "Peak on Mon 18 Jan: 12" in shown.out and "had repeated last week's load" in shown.out
    assert "reach back" not in shown.err
    np.testing.assert_allclose(loadsift.forecast("load.csv")["forecast"], table["forecast"], atol=1e-5)


def test_more_load_goes_to_the_ensemble_from_wherever_it_ends(write, capsys):
    coming = write(days=45, hours=10)
    main(["forecast", "load.csv", "out=tomorrow.csv", "trainer.max_epochs=2"])
    np.testing.assert_allclose(pd.read_csv("tomorrow.csv")["forecast"], coming, rtol=0.03)
    shown, notes = capsys.readouterr()
    assert all(words in shown for words in ("model=ensemble", "18 Feb from 10:00", "19 Feb until 10:00"))
    assert "To start at midnight, add gap=14h." in notes


@pytest.mark.parametrize(
    ("days", "option", "words"),
    [(1, "seed=0", "only 1 day"), (5, "model=adaptive_naive", "only 5 days"), (14, "out=load.csv", "input")],
)
def test_what_cannot_be_done_is_refused(days, option, words, write):
    write(days)
    with pytest.raises(SystemExit, match=words):
        main(["forecast", "load.csv", option])


def test_the_version_is_shown(capsys):
    main(["--version"])
    assert capsys.readouterr().out == f"loadsift {loadsift.__version__}\n"
