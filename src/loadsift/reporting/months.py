"""A long forecast by month and by year, beside the past as it was and in normal weather."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from loadsift.data.what_if import in_words
from loadsift.reporting.wording import column_format

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction

MOST_MONTHS = 25
"""Of a longer forecast, only the first year is shown by month."""
_AHEAD = {"total": "energy", "band": "80% band", "peak": "50/50 peak", "high_peak": "90/10 peak"}
_PAST = {"total": "energy", "peak": "peak", "normal_total": "energy*", "normal_peak": "peak*"}


def periods_of(prediction: "Prediction", per: str, factor: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The past and the coming months or years, with totals multiplied by `factor`."""
    made = replace(prediction, request=replace(prediction.request, per=per, point="median"))
    totals, peaks = made.totals, made.peaks
    ahead = pd.DataFrame({"total": totals["mean"], "low": totals["lo80"], "high": totals["hi80"]}) * factor
    ahead = ahead.assign(peak=peaks["forecast"], low_peak=peaks["lo80"], high_peak=peaks["hi80"], whole=True)
    ahead.loc[0, "whole"] = made.spans.begins_with_a_period
    ahead.loc[len(ahead) - 1, "whole"] &= made.spans.ends_with_a_period
    starts, past = totals["period"].dt.tz_localize(None), prediction.past[per].copy()
    past[["total", "normal_total"]] *= factor
    return past, ahead.set_axis(pd.PeriodIndex(starts, freq=per[0].upper()))


def lines(prediction: "Prediction", unit: str, factor: float) -> Iterator[str]:
    """`unit` is that of a total, and `factor` what a sum of values is multiplied by for it."""
    past, ahead = periods_of(prediction, "month", factor)
    if prediction.request.what_if:
        yield f"WHAT-IF: {in_words(prediction.request.what_if)}\n"
    shown = ahead if len(ahead) <= MOST_MONTHS else ahead[:12]
    latest = past.groupby(past.index.month).tail(1)
    earlier = (
        latest.assign(year=latest.index.year.astype(str))
        .set_axis(latest.index.month)
        .reindex(shown.index.month)
    )
    yield _table("month", shown, earlier.set_axis(shown.index).where(shown["whole"], axis=0))
    if len(ahead) >= 12:
        years, coming = periods_of(prediction, "year", factor)
        yield _table("year", coming, years.iloc[:0])
        if len(years):
            yield _table("past year", coming.iloc[:0], years)
    units = f"Energy is in {unit}, and peaks in {prediction.timeline.series.unit}. " * bool(unit)
    normal = " * In normal weather." * bool(past["normal_total"].count())
    yield f"{units}The 90/10 peak is exceeded one time in ten.{normal}\n"


def _table(title: str, ahead: pd.DataFrame, past: pd.DataFrame) -> str:
    """Where both have rows, they are the same periods."""
    total, peak = (column_format(pd.concat([ahead[name], past[name]]), ",") for name in ("total", "peak"))

    def written(rows: pd.DataFrame, name: str) -> pd.Series:
        return rows[name].map(peak if "peak" in name else total, na_action="ignore").astype(object).fillna("")

    index = ahead.index if len(ahead) else past.index
    columns = [pd.Series(index.strftime("%b %Y" if title == "month" else "%Y"), index, name=title)]
    if len(ahead):
        columns[0] += ahead["whole"].map({True: "", False: ", part"})
        band = written(ahead, "low") + " to " + written(ahead, "high")
        columns += [
            (band if name == "band" else written(ahead, name)).rename(head) for name, head in _AHEAD.items()
        ]
    if "year" in past and past["year"].count():
        columns.append(("| " + past["year"].fillna("    ")).rename("| past"))
    columns += [written(past, name).rename(head) for name, head in _PAST.items() if past[name].count()]
    return pd.concat(columns, axis=1).to_string(index=False, col_space=7) + "\n"
