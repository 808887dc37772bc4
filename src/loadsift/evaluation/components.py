"""The components of one span of load, and what each is like."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from loadsift.data.series import LoadSeries
from loadsift.decomposition.methods import Method
from loadsift.decomposition.noise import is_noise, partial_autocorrelations
from loadsift.errors import LoadsiftError

FEWEST_VALUES = 5


@dataclass(frozen=True, eq=False)
class Components:
    series: LoadSeries
    table: pd.DataFrame
    """By time: `load` with its gaps filled, then `imf_1` and so on, then `residue`."""
    filled: int
    later: pd.DataFrame | None
    """The same for a span that runs on into the future."""

    @classmethod
    def of(
        cls,
        series: LoadSeries,
        method: Method,
        start: pd.Timestamp | None,
        end: pd.Timestamp | None,
        future: int = 0,
        seed: int = 0,
    ) -> Self:
        """From `start` up to `end`, local times. Nothing outside the span enters its components."""
        load = series.load[: series.load.last_valid_index()]
        first, stop = (
            default if time is None else load.index.searchsorted(_instant(time, load.index))
            for time, default in ((start, 0), (end, len(load)))
        )
        if end is None:
            stop -= future
        span = load.iloc[first : max(0, stop)]
        if span.count() < FEWEST_VALUES:
            raise LoadsiftError(
                f"The span holds {span.count()} measured values, and {FEWEST_VALUES} are needed. The load "
                f"runs from {load.index[0].isoformat()} to {load.index[-1].isoformat()}."
            )
        if stop + future > len(load):
            raise LoadsiftError(f"The load ends {len(load) - stop} steps after the span. Shorten future.")
        later = _decomposed(load.iloc[first : stop + future], method, seed) if future else None
        return cls(series, _decomposed(span, method, seed), int(span.isna().sum()), later)

    def summary(self) -> pd.DataFrame:
        """A row for each component that the span has.

        `period` is in steps. `share` is of the components' summed variances. `revision` is how far the future
        moves the last value, in the component's standard deviations.
        """
        parts = self.table.drop(columns="load")
        parts = parts.loc[:, (parts != 0).any() | (parts.columns == "residue")]
        varies = parts.std() > 1e-12 * self.table["load"].abs().max()
        moving = parts.loc[:, varies]
        crossings = (moving > moving.mean()).astype(int).diff().abs().sum()
        figures = {
            "period": (2 * len(parts) / crossings).where(crossings > 2),
            "share": moving.var() / moving.var().sum(),
            "correlation": moving.corrwith(self.table["load"]),
            "pacf": pd.Series(
                {name: partial_autocorrelations(each.to_numpy()) for name, each in moving.items()},
                dtype=object,
            ),
            "noise": pd.Series(
                {name: is_noise(each.to_numpy()) for name, each in moving.items()}, dtype=object
            ),
        }
        if self.later is not None:
            figures["revision"] = (self.later.iloc[len(parts) - 1] - parts.iloc[-1]).abs() / moving.std()
        return pd.DataFrame(figures).reindex(parts.columns)


def _instant(time: pd.Timestamp, index: pd.DatetimeIndex) -> pd.Timestamp:
    if time.tz is None:
        return time.tz_localize(index.tz, ambiguous=True, nonexistent="shift_forward")
    return time if index.tz else time.tz_localize(None)


def _decomposed(load: pd.Series, method: Method, seed: int) -> pd.DataFrame:
    whole = load.interpolate(limit_direction="both")
    parts = method(whole.to_numpy(), seed)
    names = [*(f"imf_{number}" for number in range(1, len(parts))), "residue"]
    return pd.DataFrame({"load": whole, **dict(zip(names, parts, strict=True))}).rename_axis("time")
