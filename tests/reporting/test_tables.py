import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import loadsift
from loadsift.reporting.tables import SeriesTables


def test_leads_count_from_the_first_delivered_step_and_each_has_its_errors(make_series):
    """Repeating the last value of a ramp misses by its slope for each step since."""
    ramp = make_series(load=100.0 + 2 * np.arange(400))
    ramp = replace(ramp, load=ramp.load.mask(np.arange(400) == 392))
    result = loadsift.backtest("persistence", ramp, gap=2, horizon=3, stride="1d")
    rows = result.forecasts
    assert rows.columns[-1] == "lead"
    assert ((rows["time"] - rows["origin"]) / pd.Timedelta("3h") - 1).equals(rows["lead"].astype(float))
    table = pd.read_csv(io.StringIO(SeriesTables.of(result).tables["leads.csv"]), index_col="lead")
    assert table["mae"].to_dict() == table["rmse"].to_dict() == {1: 6, 2: 8, 3: 10}
    assert table["scored"].tolist() == [9, 10, 10] and set(table["naive_mae"]) == {112}
    assert table.loc[3, "mape"] == pytest.approx((1000 / rows.loc[rows["lead"] == 3, "actual"]).mean())
