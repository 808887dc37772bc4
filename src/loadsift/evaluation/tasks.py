"""Whether runs faced the same task: the same load, from the same origins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.evaluation.comparison import PastRun, grouped


def require_same_task(runs: Sequence[PastRun]) -> None:
    for first, *others in grouped(runs, lambda run: run.tested).values():
        if odd := [f"\n  {run.folder}: {how}" for run in others if (how := task_difference(run, first))]:
            more = f"\n  and {len(odd) - 5} more" if len(odd) > 5 else ""
            raise LoadsiftError(
                f"Not on the same data and origins as {first.folder}:{''.join(odd[:5])}{more}\n"
                "Compare them apart, or train again with the same data, split, horizon, stride and gap."
            )


def task_difference(run: PastRun, other: PastRun) -> str | None:
    """How the load or the origins of two runs differ. Both must be tested, or both only validated."""
    return (_test_difference if run.tested else _validation_difference)(run, other)


def _test_difference(run: PastRun, other: PastRun) -> str | None:
    ours, theirs = dict(list(run.forecasts.groupby("series"))), dict(list(other.forecasts.groupby("series")))
    if len(ours) == len(theirs) == 1:  # the same load may go by two names
        return _rows_difference(*ours.values(), *theirs.values())
    failed = {*run.metrics.get("failed", ()), *other.metrics.get("failed", ())}
    if odd := sorted((ours.keys() ^ theirs.keys()) - failed):
        return f"only one of the two has the series {', '.join(odd[:5])}"
    differences = ((name, _rows_difference(ours[name], theirs[name])) for name in ours if name in theirs)
    return next((f"in {name}, {how}" for name, how in differences if how), None)


def _rows_difference(ours: pd.DataFrame, theirs: pd.DataFrame) -> str | None:
    def origins(rows: pd.DataFrame) -> str:
        times = rows["origin"].unique()
        return f"{len(times):,} origins from {times[0]} to {times[-1]}"

    def reach(rows: pd.DataFrame) -> str:
        first = rows["time"][rows["origin"] == rows["origin"].iloc[0]]
        return f"{len(rows):,} rows, the first forecast from {first.iloc[0]} to {first.iloc[-1]}"

    if not np.array_equal(ours["origin"].unique(), theirs["origin"].unique()):
        return f"it has {origins(ours)}, against {origins(theirs)}"
    if not np.array_equal(ours[["origin", "time"]], theirs[["origin", "time"]]):
        return f"its horizon, gap or step differs: {reach(ours)}, against {reach(theirs)}"
    unequal = ~np.isclose(ours["actual"], theirs["actual"], rtol=1e-9, atol=0, equal_nan=True)
    if not unequal.any():
        return None
    one, other = ours[unequal].iloc[0], theirs[unequal].iloc[0]
    return (
        f"its load or its data.exclude differs in {unequal.sum():,} rows, first at {one['time']}: "
        f"{one['actual']:.10g} ({one['series']}) against {other['actual']:.10g} ({other['series']})"
    )


def _same_data_options(run: PastRun, other: PastRun) -> bool:
    shared = {key for key in run.options.keys() & other.options.keys() if key.startswith(("data.", "split."))}
    return all(run.options[key] == other.options[key] for key in shared - {"data.covariates"})


def _validation_difference(run: PastRun, other: PastRun) -> str | None:
    """A trial keeps no forecasts, but the naive score depends on the load and the origins alone."""
    for key in ("horizon", "stride", "gap"):
        if run.options.get(key) != other.options.get(key):
            return f"it has {key}={run.options.get(key)}, against {other.options.get(key)}"
    ours, theirs = ([each.scores["scored"], each.scores.get("naive_mape") or 0] for each in (run, other))
    if np.allclose(ours, theirs, rtol=1e-9, atol=0):
        return None
    # Format 1 filled the naive forecast's gaps, so across formats the data's options must vouch for the load.
    formats = {each.metrics.get("format") for each in (run, other)}
    if len(formats) > 1 and ours[0] == theirs[0] and _same_data_options(run, other):
        return None
    described = "{:,} values with a naive MAPE of {:.6g}".format
    return f"it was validated on {described(*ours)}, against {described(*theirs)}"
