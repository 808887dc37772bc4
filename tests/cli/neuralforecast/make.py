"""Made load.csv, which is invented, and cross_validation.csv. It was run here with neuralforecast 3.3.0."""

import numpy as np
import pandas as pd
from neuralforecast import NeuralForecast
from neuralforecast.losses.pytorch import MQLoss
from neuralforecast.models import MLP, NHITS

times = pd.date_range("2021-01-04", periods=28 * 8, freq="3h")
load = 100 + 20 * np.sin(times.hour / 24 * 2 * np.pi) + np.random.default_rng(0).normal(0, 2, len(times))
table = pd.DataFrame({"unique_id": "site", "ds": times, "y": np.round(load, 2)})
table[["ds", "y"]].to_csv("load.csv", header=["time", "load"], index=False)

options = {"h": 8, "input_size": 16, "max_steps": 30, "scaler_type": "robust", "accelerator": "cpu"}
options |= {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
models = [NHITS(loss=MQLoss(level=[80, 95]), **options), MLP(hidden_size=16, **options)]
made = NeuralForecast(models, "3h").cross_validation(table, n_windows=5, step_size=8)
made.to_csv("cross_validation.csv")
