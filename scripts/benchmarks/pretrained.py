"""A backtest of the pretrained model, against its makers' pipeline as a user first would call it."""

import time
from collections.abc import Iterator
from dataclasses import replace

import holidays
import numpy as np
import torch

import loadsift
from loadsift.data.series import Split
from scripts.benchmarks.page import Row, comparison

ONE_IN = 2
"""The peer is timed on one origin in so many, and its time multiplied."""


def pretrained() -> Iterator[Row]:
    from chronos import Chronos2Pipeline

    series, pipeline = (
        loadsift.load_data("pjm"),
        Chronos2Pipeline.from_pretrained("amazon/chronos-2", dtype=torch.float32),
    )
    loadsift.forecast(
        replace(series, load=series.load[-72:], split=Split()), "chronos"
    )  # both are now loaded
    start = time.perf_counter()
    result = loadsift.backtest("chronos", series, val_start="2016-12-25")
    ours, table = time.perf_counter() - start, result.forecasts

    time_of, load, calendar = series.load.index, series.load.to_numpy(), holidays.US()
    origins, theirs, errors = table["origin"].unique(), 0.0, []
    for origin in origins[::ONE_IN]:
        rows, at = table[table["origin"] == origin], time_of.get_loc(origin)
        off = np.array(
            [each.weekday() >= 5 or each in calendar for each in time_of[at - 2048 : at + len(rows)]], float
        )
        task = {
            "target": load[at - 2048 : at],
            "past_covariates": {"off": off[:2048]},
            "future_covariates": {"off": off[2048:]},
        }
        start = time.perf_counter()
        median = pipeline.predict_quantiles([task], len(rows), [0.5])[0][0].numpy().ravel()
        theirs += time.perf_counter() - start
        errors.append([(each - rows["actual"]).abs().mean() for each in (rows["forecast"], median)])
    theirs *= len(origins) / len(errors)
    agreement = f"our MAE is {np.divide(*np.mean(errors, axis=0)):.3f} of theirs"
    peer = f"the makers' pipeline in float32, timed on one origin in {ONE_IN}"
    yield comparison(
        "`model=chronos`, a year of `pjm` after a week of validation", peer, ours, theirs, agreement
    )
