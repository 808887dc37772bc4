"""A forecast in words and a small table, for the terminal."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.levels import levels_in
from loadsift.reporting import months
from loadsift.reporting.wording import FAR_FROM_THE_SUM, column_format, number

if TYPE_CHECKING:
    from loadsift.forecasting.prediction import Prediction

MOST_ROWS = 50
SMALL_TABLE = 12
MOST_SENTENCES, MOST_DAYS = 3, 33
"""More periods than these are shown as a table, and more days as weeks."""
FEWEST_HOURS = 3
"""A shorter part of a day has no peak or total worth a line."""


def all_columns(table: pd.DataFrame) -> str:
    shown = table.drop(columns=["origin", "lead"]).dropna(axis=1, how="all")
    shown["time"] = [time.isoformat(" ", "minutes") for time in table["time"]]
    text = shown.to_string(
        index=False, max_rows=MOST_ROWS, na_rep="", float_format=column_format(table["forecast"])
    )
    return text + f"\nout=FILE writes all {len(table):,} rows." * (len(table) > MOST_ROWS)


def summary(prediction: "Prediction", model: str) -> Iterator[str]:
    series, rows = prediction.timeline.series, prediction.forecasts.dropna(subset="forecast")
    if rows.empty:  # hours that are never recorded have no forecast
        return
    step, unit = series.step, f" {series.unit}" if series.unit else ""
    in_unit = f", in{unit}" if unit and f"({series.unit})" not in series.name else ""
    yield f"{series.name}{in_unit}, by model={model}:\n"
    if len(rows) <= (2 * step.day if step.sub_daily else MOST_DAYS):
        yield from _steps(rows, series)
    yield from totals_and_peaks(prediction)
    if (recent := prediction.skill) and recent.latest_skill is not None and not prediction.past:
        share = f"{abs(recent.latest_skill):.0%} {'less' if recent.latest_skill >= 0 else 'more'}"
        yield (
            f"Over the last {step.span(recent.latest_steps).removeprefix('1 ')} it was off by "
            f"{number(recent.latest_mae)}{unit} on average. "
            f"That is {share} than if it had repeated {recent.rival}."
        )


def totals_and_peaks(prediction: "Prediction") -> Iterator[str]:
    """Each period's expected total and its peak. A period of one step has neither."""
    series, steps = prediction.timeline.series, len(prediction.forecasts)
    if prediction.request.per == "day" and (series.step.months or steps > MOST_DAYS * series.step.day):
        prediction = prediction.per(_period_for(steps, series))
    if not (prediction.past and prediction.request.per in ("month", "year")) and len(
        peaks := prediction.peaks
    ):
        totals = prediction.totals
        unit, factor = energy_unit(series)
        totals = totals.assign(**{name: totals[name] * factor for name in ("mean", "lo80", "hi80")})
        labels = _labels(prediction, totals["period"])
        if len(totals) > MOST_SENTENCES:
            yield _periods(totals, peaks, labels, unit, series)
        else:
            yield from _sentences(totals, peaks, labels, unit, series)
    if prediction.past:
        yield from months.lines(prediction, *energy_unit(series))
    ours, expected = prediction.forecasts[["forecast", "mean"]].sum()
    if abs(ours - expected) > FAR_FROM_THE_SUM * prediction.forecasts["mean"].abs().sum() and expected > 0:
        yield (
            f"The column forecast adds up to {ours / expected:.0%} of the expected total. For sums, take the "
            "column mean, or give point=mean."
        )


def energy_unit(series: LoadSeries) -> tuple[str, float]:
    """The unit of a total, and what a sum of values is multiplied by for it."""
    if series.step.seconds and re.fullmatch(r"(?i)[kmgt]?(w|va|var)", series.unit):
        return f"{series.unit}h", series.step.seconds / 3600
    return series.unit, 1


def _period_for(steps: int, series: LoadSeries) -> str:
    if series.step.months:
        return "year"
    days = steps * series.step.seconds / 86_400
    return "week" if days <= 100 and series.step.seconds <= 86_400 else "month" if days <= 1100 else "year"


