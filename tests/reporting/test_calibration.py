import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from loadsift.data.quantiles import LEVELS
from loadsift.levels import BOUNDS
from loadsift.reporting import calibration


def forecasts(floor=-np.inf, spread=1.0):
    """Of a standard normal load that is cut off at `floor`. They are right if `spread` is one."""
    actual = norm.ppf((np.arange(2400) + 0.5) / 2400).clip(floor)
    quantiles = (spread * norm.ppf(LEVELS)).clip(floor)
    columns = {name: max(floor, spread * norm.ppf(level)) for name, level in (BOUNDS | {"q25": 0.25}).items()}
    level = np.r_[LEVELS, 1][(quantiles < actual[:, None]).sum(1)]
    return pd.DataFrame({"actual": actual, "level": level, **columns})


@pytest.mark.parametrize("spread", [1, 0.5])
def test_reliability_is_the_share_below_each_quantile_of_the_grid_and_each_asked_one(spread):
    shares = calibration.reliability(forecasts(spread=spread))
    assert shares.index.tolist() == pytest.approx(sorted([*100 * LEVELS, 25]))
    expected = 100 * norm.cdf(spread * norm.ppf(shares.index / 100))
    np.testing.assert_allclose(shares.squeeze(), expected, atol=0.05)


def test_right_quantiles_of_load_that_is_often_zero_have_their_level_between_two_shares():
    shares = calibration.reliability(forecasts(floor=0))
    assert shares["below"].tolist() == pytest.approx([0, 0, 0, 90, 97.5])
    assert shares["at or below"].tolist() == pytest.approx([50, 50, 50, 90, 97.5])


def test_ties_are_owned_up_to_only_where_there_are_some(page, backtest):
    rows = backtest("often zero").table.dropna(subset="actual")
    strictly = 100 * ((rows.lo80 < rows.actual) & (rows.actual < rows.hi80)).mean()
    assert f"Strictly inside the 80% band were {strictly:.1f}%" in page(backtest("often zero")).words
    assert "Strictly" not in page(backtest("net")).words


def test_the_highest_days_are_chosen_by_their_forecast_and_not_by_their_load():
    table = pd.DataFrame({"time": pd.date_range("2020", periods=20), "forecast": np.arange(20.0)})
    table = table.assign(actual=[9, 9, *[0] * 17, 2], lo80=-1, hi80=1, lo95=-3, hi95=3)
    assert calibration.on_highest_days(table) == {"days": 2, 80: 50, 95: 100}
