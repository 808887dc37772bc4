"""How often the test of `compare` finds a difference, in simulations. docs/compare.md has the table."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from loadsift.evaluation.significance import ALPHA, diebold_mariano, model_confidence_set

KINDS = {
    "independent": ([1], 0, 1),
    "autocorrelation 0.7": ([1], 0.7, 1),
    "autocorrelation 0.9": ([1], 0.9, 1),
    "overlapping weeks": (np.ones(7), 0, 7),
    "skewed": ([1], 0.6, 1),
}
"""How daily losses hang together: a moving sum, an autocorrelation, and the days that a forecast spans."""


def simulated(kind: str, *shape: int) -> np.ndarray:
    """The daily losses of equally good forecasts, along the last axis. Skewed ones are as real errors are."""
    moving, persistence, _ = KINDS[kind]
    shocks = np.random.default_rng(0).normal(size=(*shape[:-1], 100 + shape[-1]))
    noise = lfilter(moving, [1, -persistence], shocks)[..., 100:]
    return np.exp(0.7 * noise / noise.std()) if kind == "skewed" else 10 + noise / noise.std()


def level_and_power(kind: str, days: int, trials: int) -> list[float]:
    """The share found of no gap, and of one that a perfect test would find 80% of the time."""
    a, b = simulated(kind, 2, trials, days)
    gap = np.exp(2.8 * np.log(a.mean(1) / b.mean(1)).std())
    return [
        np.mean(
            [diebold_mariano(factor * x, y, KINDS[kind][2])[1] < ALPHA for x, y in zip(a, b, strict=True)]
        )
        for factor in (1, gap)
    ]


def clear_gap_found(trials: int) -> float:
    """How often skewed losses are told from three times as large ones, in 62 days among four entries."""
    good, poor = simulated("skewed", 2, trials, 62)
    return np.mean([diebold_mariano(a, 3 * b)[1] < ALPHA / 6 for a, b in zip(good, poor, strict=True)])


if __name__ == "__main__":
    print(f"A third of the error is found in {clear_gap_found(4000):.0%}.")
    for kind, (*_, horizon) in KINDS.items():
        cells = []
        for days in (14, 60, 365):
            level, power = level_and_power(kind, days, trials=4000)
            sets = (
                model_confidence_set(pd.DataFrame(each.T), horizon) for each in simulated(kind, 500, 5, days)
            )
            cells.append(
                (f"{level:.1%}", f"{np.mean([(p >= ALPHA).all() for p in sets]):.0%}", f"{power:.0%}")
            )
        print(f"| {kind.capitalize()} |", *(f"{', '.join(each)} |" for each in zip(*cells, strict=True)))
