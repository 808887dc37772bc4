"""A forecast in words and a small table, for the terminal."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.levels import levels_in
from loadsift.reporting.wording import number

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction

MOST_ROWS = 50
SMALL_TABLE = 12
MOST_PEAKS = 7


def all_columns(table: pd.DataFrame) -> str:
    shown = table.drop(columns=["origin", "lead"]).dropna(axis=1, how="all")
    shown["time"] = [time.isoformat(" ", "minutes") for time in table["time"]]
    text = shown.to_string(index=False, max_rows=MOST_ROWS, na_rep="", float_format=_format_for(table).format)
    return text + f"\nout=FILE writes all {len(table):,} rows." * (len(table) > MOST_ROWS)


def summary(prediction: "Prediction", series: LoadSeries, model: str) -> Iterator[str]:
    table, step, unit = prediction.forecasts, series.step, f" {series.unit}" if series.unit else ""
    when = "%a %d %b %H:%M" if step.sub_daily else "%b %Y" if step.months else "%a %d %b %Y"
    rows = table.dropna(subset="forecast")  # hours that are never recorded have none
    if rows.empty:
        return
    every, written = max(1, round(len(rows) / SMALL_TABLE)), _format_for(table).format
    rows = rows[::every]
    shown = pd.DataFrame({"time": rows["time"].dt.strftime(when), "forecast": rows["forecast"].map(written)})
    shown["80% band"] = rows["lo80"].map(written) + " to " + rows["hi80"].map(written)
    shown = shown.assign(**{name: rows[name].map(written) for name in levels_in(rows)})
    in_unit = f", in{unit}" if unit and f"({series.unit})" not in series.name else ""
    yield f"{series.name}{in_unit}, by model={model}:\n"
    yield shown.to_string(index=False, col_space=10)
    if every > 1:
        yield f"(One row in {every}. out=FILE writes all {len(table):,}.)"
    yield ""
    yield from peaks(prediction, series)
    if (recent := prediction.skill) and recent.latest_skill is not None:
        share = f"{abs(recent.latest_skill):.0%} {'less' if recent.latest_skill >= 0 else 'more'}"
        yield (
            f"Over the last {step.span(recent.latest_steps).removeprefix('1 ')} it was off by "
            f"{number(recent.latest_mae)}{unit} on average. "
            f"That is {share} than if it had repeated {recent.rival}."
        )


def peaks(prediction: "Prediction", series: LoadSeries) -> Iterator[str]:
    written, unit = _format_for(prediction.forecasts).format, f" {series.unit}" if series.unit else ""
    for peak in prediction.peaks[:MOST_PEAKS].itertuples():
        line = f"Peak on {_part_of_day(prediction.forecasts['time'], peak.time, series)}: "
        line += f"{written(peak.forecast)}{unit} at {peak.time:%H:%M}"
        if pd.notna(peak.lo80):
            line += f" (80%: {written(peak.lo80)} to {written(peak.hi80)}, "
            line += f"between {peak.earliest80:%H:%M} and {peak.latest80:%H:%M})"
        yield f"{line}."


def _part_of_day(times: pd.Series, within: pd.Timestamp, series: LoadSeries) -> str:
    """The day, and where the forecast covers only a part of it."""
    times = times[times.dt.date == within.date()]
    start, stop = times.iloc[0], times.iloc[-1] + pd.Timedelta(seconds=series.step.seconds)
    ends = {"from": f"{start:%H:%M}", "until": f"{stop:%H:%M}"}
    limits = [f" {word} {time}" for word, time in ends.items() if time != "00:00"]
    return f"{within:%a %d %b}{''.join(limits)}"


def _format_for(table: pd.DataFrame) -> str:
    """Four digits of the largest forecast."""
    return f"{{:.{len(number(table['forecast'].abs().max(), 4).partition('.')[2])}f}}"
