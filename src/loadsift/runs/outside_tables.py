"""Someone else's table of forecasts: reading it, and matching its rows to those of our runs."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.data.step import Step
from loadsift.errors import LoadsiftError, listing
from loadsift.evaluation.significance import wall_clock
from loadsift.levels import BOUNDS, levels_in

_NIXTLA = {"unique_id": "series", "ds": "time", "y": "actual"}
_TIMES = ["time", "origin", "cutoff"]
_OFFSET = r"\d:\d\d(?::[\d.]+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$"
_IN_UTC = "Its times are read as UTC, as its actual values show."
_ENDS = "Its stamps end their intervals, as its actual values show."
_MOST_DIFFERING = 0.01
"""So many of the actual values may differ from ours, as where a clock change was repaired in another way."""


@dataclass(frozen=True, eq=False)
class RowMatch:
    rows: np.ndarray
    """For each of our rows the number of theirs, or -1."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class OutsideTable:
    file: Path
    rows: pd.DataFrame
    """`time`, and any of `series`, `actual`, and `origin` or `cutoff`. Times are text in ISO 8601."""
    models: dict[str, pd.DataFrame]
    """Each model's `forecast`, and its quantiles under their levels."""
    lookahead: bool = False

    @classmethod
    def read(cls, file: Path) -> Self:
        return cls.of(read_table(file), file)

    @classmethod
    def of(cls, table: pd.DataFrame, file: Path, further: Sequence[str] = ()) -> Self:
        """`further` columns join the rows."""
        if is_nixtlas := "ds" in table and "time" not in table:
            table = table.rename(columns=_NIXTLA)
        own = ["series", "time", "actual", "cutoff" if is_nixtlas else "origin", *further]
        others = table.drop(columns=[*own, "index", "Unnamed: 0"], errors="ignore")
        models = _nixtlas_models(others) if is_nixtlas else {file.stem: _levels(others)}
        if "time" not in table or not models or any("forecast" not in each for each in models.values()):
            raise LoadsiftError(
                f"{file} needs the columns time and forecast, or Nixtla's ds and a column for each model, "
                f"but has {listing(table, 10) or 'none'}."
            )
        if table.empty:
            raise LoadsiftError(f"{file} has no rows.")
        rows = pd.DataFrame({name: _checked(table[name], file) for name in own if name in table})
        if "actual" in rows and rows["actual"].isna().all():
            del rows["actual"]
        elif "actual" in rows:
            rows["actual"] = kept_actual(table.assign(actual=rows["actual"]))
        numbers = {
            name: pd.DataFrame({key: _checked(table[column], file) for key, column in columns.items()})
            for name, columns in models.items()
        }
        return cls(file, rows, numbers, bool(_is_true(table, "lookahead").any()))

    def as_reference(self) -> pd.DataFrame:
        """Its own rows in the form of forecasts.csv, for when there is no run to match them to."""
        if "actual" not in self.rows:
            raise LoadsiftError(f"{self.file} has no actual load. Name a run on the same data beside it.")
        rows = self.rows.assign(series=self.rows.get("series", self.file.stem))
        if "cutoff" in rows:
            rows["origin"] = rows.groupby(["series", "cutoff"])["time"].transform("min")
        rows["origin"] = rows.get("origin", rows["time"].str[:10])
        return rows[["series", "origin", "time", "actual"]]

    def match(self, ours: pd.DataFrame) -> RowMatch:
        """`ours` are rows of forecasts.csv. Where the two do not fit, the error says how."""
        rows, notes = np.full(len(ours), -1), list[str]()
        theirs = dict(list(self.rows.groupby(self.rows.get("series", np.zeros(len(self.rows))), sort=False)))
        by_label = {label(name): each for name, each in theirs.items()}
        for name, own in (series := ours.reset_index(drop=True).groupby("series")):
            candidates = [by_label[label(name)]] if label(name) in by_label else []
            if not candidates and len(series) == 1 and ("actual" in self.rows or len(theirs) == 1):
                candidates = list(theirs.values())  # the same load may go by two names
            if candidates:
                found = _best_match(own, candidates)
                rows[own.index], notes = found.rows, notes + found.notes
        if (rows < 0).all():
            raise LoadsiftError(
                f"its series are {listing(map(str, theirs), 5)}, and the runs' {listing(series.groups, 5)}"
                if "series" in self.rows
                else "it has no column series, and the runs have several"
            )
        return RowMatch(rows, list(dict.fromkeys(notes)))

    def on_clock(self, series: LoadSeries, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """Some of its rows with their `time` and any `origin` as instants of a series, and notes."""
        _require_step(rows, series.step, self.file)
        tried = []
        for in_utc, ends, notes in _readings(rows, bool(series.timezone)):
            placed = _placed(rows, series, in_utc, ends)
            ours = series.load.reindex(placed["time"])
            count = _differing(ours, rows.index.to_numpy(), rows).sum()
            tried.append((count / max(1, ours.count()), count, placed, notes))
        share, count, placed, notes = min(tried, key=lambda each: each[0])
        if share > 0.5:  # which is more than corrected readings explain
            raise LoadsiftError(
                f"The actual load in {self.file} differs from that of {series.name} in {share:.0%} of its "
                "rows. If it is the same load, in the same unit, leave that column out."
            )
        corrected = (
            f"Its actual values differ from the load in {count:,} of its rows. The load is what is scored."
        )
        return placed.dropna(subset="time"), notes + [corrected] * bool(share)


def kept_actual(table: pd.DataFrame) -> pd.Series:
    """A run's forecasts.csv shows the load in `data.exclude` too, but that is not to be scored."""
    return table["actual"].mask(_is_true(table, "excluded"))


def _is_true(table: pd.DataFrame, flag: str) -> pd.Series:
    return table.get(flag, pd.Series("", table.index)).astype(str).str.lower() == "true"


def read_table(file: Path) -> pd.DataFrame:
    try:
        with file.open("rb") as opened:
            header = opened.readline(10_000)
        if header.startswith(b"PAR1"):
            table = pd.read_parquet(file)
            return table.reset_index(drop=table.index.names == [None]).rename(columns=str)
        separator = max(",;\t", key=lambda each: header.count(each.encode()))
        return pd.read_csv(file, sep=separator, dtype=str, keep_default_na=False).rename(columns=str.strip)
    except ValueError as error:
        raise LoadsiftError(f"Cannot read {file} as CSV in UTF-8, or as Parquet: {error}") from error


def _levels(table: pd.DataFrame) -> dict[Any, str]:
    """The columns that hold the forecast and its quantiles, under `forecast` or their levels."""
    named = BOUNDS | levels_in(name for name in table if re.fullmatch(r"q\d+(\.\d+)?", name))
    return {round(level, 9): name for name, level in named.items() if name in table} | (
        {"forecast": "forecast"} if "forecast" in table else {}
    )


def _nixtlas_models(table: pd.DataFrame) -> dict[str, dict[Any, str]]:
    """As `_levels`, for each model. One that was trained on quantiles has a median in place of a forecast."""
    models: dict[str, dict[Any, str]] = {}
    for column in table:
        if bound := re.fullmatch(r"(.+)-(lo|hi)-(\d+(?:\.\d+)?)", column):
            level = 0.5 + float(bound[3]) / (200 if bound[2] == "hi" else -200)
            models.setdefault(bound[1], {})[round(level, 9)] = column
        elif quantile := re.fullmatch(r"(.+?)(?:[-_]ql(0\.\d+)|-median)", column):
            own = models.setdefault(quantile[1], {})
            own[level := float(quantile[2] or 0.5)] = column
            if level == 0.5:
                own.setdefault("forecast", column)
        else:
            models.setdefault(column, {})["forecast"] = column
    return models


def _checked(column: pd.Series, file: Path) -> pd.Series:
    """Labels as text, times as text in one form, and all else as numbers."""
    text = column.astype(str).fillna("").str.strip()
    if column.name in ("series", "model", "sha256", "step"):
        return text
    if column.name in (*_TIMES, "issued"):
        known = pd.Series(text.unique())
        good = pd.to_datetime(
            known.where(known.str.match(r"\d{4}($|-\d\d)")), format="ISO8601", errors="coerce", utc=True
        ).notna()
        values = text.map({each: pd.Timestamp(each).isoformat() for each in known[good]})
        bad, wanted = values.isna(), "a time such as 2018-06-01T13:00"
    else:
        values = pd.to_numeric(column, errors="coerce").astype(float)
        bad, wanted = ~np.isfinite(values) & ~text.str.lower().isin(["", "nan", "na", "null"]), "a number"
    if bad.any():
        raise LoadsiftError(f"In {file}, {column.name} has {text[bad].iloc[0]!r}, which is not {wanted}.")
    return values


def label(series: object) -> str:
    """What is left of a series' name when it is spelt in another table."""
    return str(series).casefold().removeprefix("series ").removeprefix("'")


def _best_match(ours: pd.DataFrame, candidates: Sequence[pd.DataFrame]) -> RowMatch:
    """One series. Of the ways to read their times, the one under which most rows and actual values agree."""
    tried = [
        (found, theirs, _differing(ours["actual"], found.rows, theirs))
        for theirs in candidates
        for found in _matches(ours, theirs)
    ]
    found, theirs, differing = max(tried, key=lambda each: ((each[0].rows >= 0) & ~each[2]).sum())
    if not (shared := (found.rows >= 0) & ours["actual"].notna()).any():
        raise LoadsiftError(f"it has {_reach(theirs)}, and the runs {_reach(ours)}")
    # A table may lack days, or a model an odd value. If it lacks most of each forecast, it had another task.
    covered = shared.groupby(ours["origin"]).sum()
    if covered.sum() < ours["actual"].groupby(ours["origin"]).count()[covered > 0].sum() / 2:
        raise LoadsiftError(
            f"its horizon or stride differs: it has {_reach(theirs)}, and the runs {_reach(ours)}"
        )
    if differing.any():
        first = differing.argmax()
        how = (
            f"its actual load differs from ours in {differing.sum():,} of {shared.sum():,} rows, first at "
            f"{ours['time'].iloc[first]}: {theirs['actual'][found.rows[first]]:.10g} against "
            f"{ours['actual'].iloc[first]:.10g}"
        )
        if differing.sum() > _MOST_DIFFERING * shared.sum():
            raise LoadsiftError(how)
        found = replace(found, notes=[*found.notes, f"I{how[1:]}. Ours is used."])
    return found


def _readings(rows: pd.DataFrame, ours_are_zoned: bool) -> Iterator[tuple[bool, bool, list[str]]]:
    """Whether to compare in UTC, whether their stamps end intervals, and notes that say so.

    The plain reading comes first. Others are tried only where actual values can bear them out.
    """
    zoned, choices = _is_zoned(rows), [False, True] if "actual" in rows else [False]
    for guessed, ends in product(choices if ours_are_zoned and not zoned else [False], choices):
        yield ours_are_zoned and (zoned or guessed), ends, [_IN_UTC] * guessed + [_ENDS] * ends


def _stamps(rows: pd.DataFrame, step: pd.Timedelta, in_utc: bool, ends: bool = False) -> pd.DataFrame:
    """Each `time` and any `origin` as a start, with no zone. Nixtla's cutoff stamps the last reading."""
    clock = _utc if in_utc else wall_clock
    stamps = {
        name: _moved(clock(rows[name]), step, (name == "cutoff") - ends) for name in rows.filter(_TIMES)
    }
    return pd.DataFrame(stamps).rename(columns={"cutoff": "origin"})


def _matches(ours: pd.DataFrame, theirs: pd.DataFrame) -> Iterator[RowMatch]:
    """One for each reading. Some give the cutoff as the origin."""
    step = min(filter(None, (_shortest_gap(each, _utc) for each in (ours, theirs))), default=pd.Timedelta(0))
    forms = [theirs, *[theirs.rename(columns={"origin": "cutoff"})] * ("origin" in theirs)]
    for (in_utc, ends, notes), form in product(_readings(theirs, _is_zoned(ours)), forms):
        our_keys, keys = _stamps(ours, step, in_utc), _stamps(form, step, in_utc, ends)
        for each in (our_keys, keys):  # autumn has an hour twice
            each["repeat"] = each.groupby(list(each)).cumcount()
        if (repeated := keys["repeat"] > 0).mean() > _MOST_DIFFERING + 1 / len(keys):
            raise LoadsiftError(
                f"it has several forecasts for {keys['time'][repeated].iloc[0]}, "
                "and no column origin or series that tells them apart"
            )
        rows = our_keys.merge(keys.reset_index(names="row"), "left", list(keys))["row"]
        yield RowMatch(rows.fillna(-1).to_numpy(int), notes)


def _require_step(rows: pd.DataFrame, step: Step, file: Path) -> None:
    """An hour's forecast must not be scored against the load of its first quarter."""
    theirs = step
    if "step" in rows:
        theirs = next((each for each in map(Step.parse, rows["step"].unique()) if each != step), step)
    elif gap := _shortest_gap(rows, wall_clock):
        theirs = Step(months=round(gap.days / 30.4)) if gap.days >= 28 else Step(int(gap.total_seconds()))
    if theirs != step:
        raise LoadsiftError(
            f"{file} forecasts steps of {theirs}, but the load has {step}. Resample finer load with "
            f"data.freq={theirs}."
        )


def _placed(rows: pd.DataFrame, series: LoadSeries, in_utc: bool, ends: bool) -> pd.DataFrame:
    """A time that the clock skips is NaT. Of one that it repeats, the first row is the first pass."""
    step, zone = series.step, series.timezone
    in_utc, length = in_utc and step.sub_daily, pd.Timedelta(seconds=step.seconds, days=30 * step.months)
    placed = rows.drop(columns=["actual", "cutoff", "step"], errors="ignore")
    repeated = rows.duplicated(list(rows.filter([*_TIMES, "issued"])))
    for name, stamps in _stamps(rows, length, in_utc, ends).items():
        first_pass = ~repeated.to_numpy() | (name == "origin")
        skipped = "NaT" if name == "time" and step.sub_daily else "shift_forward"
        local = stamps.dt.tz_localize("UTC" if in_utc else zone, ambiguous=first_pass, nonexistent=skipped)
        placed[name] = local.dt.tz_convert(zone) if in_utc else local
    return placed


def _differing(ours: pd.Series, rows: np.ndarray, theirs: pd.DataFrame) -> np.ndarray:
    """For each of our values, whether that of their row differs by more than its rounding, or float32's."""
    if "actual" not in theirs:
        return np.zeros(len(ours), bool)
    actual, known = theirs["actual"].reindex(rows).to_numpy(), theirs["actual"].dropna()
    decimals = next((each for each in range(7) if np.allclose(known.round(each), known, 1e-9, 0)), 99)
    return np.abs(actual - ours.to_numpy()) > 0.501 * 10.0**-decimals + 1e-6 * known.abs().max()


def _is_zoned(rows: pd.DataFrame) -> bool:
    return bool(re.search(_OFFSET, rows["time"].iloc[0]))


def _utc(times: pd.Series) -> pd.Series:
    return pd.to_datetime(times, format="ISO8601", utc=True).dt.tz_localize(None)


def _shortest_gap(rows: pd.DataFrame, clock: Callable[[pd.Series], pd.Series]) -> pd.Timedelta | None:
    stamps = clock(rows.filter(["time", "cutoff"]).stack().drop_duplicates()).drop_duplicates()
    return stamps.sort_values().diff().min() if len(stamps) > 1 else None


def _moved(times: pd.Series, step: pd.Timedelta, steps: int) -> pd.Series:
    """Months and years go by their first day, whichever day stamps them."""
    if step < pd.Timedelta(days=28):
        return times + steps * step
    months = round(step.days / 30.4)
    return times.dt.to_period({3: "Q", 12: "Y"}.get(months, "M")).dt.start_time + pd.DateOffset(
        months=steps * months
    )


def _reach(rows: pd.DataFrame) -> str:
    span = f"times from {rows['time'].min()} to {rows['time'].max()}"
    issued = next((name for name in ("cutoff", "origin") if name in rows), None)
    return f"{span}, the last with the {issued} {rows[issued].max()}" if issued else span
