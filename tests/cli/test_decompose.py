import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import pacf

from loadsift.cli import main
from loadsift.decomposition import eemd, emd
from loadsift.decomposition.methods import EMD
from loadsift.evaluation.components import Components
from loadsift.reporting.components import draw_components

HOURS = np.arange(24 * 28)
WAVES = 30 * np.sin(2 * np.pi * HOURS / 12), 40 * np.cos(2 * np.pi * HOURS / 168)
LOAD = 500 + sum(WAVES)


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    time = pd.date_range("2021-03-01", periods=len(HOURS), freq="h", tz="America/New_York")
    pd.DataFrame({"time": time, "load": np.where(HOURS == 30, np.nan, LOAD)}).to_csv("load.csv", index=False)


def decompose(*options):
    main(["decompose", "load.csv", "data.timezone=America/New_York", "out=imfs.csv", *options])
    return pd.read_csv("imfs.csv", index_col="time")


def test_a_span_is_decomposed_alone_from_its_start_up_to_its_end(tmp_path):
    options = (
        "decomposition=eemd",
        "decomposition.trials=5",
        "decomposition.n_imfs=3",
        "seed=2",
        "plot=imfs.svg",
    )
    table = decompose("start=2021-03-08", "end=2021-03-15", *options)
    assert list(table) == ["load", "imf_1", "imf_2", "imf_3", "residue"]
    assert table.index[[0, -1]].tolist() == ["2021-03-08T00:00:00-05:00", "2021-03-14T23:00:00-04:00"]
    np.testing.assert_allclose(table.iloc[:, 1:].T, eemd(LOAD[168:335], 3, 5, seed=2), atol=1e-6)
    assert b"<svg" in (tmp_path / "imfs.svg").read_bytes()


def test_the_future_changes_the_last_values_and_a_gap_is_filled(capsys):
    table = decompose("end=2021-03-10T03:00", "future=2d")
    assert table["load"].iloc[30] == pytest.approx((LOAD[29] + LOAD[31]) / 2)
    later = emd(np.r_[table["load"], LOAD[len(table) : len(table) + 48]])[:, : len(table)]
    np.testing.assert_allclose(table.filter(like="_with_future").T, later, atol=1e-6)
    revised = abs(later[1, -1] - table["imf_2"].iloc[-1]) / table["imf_2"].std()
    out, err = capsys.readouterr()
    assert next(line for line in out.splitlines() if "IMF 2" in line).split()[-1] == f"{revised:.0%}"
    assert revised > 0.05 and "1 missing values were filled" in err


def test_each_components_figures_are_those_of_its_wave(make_series):
    found = Components.of(make_series(step="1h", load=LOAD, unit="MW"), EMD(), None, None)
    summary = found.summary().iloc[:2]
    assert summary["period"].tolist() == pytest.approx([12, 168], rel=0.15)
    assert summary["share"].tolist() == pytest.approx([0.36, 0.64], abs=0.04)
    assert summary["correlation"].tolist() == pytest.approx([0.6, 0.8], abs=0.02)
    np.testing.assert_allclose(
        summary["pacf"].iloc[0], pacf(found.table["imf_1"], 10, method="ywm")[1:], atol=1e-6
    )
    panels = draw_components(found, "emd").axes[::3]
    assert [each.get_ylabel() for each in panels[:2]] == ["load\nMW", "IMF 1\nMW"]
    assert all(np.ptp(each.lines[0].get_ydata()) > 0 for each in panels) and len(panels) < 8


def test_a_constant_is_all_residue(make_series):
    found = Components.of(make_series(load=np.full(50, 7.0)), EMD(), None, None, future=5)
    assert list(found.summary().index) == ["residue"] and len(draw_components(found, "emd").axes) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("start=2022-01-01", "holds 0 measured values.*runs from 2021-03-01"),
        ("start=2021-03-09 end=2021-03-02", "holds 0 measured values"),
        ("start=soon", "start=soon is not a date"),
        ("end=2021-03-28 future=3d", "ends 25 steps after the span"),
        ("future=-2", "future must be a duration"),
        ("decomposition=wavelet", "no decomposition=wavelet"),
        ("decomposition.n_imfs=0", "n_imfs must be"),
        ("+decomposition.depth=2", "does not take"),
        ("plot=imfs.doc", "must end in"),
        ("out=load.csv", "is an input"),
    ],
)
def test_a_mistake_gets_a_message(options, message):
    with pytest.raises(SystemExit, match=message):
        decompose(*options.split())