def _steps(rows: pd.DataFrame, series: LoadSeries) -> Iterator[str]:
    step = series.step
    when = "%a %d %b %H:%M" if step.sub_daily else "%b %Y" if step.months else "%a %d %b %Y"
    count, written = len(rows), column_format(rows["forecast"])
    rows = rows[:: (every := max(1, round(count / SMALL_TABLE)) if step.sub_daily else 1)]
    shown = pd.DataFrame({"time": rows["time"].dt.strftime(when), "forecast": rows["forecast"].map(written)})
    shown["80% band"] = _bands(rows, written)
    shown = shown.assign(**{name: rows[name].map(written) for name in levels_in(rows)})
    yield shown.to_string(index=False, col_space=10)
    if every > 1:
        yield f"(One row in {every}. out=FILE writes all {count:,}.)"
    yield ""


def _labels(prediction: "Prediction", starts: pd.Series) -> pd.Series:
    """Each period in words, with where the forecast covers only a part of it. A scrap of a day has none."""
    step, per, times = prediction.timeline.step, prediction.request.per, prediction.forecasts["time"]
    first, stop = times.iloc[0], step.range(times.iloc[-1], 2)[1]
    form = {"month": "%b %Y", "year": "%Y", "week": "the week of %a %d %b"}.get(per, "%a %d %b")
    labels = pd.Series("the horizon" if per == "horizon" else starts.dt.strftime(form), starts.index)
    edge = "%H:%M" if per == "day" else "%d %b"
    if not prediction.spans.begins_with_a_period and per != "week":
        labels.iloc[0] += f" from {first:{edge}}"
    if not prediction.spans.ends_with_a_period:
        labels.iloc[-1] += f" until {stop:{edge}}"
    lengths = pd.Series([*starts[1:], stop], starts.index) - starts
    return labels.where(lengths >= pd.Timedelta(hours=FEWEST_HOURS))


def _sentences(
    totals: pd.DataFrame, peaks: pd.DataFrame, labels: pd.Series, unit: str, series: LoadSeries
) -> Iterator[str]:
    size, sum_of = column_format(peaks["forecast"]), column_format(totals["mean"])
    for row, label in labels.dropna().items():
        total, peak = totals.loc[row], peaks.loc[row]
        within_a_day = pd.isna(peak.earliest80) or peak.earliest80.date() == peak.latest80.date()
        is_day = label.startswith(f"{peak.time:%a %d %b}") and within_a_day
        when = "%H:%M" if is_day else _time_format(series)
        word = "on" if is_day else "in"
        lines = [
            f"Expected total {word} {label}: {sum_of(total['mean'])} {unit}".strip(),
            f"Peak {word} {label}: {f'{size(peak.forecast)} {series.unit}'.strip()} at {peak.time:{when}}",
        ]
        if pd.notna(peak.lo80):
            lines[0] += f" (80%: {sum_of(total.lo80)} to {sum_of(total.hi80)})"
            lines[1] += f" (80%: {size(peak.lo80)} to {size(peak.hi80)}, "
            lines[1] += f"between {peak.earliest80:{when}} and {peak.latest80:{when}})"
        yield from (f"{line}." for line in lines)


def _periods(
    totals: pd.DataFrame, peaks: pd.DataFrame, labels: pd.Series, unit: str, series: LoadSeries
) -> str:
    size, sum_of = column_format(peaks["forecast"]), column_format(totals["mean"])
    is_daily = totals["period"].diff().max() <= pd.Timedelta(hours=25)
    columns = [
        labels.str.removeprefix("the ").rename("period"),
        totals["mean"].map(sum_of).rename(f"total {unit}".strip()),
        _bands(totals, sum_of),
        peaks["forecast"].map(size).rename(f"peak {series.unit}".strip()),
        _bands(peaks, size),
        peaks["time"].dt.strftime("%H:%M" if is_daily else _time_format(series)).rename("at"),
    ]
    return pd.concat(columns, axis=1)[labels.notna()].to_string(index=False, col_space=9) + "\n"


def _time_format(series: LoadSeries) -> str:
    return "%b %Y" if series.step.months else "%a %d %b %H:%M" if series.step.sub_daily else "%a %d %b"


def _bands(rows: pd.DataFrame, written: Callable[[float], str]) -> pd.Series:
    return (rows["lo80"].map(written) + " to " + rows["hi80"].map(written)).rename("80% band")
