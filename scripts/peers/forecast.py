"""A peer's day-ahead backtest: `python forecast.py PEER FOLDER`, in the peers' own environment.

FOLDER holds what run.py exported, and receives forecasts.npy: (origins, steps of a day). Each peer is set up
as a user first would, and not tuned. It is fitted once, on everything before the first origin.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

THREADS = int(os.environ.get("OMP_NUM_THREADS", -1))


def nhits(table: pd.DataFrame, freq: str, day: int, origins: int) -> pd.Series:
    from neuralforecast import NeuralForecast
    from neuralforecast.models import NHITS

    model = NHITS(
        h=day,
        input_size=7 * day,
        futr_exog_list=list(table.columns.drop(["unique_id", "ds", "y"])),
        scaler_type="robust",
        max_steps=1000,
        windows_batch_size=256,
        accelerator="cpu",
        logger=False,
        enable_progress_bar=False,
        enable_checkpointing=False,
    )
    return NeuralForecast([model], freq).cross_validation(table, n_windows=origins, step_size=day)["NHITS"]


def lightgbm(table: pd.DataFrame, freq: str, day: int, origins: int) -> pd.Series:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast

    hour = max(1, day // 24)
    lags = [*range(hour, day, hour), *range(day, 8 * day, day)]
    trees = LGBMRegressor(n_estimators=300, learning_rate=0.05, n_jobs=THREADS, verbose=-1)
    model = MLForecast({"trees": trees}, freq, lags=lags)
    train = len(table) - origins * day
    model.fit(table[:train], static_features=[])
    # Each origin's last week is passed as a series of its own, so that one recursion serves them all.
    weeks = pd.concat(
        table[origin - 7 * day : origin + day].assign(unique_id=origin)
        for origin in range(train, len(table), day)
    )
    ahead = weeks.index >= weeks["unique_id"]
    return model.predict(day, new_df=weeks[~ahead], X_df=weeks[ahead].drop(columns="y"))["trees"]


def main(peer: str, folder: Path) -> None:
    table = pd.read_csv(folder / "series.csv", parse_dates=["ds"]).assign(unique_id=0)
    task = json.loads((folder / "task.json").read_text())
    forecasts = {"nhits": nhits, "lightgbm": lightgbm}[peer](table, **task)
    np.save(folder / "forecasts.npy", forecasts.to_numpy(float).reshape(task["origins"], task["day"]))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
