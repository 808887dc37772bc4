"""hierarchicalforecast's shrunk MinT on our base forecasts, in the peers' environment: mint.py FOLDER."""

import sys
import time
from pathlib import Path

import numpy as np
from hierarchicalforecast.methods import MinTrace

DAYS = 200

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    given = np.load(folder / "base.npz")
    sums, base, actual, first = given["sums"], given["base"], given["actual"], int(given["first"])

    def reconciled(day: int) -> np.ndarray:
        """From the errors out of sample on the days before."""
        load, forecast = (each[:, max(0, day - DAYS) : day].reshape(len(base), -1) for each in (actual, base))
        return MinTrace("mint_shrink").fit_predict(sums, base[:, day], load, forecast)["mean"]

    reconciled(first)  # compiles
    began = time.perf_counter()
    means = np.stack([reconciled(day) for day in range(first, base.shape[1])], axis=1)
    np.savez(folder / "mint.npz", means=means, seconds=time.perf_counter() - began)
